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
	distances := make(map[string]float64, len(choices))
	for _, choice := range choices {
		distances[choice] = distance(word, choice)
	}
	ranked := slices.Clone(choices)
	slices.SortStableFunc(ranked, func(a, b string) int { return cmp.Compare(distances[a], distances[b]) })
	ranked = slices.Compact(ranked)
	return ranked[:min(n, len(ranked))]
}

// Typo returns the choice that a word is most likely a slip for, or "" if none is that close.
func Typo(word string, choices []string) string {
	for _, nearest := range Nearest(word, choices, 1) {
		if distance(word, nearest) <= min(2, float64(len(word))/2) {
			return nearest
		}
	}
	return ""
}

// distance counts typos. A word that is part of the choice counts as between one and two.
func distance(word, choice string) float64 {
	const longest = 100 // keeps a hostile word cheap to compare
	word, choice = strings.ToLower(word[:min(len(word), longest)]), strings.ToLower(choice)
	typos := float64(levenshtein.ComputeDistance(word, choice))
	if len(word) > 2 && strings.Contains(choice, word) {
		return min(typos, 1.5)
	}
	return typos
}

// Unknown words the complaint about a word that is none of the choices:
//
//	unknown platform "centri"; did you mean "centry"? (centry, qvo)
//
// It offers no choice that is far from the word, and only the start of a long list.
func Unknown(what, word string, choices []string) string {
	const listed = 12
	if len(choices) == 0 {
		return fmt.Sprintf("unknown %s %.100q; there is none", what, word)
	}
	list := strings.Join(choices[:min(len(choices), listed)], ", ")
	if len(choices) > listed {
		list += ", …"
	}
	switch nearest := Nearest(word, choices, 1)[0]; {
	case word == "":
		return fmt.Sprintf("no %s given; one of %s", what, list)
	case distance(word, nearest) > max(2, float64(len(word))/2):
		return fmt.Sprintf("unknown %s %.100q; one of %s", what, word, list)
	case len(choices) == 1 || len(choices) > listed:
		return fmt.Sprintf("unknown %s %.100q; did you mean %q?", what, word, nearest)
	default:
		return fmt.Sprintf("unknown %s %.100q; did you mean %q? (%s)", what, word, nearest, list)
	}
}
