package learn

import (
	"time"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

// measure finds how long a lone event takes, and how to read a state that shows no record.
func (l *lesson) measure() {
	if l.TooLate {
		return
	}
	if len(l.Traces) > 0 {
		l.timeOneEvent()
	}
	if !l.TooLate && !l.Stores() && !l.elsewhere && l.stateMoved() {
		l.learnCount()
	}
}

// timeOneEvent sends two more ordinary events. Once the first has been processed, so have all before it.
// The second then comes alone.
func (l *lesson) timeOneEvent() {
	unseen := len(l.First) - len(l.Traces) // events that it may be working through
	for _, ahead := range []int{unseen, 0} {
		rec, usual := l.app.Fresh(l.Target, l.Subject, rig.Recipe{}), l.Traces[l.Subject]
		if !l.send(rec).Promises() {
			return
		}
		done := func() bool { return l.app.Footprint(rec).Lacks(usual, rec.Markers) == "" }
		if ahead > 0 {
			l.app.Await(time.Duration(1+ahead)*l.longestLag(), done)
		} else {
			l.timed(rec.AnsweredAt, l.longestLag(), done)
		}
		if !l.app.ActedOn(rec) { // it may be a worker that rests after each event
			l.app.Announce("no sign of work on a second event; waiting for a slow worker")
			l.app.Await(l.app.LastResort(), func() bool { return l.app.ActedOn(rec) })
			l.Lag, l.TooLate = time.Since(rec.AnsweredAt), true
			return
		}
		l.app.Settle(l.Lag / 2)
		l.noteTraces()
	}
}

// learnCount reads a state that shows no marker: it finds an event that raises a number in it, and by how much.
func (l *lesson) learnCount() {
	quiet := min(time.Since(l.First[0].AnsweredAt), l.app.Patience) + 3*l.Lag
	for last := l.before; l.idle.Moved(last, l.app.State()) && time.Since(l.First[0].AnsweredAt) < 30*quiet; {
		last = l.app.State()
		l.app.Await(quiet, rig.Never) // until it has worked through what was sent
	}
	earlier := l.app.State()
	l.app.Settle(0)
	idle := l.app.State().RiseSince(earlier)
	l.idle = witness.NewIdle(earlier, l.app.State())

	sample := func(event string) witness.Rise {
		before, rec := l.app.State(), l.app.Fresh(l.Target, event, rig.Recipe{})
		l.send(rec)
		l.timed(rec.AnsweredAt, quiet, func() bool { return l.idle.Moved(before, l.app.State()) })
		l.app.Settle(l.Lag / 2)
		return l.app.State().RiseSince(before)
	}
	l.noteTraces()
	for _, rec := range append([]*rig.Record{l.Ordinary(l.Subject)}, l.First...) {
		first := sample(rec.Event)
		if witness.NewCounter(idle, first, first) == nil {
			continue
		}
		if l.Counter = witness.NewCounter(idle, first, sample(rec.Event)); l.Counter != nil {
			trace := l.app.Footprint(rec)
			trace.Counted = true
			l.Subject, l.Traces[rec.Event] = rec.Event, trace
			l.app.CountBy(l.Counter)
			return
		}
	}
	l.Unsteady = true
}
