package check

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/api"
)

func acknowledge(t *trial) {
	t.result.Sent = strings.Join(t.events, ", ")
	var refusals []string
	slowest := 0.0
	for i, event := range t.events {
		a := t.send(t.compose(t.trigger(event)))
		if slowest = max(slowest, a.DurationMS); a.Accepted {
			continue
		}
		refusals = append(refusals, fmt.Sprintf("%s got %s", event, a))
		if a.Status == 0 && i == 0 {
			t.result.Sent, t.unreachable = event, "the receiver did not answer"
			if !a.TimedOut {
				t.result.Fix = "Start the receiver, or correct the URL. The other probes were not tried."
			}
		}
		if t.unreachable != "" || a.TimedOut {
			break
		}
	}
	const shown = 3
	if len(refusals) > shown {
		refusals = append(refusals[:shown], fmt.Sprintf("and %d more", len(refusals)-shown))
	}
	if len(refusals) > 0 {
		t.conclude(api.Fail, "%s", strings.Join(refusals, "; "))
	}
	t.conclude(api.Pass, "all %d acknowledged, the slowest in %.0f ms", len(t.events), slowest)
}

func duplicate(t *trial) {
	w := t.fresh()
	if t.result.Sent = t.subject + " twice, with the same bytes"; t.baseline(w) {
		t.conclude(api.Pass, "the second got %s", t.mustAccept("the second", w))
	}
}

const noStateURL = "HTTP does not show this; name a state URL to compare before and after"

// visible sends a webhook and returns the state that it led to. If it leaves no trace there,
// nothing can be concluded from the state.
func (t *trial) visible(w webhook) (state string, ok bool) {
	if t.want.StateURL == "" {
		t.result.Sent = "nothing"
		t.conclude(api.NotObservable, noStateURL)
		return "", false
	}
	before := t.state()
	if t.state() != before {
		t.conclude(api.NotObservable, "the state URL changes by itself, so it shows nothing")
		return "", false
	}
	if !t.baseline(w) {
		return "", false
	}
	if state, ok = t.changes(before); !ok {
		t.conclude(api.NotObservable, "a new %s did not change the state URL, so it shows nothing", t.subject)
	}
	return state, ok
}

func duplicateEffect(t *trial) {
	w := t.fresh()
	t.result.Sent = t.subject + " twice, reading the state URL after each"
	once, ok := t.visible(w)
	if !ok {
		return
	}
	t.send(w)
	if twice, changed := t.changes(once); changed {
		t.conclude(api.Fail, "the second changed the state again: %s", difference(once, twice))
	}
	t.conclude(api.Pass, "the first changed the state, and the second did not")
}

// difference shows where two texts part.
func difference(before, after string) string {
	same := 0
	for same < min(len(before), len(after)) && before[same] == after[same] {
		same++
	}
	from := max(same-20, 0)
	return fmt.Sprintf("%.60q became %.60q", before[from:], after[from:])
}

func concurrentDuplicate(t *trial) {
	const rounds = 3 // a race does not show every time
	t.result.Sent = fmt.Sprintf("%s twice at once, for %d records", t.subject, rounds)
	for range rounds {
		w := t.fresh()
		var answers [2]answer
		var both sync.WaitGroup
		for i := range answers {
			both.Go(func() { answers[i] = t.send(w) })
		}
		both.Wait()
		switch {
		case !answers[0].Accepted && !answers[1].Accepted && !t.baseline(t.fresh()):
			return
		case !answers[0].Accepted || !answers[1].Accepted:
			t.conclude(api.Fail, "one copy got %s, the other %s", answers[0], answers[1])
			return
		}
	}
	t.conclude(api.Pass, "all %d acknowledged; whether both copies were processed is not observable", 2*rounds)
}

func outOfOrder(t *trial) {
	pair, first := t.platform.Checks.Pair, t.fresh()
	trigger := t.trigger(pair[1])
	trigger.ResourceID = api.ID(first.event().ResourceID)
	t.result.Sent = fmt.Sprintf("%s, and only then %s for the same record", pair[1], pair[0])
	if t.baseline(t.fresh()) {
		t.mustAccept("the early "+pair[1], t.compose(trigger))
		t.mustAccept("the late "+pair[0], first)
		t.conclude(api.Pass, "both acknowledged")
	}
}

// mixed returns a full batch of the chosen events, which ends with a new subject.
func (t *trial) mixed() (whole, last webhook) {
	var events []api.Event
	for i := range t.policy.Batch - 1 {
		events = append(events, t.compose(t.trigger(t.events[i%len(t.events)])).event())
	}
	last = t.fresh()
	out := last.out
	out.Events = slices.Concat(events, out.Events)
	return t.signed(out, t.policy.Body(out.Events)), last
}

func batch(t *trial) {
	w, _ := t.mixed()
	t.result.Sent = fmt.Sprintf("%d events of %d types in one request of %d kB", len(w.out.Events), min(len(t.events), len(w.out.Events)), len(w.body)/1000)
	if t.baseline(t.fresh()) {
		t.conclude(api.Pass, "%s", t.mustAccept("the batch", w))
	}
}

// batchRead sends a batch's last event again on its own. To a receiver that ignores duplicates,
// that is news only if it had not read it.
func batchRead(t *trial) {
	single := t.fresh()
	t.result.Sent = "a full batch, then its last event again on its own, reading the state URL after each"
	once, ok := t.visible(single)
	if !ok {
		return
	}
	t.send(single)
	before, repeats := t.changes(once)
	if repeats {
		t.conclude(api.NotObservable, "duplicates change the state too, so it cannot show what was read")
		return
	}
	whole, last := t.mixed()
	if a := t.send(whole); !a.Accepted {
		t.conclude(api.NotObservable, "the batch got %s", a)
		return
	}
	read, _ := t.changes(before)
	t.send(last)
	if after, changed := t.changes(read); changed {
		t.conclude(api.Fail, "the last event of the batch was news when it came again: %s", difference(read, after))
	}
	t.conclude(api.Pass, "the last event had been taken in with the batch")
}
