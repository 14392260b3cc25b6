package parser_test

import "testing"

func TestThePortableDigestFollowsTheTextAndWhatIsSet(t *testing.T) {
	const text = "const a = 2\nconst c = exp(0.37*a)\nx' = -c*x\ninit x = 1\n"
	portable := func(text string, set map[string]float64) string {
		return mustParse(t, "m.sys", text, set).PortableDigest
	}
	plain := portable(text, nil)
	if plain != portable(text, map[string]float64{"a": 2}) || plain == portable(text, map[string]float64{"a": 3}) || plain == portable(text+"u = x\n", nil) {
		t.Error("the digest does not tell these models apart as it should")
	}
	// The SHA-256 of the four statements without keywords and spaces, and of the constants' names, each on a line: no constant's digits are in it.
	if want := "326b66a5ab975bb19dc847e3d60c903a"; plain != want {
		t.Errorf("got %s, want %s", plain, want)
	}
}
