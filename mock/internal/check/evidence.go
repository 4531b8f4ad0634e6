package check

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/gateway"
)

// evidence is all that the witnesses have shown of the app.
type evidence struct {
	audit *audit
	stop  func()

	state        state
	log          appLog
	effects      []effect
	namedEffects int // how many of them name a record
	lastEffect   int64

	mu      sync.Mutex // guards these, which the app's calls add to
	records []*record
	calls   map[*record][]gateway.Called
	failed  []gateway.Called
	signs   int // how many calls and outward requests have been about any record
}

func (a *audit) watch() *evidence {
	e := &evidence{audit: a, calls: map[*record][]gateway.Called{}, state: state{audit: a}, log: appLog{audit: a}}
	e.lastEffect, _ = a.Timeline.LastID(a.ctx) // if that fails, so does all that follows
	e.stop = a.Gateway.Listen(e.noteCall)
	return e
}

func (e *evidence) follow(rec *record) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.records = append(e.records, rec)
}

// noteCall links a call to the records that it names or, if it names none, that its reply lists.
func (e *evidence) noteCall(call gateway.Called) {
	if call.Platform != e.audit.platform.Name {
		return
	}
	target, reply := unescaped(call.Target), call.Reply
	call.Reply = nil
	e.mu.Lock()
	defer e.mu.Unlock()
	about := slices.DeleteFunc(slices.Clone(e.records), func(rec *record) bool { return !rec.namedIn(target) })
	if len(about) == 0 && call.Method == http.MethodGet && call.Status == http.StatusOK {
		listed := strings.ToLower(string(reply))
		about = slices.DeleteFunc(slices.Clone(e.records), func(rec *record) bool {
			calls := e.calls[rec]
			isNews := len(calls) == 0 || !succeeded(calls[len(calls)-1])
			return !isNews || !rec.idIn(listed)
		})
	}
	for _, rec := range about {
		e.calls[rec] = append(e.calls[rec], call)
		e.signs++
	}
	gone := call.Status == http.StatusNotFound && slices.ContainsFunc(about, func(rec *record) bool { return rec.pretend || rec.data == nil })
	ours := call.Account == "" || call.Account == e.audit.account.ID || len(about) > 0
	if !succeeded(call) && call.Status/100 != 3 && call.Fault == "" && !gone && ours {
		e.failed = append(e.failed, call)
	}
}

func succeeded(call gateway.Called) bool { return call.Status/100 == 2 }

func unescaped(text string) string {
	plain, _ := url.QueryUnescape(text)
	return strings.ToLower(cmp.Or(plain, text))
}

func (e *evidence) callsAbout(rec *record) []gateway.Called {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.calls[rec])
}

func (e *evidence) fetched(rec *record) bool {
	return slices.ContainsFunc(e.callsAbout(rec), succeeded)
}

// fetchesByID reports whether any call has named a record, as opposed to listing it.
func (e *evidence) fetchesByID() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	for rec, calls := range e.calls {
		for _, call := range calls {
			if call.Method == http.MethodGet && rec.namedIn(unescaped(call.Target)) {
				return true
			}
		}
	}
	return false
}

// failedCalls sums up the calls that failed other than by a probe's design.
func (e *evidence) failedCalls() (list []api.FailedCall) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, call := range e.failed {
		route := call.Method + " " + call.Route
		i := slices.IndexFunc(list, func(known api.FailedCall) bool { return known.Route == route && known.Status == call.Status })
		if i < 0 {
			i, list = len(list), append(list, api.FailedCall{Route: route, Status: call.Status, Hint: call.Hint, RequestID: call.ID})
		}
		list[i].Count++
	}
	return list
}

// look reads the state and the bin afresh, and returns a number that changes whenever they, or the calls, show more work.
func (e *evidence) look() (progress int) {
	e.state.read()
	e.readEffects()
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.signs + e.state.progress(e.records)
}

// footprint is what one event about one record has led to.
type footprint struct {
	fetched bool
	shown   map[string]int // how often the state has each marker, by its path; never 0
	counted bool           // the state has no marker, but a count in it rises
	effects int
}

func (e *evidence) footprintOf(rec *record) *footprint {
	f := &footprint{fetched: e.fetched(rec), shown: map[string]int{}, effects: len(e.effectsOf(rec))}
	for path, marker := range rec.markers {
		if n := occurrences(e.state.text, marker); n > 0 {
			f.shown[path] = n
		}
	}
	return f
}

func (f *footprint) inState() bool { return f.counted || len(f.shown) > 0 }

// kept reports whether anything shows what became of the record after it was fetched.
func (f *footprint) kept() bool { return f.inState() || f.effects > 0 }

func (f *footprint) paths() (paths []string) {
	for path := range f.shown {
		paths = append(paths, path)
	}
	slices.Sort(paths)
	return paths
}

// weight ranks footprints by how much they show.
func (f *footprint) weight() (weight int) {
	for worth, has := range []bool{1: f.fetched, 2: f.effects > 0, 4: f.inState()} {
		if has {
			weight += worth
		}
	}
	return weight
}

// covers reports whether a record has come as far as an ordinary one does. A marker that the record lacks is not asked for.
func (f *footprint) covers(usual *footprint, rec *record) bool {
	for path := range usual.shown {
		if rec.markers[path] != "" && f.shown[path] == 0 {
			return false
		}
	}
	return (f.fetched || !usual.fetched) && f.effects >= usual.effects
}

// exceeds says how a record shows more often than usual, or returns "".
//
// It is sure only of a whole second copy, which doubles every marker. Anything less may be a line in
// an audit log, or may be a second copy of the record's items, and the two look alike from outside.
func (f *footprint) exceeds(usual *footprint) (how string, sure bool) {
	if f.effects > usual.effects && usual.effects > 0 {
		return fmt.Sprintf("%d outward requests name the record, where one event leads to %d", f.effects, usual.effects), true
	}
	paths := usual.paths()
	if len(paths) > 1 { // the event's id is often kept once, in a list of those that were seen
		paths = slices.DeleteFunc(paths, func(path string) bool { return path == eventMarker })
	}
	sure = true
	for _, path := range paths {
		if f.shown[path] > usual.shown[path] {
			how = fmt.Sprintf("the state has the record's %s %d times, where one event leads to %d", path, f.shown[path], usual.shown[path])
		}
		sure = sure && f.shown[path] >= 2*usual.shown[path]
	}
	return how, sure && how != ""
}
