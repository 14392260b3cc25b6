package syntax

import "slices"

// resetKind returns When or Every if tokens start a reset. One that lacks its colon counts, so that it gets the right advice.
func resetKind(tokens []Token) (Kind, bool) {
	isReset := startsReset(tokens[0]) && (tokens[1].Kind == NameToken || tokens[1].Kind == NumberToken || find(tokens, ":") >= 0)
	if tokens[0].Text == "every" {
		return Every, isReset
	}
	return When, isReset
}

func startsReset(t Token) bool { return t.isWord("when") || t.isWord("every") }

// reset reads `when condition: x = a, y = b` and `every period: x = a`.
func (r *reader) reset(kind Kind, tokens []Token) {
	colon := find(tokens, ":")
	if colon < 0 || colon == len(tokens)-1 {
		example := map[Kind]string{When: "when v >= 1: v = 0", Every: "every T: p = p + 1"}[kind]
		r.fail(tokens[0].Pos, "a reset takes a colon, and then what it sets: %s", example)
	}
	if at := find(tokens[:colon], "for"); at >= 0 {
		r.fail(tokens[at].Pos, "for belongs at the end of a reset: when v[i] >= 1: v[i] = 0 for i in 1..N")
	}
	s := &Statement{Kind: kind, Pos: tokens[0].Pos, End: tokens[len(tokens)-1].End, Text: r.spell(tokens)}
	s.Value = r.formula(tokens[1:colon], tokens[colon].Pos)

	parts := r.definitionList(tokens[colon+1:])
	served := 0 // the assignments that an earlier for has been offered to
	for len(parts) > 0 {
		var item []Token
		var clause [][]Token
		item, clause, parts = cutClause(parts)
		if len(item) == 0 {
			r.fail(clause[0][0].Pos, "an assignment is missing before this for")
		}
		set, left, right, equals := r.sides(Set, item)
		set.Targets, set.Value = []Target{r.target(left)}, r.formula(right, equals)
		s.Sets = append(s.Sets, set)
		if clause != nil {
			ranges, _ := r.ranges(clause)
			r.shareRanges(s, s.Sets[served:], ranges)
			served = len(s.Sets)
		}
	}
	r.Statements = append(r.Statements, s)
}

// shareRanges deals out the ranges of one for. An index that the trigger uses
// repeats the whole reset. Any other repeats the assignments that have it on their left.
func (r *reader) shareRanges(s *Statement, sets []*Statement, ranges []Range) {
	for _, each := range ranges {
		if s.Value.Mentions(each.Index) {
			if slices.ContainsFunc(s.Ranges, func(earlier Range) bool { return earlier.Index == each.Index }) {
				r.fail(each.Pos, "the index %s has two ranges", each.Index)
			}
			s.Ranges = append(s.Ranges, each)
			continue
		}
		used := false
		for _, set := range sets {
			if slices.ContainsFunc(set.Targets[0].Subscripts, func(f Formula) bool { return f.Mentions(each.Index) }) {
				set.Ranges, used = append(set.Ranges, each), true
			}
		}
		if !used {
			r.fail(each.Pos, "for has nothing to repeat: %s must stand before the colon, or in a subscript on a left side", each.Index)
		}
	}
}

// Mentions reports whether e reads a name, other than as the index of one of its own sums.
func (e *Expr) Mentions(name string) bool {
	args := e.Args
	switch {
	case e.Name != name:
	case e.Form == Reference:
		return true
	case e.Form == Sum:
		args = args[1:3]
	}
	return slices.ContainsFunc(args, func(arg *Expr) bool { return arg.Mentions(name) })
}
