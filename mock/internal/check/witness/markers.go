// Package witness reads what a check can see of an app: its state, its outward requests and its log.
// Text goes in and observations come out. Nothing here waits, sends or stores.
package witness

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"
)

// Markers are the values, in lower case and by path, that one record has and no other.
type Markers map[string]string

// The markers that are not fields of the record.
const (
	ID      = "id"
	EventID = "event id"
)

// Count counts a marker in lower-case text. A number must stand alone.
func Count(text, marker string) (n int) {
	isDigit := func(at int) bool { return at >= 0 && at < len(text) && text[at] >= '0' && text[at] <= '9' }
	// A phone's digits may follow any prefix, so its marker starts with a star.
	marker, anyPrefix := strings.CutPrefix(marker, "*")
	numeric := strings.Trim(marker, "0123456789") == ""
	for from := 0; marker != ""; {
		at := strings.Index(text[from:], marker)
		if at < 0 {
			break
		}
		start, end := from+at, from+at+len(marker)
		if !numeric || (anyPrefix || !isDigit(start-1)) && !isDigit(end) {
			n++
		}
		from = end
	}
	return n
}

// In reports whether lower-case text has any of the markers.
func (m Markers) In(text string) bool {
	for _, marker := range m {
		if Count(text, marker) > 0 {
			return true
		}
	}
	return false
}

// Unescaped returns a URL or a form as plain text in lower case.
func Unescaped(text string) string {
	plain, _ := url.QueryUnescape(text)
	return strings.ToLower(cmp.Or(plain, text))
}

// Footprint is what one event about one record has led to.
type Footprint struct {
	Fetched bool
	Shown   map[string]int // how often the state has each marker, by its path; never 0
	Counted bool           // the state has no marker, but a count in it rises
	Effects int            // outward requests to the witnesses
	Strays  int            // requests to other bins
}

// Stored reports whether the state shows the record.
func (f Footprint) Stored() bool { return f.Counted || len(f.Shown) > 0 }

// Kept reports whether anything shows what became of the record after it was fetched.
func (f Footprint) Kept() bool { return f.Stored() || f.Effects > 0 }

// Paths lists the markers that the state has.
func (f Footprint) Paths() []string { return slices.Sorted(maps.Keys(f.Shown)) }

// String says what was seen to happen to the record, and no more: "fetched and stored".
func (f Footprint) String() string {
	var signs []string
	if f.Fetched {
		signs = append(signs, "fetched")
	}
	if f.Stored() {
		signs = append(signs, "stored")
	}
	if f.Effects > 0 {
		signs = append(signs, "sent on")
	}
	return english.WordSeries(signs, "and")
}

// Lacks says what has happened to an ordinary record and not to this one, or returns "". Every witness
// has its say, so that adding one hides nothing. A marker that the record lacks is not asked for.
func (f Footprint) Lacks(usual Footprint, markers Markers) string {
	for path := range usual.Shown {
		if markers[path] != "" && f.Shown[path] == 0 {
			return NotStored
		}
	}
	switch {
	case usual.Effects > 0 && f.Effects == 0:
		return "led to no outward request"
	case usual.Fetched && !f.Fetched && !f.Kept():
		return "was never fetched"
	}
	return ""
}

// NotStored is what [Footprint.Lacks] says when the state is the witness.
const NotStored = "never appeared in the state"

// Exceeds says how a record shows more often than usual, or returns "".
//
// It is sure only of a second outward request, or of a whole second copy, which doubles every marker.
// Anything less may be a line in an audit log, or a second copy of the record's items.
func (f Footprint) Exceeds(usual Footprint) (how string, sure bool) {
	if f.Effects > usual.Effects {
		how = fmt.Sprintf("%d outward requests name the record, where one event leads to %d", f.Effects, usual.Effects)
		if usual.Effects > 0 {
			return how, true
		}
	}
	if f.Strays > usual.Strays {
		const strays = "%d requests name the record, where one event leads to %d, in a bin that no --effects-bin names"
		how = fmt.Sprintf(strays, f.Strays, usual.Strays)
	}
	paths := usual.Paths()
	if len(paths) > 1 { // the event's id is often kept once, in a list of those that were seen
		paths = slices.DeleteFunc(paths, func(path string) bool { return path == EventID })
	}
	sure = len(paths) > 0
	for _, path := range paths {
		if f.Shown[path] > usual.Shown[path] {
			how = fmt.Sprintf("the state has the record's %s %d times, where one event leads to %d", path, f.Shown[path], usual.Shown[path])
		}
		sure = sure && f.Shown[path] >= 2*usual.Shown[path]
	}
	return how, sure
}
