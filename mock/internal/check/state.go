package check

import (
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/outbound"
)

// state is the app's state as text. Records are found in it by their markers. A state that shows
// none is read as a list of numbers, of which some may count the records.
type state struct {
	audit *audit

	text    string // in lower case; the last that could be read
	wasRead bool
	problem string // why the last read failed, or ""

	restless []bool  // for each number: it changes by itself
	steps    []int64 // for each number: how much one record adds, if it counts records; nil unless it is read so
	unsteady bool    // it changes with events, but in no way that can be read
	changes  int     // how often its numbers have changed
}

const (
	maxState    = 64 << 20
	readTimeout = 30 * time.Second
)

// get reads one of the URLs that show the app.
func (a *audit) get(url string) (text, problem string) {
	outcome, body := a.Client.SendExact(a.ctx, outbound.Exact{MaxReply: maxState, Request: outbound.Request{
		Method: http.MethodGet, URL: url, Headers: api.Headers{{Name: "Connection", Value: "close"}}, Timeout: readTimeout,
	}})
	if outcome.Error != "" || outcome.Status/100 != 2 {
		return "", answer{Attempt: api.Attempt{Outcome: outcome}}.atLength(300)
	}
	return string(content.Text(outcome.Headers, body)), ""
}

func (s *state) given() bool { return s.audit.want.StateURL != "" }

func (s *state) read() {
	if !s.given() {
		return
	}
	text, problem := s.audit.get(s.audit.want.StateURL)
	if s.problem = problem; problem != "" {
		return // a database may be locked for a moment, and a file may not exist yet
	}
	before := *s
	s.text, s.wasRead = strings.ToLower(text), true
	if s.steps != nil && !slices.Equal(before.numbers(), s.numbers()) {
		s.changes++
	}
}

func (s *state) neverRead() error {
	if !s.given() || s.wasRead || s.audit.receivers[0].unreachable != "" {
		return nil
	}
	return api.Invalid("cannot read the state: %s", s.problem)
}

// missesEverything reports whether a state is given that says nothing against the app, should no record show in it.
func (s *state) missesEverything() bool { return s.given() && !s.unsteady }

// progress returns a number that rises as records show in the state.
func (s *state) progress(records []*record) (n int) {
	if s.steps != nil {
		return s.changes
	}
	for _, rec := range records {
		rec.hasShown = rec.hasShown || rec.namedIn(s.text)
		if rec.hasShown {
			n++
		}
	}
	return n
}

var (
	// times are dates, times of day, and seconds or milliseconds since 1970 in this century.
	times  = regexp.MustCompile(`\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?:\d\d(:\d\d)?([.,]\d+)?|m=\+[\d.]+|\b(9[4-9]\d{7}|[1-4]\d{9})(\d{3}){0,3}(\.\d+)?\b`)
	number = regexp.MustCompile(`\d+(\.\d+)?`)
)

// largestCounting is the longest state that is read as numbers. A longer one is surely a list of records.
const largestCounting = 256 << 10

// numbers returns the state's whole numbers, with 0 for those that change by themselves. The first
// two are how many numbers and lines it has, for a list that grows by a row.
func (s *state) numbers() []int64 {
	if len(s.text) > largestCounting {
		return []int64{0, int64(strings.Count(s.text, "\n"))}
	}
	words := number.FindAllString(times.ReplaceAllString(s.text, " "), -1)
	numbers := []int64{int64(len(words)), int64(strings.Count(s.text, "\n"))}
	for i, word := range words {
		n, _ := strconv.ParseInt(word, 10, 64)
		if i+2 < len(s.restless) && s.restless[i+2] {
			n = 0
		}
		numbers = append(numbers, n)
	}
	return numbers
}

// findRestless notes which numbers differ between two reads with no event between them.
func (s *state) findRestless(earlier []int64) {
	now := s.numbers()
	s.restless = append(s.restless, make([]bool, max(len(now)-len(s.restless), 0))...)
	for i := 2; i < min(len(earlier), len(now)); i++ {
		s.restless[i] = s.restless[i] || earlier[i] != now[i]
	}
}

// rise returns how much each number has risen.
func (s *state) rise(before []int64) []int64 {
	now := s.numbers()
	rise := make([]int64, min(len(before), len(now)))
	for i := range rise {
		rise[i] = now[i] - before[i]
	}
	if len(now) != len(before) { // the later numbers are no longer the same ones
		clear(rise[min(2, len(rise)):])
	}
	return rise
}

func rose(rise []int64) bool { return slices.ContainsFunc(rise, func(n int64) bool { return n > 0 }) }

// learnSteps keeps the numbers that two ordinary events raised alike, and reports whether there are any.
func (s *state) learnSteps(first, second []int64) bool {
	steps := make([]int64, min(len(first), len(second)))
	for i := range steps {
		if first[i] == second[i] {
			steps[i] = max(first[i], 0)
		}
	}
	if rose(steps) {
		s.steps = steps
	}
	return s.steps != nil
}

// added returns how many records the state has counted since it had some numbers. If one number
// counts arrivals and another counts records, the lesser is the one that matters.
func (s *state) added(before []int64) int {
	rise, least := s.rise(before), int64(-1)
	for i, step := range s.steps[:min(len(s.steps), len(rise))] {
		if step > 0 && (least < 0 || rise[i]/step < least) {
			least = max(rise[i]/step, 0)
		}
	}
	return int(max(least, 0))
}

// rowOf returns the numbers that follow a marker in its row, other than times.
func (s *state) rowOf(marker string) []string {
	_, rest, _ := strings.Cut(s.text, marker)
	if end := strings.IndexAny(rest, "\n}"); end >= 0 {
		rest = rest[:end]
	}
	return number.FindAllString(times.ReplaceAllString(rest[:min(len(rest), 500)], " "), -1)
}

// rowsOf returns the parts of the state that name a record, one to a line. A part is a row of an HTML
// table, a JSON object as far as the next brace, or else a line.
func (s *state) rowsOf(rec *record) string {
	var parts []string
	switch text := strings.TrimSpace(s.text); {
	case strings.Contains(text, "</tr>"):
		parts = strings.Split(text, "</tr>")
	case strings.HasPrefix(text, "{") || strings.HasPrefix(text, "["):
		parts = strings.Split(text, "}")
	default:
		parts = strings.Split(text, "\n")
	}
	var rows strings.Builder
	for _, part := range parts {
		if rec.namedIn(part) {
			rows.WriteString(strings.ReplaceAll(part, "\n", " ") + "\n")
		}
	}
	return rows.String()
}
