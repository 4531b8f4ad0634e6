package probe

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func outOfOrder(t *Trial) Verdict {
	events := t.checks().Pair
	if v := t.needsEvents(events[:]...); v.given() {
		return v
	}
	t.sending("%s, and only then %s for the same record", events[1], events[0])
	if events[0] == events[1] {
		t.sending("the %s of a record's change, and only then that of its creation", events[0])
	}
	since := t.mark()
	older, newer, v := t.pair(events[0], platform.Step{Event: events[1]})
	if v.given() {
		return v
	}
	if a := t.send(newer); !a.Accepted {
		return fail("the early %s got %s", events[1], a)
	}
	if a := t.send(older); !a.Accepted {
		return fail("the late %s got %s", events[0], a)
	}
	if v := t.behind(); v.given() {
		return v
	}
	// What an app should do with such a record is its own business, so a missing one is no failure.
	f := t.app.Footprint(older)
	f.Fetched, f.Counted = f.Fetched || t.app.Footprint(newer).Fetched, t.uncounted(since, 1) < 0
	if t.lacks(worked) == "" && !f.Kept() && (t.usual().Stored() || !f.Fetched) {
		return Unseen("both were acknowledged, but nothing shows what became of the record")
	}
	return pass("both acknowledged, and the record was %s", f)
}

// stalePayload tries an ordinary change first. If the state shows nothing of that, it may show a cancellation.
func stalePayload(t *Trial) Verdict {
	checks := t.checks()
	if v := t.needsEvents(checks.Pair[:]...); v.given() {
		return v
	}
	v := t.overtake(platform.Step{Event: checks.Pair[1]})
	for _, end := range checks.Life[max(len(checks.Life)-1, 0):] {
		if v.Word == api.NotObservable && t.gets(end.Event) {
			if second := t.overtake(end); second.Word != api.NotObservable {
				return second
			}
		}
	}
	return v
}

// overtake sends the payload of a step, and then the older one of the record's creation.
func (t *Trial) overtake(step platform.Step) Verdict {
	checks, later := t.checks(), t.known.Traces[step.Event]
	if len(later.Shown) == 0 {
		return Unseen("no state shows the record that %s brings", step.Event)
	}
	t.sending("%s, and then the older %s for the same record", step.Event, checks.Pair[0])
	var marker string
	if later.Shown[checks.Text] > 0 && step.Set == nil { // the state shows the platform's free text, which can be given a marker
		step.Set = map[string]string{}
		step.Set[checks.Text], marker = rig.NewMarker("Changed to %s")
	}
	older, newer, v := t.pair(checks.Pair[0], step)
	if v.given() {
		return v
	}
	markers := maps.Clone(newer.Markers)
	markers["newer text"] = marker
	arrived := func() bool {
		return t.app.Footprint(newer).Stored() && (marker == "" || t.app.State().Has(witness.Markers{checks.Text: marker}))
	}
	// Once the app has caught up, the payload is no longer in a queue that the state shows.
	if !t.send(newer).Accepted || !t.await(arrived) || t.CatchUp() != "" {
		return Unseen("even the newer payload never appeared in the state")
	}
	before := t.rowsOf(markers)
	news := []field{{checks.Text, marker}}
	if marker == "" { // whatever else only the newer payload has, such as a status
		news = slices.DeleteFunc(textsOf(newer), func(f field) bool {
			return mentions(before, f.text) == 0 || mentions(strings.ToLower(string(older.Body)), f.text) > 0
		})
	}
	if len(news) == 0 {
		return Unseen("the state shows nothing that %s changes; let it show the record's %s", step.Event, checks.Text)
	}
	if !t.send(older).Accepted {
		return Unseen("the older payload was refused")
	}
	if v := t.behind(); v.given() {
		return v
	}
	return judgeStale(news, before, t.rowsOf(markers))
}

func judgeStale(news []field, before, after string) Verdict {
	for _, f := range news {
		if after != "" && mentions(after, f.text) == 0 {
			return fail("the state went back: it lost the newer %s, %q", f.path, f.text)
		}
	}
	moreRows := strings.Count(after, "\n") > strings.Count(before, "\n")
	if moreRows || slices.ContainsFunc(news, func(f field) bool { return mentions(after, f.text) != mentions(before, f.text) }) {
		return Unseen("the state does not show which of the two payloads counts")
	}
	return pass("the state kept the newer %s", news[0].path)
}

// rowsOf returns the rows of the state that name a record, one to a line and in lower case.
func (t *Trial) rowsOf(markers witness.Markers) string {
	return strings.ToLower(strings.Join(t.app.State().RowsOf(markers), "\n"))
}

// field is a text in a record, in lower case.
type field struct{ path, text string }

// textsOf returns a record's texts, other than those that a row could have by chance: short ones, and times.
func textsOf(rec *rig.Record) (fields []field) {
	walk(gjson.ParseBytes(rec.Data), "", func(path string, value gjson.Result) {
		if text := unescapedPart(value.Str); len(text) >= 4 && !date.MatchString(value.Str) {
			fields = append(fields, field{path, strings.ToLower(text)})
		}
	})
	return fields
}

var (
	date = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
	// escapedWord is one that JSON or HTML may spell in another way.
	escapedWord = regexp.MustCompile(` ?[^ ]*([^ -~]|[&<>'"\\])[^ ]* ?`)
)

// unescapedPart returns the longest run of a text's words that reads the same in any state.
func unescapedPart(text string) string {
	return slices.MaxFunc(escapedWord.Split(text, -1), func(a, b string) int { return len(a) - len(b) })
}

// mentions counts a text where it stands alone. The "refunded" in an event's name is no status.
func mentions(rows, text string) int {
	return len(regexp.MustCompile(`(^|[^\w./])`+regexp.QuoteMeta(text)+`($|\W)`).FindAllStringIndex(rows, -1))
}

func staleEvent(t *Trial) Verdict {
	event, undo := t.checks().Undone[0].Event, t.checks().Undone[1]
	if t.known.Traces[event].Effects == 0 {
		return Unseen("no witness shows an outward request after an ordinary %s", event)
	}
	t.sending("%s about a record that had since had %s", event, undo.Event)
	late, _, v := t.pair(event, undo)
	if v.given() {
		return v
	}
	if a := t.send(late); !a.Accepted {
		return Unseen("it got %s", a)
	}
	if v := t.behind(); v.given() {
		return v
	}
	v = pass("no outward request followed")
	for _, sent := range t.app.Effects(late) {
		// A message that says the order was cancelled is another matter. The word has one stem in English, Spanish and Portuguese.
		isUsual := func(usual rig.Effect) bool {
			samePlace := !sent.Stray && sent.Bin == usual.Bin && witness.Numberless(sent.Path) == witness.Numberless(usual.Path)
			return samePlace && (!strings.Contains(sent.Text, "cancel") || strings.Contains(usual.Text, "cancel"))
		}
		if slices.ContainsFunc(t.app.Effects(t.known.Ordinary(event)), isUsual) {
			return fail("an outward request followed all the same")
		}
		v = Unseen("an outward request followed, but not the usual one")
	}
	return v
}
