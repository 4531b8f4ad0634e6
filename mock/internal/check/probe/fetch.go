package probe

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
)

// fetchBack is sure at once, since each of the events that were sent while learning was a record of its own.
func fetchBack(t *Trial) Verdict {
	rec := t.ordinary()
	fetched := func(rec *rig.Record) bool { return t.app.Footprint(rec).Fetched }
	if i := slices.IndexFunc(t.known.First, fetched); i >= 0 && !fetched(rec) {
		rec = t.known.First[i]
	}
	t.sending("%s for %s, and watched the API", rec.Event, rec.ID)
	t.cite(rec)
	var onlyIDs string
	if t.checks().Text == "" {
		onlyIDs = "; " + learn.OnlyIDs(t.app.Platform)
	}
	calls := t.app.Calls(rec)
	switch good := slices.IndexFunc(calls, rig.Call.Succeeded); {
	case good >= 0:
		return pass("%s %s got %d", calls[good].Method, calls[good].Target, calls[good].Status)
	case len(calls) > 0:
		call := calls[0]
		return fail("%s %s got %d: %s%s", call.Method, call.Target, call.Status, call.Hint, t.tokenAdvice(call.Status)).sure()
	case t.lacks(acknowledged) != "" || t.known.TooLate:
		return Unseen("%s", t.lacks(worked))
	case t.usual().Kept():
		return fail("the app acted on the event, but no call about the record reached this server%s", onlyIDs).sure()
	}
	return Unseen("acknowledged only: no call about the record reached this server within %s%s. "+
		"If the app calls the real host, start it after --; if it works later, use --patience or --worker", api.Duration(2*t.app.Patience), onlyIDs)
}

func isFaulty(call rig.Call) bool { return call.Fault != "" }

func (t *Trial) wasHit(rec *rig.Record) bool { return slices.ContainsFunc(t.app.Calls(rec), isFaulty) }

func all(records []*rig.Record, holds func(*rig.Record) bool) bool {
	return !slices.ContainsFunc(records, func(rec *rig.Record) bool { return !holds(rec) })
}

// fetchFailure tries two records side by side, since its failure takes long to show.
func fetchFailure(t *Trial) Verdict {
	t.sending("%s for two records, with a 500 for the first fetch of each", t.subject)
	since, records := t.mark(), t.freshOnes(2)
	remove := t.app.Aim(api.Fault{Type: api.ErrorStatus, Status: http.StatusInternalServerError}, records)
	defer remove()
	answers := []rig.Answer{t.send(records[0]), t.send(records[1])}
	if !t.await(func() bool { return all(records, t.wasHit) }) {
		return t.notAllHit(records)
	}
	remove()
	f := &failedFetches{Trial: t, records: records, first: answers[0], began: time.Now()}
	for i, a := range answers {
		if !a.Accepted {
			t.send(records[i])
		}
	}
	expected := len(records)
	if !t.app.Await(min(t.limit(), 200*time.Millisecond+2*t.lag()), f.allRecovered) && f.first.Accepted {
		t.send(t.fresh()) // some apps try again when the next webhook comes
		expected++
	}
	if t.app.Await(2*t.limit(), f.allRecovered) || !f.first.Accepted || t.app.LastResort() == 0 {
		return f.verdict(func() bool { return t.uncounted(since, expected) <= 0 })
	}
	f.deadline = time.Now().Add(t.app.LastResort())
	return Verdict{Pending: &Pending{Settled: f.allRecovered, Verdict: f.awaitLateRetry}}
}

// notAllHit is the verdict if the fault never met the fetch of one of the records.
func (t *Trial) notAllHit(records []*rig.Record) Verdict {
	if t.wasHit(records[0]) && records[1].Answer.Status == 0 {
		return fail("after one failed fetch, the next webhook got no answer, which looks like a crash: %s", records[1].Answer).sure()
	}
	return Unseen("the receiver did not fetch both records by their ids, so their fetches could not be made to fail")
}

// failedFetches are records whose first fetch has failed.
type failedFetches struct {
	*Trial
	records  []*rig.Record
	first    rig.Answer
	began    time.Time
	deadline time.Time // after which a fetch no longer counts, however long the other probes take; or zero
}

func (f *failedFetches) recovered(rec *rig.Record) bool {
	calls := f.app.Calls(rec)
	return slices.ContainsFunc(calls[slices.IndexFunc(calls, isFaulty):], func(call rig.Call) bool {
		return call.Succeeded() && (f.deadline.IsZero() || !call.At.After(f.deadline))
	})
}

func (f *failedFetches) allRecovered() bool { return all(f.records, f.recovered) }

