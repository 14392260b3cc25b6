package xpp

import "strings"

type commandKind int

const (
	unknownCommand commandKind = iota
	parCommand
	numberCommand
	initCommand
	globalCommand
	wienerCommand
	tableCommand
	optionsCommand
	doneCommand
	skipCommand
	refusedCommand
)

const (
	volterraRefusal  = "Volterra integral equations are not supported: their state is a whole history"
	algebraicRefusal = "algebraic equations (0= and solve) are not supported"
)

// splitCommand finds the keyword of a line such as "par a=1", which XPPAUT tells by the space after it.
func splitCommand(code span) (word, rest span, isCommand bool) {
	end := strings.IndexAny(code.text, blanks+"=/'(")
	if end < 0 {
		end = len(code.text)
	} else if !strings.ContainsRune(blanks, rune(code.text[end])) {
		return word, rest, false
	}
	word, rest = code.slice(0, end), code.from(end).trimmed()
	return word, rest, strings.IndexAny(rest.text, "='") != 0
}

// classify tells a keyword by its first letter or two, as XPPAUT does. For a refused one it gives the reason.
func classify(word string) (kind commandKind, refusal string) {
	word = key(word)
	starts := func(prefix string) bool { return strings.HasPrefix(word, prefix) }
	switch {
	case starts("p"):
		return parCommand, ""
	case starts("n"):
		return numberCommand, ""
	case starts("i"):
		return initCommand, ""
	case starts("d"):
		return doneCommand, ""
	case starts("au"), starts("b"), starts("se"), starts("on"), word == "a":
		return skipCommand, ""
	case starts("gr"):
		refusal = "group is not supported"
	case starts("g"):
		return globalCommand, ""
	case starts("w"):
		return wienerCommand, ""
	case starts("ma"):
		refusal = "markov variables are not supported"
	case starts("ta"):
		return tableCommand, ""
	case starts("v"):
		refusal = volterraRefusal
	case starts("so"):
		refusal = algebraicRefusal
	case starts("sp"):
		refusal = "special networks are not supported: write them with sum and shift"
	case starts("ex"):
		refusal = "export to a compiled library is not supported"
	case starts("o"):
		return optionsCommand, ""
	default:
		return unknownCommand, ""
	}
	return refusedCommand, refusal
}

// readCommand reads a line that starts with a keyword, and reports whether it ends the model.
func (m *model) readCommand(line, word, rest span, comment string) (finished bool) {
	kind, _ := classify(word.text)
	switch kind {
	case parCommand:
		m.readList(parameter, rest, comment)
	case numberCommand:
		m.readList(number, rest, comment)
	case initCommand:
		if !strings.Contains(line.text[:len(line.text)-len(rest.text)], " ") && rest.text != "" {
			m.refuse(word.start(), "XPPAUT ignores this line, since a tab follows %s: put a space there", word.text)
		}
		m.readList(initial, rest, comment)
	case globalCommand:
		m.readGlobal(rest, comment)
	case wienerCommand:
		m.readList(noise, rest, comment)
	case tableCommand:
		m.readTable(rest, comment)
	case optionsCommand:
		m.warn(word.start(), "XPPAUT 6.11 takes nothing from an options file, so this line is skipped: give a method or t0 on an @ line")
		m.note("skipped: ", line)
	default:
		switch {
		case strings.ContainsAny(rest.text, "={"):
			m.refuse(word.start(), "the statement %q is not XPPAUT's: if this is an equation or a function, remove the spaces left of =", word.text)
		case kind != doneCommand:
			m.warn(word.start(), "XPPAUT has no statement %q, and ignores this line", word.text)
			m.note("skipped: ", line)
		case !strings.HasPrefix("done", key(word.text)):
			m.warn(word.start(), "XPPAUT reads %q as done, and ignores the rest of the file", word.text)
			m.note("", line)
		}
		if comment != "" {
			m.entries = append(m.entries, entry{at: line.start(), comment: comment})
		}
	}
	return kind == doneCommand && !strings.ContainsAny(rest.text, "={")
}
