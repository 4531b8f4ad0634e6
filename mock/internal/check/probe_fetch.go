package check

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/gateway"
)

func fetchBack(t *trial) {
	rec := t.ordinary()
	t.sending("%s for %s, and watched the API", t.subject, rec.id)
	t.result.Requests, t.records = []int64{rec.answer.id}, []*record{rec}
	// Each of the events that were sent while learning was a record of its own.
	t.confirmed = len(t.first) > 1 || len(t.traces) > 0
	calls := t.evidence.callsAbout(rec)
	for _, other := range t.first {
		if !slices.ContainsFunc(calls, succeeded) && t.evidence.fetched(other) {
			calls, t.records = t.evidence.callsAbout(other), []*record{other}
		}
	}
	switch good := slices.IndexFunc(calls, succeeded); {
	case good >= 0:
		t.pass("%s %s got %d", calls[good].Method, calls[good].Target, calls[good].Status)
	case len(calls) > 0:
		t.fail("%s %s got %d: %s%s", calls[0].Method, calls[0].Target, calls[0].Status, calls[0].Hint, t.tokenAdvice(calls[0].Status))
	case !t.baseline():
	case t.tooLate || t.diagnosis != nil:
		t.visible()
	case t.trace().kept() && t.platform.Checks.Text == "":
		t.fail("the app acted on the event, but no call about the record reached this server; %s", t.onlyIDs())
	case t.trace().kept():
		t.fail("the app acted on the event, but no call about the record reached this server")
	default:
		advice := ""
		if t.platform.Checks.Text == "" {
			advice = " Note that " + t.onlyIDs() + "."
		}
		t.unseen("acknowledged only: no call about the record reached this server within %s.%s "+
			"If the app calls the real host, start it after --; if it works later, use --patience", api.Duration(2*t.patience), advice)
	}
}

// tokenAdvice says how to give the app a token, if a status shows that it has none.
func (a *audit) tokenAdvice(status int) string {
	switch {
	case status != http.StatusUnauthorized:
		return ""
	case a.platform.Checks.Install != nil && !a.want.Install:
		return ". If the app gets its token by being installed, add --install, or --install=URL with its OAuth callback"
	}
	return ". Give the app the account's token"
}

// fetchesAtAll reports whether there is a fetch to tamper with.
func (t *trial) fetchesAtAll() bool {
	if t.baseline() && t.visible() && !t.trace().fetched {
		t.unseen("the receiver fetches nothing")
	}
	return t.result.Verdict == ""
}

// canAim reports whether a fault can be aimed at the fetch of one record.
func (t *trial) canAim() bool {
	if t.fetchesAtAll() && !t.evidence.fetchesByID() {
		t.unseen("the receiver lists records and fetches none by its id, so no fault can be aimed at one record's fetch")
	}
	return t.result.Verdict == ""
}

// aim makes a fault hit the first fetch of each record, and no other call.
func (t *trial) aim(f api.Fault, records []*record) (remove func()) {
	var ids []int64
	for _, rec := range records {
		for _, id := range []string{rec.markers[idMarker], rec.markers[eventMarker]} {
			if id != "" {
				f.Platform, f.Account, f.Route, f.Next = t.platform.Name, api.ID(t.account.ID), "GET *"+id+"*", 1
				ids = append(ids, t.Faults.Aim(f))
			}
		}
	}
	return func() { t.Faults.Remove(func(f api.Fault) bool { return slices.Contains(ids, f.ID) }) }
}

func (t *trial) wasHit(rec *record) bool {
	return slices.ContainsFunc(t.evidence.callsAbout(rec), func(call gateway.Called) bool { return call.Fault != "" })
}

// recovered reports whether a record was fetched after the fetch that failed.
func (t *trial) recovered(rec *record) bool {
	calls := t.evidence.callsAbout(rec)
	hit := slices.IndexFunc(calls, func(call gateway.Called) bool { return call.Fault != "" })
	return slices.ContainsFunc(calls[hit+1:], succeeded)
}

func all(records []*record, holds func(*record) bool) bool {
	return !slices.ContainsFunc(records, func(rec *record) bool { return !holds(rec) })
}

