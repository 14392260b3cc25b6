package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱ"
	subscripts   = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ"
	quotes       = "\"'“”„‘’«»"
	dotsAbove    = "\u0307\u0308\u20db" // one, two and three
)

// plain returns the character that r is a typographic form of.
func plain(r rune) rune {
	switch {
	case r < utf8.RuneSelf && r != '`':
		return r
	case strings.ContainsRune("−–—‐‑‒﹣", r):
		return '-'
	case strings.ContainsRune("·⋅∙•×∗✕\u2062", r):
		return '*'
	case strings.ContainsRune("÷∕⁄", r):
		return '/'
	case strings.ContainsRune("′’‘ʹʼ´`", r):
		return '\''
	case r == 'ˆ':
		return '^'
	case unicode.IsSpace(r), strings.ContainsRune("\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\u2061\ufeff", r):
		return ' '
	case r == 'µ', r == 'ℎ', r >= '！' && r <= '～', r >= '𝐀' && r <= '𝟿':
		return compatible(r)
	}
	return r
}

// compatible strips r of its font, width or height.
func compatible(r rune) rune {
	r, _ = utf8.DecodeRuneInString(norm.NFKC.String(string(r)))
	return r
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func startsName(r rune) bool {
	// Modifier letters are raised or lowered, except those of East Asian scripts.
	return r == '_' || unicode.IsLetter(r) && (r >= '\u3000' || !unicode.Is(unicode.Lm, r))
}

func continuesName(r rune) bool {
	return startsName(r) || isDigit(r) || r >= utf8.RuneSelf && (unicode.IsMark(r) || strings.ContainsRune(subscripts, r))
}

// primesIn returns the order of derivative that r marks, or 0.
func primesIn(r rune) int {
	switch r {
	case '\'':
		return 1
	case '″', '"', '”':
		return 2
	case '‴':
		return 3
	}
	return 0
}

// undot splits Newton's notation, such as ẋ or θ̈1, into a name and an order.
// In a longer word, such as größe, the dots are part of the spelling.
func undot(name string) (string, int) {
	letters := []rune(norm.NFD.String(name))
	if len(letters) > 1 && (len(letters) == 2 || isDigit(letters[2]) || letters[2] == '_') {
		for i, dots := range []rune(dotsAbove) {
			if letters[1] == dots {
				return norm.NFC.String(string(letters[0]) + string(letters[2:])), i + 1
			}
		}
	}
	return norm.NFC.String(name), 0
}

// operator returns the usual spelling of an operator or bracket, or "".
func operator(text string) string {
	switch text {
	case "+", "-", "*", "/", "^", "(", ")", "[", "]", ",", ";", "=", "<", ">", "<=", ">=", "==", "!=", "&&", "||", "!", "..":
		return text
	case "**", ".^":
		return "^"
	case ".*", "./":
		return text[1:]
	case ":=", "≔":
		return "="
	case "≤", "⩽":
		return "<="
	case "≥", "⩾":
		return ">="
	case "≠", "~=":
		return "!="
	case "∈":
		return "in"
	}
	return ""
}

// explainStray says what to write in place of a character that is no part of the language.
func explainStray(r rune) string {
	switch r {
	case '%':
		return "% is not an operator: write mod(a, b) for a remainder, or # to start a comment"
	case '{', '}':
		return "braces do not group: write ( ) round an expression and [ ] round a subscript"
	case '|':
		return "| is not an operator: write abs(x), or || between conditions"
	case '&':
		return "& is not an operator: write && between conditions"
	case '?':
		return "? is not an operator: write if(condition, a, b) for a choice, or 1..N for a range"
	case ':':
		return "a colon stands only in a reset, such as when v >= 1: v = 0; write if(condition, a, b) for a choice, or 1..N for a range"
	case '.':
		return "stray dot: write * to multiply, or 1..N for a range; a file's name goes in quotes"
	case '…':
		return "write a range with two dots, as 1..N"
	case '\\':
		return "a backslash continues a line, and must be the last thing on it"
	case '√':
		return "write a square root as sqrt(x)"
	case '∑':
		return "write a sum as sum(x[j], j in 1..N)"
	case '₊', '₋':
		return "write a computed subscript in brackets, as x[i+1]"
	case '\x1b':
		return "a terminal's colour code is here: delete it"
	case '\u00ad':
		return "an invisible soft hyphen is here: delete it, or type - if a minus was meant"
	}
	return fmt.Sprintf("the character %q (%U) has no meaning here", r, r)
}
