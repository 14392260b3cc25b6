package xpp

// builtin is one of XPPAUT's functions that the .sys language has too.
type builtin struct {
	spelling  string
	arguments int
}

func lookUpBuiltin(name string) (builtin, bool) {
	switch name {
	case "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
		"exp", "ln", "log", "log10", "sqrt", "abs", "heav", "sign", "erf", "erfc":
		return builtin{name, 1}, true
	case "flr":
		return builtin{"floor", 1}, true
	case "atan2", "max", "min", "mod":
		return builtin{name, 2}, true
	}
	return builtin{}, false
}

// refusedFunction says why one of XPPAUT's functions cannot be translated, and is empty for other names.
func refusedFunction(name string) string {
	switch name {
	case "ran", "normal", "poisson":
		return "random numbers (" + name + ") are not supported: for noise, use wiener"
	case "besselj", "bessely", "besseli", "lgamma", "ishift", "hom_bcs", "set":
		return "the function " + name + " is not supported"
	}
	return ""
}

func isKeyword(name string) bool {
	switch name {
	case "if", "then", "else", "not", "sum", "of", "shift":
		return true
	}
	_, isBuiltin := lookUpBuiltin(name)
	return isBuiltin
}
