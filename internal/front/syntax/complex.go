package syntax

import "slices"

// ComplexAdvice is what to tell the author of a model in complex numbers.
const ComplexAdvice = "split each complex variable into its real and imaginary parts, and give each its equation: every number here is real"

// IsImaginaryUnit reports whether some language spells √−1 so.
func IsImaginaryUnit(name string) bool { return name == "i" || name == "j" || name == "im" }

// IsComplexFunction reports whether name is a usual function of complex numbers alone.
func IsComplexFunction(name string) bool {
	return slices.Contains([]string{"conj", "conjugate", "Conjugate", "real", "imag", "re", "im", "Re", "Im", "complex", "arg", "angle", "cis"}, name)
}
