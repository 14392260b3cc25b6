package xpp

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

// logicalLines joins continued lines. As in XPPAUT, a backslash anywhere, even
// in a comment, drops the rest of its line and joins the next.
func (m *model) logicalLines() (lines []logicalLine) {
	places := make([]offset, len(m.decoded.Content)+1)
	for i := range places {
		places[i] = offset(i)
	}
	for rest := (span{m.decoded.Content, places}); rest.text != ""; {
		var joined spanBuilder
		var line logicalLine
		for continued := true; continued; {
			var physical, kept span
			physical, rest, _ = rest.cut("\n")
			kept, _, continued = physical.cut(`\`)
			line.physical = append(line.physical, physical)
			joined.add(kept)
			if !continued {
				line.span = joined.finish(physical.places[len(physical.text)])
			}
		}
		lines = append(lines, line)
	}
	return lines
}

type logicalLine struct {
	span
	physical []span
}

func isComment(text string) bool {
	text = strings.TrimLeft(text, blanks)
	return text == "" || strings.ContainsAny(text[:1], `#%"`)
}

var (
	oldStyleHeading = regexp.MustCompile(`^\s*[1-9]`)
	includeLine     = regexp.MustCompile(`^#include\s+\S+\s*$`)
	percentEquation = regexp.MustCompile(`^\s*%[^ =/(]*'.*=`)
)

func (m *model) readLines() {
	if oldStyleHeading.MatchString(strings.SplitN(m.decoded.Content, "\n", 2)[0]) {
		m.refuse(0, "the old style of file, which starts with the number of equations, is not supported")
		return
	}
	lines := m.logicalLines()
	for finished := false; len(lines) > 0; {
		line := lines[0]
		lines = lines[1:]
		switch {
		case finished:
			m.keepAsComment(line)
		case strings.HasPrefix(line.text, "%") && arrayRange.MatchString(line.text):
			lines = m.readBlock(line, lines)
		case isComment(line.text):
			m.readComment(line)
		default:
			m.checkContinuations(line)
			finished = m.readLine(line.span)
		}
	}
	if !m.failed() {
		m.layOut()
	}
}

func (m *model) readComment(line logicalLine) {
	if includeLine.MatchString(line.text) {
		m.refuse(line.start(), "#include is not supported: paste the other file's lines here")
	}
	if percentEquation.MatchString(line.text) {
		m.warn(line.start(), "this is taken as a comment, though XPPAUT gives it a variable of its own, which no other equation reads")
	}
	for i, swallowed := range line.physical[1:] {
		kept, _, _ := line.physical[i].cut(`\`)
		switch last, _ := utf8.DecodeLastRuneInString(kept.text); {
		case isComment(swallowed.text):
		case kept.text != "" && m.decoded.Doubtful(last):
			// In East Asian code pages the second byte of a character can be that of a backslash.
			m.refuse(kept.places[len(kept.text)], `this may be half of a character, or a \ that joins the next line to the comment: save the file as UTF-8`)
		default:
			m.warn(swallowed.start(), `XPPAUT takes this line as part of the comment above, which has a \ in it`)
		}
	}
	m.keepAsComment(line)
}

// checkContinuations looks for parts of a statement that its backslashes would lose.
func (m *model) checkContinuations(line logicalLine) {
	if volterraIntegral.MatchString(line.text) {
		return // its # is a convolution
	}
	for i, physical := range line.physical[:len(line.physical)-1] {
		kept, dropped, _ := physical.cut(`\`)
		switch dropped = dropped.trimmed(); {
		case strings.Contains(kept.text, "#") && line.physical[i+1].trimmed().text != "":
			m.refuse(physical.places[len(kept.text)], `this \ would make the next line part of a comment: give the comment its own line, or remove the \`)
		case !isComment(strings.TrimLeft(dropped.text, `\`)):
			m.warn(dropped.start(), `XPPAUT ignores %q, since it follows a \`, dropped.text)
		}
	}
}

func (m *model) keepAsComment(line logicalLine) {
	for _, physical := range line.physical {
		text := physical.trimmed().text
		switch {
		case text == "", text[0] == '#':
		case text[0] == '%', text[0] == '"':
			text = "#" + text[1:]
		default:
			text = "# " + text
		}
		m.entries = append(m.entries, entry{at: physical.start(), comment: text})
	}
}

// note keeps a statement that is not translated, or not as it stands, as a comment.
func (m *model) note(label string, line span) {
	m.entries = append(m.entries, entry{at: line.start(), comment: "# " + label + line.trimmed().text})
}

// readLine reads a statement outside a block, and reports whether it ends the model.
func (m *model) readLine(line span) (finished bool) {
	if strings.HasPrefix(line.trimmed().text, "@") {
		m.readOptions(line)
		return false
	}
	code, _, _ := line.cut("#")
	switch {
	case !m.screen(line):
	case arrayRange.MatchString(code.text):
		m.readArray(line)
	default:
		if expanded, ok := m.subscripted(line, nil); ok {
			return m.readStatement(expanded)
		}
	}
	return false
}

var volterraIntegral = regexp.MustCompile(`(?i)\bint\s*(\[[^\]]*\])?\s*\{`)

// screen settles the lines that need no expanding, and reports whether line is left to read.
func (m *model) screen(line span) bool {
	code, _, _ := line.trimmed().cut("#")
	word, _, isCommand := splitCommand(code)
	if isCommand {
		switch kind, feature := classify(word.text); kind {
		case skipCommand:
			m.note("skipped: ", line)
			return false
		case refusedCommand:
			m.refuse(word.start(), "%s", feature)
			return false
		case doneCommand, unknownCommand:
			return true
		}
	}
	if found := volterraIntegral.FindStringIndex(code.text); found != nil {
		m.refuse(code.places[found[0]], "%s", volterraRefusal)
		return false
	}
	for i, r := range code.text {
		if r >= utf8.RuneSelf {
			m.refuse(code.places[i], "XPPAUT reads only ASCII outside comments, and %q (%U) is not", r, r)
			return false
		}
	}
	return true
}