func (f *failedFetches) awaitLateRetry() Verdict {
	f.app.Announce("no second fetch yet; waiting %s more for a late retry", rounded(time.Until(f.deadline)))
	f.app.Poll(time.Until(f.deadline), f.allRecovered)
	return f.verdict(func() bool { return true }) // a count has since risen for other records too
}

func (f *failedFetches) verdict(counted func() bool) Verdict {
	processed := func() bool {
		return counted() && all(f.records, func(rec *rig.Record) bool { return f.app.Footprint(rec).Lacks(f.usual(), rec.Markers) == "" })
	}
	none := !slices.ContainsFunc(f.records, f.recovered)
	switch {
	case none && f.first.Accepted:
		waited, assumed := cmp.Or(f.deadline, time.Now()).Sub(f.began), "nor when its job ran"
		if f.app.Want.WorkerURL == "" {
			assumed = "assuming that no periodic job does it later; if one does, run that with --worker"
		}
		const got = "the webhook was acknowledged with %d, and no second fetch came within %s, not even after another event, %s"
		return fail(got, f.first.Status, rounded(waited), assumed).sure()
	case none:
		return fail("the webhook got %s, but when it came again the record was not fetched. "+
			"The event may be marked as seen too early, or the failure cached", f.first).sure()
	case !f.allRecovered():
		return Unseen("one record was fetched again, and the other was not")
	case !f.await(processed):
		return Unseen("the record was fetched again, but then not %s as usual", f.usual())
	case f.first.Accepted:
		return pass("the app tried the fetch again by itself, and the record was %s", f.usual())
	}
	return pass("the webhook was left unacknowledged, and when it came again the record was %s", f.usual())
}

// longestDelay is the most by which the API is slowed. Where the platform waits longer than that, a
// short delay shows whether the answer depends on the API at all.
const longestDelay, shortDelay = 5 * time.Second, 400 * time.Millisecond

func slowAPI(t *Trial) Verdict {
	delay := t.policy().Timeout + shortDelay
	if delay > longestDelay {
		delay = shortDelay
	}
	t.sending("%s for two records, with a delay of %s for the fetch of each", t.subject, api.Duration(delay))
	records := t.freshOnes(2)
	defer t.app.Aim(api.Fault{Type: api.Latency, Delay: api.Duration(delay)}, records)()
	answers := t.sendAtOnce(records...)
	quickest := slices.MinFunc(answers, func(a, b rig.Answer) int { return cmp.Compare(a.DurationMS, b.DurationMS) })
	hit := t.app.Await(t.limit()+delay, func() bool { return slices.ContainsFunc(records, t.wasHit) })
	switch {
	case !hit:
		return Unseen("the receiver did not fetch the record by its id, so no fetch could be slowed")
	case answers[0].TimedOut && answers[1].TimedOut:
		return fail("the receiver fetches before it answers, so there was %s", strings.TrimPrefix(quickest.Error, "timeout: ")).sure()
	case !quickest.Accepted:
		t.remark("it gives up on a slow fetch, and relies on %s to send the webhook again", t.app.Platform.Title)
		return pass("answered in time, with %d", quickest.Status)
	case quickest.DurationMS >= float64(delay.Milliseconds()):
		return pass("the answer waits for the API, so it is in time only while the API takes less than %s", t.timeouts())
	}
	return pass("answered in %.0f ms, without waiting for the API", quickest.DurationMS)
}

// timeouts says how long the platform waits for an answer, under each edition.
func (t *Trial) timeouts() string {
	var each []string
	for _, edition := range t.app.Platform.Policies {
		limit := api.Duration(t.app.Policy(edition.Edition).Timeout).String()
		if edition.Edition != "" {
			limit = fmt.Sprintf("%s under the %s edition", limit, edition.Edition)
		}
		each = append(each, limit)
	}
	return english.WordSeries(each, "or")
}

func secondStore(t *Trial) Verdict {
	how, other, err := t.app.OtherStore()
	if err != nil {
		return Unseen("the app could not be installed in a second store: %v", err)
	}
	t.sending("%s from the store %s", t.subject, other)
	rec := t.make(t.subject, how)
	a := t.send(rec)
	if v := t.behind(); v.given() {
		return v
	}
	calls := t.app.Calls(rec)
	wrong := slices.IndexFunc(calls, func(call rig.Call) bool { return call.Account == t.app.Account.ID })
	switch {
	case slices.ContainsFunc(calls, rig.Call.Succeeded):
		return pass("fetched from that store")
	case wrong >= 0:
		call := calls[wrong]
		return fail("it was fetched with the token of the store %s: %s %s got %d", call.Account, call.Method, call.Target, call.Status)
	case t.app.Want.Install:
		return Unseen("it got %s and was not fetched, although the app was installed in that store", a)
	}
	return Unseen("it got %s and was not fetched; the app has no token for that store, so add --install", a)
}
