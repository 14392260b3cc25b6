package plot

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
)

const (
	fontSize      vg.Length = 10
	subscriptRise           = -0.2 * fontSize
)

// span is text in one style. It is never read as markup.
type span struct {
	text   string
	italic bool
	rise   vg.Length
}

func (s span) size() vg.Length {
	if s.rise != 0 {
		return 0.7 * fontSize
	}
	return fontSize
}

// phrase is a line of text.
type phrase []span

func roman(text string) phrase       { return phrase{{text: text}} }
func italic(text string) phrase      { return phrase{{text: text, italic: true}} }
func subscript(text string) phrase   { return phrase{{text: text, rise: subscriptRise}} }
func superscript(text string) phrase { return phrase{{text: text, rise: 0.4 * fontSize}} }
func join(parts ...phrase) phrase    { return slices.Concat(parts...) }

// anchor is the part of a label's baseline that lies at its point.
type anchor int

const (
	atStart anchor = iota
	atMiddle
	atEnd
)

type label struct {
	text    phrase
	at      vg.Point
	anchor  anchor
	upright bool
	colour  color.RGBA
}

// printable makes a user's text safe for XML, and short enough for a figure.
func printable(text string) string {
	const most = 40
	letters := []rune(text)
	for i, letter := range letters {
		if !unicode.IsGraphic(letter) {
			letters[i] = '?'
		}
	}
	if len(letters) > most {
		letters = append(letters[:most-1], '…')
	}
	return string(letters)
}

// symbol sets a user's name, with an array's index as a subscript.
func symbol(name string) phrase {
	name = printable(name)
	if array, index, ok := strings.Cut(name, "["); ok && array != "" && len(index) > 1 && strings.Index(index, "]") == len(index)-1 {
		return join(italic(array), subscript(strings.TrimSuffix(index, "]")))
	}
	return italic(name)
}

func lambda(number int) phrase { return join(italic("λ"), subscript(strconv.Itoa(number))) }

func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }

func powerOfTen(exponent int) phrase {
	return join(roman("10"), superscript(withMinus(strconv.Itoa(exponent))))
}

// magnitude returns the power of ten of a number's first digit.
func magnitude(v float64) int { return int(math.Floor(math.Log10(math.Abs(v)) + 1e-12)) }

// decimal writes v down to the digit for 10^place.
func decimal(v float64, place int) string {
	if math.Abs(v) < math.Pow10(place)/2 {
		v = 0 // not −0
	}
	return withMinus(strconv.FormatFloat(v, 'f', max(0, -place), 64))
}

// number writes up to so many significant digits.
func number(v float64, digits int) phrase {
	if math.IsInf(v, 0) {
		return roman(strings.Replace(withMinus(strconv.FormatFloat(v, 'g', -1, 64)), "Inf", "∞", 1))
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'g', digits, 64), "e")
	switch power, err := strconv.Atoi(exponent); {
	case err != nil:
		return roman(withMinus(mantissa))
	case mantissa == "1":
		return powerOfTen(power)
	default:
		return join(roman(withMinus(mantissa)+"×"), powerOfTen(power))
	}
}

// phrase writes the digits that the interval supports, as the text output does.
func (e estimate) phrase() phrase {
	if math.IsNaN(e.value) {
		return roman("unknown")
	} else if !finite(e.value) || !finite(e.halfWidth) || e.halfWidth < 1e-20 || math.Abs(e.value)+e.halfWidth > 1e15 {
		return number(e.value, 6)
	}
	place := magnitude(e.halfWidth / 3)
	unit := math.Pow10(place)
	return roman(decimal(math.Round(e.value/unit)*unit, place) + " ± " + decimal(math.Ceil(e.halfWidth/unit-1e-9)*unit, place))
}
