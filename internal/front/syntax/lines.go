package syntax

import "slices"

// splitStatements joins continued lines, and drops the line ends.
func splitStatements(tokens []Token) (statements [][]Token) {
	var current []Token
	depth, hasEquals := 0, false
	for len(tokens) > 0 {
		length := slices.IndexFunc(tokens, func(t Token) bool { return t.Kind == lineEnd })
		if length < 0 {
			length = len(tokens)
		}
		line := tokens[:length]
		tokens = tokens[min(length+1, len(tokens)):]
		if len(line) == 0 {
			continue
		}
		if len(current) > 0 && !continues(current[len(current)-1], depth, hasEquals, line) {
			statements, current, depth, hasEquals = append(statements, current), nil, 0, false
		}
		current = append(current, line...)
		for _, t := range line {
			depth, hasEquals = depth+t.nesting(), hasEquals || t.Is("=")
		}
	}
	if len(current) > 0 {
		statements = append(statements, current)
	}
	return statements
}

func (t Token) nesting() int {
	switch {
	case t.opens():
		return 1
	case t.closes():
		return -1
	}
	return 0
}

// continues reports whether line belongs to a statement that so far ends in last.
// A line that plainly starts a statement does not, so that one missing bracket is one mistake.
func continues(last Token, depth int, hasEquals bool, line []Token) bool {
	if depth <= 0 && last.Is(",") {
		_, isKeyword := keyword(line)
		return !isKeyword
	}
	trailingWord := last.isWord("and") || last.isWord("or")
	unfinished := depth > 0 || !last.EndsOperand() && !last.Is(";") || trailingWord
	for _, t := range line {
		if depth += t.nesting(); t.Is("=") && hasEquals {
			return false
		} else if depth <= 0 && t.Is(",") {
			break
		}
	}
	return unfinished
}

// split cuts tokens at each one outside brackets that is the operator op.
func split(tokens []Token, op string) (parts [][]Token) {
	for {
		at := find(tokens, op)
		if at < 0 {
			return append(parts, tokens)
		}
		parts, tokens = append(parts, tokens[:at]), tokens[at+1:]
	}
}

// find returns the index of the first operator op outside brackets, or -1.
func find(tokens []Token, op string) int {
	depth := 0
	for i, t := range tokens {
		if depth += t.nesting(); depth == 0 && t.Is(op) {
			return i
		}
	}
	return -1
}
