package check

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// record is a new record, and the webhook of an event about it.
type record struct {
	webhook
	event, id string
	data      json.RawMessage
	// markers are values, in lower case and by path, that no other record has.
	markers  map[string]string
	pretend  bool
	hasShown bool // in the state, at any time

	answer     answer // to the first time that it was sent
	answeredAt time.Time
}

// The markers that are not fields of the record.
const idMarker, eventMarker = "id", "event id"

// webhook is a request to send.
type webhook struct {
	out     platform.Outgoing
	headers api.Headers
	body    []byte
}

// recipe says how a record differs from an ordinary one.
type recipe struct {
	platform.Staging
	set map[string]json.RawMessage
	// in is the scratch of another account than the audit's.
	in *platform.Scratch
}

func (r *receiver) signed(out platform.Outgoing, body []byte) webhook {
	return webhook{out, out.Sign(body, r.key), body}
}

// compose makes an event happen, and returns its webhook unsent.
func (r *receiver) compose(trigger api.Trigger, how recipe) (*record, error) {
	trigger.Platform, trigger.To, trigger.Edition, trigger.Secret = r.platform.Name, r.url, r.edition, r.key
	scratch := r.scratch
	if how.in != nil {
		scratch = how.in
	}
	out, data, err := scratch.Compose(trigger, how.Staging)
	if err != nil {
		return nil, err
	}
	event := out.Events[0]
	rec := &record{
		webhook: r.signed(out, r.policy.Body(out.Events)), event: event.Name, id: event.ResourceID,
		data: data, markers: map[string]string{}, pretend: how.Pretend,
	}
	// An id that is short, or is the account's own, could stand anywhere by chance.
	if len(rec.id) >= 7 && rec.id != out.Account {
		rec.markers[idMarker] = strings.ToLower(rec.id)
	}
	if strings.Contains(string(rec.body), event.ID) {
		rec.markers[eventMarker] = strings.ToLower(event.ID)
	}
	return rec, nil
}

func (a *audit) kindOf(event string) string {
	e, _ := a.platform.Event(event)
	return e.Kind
}

func (a *audit) aboutMain(event string) bool {
	return a.kindOf(event) == a.kindOf(a.platform.Checks.Pair[0])
}

// newMarker returns a field's value, and the part of it to look for.
func newMarker(format string) (value, marker string) {
	if strings.Contains(format, "%d") {
		n := 10_000_000 + rand.IntN(89_999_999)
		return fmt.Sprintf(format, n), fmt.Sprint(n)
	}
	word := make([]byte, 10)
	for i := range word {
		word[i] = "bcdfglmnprstaeiou"[map[bool]int{true: rand.IntN(12), false: 12 + rand.IntN(5)}[i%2 == 0]]
	}
	return fmt.Sprintf(format, word), string(word)
}

// draw makes an event happen to a new record. The main records all get as many items, so that an app
// which stores a row for each shows every record equally often, and is judged the same on every run.
// An order that drew one product twice has fewer, and is drawn again. Some events always make another number.
func (r *receiver) draw(event string, how recipe) (rec *record, err error) {
	const draws = 20
	for range draws {
		rec, err = r.drawOnce(event, how)
		if err != nil || !r.aboutMain(event) || slices.Contains([]int{0, 2}, r.linesOf(rec)) {
			break
		}
	}
	if err == nil {
		r.evidence.follow(rec)
	}
	return rec, err
}

// linesOf returns how many items a record has.
func (a *audit) linesOf(rec *record) int {
	if a.platform.Checks.Lines == "" {
		return 0
	}
	return len(gjson.GetBytes(rec.data, a.platform.Checks.Lines).Array())
}

func (r *receiver) drawOnce(event string, how recipe) (*record, error) {
	if !r.aboutMain(event) {
		return r.compose(api.Trigger{Event: event}, how)
	}
	texts, markers := map[string]string{}, map[string]string{}
	for _, m := range r.platform.Checks.Markers {
		if _, replaced := how.set[m.Path]; !replaced {
			texts[m.Path], markers[m.Path] = newMarker(m.Format)
		}
	}
	// Only the event that creates a record gives it a customer of its own, so that comes first where it can.
	var rec *record
	var err error
	if create := r.platform.Checks.Pair[0]; event != create && !how.Pretend {
		if created, err := r.compose(api.Trigger{Event: create, SetText: texts}, how); err == nil {
			rec, _ = r.compose(api.Trigger{Event: event, ResourceID: api.ID(created.id), Set: how.set}, how)
			if rec == nil || rec.id != created.id { // the event cannot follow at once, or makes a record of its own
				return r.drawDirectly(event, how)
			}
		}
	}
	if rec == nil {
		if rec, err = r.compose(api.Trigger{Event: event, SetText: texts, Set: how.set}, how); err != nil {
			return r.drawDirectly(event, how)
		}
	}
	maps.Copy(rec.markers, markers)
	return rec, nil
}

// drawDirectly lets the event make its own record, which then has only its ids as markers.
func (r *receiver) drawDirectly(event string, how recipe) (*record, error) {
	return r.compose(api.Trigger{Event: event, Set: how.set}, how)
}

// stage is draw for an event that is known to work. After a failure it returns a record that is never sent.
func (r *receiver) stage(event string, how recipe) *record {
	rec, err := r.draw(event, how)
	if err != nil {
		r.note(err)
		return &record{event: event, webhook: webhook{out: platform.Outgoing{Events: []api.Event{{}}}}}
	}
	return rec
}

// fresh returns an ordinary record for the subject.
func (r *receiver) fresh() *record { return r.stage(r.subject, recipe{}) }

func (r *receiver) freshOnes(n int) (records []*record) {
	for range n {
		records = append(records, r.fresh())
	}
	return records
}

// then makes another event happen to a record.
func (r *receiver) then(rec *record, event string, set map[string]string) (*record, error) {
	next, err := r.compose(api.Trigger{Event: event, ResourceID: api.ID(rec.id), SetText: set}, recipe{})
	if err != nil {
		return nil, err
	}
	own := maps.Clone(rec.markers)
	maps.Copy(own, next.markers)
	next.markers = own
	r.evidence.follow(next)
	return next, nil
}

// occurrences counts a marker in lower-case text. A number must stand alone.
func occurrences(text, marker string) (n int) {
	isDigit := func(at int) bool { return at >= 0 && at < len(text) && text[at] >= '0' && text[at] <= '9' }
	numeric := strings.Trim(marker, "0123456789") == ""
	for from := 0; ; {
		at := strings.Index(text[from:], marker)
		if at < 0 {
			return n
		}
		start, end := from+at, from+at+len(marker)
		if !numeric || !isDigit(start-1) && !isDigit(end) {
			n++
		}
		from = end
	}
}

func (rec *record) namedIn(text string) bool {
	for _, marker := range rec.markers {
		if occurrences(text, marker) > 0 {
			return true
		}
	}
	return false
}

func (rec *record) idIn(text string) bool {
	id := rec.markers[idMarker]
	return id != "" && occurrences(text, id) > 0
}
