// Package suggest finds the valid choice that a mistyped one was meant to be.
package suggest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns up to n choices, the closest to word first.
func Nearest(word string, choices []string, n int) []string {
	const longest = 100 // keeps a hostile word cheap to compare
	word = strings.ToLower(word[:min(len(word), longest)])
	distance := make(map[string]int, len(choices))
	for _, choice := range choices {
		lower := strings.ToLower(choice)
		distance[choice] = 2 * levenshtein.ComputeDistance(word, lower)
		if len(word) > 2 && strings.Contains(lower, word) {
			distance[choice] = min(distance[choice], 3) // between one typo and two
		}
	}
	ranked := slices.Clone(choices)
	slices.SortStableFunc(ranked, func(a, b string) int { return cmp.Compare(distance[a], distance[b]) })
	ranked = slices.Compact(ranked)
	return ranked[:min(n, len(ranked))]
}

// Unknown words the complaint about a word that is none of the choices:
//
//	unknown platform "centri"; did you mean "centry"? (centry, qvo)
//
// A long list of choices is left out.
func Unknown(what, word string, choices []string) string {
	const listed = 12
	switch {
	case word == "" && len(choices) > listed:
		return fmt.Sprintf("no %s given; one of %s, …", what, strings.Join(choices[:listed], ", "))
	case word == "":
		return fmt.Sprintf("no %s given; one of %s", what, strings.Join(choices, ", "))
	case len(choices) == 0:
		return fmt.Sprintf("unknown %s %.100q; there is none", what, word)
	}
	text := fmt.Sprintf("unknown %s %.100q; did you mean %q?", what, word, Nearest(word, choices, 1)[0])
	if len(choices) > 1 && len(choices) <= listed {
		text += " (" + strings.Join(choices, ", ") + ")"
	}
	return text
}
