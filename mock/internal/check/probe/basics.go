package probe

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
)

// acknowledge judges the answers from the time of learning, and tries the first event that was refused once more.
func acknowledge(t *Trial) Verdict {
	genuine, to := t.known.Real, t.known.Target
	to.Spelling = rig.Spelling{}
	t.sending("%s", strings.Join(slices.Concat(eventsOf(genuine), to.Last), ", "))
	var refused []*rig.Record
	slowest := 0.0
	for _, rec := range genuine {
		t.Requests, slowest = append(t.Requests, rec.Answer.Request), max(slowest, rec.Answer.DurationMS)
		switch {
		case rec.Answer.Accepted:
		case refused == nil && !t.known.Unreachable && t.send(t.app.Fresh(to, rec.Event, rig.Recipe{})).Accepted:
			t.remark("%s got %s once, and was acknowledged with a second record", rec.Event, rec.Answer)
		default:
			refused = append(refused, rec)
		}
	}
	if refused == nil {
		return pass("acknowledged, the slowest in %.0f ms", slowest)
	}
	t.Log = t.known.Log
	if to.Origin == rig.Guessed && t.wantsOthers(refused) {
		const advice = "That does no harm as long as this URL is not subscribed to it; name its events with --event"
		return warn(nil, "of the events that were only guessed, %s. %s", refusals(refused), advice).sure()
	}
	v := fail("%s%s", refusals(refused), t.diagnosed()).sure()
	for _, other := range t.app.Platform.Policies {
		if a := refused[0].Answer; other.Accepts(a.Outcome) {
			t.remark("the edition %s takes %d as received; if the app is written for that one, add --edition %[1]s", other.Edition, a.Status)
		}
	}
	if t.known.Unreachable && !refused[0].Answer.TimedOut {
		v.Fix = "Start the receiver, or correct the URL. The other probes were not tried."
	}
	return v
}

// wantsOthers reports whether the receiver may refuse some events because it is meant for others. That is not so
// if it sets to work on those that it refuses, and on no other.
func (t *Trial) wantsOthers(refused []*rig.Record) bool {
	accepted := slices.DeleteFunc(slices.Clone(t.known.Real), func(rec *rig.Record) bool { return !rec.Answer.Accepted })
	return slices.ContainsFunc(accepted, t.app.ActedOn) || len(accepted) > 0 && !slices.ContainsFunc(refused, t.app.ActedOn)
}

func refusals(records []*rig.Record) string {
	const shown = 3
	var list []string
	for _, rec := range records[:min(len(records), shown)] {
		list = append(list, fmt.Sprintf("%s got %s", rec.Event, rec.Answer))
	}
	if len(records) > shown {
		list = append(list, fmt.Sprintf("and %d more", len(records)-shown))
	}
	return strings.Join(list, "; ")
}

// diagnosed returns what is known of why real webhooks fail, to end a sentence with.
func (t *Trial) diagnosed() string {
	if d := t.known.Diagnosis; d != nil {
		t.Requests = append(t.Requests, d.Request)
		return ": " + d.Finding
	}
	if failed := t.app.FailedCalls(); len(failed) > 0 {
		return fmt.Sprintf("; its call %s got %d%s", failed[0].Route, failed[0].Status, t.tokenAdvice(failed[0].Status))
	}
	return ""
}

// tokenAdvice says how to give the app a token, if a status shows that it has none.
func (t *Trial) tokenAdvice(status int) string {
	switch {
	case status != http.StatusUnauthorized:
		return ""
	case t.checks().Install != nil && !t.app.Want.Install:
		return ". If the app gets its token by being installed, add --install, or --install=URL with its OAuth callback"
	}
	return ". Give the app the account's token"
}

// real returns the subject's record as the platform sent it.
func (t *Trial) real() *rig.Record {
	return t.known.Real[max(slices.IndexFunc(t.known.Real, func(rec *rig.Record) bool { return rec.Event == t.subject }), 0)]
}

func processed(t *Trial) Verdict {
	t.sending("an ordinary %s", t.subject)
	t.cite(t.real())
	t.Log = t.known.Log
	switch a := t.real().Answer; {
	case !a.Accepted:
		return Unseen("even an ordinary %s got %s", t.subject, a)
	case t.known.Diagnosis != nil:
		v := fail("it was acknowledged and then ignored%s", t.diagnosed()).sure() // by each of the events that it ignored
		v.Fix = "Expect the webhook as {platform} sends it. The inspector shows the request."
		return v
	case t.app.Want.StateURL != "" && !t.appStores && !t.known.Unsteady && !t.known.TooLate:
		return leavesNoTrace(t).sure()
	}
	// Such events may have been lost to an error. They may as well be of no interest to the app.
	dropped := slices.DeleteFunc(slices.Clone(t.known.First), func(rec *rig.Record) bool {
		return !rec.Answer.Accepted || !t.app.AboutMain(rec.Event) || t.known.Traces[rec.Event].Kept()
	})
	if len(dropped) > 0 && len(t.known.Log) > 0 && t.usual().Kept() {
		const note = "nothing was kept of %s, and the app logged an error; if it should act on such an event, name that with --event"
		t.remark(note, strings.Join(eventsOf(dropped), ", "))
	}
	return pass("%s", t.usual())
}

func leavesNoTrace(t *Trial) Verdict {
	if len(t.known.First) == 1 && len(t.known.Traces) == 0 { // no second record has been tried yet
		second := t.fresh()
		t.send(second)
		if t.await(func() bool { return t.app.Footprint(second).Stored() }) {
			return Unseen("it ignored one record, and stored a second")
		}
	}
	const causes = "Either it swallowed an error, or it keeps only some records. For a filter, give the check " +
		"records that pass it, with --set, --add or --from; for work that a periodic job does, use --worker"
	reason, later := t.diagnosed(), api.Duration(2*t.app.Patience)
	switch usual := t.usual(); {
	case usual.Fetched || usual.Kept():
		return fail("it was acknowledged and %s, but its record never appeared in the state%s. %s", usual, reason, causes)
	case reason != "":
		return fail("it was acknowledged, but its record never appeared in the state%s", reason)
	case t.checks().Text == "":
		const got = "it was acknowledged, but was never fetched and never appeared in the state. Note that %s. " +
			"If the app works later than %s, use --patience or --worker"
		return fail(got, learn.OnlyIDs(t.app.Platform), later)
	}
	return fail("it was acknowledged, but its record never appeared in the state. %s; if it works later than %s, use --patience", causes, later)
}
