package witness

import (
	"regexp"
	"slices"
	"strings"
)

// Idle is what changes in a state while nothing is sent, such as an uptime or a request's id.
// The zero Idle is that of a state which stands still.
//
// It knows rows by their shape, which is what is left without the words that have a digit. For each
// shape it has the places of those words that change, or nil if whole rows come and go.
type Idle map[string][]bool

var figure = regexp.MustCompile(`\w*\d[\w.]*`)

func shapeOf(row string) (shape string, figures []string) {
	row = Timeless(row)
	return figure.ReplaceAllString(row, "#"), figure.FindAllString(row, -1)
}

// NewIdle compares two readings with nothing sent between them.
func NewIdle(before, after State) Idle {
	gone, added := difference(before.parts(), after.parts(), func(part string) string { return part })
	balances := map[string][]map[string]int{} // for each shape and place: how much more often each figure stands there
	rows := map[string]int{}
	for change, parts := range map[int][]string{-1: gone, 1: added} {
		for _, part := range parts {
			shape, figures := shapeOf(part)
			rows[shape] += change
			for place, figure := range figures {
				if place == len(balances[shape]) {
					balances[shape] = append(balances[shape], map[string]int{})
				}
				balances[shape][place][figure] += change
			}
		}
	}
	idle := Idle{}
	for shape, more := range rows {
		if idle[shape] = nil; more != 0 {
			continue
		}
		idle[shape] = make([]bool, len(balances[shape]))
		for place, balance := range balances[shape] {
			for _, n := range balance {
				idle[shape][place] = idle[shape][place] || n != 0
			}
		}
	}
	return idle
}

// steady returns what does not change by itself in a row.
func (idle Idle) steady(row string) string {
	shape, figures := shapeOf(row)
	restless, known := idle[shape]
	if known && restless == nil {
		return ""
	}
	for place := range min(len(figures), len(restless)) {
		if restless[place] {
			figures[place] = ""
		}
	}
	return shape + strings.Join(figures, " ")
}

// Changes returns the rows that have gone and come between two readings, apart from what changes by
// itself. Timestamps alone are no change.
func (idle Idle) Changes(before, after State) (gone, added []string) {
	gone, added = difference(before.parts(), after.parts(), func(part string) string { return part })
	return difference(gone, added, idle.steady) // which is slow, and so sees only the rows that differ
}

// Moved reports whether there are any such changes.
func (idle Idle) Moved(before, after State) bool {
	gone, added := idle.Changes(before, after)
	return len(gone)+len(added) > 0
}

// parts are the state's rows. A long one is divided at its commas, so that a change in it can be shown.
func (s State) parts() (parts []string) {
	const longest = 240
	for _, row := range s.Rows() {
		if len(row) > longest {
			parts = append(parts, strings.Split(row, ",")...)
		} else {
			parts = append(parts, row)
		}
	}
	return parts
}

// difference returns what each list has more often than the other, in any order. Items are equal if
// their keys are, and an empty key drops an item.
func difference(before, after []string, key func(string) string) (gone, added []string) {
	surplus := func(list, other []string) []string {
		matches := map[string]int{}
		for _, item := range other {
			matches[key(item)]++
		}
		return slices.DeleteFunc(slices.Clone(list), func(item string) bool {
			k := key(item)
			matches[k]--
			return matches[k] >= 0 || k == ""
		})
	}
	return surplus(before, after), surplus(after, before)
}
