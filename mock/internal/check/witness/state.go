package witness

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// State is what an app has stored, as text in any format.
type State struct{ text, lower string }

// NewState reads one.
func NewState(text string) State { return State{text, strings.ToLower(text)} }

// Shows returns how often the state has each marker, by its path. It leaves out those that it lacks.
func (s State) Shows(markers Markers) map[string]int {
	shown := map[string]int{}
	for path, marker := range markers {
		if n := Count(s.lower, marker); n > 0 {
			shown[path] = n
		}
	}
	return shown
}

// Has reports whether the state has any of the markers.
func (s State) Has(markers Markers) bool { return markers.In(s.lower) }

// Rows divides the state into the rows of an HTML table, JSON objects as far as the next brace, or else lines.
func (s State) Rows() (rows []string) {
	var parts []string
	switch text := strings.TrimSpace(s.text); {
	case strings.Contains(s.lower, "</tr>"):
		parts = strings.Split(strings.ReplaceAll(text, "</TR>", "</tr>"), "</tr>")
	case strings.HasPrefix(text, "{") || strings.HasPrefix(text, "["):
		parts = strings.Split(strings.ReplaceAll(text, "[{", "}"), "}")
	default:
		parts = strings.Split(text, "\n")
	}
	for _, part := range parts {
		if row := strings.Trim(strings.Join(strings.Fields(part), " "), ",[]{ "); row != "" {
			rows = append(rows, row)
		}
	}
	return rows
}

// RowsOf returns the rows that name a record.
func (s State) RowsOf(markers Markers) []string {
	return slices.DeleteFunc(s.Rows(), func(row string) bool { return !markers.In(strings.ToLower(row)) })
}

var (
	// times are dates, times of day, ages, and seconds or milliseconds since 1970 in this century.
	times = regexp.MustCompile(`\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?:\d\d(:\d\d)?([.,]\d+)?|m=\+[\d.]+|\d+ ?\w+ ago|` +
		`\b(9[4-9]\d{7}|[1-4]\d{9})(\d{3}){0,3}(\.\d+)?\b|\b20\d{6}T?\d{6}`)
	number = regexp.MustCompile(`\d+(\.\d+)?`)
)

// Timeless returns a text without its times.
func Timeless(text string) string { return times.ReplaceAllString(text, " ") }

// Numberless returns a text without its numbers.
func Numberless(text string) string { return number.ReplaceAllString(text, "") }

// largestCounting is the longest state that is read as numbers. A longer one is surely a list of records.
const largestCounting = 256 << 10

// numbers returns the state's whole numbers. The first two are how many numbers and lines it has, for
// a list that grows by a row.
func (s State) numbers() []int64 {
	var words []string
	if len(s.text) <= largestCounting {
		words = number.FindAllString(Timeless(s.text), -1)
	}
	numbers := []int64{int64(len(words)), int64(strings.Count(s.text, "\n"))}
	for _, word := range words {
		n, _ := strconv.ParseInt(word, 10, 64)
		numbers = append(numbers, n)
	}
	return numbers
}

// Rise is how much each of a state's numbers has risen.
type Rise []int64

// RiseSince compares the state with an earlier one.
func (s State) RiseSince(earlier State) Rise {
	before, now := earlier.numbers(), s.numbers()
	rise := make(Rise, min(len(before), len(now)))
	for i := range rise {
		rise[i] = now[i] - before[i]
	}
	if len(now) != len(before) { // the later numbers are no longer the same ones
		clear(rise[2:])
	}
	return rise
}

// Counter reads a state that shows no marker. It holds how much one record adds to each number, or 0.
type Counter []int64

// NewCounter keeps the numbers that stood still while the app was idle, and that two ordinary events
// then raised alike. It returns nil if there are none.
func NewCounter(idle, first, second Rise) (steps Counter) {
	for i := range min(len(idle), len(first), len(second)) {
		if idle[i] == 0 && first[i] > 0 && first[i] == second[i] {
			steps = append(steps, make(Counter, i-len(steps))...)
			steps = append(steps, first[i])
		}
	}
	return steps
}

// Added returns how many records a rise stands for. If one number counts arrivals and another counts
// records, the lesser is the one that matters.
func (c Counter) Added(rise Rise) int {
	var counts []int64
	for i, step := range c[:min(len(c), len(rise))] {
		if step > 0 {
			counts = append(counts, max(rise[i]/step, 0))
		}
	}
	if counts == nil {
		return 0
	}
	return int(slices.Min(counts))
}