// fetchFailure tries two records side by side, since its failure takes long to show.
func fetchFailure(t *trial) {
	if !t.canAim() {
		return
	}
	t.sending("%s for two records, with a 500 for the first fetch of each", t.subject)
	t.confirmed = true
	since, records := t.mark(), t.freshOnes(2)
	remove := t.aim(api.Fault{Type: api.ErrorStatus, Status: http.StatusInternalServerError}, records)
	defer remove()
	answers := []answer{t.send(records[0]), t.send(records[1])}
	t.await(func() bool { return all(records, t.wasHit) })
	remove()
	if !all(records, t.wasHit) {
		t.unseen("the receiver does not fetch the record by its id, so no fetch could be made to fail")
		return
	}
	how := "the app tried the fetch again by itself"
	for i, a := range answers {
		if !a.Accepted {
			how = "the webhook was left unacknowledged, and was processed when it came again"
			t.send(records[i])
		}
	}
	recovered := func() bool { return all(records, t.recovered) }
	expected := len(records)
	if !t.awaitFor(min(t.limit(), 200*time.Millisecond+2*t.lag), recovered) && answers[0].Accepted {
		t.send(t.fresh()) // some apps try again when the next webhook comes
		expected++
	}
	waited := 2 * t.limit()
	if !t.awaitFor(waited, recovered) && answers[0].Accepted && t.want.Patience == 0 {
		t.doing("no second fetch yet; waiting %s for a late retry", lastResort)
		t.awaitFor(lastResort, recovered)
		waited += lastResort
	}
	switch {
	case !slices.ContainsFunc(records, t.recovered) && answers[0].Accepted:
		t.fail("the webhook was acknowledged with %d, and no second fetch came within %s, not even after another event. If the app tries again later, use --patience",
			answers[0].Status, rounded(waited))
	case !slices.ContainsFunc(records, t.recovered):
		t.fail("the webhook got %s, but when it came again the record was not fetched. "+
			"The event may be marked as seen too early, or the failure cached", answers[0])
	case !recovered():
		t.unseen("one record was fetched again, and the other was not")
	case t.finish(since, records...) && t.await(func() bool { return t.uncounted(since, expected) <= 0 }):
		t.pass("%s", how)
	default:
		t.unseen("the record was fetched again, but then not processed as usual")
	}
}

// longestDelay is the most by which the API is slowed. Where the platform waits longer than that, a
// short delay shows whether the answer depends on the API at all.
const longestDelay, shortDelay = 5 * time.Second, 400 * time.Millisecond

func slowAPI(t *trial) {
	if !t.canAim() {
		return
	}
	delay := t.policy.Timeout + shortDelay
	if delay > longestDelay {
		delay = shortDelay
	}
	t.sending("%s for two records, with a delay of %s for the fetch of each", t.subject, api.Duration(delay))
	t.confirmed = true
	records := t.freshOnes(2)
	defer t.aim(api.Fault{Type: api.Latency, Delay: api.Duration(delay)}, records)()
	answers := t.sendAtOnce(records...)
	quickest := slices.MinFunc(answers, func(a, b answer) int { return int(a.DurationMS - b.DurationMS) })
	hit := t.awaitFor(t.limit()+delay, func() bool { return slices.ContainsFunc(records, t.wasHit) })
	switch {
	case !hit:
		t.unseen("the receiver does not fetch the record by its id, so no fetch could be slowed")
	case answers[0].TimedOut && answers[1].TimedOut:
		t.fail("the receiver fetches before it answers, so there was %s", strings.TrimPrefix(quickest.Error, "timeout: "))
	case !quickest.Accepted:
		t.remark("it gives up on a slow fetch, and relies on %s to send the webhook again", t.platform.Title)
		t.pass("answered in time, with %d", quickest.Status)
	case quickest.DurationMS >= milliseconds(delay):
		t.remark("it fetches before it answers, so an API that takes over %s would make the answer late", api.Duration(t.strictestTimeout()))
		t.pass("answered within the %s that %s allows here", api.Duration(t.policy.Timeout), t.platform.Title)
	default:
		t.pass("answered in %.0f ms, without waiting for the API", quickest.DurationMS)
	}
}

func (t *trial) strictestTimeout() time.Duration {
	least := t.policy.Timeout
	for _, policy := range t.platform.Policies {
		least = min(least, policy.Timeout)
	}
	return least
}

func staleEvent(t *trial) {
	checks := t.platform.Checks
	event, undo := checks.Undone[0], checks.Undone[1]
	if !t.baseline() || !t.visible() {
		return
	}
	usual := t.traces[event]
	if usual == nil || usual.effects == 0 {
		t.unseen("no effects bin shows an outward request after an ordinary %s", event)
		return
	}
	t.sending("%s about a record that had since had %s", event, undo)
	late, _ := t.pair(checks.Undone, checks.UndoneSet)
	if a := t.send(late); !a.Accepted {
		t.unseen("it got %s", a)
	}
	if !t.catchUp() {
		return
	}
	// A message that says the order was cancelled is another matter. The word has one stem in English, Spanish and Portuguese.
	ordinary := t.evidence.effectsOf(t.first[slices.IndexFunc(t.first, func(rec *record) bool { return rec.event == event })])[0]
	for _, sent := range t.evidence.effectsOf(late) {
		samePlace := number.ReplaceAllString(sent.path, "") == number.ReplaceAllString(ordinary.path, "")
		if samePlace && (!strings.Contains(sent.text, "cancel") || strings.Contains(ordinary.text, "cancel")) {
			t.fail("an outward request followed all the same")
		}
		t.unseen("an outward request followed, but not the usual one")
	}
	t.pass("no outward request followed")
}
