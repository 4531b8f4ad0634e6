package check

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

func stalePayload(t *trial) {
	checks := t.platform.Checks
	if !t.baseline() || !t.handlesPair(checks.Pair) || !t.visible() {
		return
	}
	switch later := t.traces[checks.Pair[1]]; {
	case later == nil || len(later.shown) == 0:
		t.unseen("acknowledged only: no state shows the record that %s brings", checks.Pair[1])
	case later.shown[checks.Text] > 0:
		staleText(t)
	default:
		staleRow(t)
	}
}

// staleText is for a state that shows the platform's free text, which can be given a marker.
func staleText(t *trial) {
	checks := t.platform.Checks
	t.sending("%s with a new text in %s, and then the older %s", checks.Pair[1], checks.Text, checks.Pair[0])
	value, marker := newMarker("Changed to %s")
	older, newer := t.pair(checks.Pair, map[string]string{checks.Text: value})
	shows := func(marker string) bool { return occurrences(t.evidence.state.text, marker) > 0 }
	if !t.send(newer).Accepted || !t.await(func() bool { return shows(marker) }) {
		t.unseen("even the newer payload never appeared in the state")
		return
	}
	if !t.send(older).Accepted {
		t.unseen("the older payload was refused")
	}
	switch {
	case !t.catchUp():
	case shows(older.markers[checks.Text]) && !shows(marker):
		t.fail("the state went back to the older %s", checks.Text)
	case shows(older.markers[checks.Text]) || !shows(marker):
		t.unseen("the state does not show which of the two payloads counts")
	default:
		t.pass("the state kept the newer %s", checks.Text)
	}
}

// staleRow is for any other state. It watches the record's rows for what only the newer payload has, such as a status.
func staleRow(t *trial) {
	checks := t.platform.Checks
	t.sending("%s, and then the older %s for the same record", checks.Pair[1], checks.Pair[0])
	older, newer := t.pair(checks.Pair, nil)
	if !t.send(newer).Accepted || !t.finish(nil, newer) {
		t.unseen("even the newer payload never appeared in the state")
		return
	}
	if !t.catchUp() { // so that the payload is no longer in a queue that the state shows
		return
	}
	before := t.evidence.state.rowsOf(newer)
	changes := slices.DeleteFunc(textsOf(gjson.ParseBytes(newer.data), ""), func(f field) bool {
		return mentions(before, f.text) == 0 || mentions(strings.ToLower(string(older.body)), f.text) > 0
	})
	if len(changes) == 0 {
		t.unseen("the state shows nothing that %s changes; let it show the record's %s", checks.Pair[1], checks.Text)
		return
	}
	if !t.send(older).Accepted {
		t.unseen("the older payload was refused")
	}
	if !t.catchUp() {
		return
	}
	after := t.evidence.state.rowsOf(newer)
	for _, f := range changes {
		if after != "" && mentions(after, f.text) == 0 {
			t.fail("the state went back: it lost the newer %s, %q", f.path, f.text)
		}
	}
	moreRows := strings.Count(after, "\n") > strings.Count(before, "\n")
	if moreRows || slices.ContainsFunc(changes, func(f field) bool { return mentions(after, f.text) != mentions(before, f.text) }) {
		t.unseen("the state does not show which of the two payloads counts")
	}
	t.pass("the state kept the newer %s", changes[0].path)
}

// field is a text in a record, in lower case.
type field struct{ path, text string }

// textsOf returns a record's texts, other than those that a row could have by chance: short ones, and times.
func textsOf(value gjson.Result, path string) (fields []field) {
	if text := unescapedPart(value.Str); len(text) >= 4 && !date.MatchString(value.Str) {
		return []field{{path: strings.TrimPrefix(path, "."), text: strings.ToLower(text)}}
	}
	if value.Type == gjson.JSON {
		for key, member := range value.ForEach {
			fields = append(fields, textsOf(member, path+"."+key.String())...)
		}
	}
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
