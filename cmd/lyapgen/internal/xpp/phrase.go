package xpp

import "strings"

// binding is how tightly a phrase holds together in the .sys language.
type binding int

const (
	bindsOr binding = iota
	bindsAnd
	bindsComparison
	bindsSum
	bindsProduct
	bindsSign
	bindsPower
	bindsWhole
)

// phrase is part of a formula in the .sys language.
type phrase struct {
	text  string
	binds binding
}

func whole(text string) phrase { return phrase{text, bindsWhole} }

// within returns the text for a place that needs the given binding.
func (p phrase) within(needed binding) string {
	if p.binds < needed {
		return "(" + p.text + ")"
	}
	return p.text
}

func call(name string, arguments []phrase) phrase {
	texts := make([]string, len(arguments))
	for i, a := range arguments {
		texts[i] = a.text
	}
	return whole(name + "(" + strings.Join(texts, ", ") + ")")
}

func prefixed(operator string, operand phrase) phrase {
	if operator == "not" {
		return phrase{"not " + operand.within(bindsWhole), bindsComparison}
	}
	return phrase{"-" + operand.within(bindsPower), bindsSign}
}

func joined(operator string, left, right phrase) phrase {
	join := func(leftNeeds binding, spelling string, rightNeeds, result binding) phrase {
		return phrase{left.within(leftNeeds) + spelling + right.within(rightNeeds), result}
	}
	switch operator {
	case "|":
		return join(bindsOr, " or ", bindsAnd, bindsOr)
	case "&":
		return join(bindsAnd, " and ", bindsComparison, bindsAnd)
	case "+", "-":
		return join(bindsSum, " "+operator+" ", bindsProduct, bindsSum)
	case "*", "/":
		return join(bindsProduct, operator, bindsPower, bindsProduct)
	case "^":
		return join(bindsWhole, operator, bindsWhole, bindsPower)
	}
	return join(bindsSum, " "+operator+" ", bindsSum, bindsComparison)
}
