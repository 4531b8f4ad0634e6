package check

import (
	"slices"
	"time"
)

// poll calls done until it returns true or a time has passed, and reports which.
func (a *audit) poll(limit time.Duration, done func() bool) bool { return a.countDown(&limit, done) }

// countDown is poll for a time that done may change. One look always follows its end.
//
// What holds the check up on a busy machine holds the app up too, so it must not be counted against
// the app. A pause therefore counts only as long as it was meant to be, and a look as long as the quickest before it.
func (a *audit) countDown(left *time.Duration, done func() bool) bool {
	widest := max(100*time.Millisecond, *left/20)
	var quickest time.Duration
	for gap, first := 5*time.Millisecond, true; ; gap, first = min(gap*3/2, widest), false {
		started := time.Now()
		if done() {
			return true
		}
		if a.stopped() || *left <= 0 {
			return false
		}
		took, pause := time.Since(started), min(gap, *left)
		*left -= pause + min(took, quickest)
		if first || took < quickest {
			quickest = took
		}
		select {
		case <-time.After(pause):
		case <-a.ctx.Done():
		}
	}
}

// awaitFor looks at the evidence until done returns true, or until the app has shown no work on any
// record for a time. So it waits for as long as the app is visibly working through earlier events.
func (a *audit) awaitFor(quiet time.Duration, done func() bool) bool {
	left, most := quiet, -1
	latest := time.Now().Add(longestWait * max(quiet, time.Second)) // for an app that never stops calling
	return a.countDown(&left, func() bool {
		if progress := a.evidence.look(); progress > most && time.Now().Before(latest) {
			left, most = quiet, progress
		}
		return done()
	})
}

const longestWait = 60

// limit is how long the receiver may show nothing before what it has not done counts as never. A
// worker takes its time over a duplicate or a forgery too, and shows nothing meanwhile.
func (r *receiver) limit() time.Duration {
	const mostUnseen = 8
	if r.tooLate { // the check has given up on seeing its work
		return r.patience
	}
	return max(r.patience, time.Duration(2+min(r.queued.Load(), mostUnseen))*r.lag, 3*r.lag)
}

func (r *receiver) await(done func() bool) bool { return r.awaitFor(r.limit(), done) }

// settle waits for stragglers, after the work that was expected has been seen.
func (r *receiver) settle() {
	r.awaitFor(min(r.patience, 60*time.Millisecond)+r.lag/2, func() bool { return false })
}

// unfinished returns the records that have not come as far as an ordinary one of their event.
func (r *receiver) unfinished(records ...*record) []*record {
	return slices.DeleteFunc(slices.Clone(records), func(rec *record) bool {
		usual := r.traces[rec.event]
		return usual == nil || r.evidence.footprintOf(rec).covers(usual, rec)
	})
}

// mark is the state's numbers before something is sent, for a state that only counts.
type mark []int64

func (r *receiver) mark() mark {
	if !r.trace().counted {
		return nil
	}
	r.evidence.look()
	return r.evidence.state.numbers()
}

// uncounted returns how many of n records a state that only counts has yet to count.
func (r *receiver) uncounted(since mark, n int) int {
	if since == nil {
		return 0
	}
	return n - r.evidence.state.added(since)
}

// finish waits until records have been processed, and reports whether all were.
func (r *receiver) finish(since mark, records ...*record) bool {
	defer r.queued.Store(0)
	return r.await(func() bool { return len(r.unfinished(records...)) == 0 && r.uncounted(since, len(records)) <= 0 })
}
