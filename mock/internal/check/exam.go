package check

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/learn"
	"github.com/tillhook/tillhook/mock/internal/check/probe"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
)

// exam puts probes to one app so that none is judged by another's doing. A probe begins only once the app
// has caught up with the one before, and a finding counts only if it shows again with new records.
type exam struct {
	app      *rig.Rig
	profiles []*learn.Profile
	results  []*result
	unwell   string // why nothing more is sent
}

// result is the outcome of one probe at one URL.
type result struct {
	probe.Outcome
	question probe.Probe
	known    *learn.Profile
	trials   []*probe.Trial // all of them, with those that did not count
	took     time.Duration
}

func (e *exam) appStores() bool { return slices.ContainsFunc(e.profiles, (*learn.Profile).Stores) }

// checkState ends the check if the user's state has never been read, which is no fault of the app's.
func (e *exam) checkState() {
	answers := slices.ContainsFunc(e.profiles, func(known *learn.Profile) bool { return !known.Unreachable })
	if problem, wasRead := e.app.StateProblem(); problem != "" && !wasRead && answers {
		e.app.Must(api.Invalid("cannot read the state: %s", problem))
	}
}

func (e *exam) put(p probe.Probe, known *learn.Profile) {
	started, r := time.Now(), &result{question: p, known: known}
	e.results = append(e.results, r)
	if excuse := e.excuse(r); excuse.Got != "" {
		r.Outcome = probe.Outcome{Trial: probe.NewTrial(e.app, known, p.Name), Verdict: excuse}
		return
	}
	r.Outcome = e.try(r)
	if r.WasLate && r.Word != api.Pass && !r.Sure && e.unwell == "" {
		e.repeatLate(r)
	}
	if (r.Word == api.Fail || r.Warning) && !r.Sure {
		e.confirm(r)
	}
	if e.unwell != "" {
		e.blame(r)
	}
	r.Log, r.took = e.app.AddErrors(slices.Clone(r.Log)), time.Since(started)
}

const onlyLast = "not tried: this URL gets only events that are sent last"

// excuse is the verdict of a probe that cannot be put, and otherwise the zero Verdict.
func (e *exam) excuse(r *result) (v probe.Verdict) {
	switch {
	case e.unwell != "":
		v = probe.Unseen("not tried: %s", e.unwell)
	case len(r.known.First) == 0:
		v = probe.Unseen(onlyLast)
		v.Optional = true
	case r.known.Unreachable && r.question.Name != probe.Acknowledge:
		v = probe.Unseen("not tried: the receiver did not answer")
	}
	return v
}

// try puts a probe once, and waits for the app to be well again.
func (e *exam) try(r *result) probe.Outcome {
	unsettled := e.unsettled()
	t, v := r.question.Try(e.app, r.known, e.appStores())
	r.trials = append(r.trials, t)
	if problem := t.Recover(); problem != "" {
		const unwell = "the probe %s left the app unwell: an ordinary event then %s. To run the others, restart it and add --skip %[1]s"
		e.unwell = fmt.Sprintf(unwell, r.question.Name, problem)
	} else if e.unsettled() < unsettled { // the app's late work for an earlier probe has come in between
		return e.try(r)
	}
	return probe.Outcome{Trial: t, Verdict: v}
}

func (e *exam) unsettled() (n int) {
	for _, r := range e.results {
		if r.Pending != nil && !r.Pending.Settled() {
			n++
		}
	}
	return n
}

// repeatLate repeats a probe in which an answer came too late. A busy machine can cause that, so the second trial counts.
func (e *exam) repeatLate(r *result) {
	first := r.Verdict
	if r.Outcome = e.try(r); r.WasLate {
		r.Sure = r.Sure || first.Word == api.Fail
	} else {
		r.Notes = append(r.Notes, "once, "+first.Got)
	}
}

// confirm repeats a probe that failed or warned. A race does not show every time, so it gets more chances.
func (e *exam) confirm(r *result) {
	for range cmp.Or(r.question.Chances, 1) {
		if e.unwell != "" {
			return
		}
		again := e.try(r)
		if again.Rank() > r.Rank() { // a failure after a warning: something has shown twice
			r.Outcome = again
		}
		if again.Rank() == r.Rank() || e.unwell != "" {
			return
		}
	}
	v := probe.Unseen("something showed with one record, and not with a second")
	v.Optional = r.Optional
	r.Notes, r.Verdict = append(r.Notes, "once, "+r.Got), v
}

// blame gives the probe that has left the app unwell a verdict that says so.
func (e *exam) blame(r *result) {
	switch isGone := r.trials[len(r.trials)-1].IsGone; {
	case r.Word == api.Fail && isGone:
		r.Got += "; it has not answered since"
	case r.Word == api.Fail:
		r.Notes = append(r.Notes, e.unwell)
	case isGone:
		const fix = "Catch the error, so that one request cannot end the process. The app's log may name it."
		r.Verdict = probe.Verdict{Word: api.Fail, Got: "the app stopped answering, which looks like a crash", Fix: fix}
	default:
		r.Verdict = probe.Verdict{Word: api.NotObservable, Got: e.unwell, Warning: true}
	}
}

// awaitPending ends the long waits, as far as the other probes have not filled them.
func (e *exam) awaitPending() {
	for _, r := range e.results {
		switch started := time.Now(); {
		case r.Pending == nil:
		case e.unwell != "" && !r.Pending.Settled():
			r.Verdict = probe.Unseen("its wait was cut short, as %s", e.unwell)
		default:
			r.Verdict = r.Pending.Verdict()
			r.took += time.Since(started)
		}
	}
}

// sendLast sends the events that may end the app. At every URL the forgeries go before any real one.
func (e *exam) sendLast() {
	var main *learn.Profile
	for _, known := range e.profiles {
		if len(known.Traces) > 0 && (main == nil || known.Stores() && !main.Stores()) {
			main = known
		}
	}
	wanted := func(name string) bool {
		return slices.ContainsFunc(e.results, func(r *result) bool { return r.question.Name == name })
	}
	lasts := map[*learn.Profile]*probe.Last{}
	for _, known := range e.profiles {
		if len(known.Target.Last) > 0 && !known.Unreachable && e.unwell == "" {
			e.app.Announce("sending the events that go last")
			lasts[known] = probe.ForgeLast(e.app, known, main, wanted)
		}
	}
	for _, known := range e.profiles {
		if last := lasts[known]; last != nil {
			last.Finish()
			e.merge(known, last.Outcomes)
		}
	}
}

// merge lets the worse of two outcomes stand, for each probe that a URL's last events have added to.
func (e *exam) merge(known *learn.Profile, outcomes map[string]probe.Outcome) {
	log := e.app.AddErrors(nil)
	for _, r := range e.results {
		last, has := outcomes[r.question.Name]
		if !has || r.known != known {
			continue
		}
		r.trials, r.Notes = append(r.trials, last.Trial), append(r.Notes, last.Notes...)
		if len(known.First) == 0 || last.Rank() > r.Rank() {
			last.Optional = last.Optional && (r.Optional || r.Word == api.Pass)
			r.Verdict, r.Sent = last.Verdict, last.Sent
		}
		if last.Word == api.Fail {
			r.Log = append(r.Log, log...)
		}
	}
}
