// Package learn sends a receiver ordinary events, and finds out how it works.
package learn

import (
	"slices"
	"time"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

// Profile is what has been learnt about one URL. It does not change.
type Profile struct {
	// Target has the edition that the app uses, and the spelling in which it takes a webhook.
	Target rig.Target
	// Real has one record for each event, as the platform sends it. First is the same, in the Target's spelling.
	Real, First []*rig.Record
	Traces      map[string]witness.Footprint // of the events that it acts on
	Subject     string                       // the event that most probes use
	Lag         time.Duration                // the longest from an answer to the last sign of work
	Counter     witness.Counter              // for a state that only counts
	Diagnosis   *Diagnosis                   // of why real webhooks fail
	Log         []string                     // the app's errors meanwhile

	Unreachable bool // it did not answer
	TooLate     bool // it works later than the patience allows for
	Unsteady    bool // the state changes with events, but shows neither records nor a count
}

// Ordinary returns the record that an event had.
func (p *Profile) Ordinary(event string) *rig.Record {
	if i := slices.IndexFunc(p.First, func(rec *rig.Record) bool { return rec.Event == event }); i >= 0 {
		return p.First[i]
	}
	return nil
}

// ActsOn lists the events that it was seen to act on.
func (p *Profile) ActsOn() []string {
	events := []string{}
	for _, rec := range p.First {
		if _, acts := p.Traces[rec.Event]; acts {
			events = append(events, rec.Event)
		}
	}
	return events
}

// Stores reports whether any event has shown in the state.
func (p *Profile) Stores() bool {
	return slices.ContainsFunc(p.First, func(rec *rig.Record) bool { return p.Traces[rec.Event].Stored() })
}

// lesson is a profile in the making.
type lesson struct {
	Profile
	app    *rig.Rig
	idle   witness.Idle
	before witness.State
	// elsewhere says that another of the app's URLs has been seen to store, so silence here is no failure.
	elsewhere bool
}

// Learn finds which events a receiver acts on, how late it works, and which witnesses respond.
// storesElsewhere says that the state has shown the work of another of the app's URLs.
func Learn(app *rig.Rig, to rig.Target, storesElsewhere bool) *Profile {
	l := &lesson{app: app, elsewhere: storesElsewhere, Profile: Profile{Target: to, Traces: map[string]witness.Footprint{}}}
	if len(to.Events) == 0 {
		return &l.Profile
	}
	app.Announce("learning how %s works", to.URL)
	app.AddErrors(nil) // what is there already is no probe's doing
	l.begin()
	if edition := l.editionInUse(); edition != l.Target.Policy.Edition {
		l.Target.Policy = app.Policy(edition)
		l.begin()
	}
	if !l.Unreachable && !l.working() {
		l.investigate()
	}
	if l.Real = l.First; l.Diagnosis != nil {
		l.Target.Spelling = l.Diagnosis.spelling
		l.begin()
	}
	if !l.Unreachable {
		l.awaitLastResort()
		l.noteTraces()
		l.measure()
	}
	l.Log = app.AddErrors(l.Log)
	return &l.Profile
}

// begin sends one of each event, and waits for the witnesses.
func (l *lesson) begin() {
	earlier := l.app.Look()
	l.before = l.app.Look()
	l.idle = witness.NewIdle(earlier, l.before)
	l.Subject, l.First = l.Target.Events[0], l.sendEach(l.Target.Events)
	if len(l.First) == 0 {
		l.app.Fresh(l.Target, l.Subject, rig.Recipe{}) // reports why
	}
	l.Subject = l.First[0].Event
	l.Unreachable = l.First[0].Answer.Status == 0
	if !l.Unreachable {
		l.awaitWitnesses()
	}
}

func (l *lesson) send(rec *rig.Record) rig.Answer { return l.app.Send("learning", rec)[0] }

// sendEach sends one of each event in turn, until one gets no answer.
func (l *lesson) sendEach(events []string) (sent []*rig.Record) {
	for _, event := range events {
		rec, err := l.app.Make(l.Target, event, rig.Recipe{})
		if err != nil {
			continue // the account's state, or the user's template, does not allow it
		}
		sent = append(sent, rec)
		if a := l.send(rec); a.TimedOut || a.Status == 0 && len(sent) == 1 {
			break
		}
	}
	return sent
}

// editionInUse returns the edition that the app's calls belong to, unless one was given.
func (l *lesson) editionInUse() string {
	editionOf := l.app.Platform.Checks.EditionOf
	for _, rec := range l.First {
		if calls := l.app.Calls(rec); len(calls) > 0 && editionOf != nil && !l.Target.EditionGiven {
			return l.app.Policy(editionOf(calls[0].Target)).Edition
		}
	}
	return l.Target.Policy.Edition
}

func (l *lesson) any(holds func(*rig.Record) bool) bool { return slices.ContainsFunc(l.First, holds) }

func (l *lesson) stateMoved() bool { return l.idle.Moved(l.before, l.app.State()) }

func (l *lesson) called(rec *rig.Record) bool { return len(l.app.Calls(rec)) > 0 }

func (l *lesson) working() bool { return l.any(l.app.ActedOn) || l.stateMoved() }

// witnessed reports whether every witness that should respond has done so for some event.
func (l *lesson) witnessed() bool {
	stored := func(rec *rig.Record) bool { return l.app.Footprint(rec).Stored() }
	sent := func(rec *rig.Record) bool { return l.app.Footprint(rec).Effects > 0 }
	switch {
	case l.app.Platform.Checks.FetchBack && !l.any(l.called):
		return false
	case len(l.app.StandIns()) > 0 && !l.any(sent):
		return false
	}
	return l.app.Want.StateURL == "" || l.any(stored) || l.stateMoved()
}

// longestLag is the most that the patience allows for.
func (l *lesson) longestLag() time.Duration { return l.app.Patience * 9 / 4 }

// timed awaits something, and counts the time since a moment as lag unless it had happened already.
func (l *lesson) timed(since time.Time, quiet time.Duration, done func() bool) {
	looks := 0
	happened := l.app.Await(quiet, func() bool {
		looks++
		return done()
	})
	if happened && looks > 1 {
		l.Lag = max(l.Lag, min(time.Since(since), quiet))
	}
}

func (l *lesson) awaitWitnesses() {
	if l.any(func(rec *rig.Record) bool { return rec.Answer.Promises() }) { // what it refused, it will not work on later
		l.timed(time.Now(), l.longestLag(), l.witnessed)
	}
	l.app.Settle(l.Lag / 2)
}

// awaitLastResort gives a slow worker its chance, where its silence would otherwise be a failure.
func (l *lesson) awaitLastResort() {
	working := l.working
	if l.app.Platform.Checks.FetchBack {
		working = func() bool { return l.any(l.called) }
	}
	l.Log = l.app.AddErrors(l.Log)
	_, stateWasRead := l.app.StateProblem()
	wouldFail := (stateWasRead || l.working()) && !l.elsewhere && l.any(func(rec *rig.Record) bool { return rec.Answer.Accepted })
	if working() || !wouldFail || l.app.LastResort() == 0 || len(l.app.FailedCalls()) > 0 {
		return
	}
	l.app.Announce("no sign of work yet; waiting %s for a slow worker", l.app.LastResort())
	if l.app.Await(l.app.LastResort(), working) {
		l.Lag, l.TooLate = time.Since(l.First[0].AnsweredAt), true
	}
}

// noteTraces records what each event has led to, and chooses the one that shows the most as the subject.
func (l *lesson) noteTraces() {
	for _, rec := range l.First {
		if l.app.ActedOn(rec) {
			l.Traces[rec.Event] = l.app.Footprint(rec)
		}
	}
	rank := func(rec *rig.Record) (rank int) {
		trace, acts := l.Traces[rec.Event]
		// The first of these counts for more than all the rest.
		for _, has := range []bool{
			acts && rec.Answer.Accepted, acts, rec.Answer.Accepted, trace.Stored(), trace.Effects > 0, trace.Fetched, l.app.AboutMain(rec.Event),
		} {
			if rank *= 2; has {
				rank++
			}
		}
		return rank
	}
	l.Subject = slices.MaxFunc(l.First, func(a, b *rig.Record) int { return rank(a) - rank(b) }).Event
}
