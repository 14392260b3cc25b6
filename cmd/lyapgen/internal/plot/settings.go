package plot

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
)

// setting is the value of a parameter, for a heading or a legend.
type setting struct {
	name  string
	value float64
}

func (s setting) phrase() phrase { return join(symbol(s.name), roman(" = "), number(s.value, 6)) }

// settingList is a JSON object of numbers, in order of name, with arrays' elements last.
type settingList []setting

func (l *settingList) UnmarshalJSON(text []byte) error {
	var values map[string]real
	if err := json.Unmarshal(text, &values); err != nil {
		return err
	}
	var elements []setting
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if s := (setting{name, float64(values[name])}); strings.Contains(name, "[") {
			elements = append(elements, s)
		} else {
			*l = append(*l, s)
		}
	}
	*l = append(*l, elements...)
	return nil
}

// listSettings lists as many settings as fit a width, and reports whether that is all.
func (p page) listSettings(settings []setting, width vg.Length) (list phrase, whole bool) {
	more := roman(", …")
	for i, s := range settings {
		longer := s.phrase()
		if i > 0 {
			longer = join(list, roman(", "), longer)
		}
		if p.width(join(longer, more)) > width {
			return join(list, more), false
		}
		list = longer
	}
	return list, true
}
