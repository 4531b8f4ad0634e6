package rig

import (
	"net/http"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

// Never is the condition of a wait that lasts its whole time.
func Never() bool { return false }

// Poll calls done until it returns true or a time has passed, and reports which.
func (r *Rig) Poll(limit time.Duration, done func() bool) bool { return r.countDown(&limit, done) }

// countDown is Poll for a time that done may change. One look always follows its end.
//
// What holds the check up on a busy machine holds the app up too, so it must not be counted against
// the app. A pause therefore counts only as long as it was meant to be, and a look as long as the quickest before it.
func (r *Rig) countDown(left *time.Duration, done func() bool) bool {
	widest := max(100*time.Millisecond, *left/20)
	var quickest time.Duration
	for gap, first := 5*time.Millisecond, true; ; gap, first = min(gap*2, widest), false {
		started := time.Now()
		if done() {
			return true
		}
		if r.Must(nil); *left <= 0 {
			return false
		}
		took, pause := time.Since(started), min(gap, *left)
		*left -= pause + min(took, quickest)
		if first || took < quickest {
			quickest = took
		}
		select {
		case <-time.After(pause):
		case <-r.ctx.Done():
		}
	}
}

const (
	// longestWait is how many times its quiet time a wait may last, for an app that never stops calling.
	longestWait = 60
	// quietRuns is how often the app's periodic job must have run for nothing before a wait for work ends.
	quietRuns     = 3
	workerTimeout = 5 * time.Minute
)

// Await looks at the witnesses until done returns true, or until the app has shown no work on any
// record for a time. So it waits for as long as the app is visibly working through earlier events.
// Meanwhile it runs the app's periodic job, if there is one.
func (r *Rig) Await(quiet time.Duration, done func() bool) bool {
	return r.await(quiet, quietRuns, done)
}

// Settle waits for stragglers, after the work that was expected has been seen.
func (r *Rig) Settle(lag time.Duration) { r.await(min(r.Patience, 60*time.Millisecond)+lag, 1, Never) }

func (r *Rig) await(quiet time.Duration, runs int, done func() bool) bool {
	left, runsLeft, most := quiet, runs, -1
	latest := time.Now().Add(longestWait * max(quiet, time.Second))
	return r.countDown(&left, func() bool {
		if most >= 0 && r.runWorker() {
			runsLeft--
		}
		if progress := r.progress(r.Look()); progress > most && time.Now().Before(latest) || most < 0 {
			left, runsLeft, most = quiet, runs, progress
		}
		if r.Want.WorkerURL != "" && runsLeft > 0 {
			left = max(left, time.Millisecond)
		}
		return done()
	})
}

// progress returns a number that rises whenever a witness shows more work.
func (r *Rig) progress(state witness.State) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.counter != nil {
		return r.signs + r.counter(state)
	}
	return r.signs
}

// CountBy makes a rise in a state that only counts a sign of work, from now on.
func (r *Rig) CountBy(counter witness.Counter) {
	since := r.state
	r.counter = func(state witness.State) int { return counter.Added(state.RiseSince(since)) }
}

// runWorker runs the app's periodic job to its end, and reports whether there is one.
func (r *Rig) runWorker() bool {
	if r.Want.WorkerURL == "" {
		return false
	}
	_, r.workerFailed = r.ask(http.MethodPost, r.Want.WorkerURL, workerTimeout)
	r.workerRan = r.workerRan || r.workerFailed == ""
	if r.workerRuns++; !r.workerRan && r.workerRuns == quietRuns {
		r.Must(api.Invalid("the app's periodic job fails: %s", r.workerFailed))
	}
	return true
}

// WorkerProblem returns how the job's last run failed, or "".
func (r *Rig) WorkerProblem() string { return r.workerFailed }

// LastResort is how much longer a check waits for a first sign of work, or for a retry, before it fails a
// receiver for showing none. It is for a worker that wakes every half minute, so it is nothing if the user
// has chosen the patience, or has given the check the job to run.
func (r *Rig) LastResort() time.Duration {
	if r.Want.Patience != 0 || r.Want.WorkerURL != "" {
		return 0
	}
	return 35 * time.Second
}
