package check

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// acknowledge judges the answers from the time of learning, and tries each event that was refused once more.
func acknowledge(t *trial) {
	t.confirmed, t.result.Log = true, nil
	var sent, refusals []string
	slowest := 0.0
	anyAccepted := slices.ContainsFunc(t.first, func(rec *record) bool { return rec.answer.Accepted })
	for _, rec := range t.first {
		a := rec.answer
		sent, t.result.Requests = append(sent, rec.event), append(t.result.Requests, a.id)
		slowest = max(slowest, a.DurationMS)
		switch {
		case a.Accepted:
		case t.origin == guessed && anyAccepted && t.traces[rec.event] == nil:
			t.remark("%s got %s, which does no harm as long as the app is not subscribed to it", rec.event, a)
		case t.unreachable == "" && len(refusals) == 0 && t.send(t.stage(rec.event, recipe{})).Accepted:
			t.remark("%s got %s once, and was acknowledged with a second record", rec.event, a)
		default:
			refusals = append(refusals, fmt.Sprintf("%s got %s", rec.event, a))
		}
	}
	t.sending("%s", strings.Join(slices.Concat(sent, t.last), ", "))
	if len(refusals) == 0 {
		t.pass("acknowledged, the slowest in %.0f ms", slowest)
		return
	}
	const shown = 3
	if len(refusals) > shown {
		refusals = append(refusals[:shown], fmt.Sprintf("and %d more", len(refusals)-shown))
	}
	t.fail("%s%s", strings.Join(refusals, "; "), t.diagnosed())
	t.result.Log, t.log = t.log, nil
	for _, other := range t.platform.Policies {
		if a := t.ordinary().answer; !a.Accepted && other.Accepts(a.Outcome) {
			t.remark("the edition %s takes %d as received; if the app is written for that one, add --edition %[1]s", other.Edition, a.Status)
		}
	}
	if t.unreachable != "" && !t.first[0].answer.TimedOut {
		t.result.Fix = "Start the receiver, or correct the URL. The other probes were not tried."
	}
}

// diagnosed returns what is known of why ordinary webhooks fail, to end a sentence with.
func (t *trial) diagnosed() string {
	if t.diagnosis != nil {
		t.result.Requests = append(t.result.Requests, t.diagnosis.requests...)
		return ": " + t.diagnosis.text
	}
	if failed := t.evidence.failedCalls(); len(failed) > 0 {
		return fmt.Sprintf("; its call %s got %d%s", failed[0].Route, failed[0].Status, t.tokenAdvice(failed[0].Status))
	}
	return ""
}

// sendLast sends the events after which an app may stop working, and adds their answers to the verdict on acknowledgement.
func (r *receiver) sendLast(result *api.Probe) {
	for _, event := range r.last {
		if r.unreachable != "" {
			return
		}
		var a answer
		for range 2 {
			if !a.Accepted {
				a = r.deliver(r.stage(event, recipe{Staging: platform.Staging{Pretend: true}}), acknowledgeProbe)
				result.Requests = append(result.Requests, a.id)
			}
		}
		if !a.Accepted && result.Verdict != api.Fail {
			result.Verdict, result.Got = api.Fail, fmt.Sprintf("%s got %s", event, a)
		}
	}
	if len(r.last) > 0 {
		const note = "%s went last, and did not really happen; the app may now believe that it did, and need to be installed again"
		result.Notes = append(result.Notes, fmt.Sprintf(note, strings.Join(r.last, ", ")))
		result.Log = r.evidence.log.addErrors(result.Log)
	}
}

func processed(t *trial) {
	rec := t.ordinary()
	t.sending("an ordinary %s", t.subject)
	t.result.Requests, t.records, t.result.Log = []int64{rec.answer.id}, []*record{rec}, t.log
	switch state := &t.evidence.state; {
	case !t.baseline():
	case t.diagnosis != nil:
		t.confirmed = true // by each of the events that it ignored
		t.fail("it was acknowledged and then ignored%s", t.diagnosed())
		t.result.Fix = "Expect the webhook as " + t.platform.Title + " sends it. The inspector shows the request."
	case t.tooLate:
		t.visible()
	case state.missesEverything() && !t.traced():
		leavesNoTrace(t)
	case t.visible() && !t.trace().kept():
		t.unseen("fetched, but what the app made of the record does not show")
	default:
		t.pass("%s", t.evidenceOf())
		t.remarkOnDropped()
	}
}

// remarkOnDropped points out events that may have been lost to an error. They may as well be of no interest to the app.
func (t *trial) remarkOnDropped() {
	var dropped []*record
	for _, rec := range t.first {
		if trace := t.traces[rec.event]; rec.answer.Accepted && t.aboutMain(rec.event) && (trace == nil || !trace.kept()) {
			dropped = append(dropped, rec)
		}
	}
	if len(dropped) > 0 && len(t.log) > 0 {
		t.remark("nothing was kept of %s, and the app logged an error; if it should act on such an event, name that with --event", eventsOf(dropped))
	}
}

func leavesNoTrace(t *trial) {
	t.confirmed = true
	if len(t.first) == 1 && len(t.traces) == 0 { // no second record has been tried yet
		second := t.fresh()
		t.send(second)
		if t.await(func() bool { return t.evidence.footprintOf(second).inState() }) {
			t.unseen("it ignored one record, and stored a second")
		}
	}
	switch reason := t.diagnosed(); {
	case t.trace().fetched:
		t.fail("it was acknowledged and fetched, but its record never appeared in the state%s", reason)
	case reason == "" && t.platform.Checks.Text == "":
		t.fail("it was acknowledged, but was never fetched and never appeared in the state. Note that %s. If the app works later than %s, use --patience",
			t.onlyIDs(), api.Duration(2*t.patience))
	case reason == "":
		t.fail("it was acknowledged, but its record never appeared in the state. If the app works later than %s, use --patience", api.Duration(2*t.patience))
	default:
		t.fail("it was acknowledged, but its record never appeared in the state%s", reason)
	}
}
