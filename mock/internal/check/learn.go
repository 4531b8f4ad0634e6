package check

import (
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/gateway"
)

// lastResort is how long a check waits for a first sign of work, or for a retry, before it fails a receiver for
// showing none. It is for a worker that wakes every half minute, and holds only if the user chose no patience.
const lastResort = 35 * time.Second

// learn finds which events the receiver acts on, how late it works, and which witnesses respond.
func (r *receiver) learn() {
	if len(r.events) == 0 {
		return
	}
	r.doing("learning how %s works", r.url)
	defer r.queued.Store(0)
	e := r.evidence
	e.log.addErrors(nil) // what is there already is no probe's doing
	e.look()
	idle := e.state.numbers()
	e.look()
	e.state.findRestless(idle)
	idle, started := e.state.numbers(), time.Now()

	r.subject, r.first = r.events[0], r.sendEach(r.events)
	defer func() { r.log = e.log.addErrors(r.log) }()
	if r.unreachable != "" || r.stopped() {
		return
	}
	stateMoved := func() bool { return e.state.given() && rose(e.state.rise(idle)) }
	r.awaitWitnesses(stateMoved)
	if !r.actsOnAny() && !stateMoved() {
		r.investigate(stateMoved)
	}
	if r.diagnosis == nil {
		r.awaitLastResort(stateMoved)
	}
	r.noteTraces()
	if r.tooLate || r.diagnosis != nil {
		return
	}
	if !r.traced() && stateMoved() {
		r.learnCount(time.Since(started))
	} else if len(r.traces) > 0 {
		r.measure()
	}
}

// sendEach sends one of each event, in turn.
func (r *receiver) sendEach(events []string) (sent []*record) {
	// An event may pick a customer that is there already. The usual events are drawn last, so that
	// the customers who bear their markers are nobody else's.
	var drawn []*record
	for _, event := range slices.Backward(events) {
		if rec, err := r.draw(event, recipe{}); err == nil { // else the account's state does not allow it
			drawn = append(drawn, rec)
		}
	}
	for _, rec := range slices.Backward(drawn) {
		a := r.deliver(rec, "learning")
		sent = append(sent, rec)
		if a.Status == 0 && len(r.first)+len(sent) == 1 {
			r.unreachable = "the receiver did not answer"
		}
		if r.unreachable != "" || a.TimedOut {
			break
		}
	}
	if len(sent) == 0 && r.first == nil {
		r.fresh() // reports why
	}
	return sent
}

// witnessed reports whether every witness that should respond has done so for some event.
func (r *receiver) witnessed(stateMoved func() bool) bool {
	var fetched, shown, sent bool
	for _, rec := range r.first {
		f := r.evidence.footprintOf(rec)
		fetched = fetched || len(r.evidence.callsAbout(rec)) > 0
		shown, sent = shown || f.inState(), sent || f.effects > 0
	}
	return (fetched || !r.platform.Checks.FetchBack) && (shown || !r.evidence.state.given() || stateMoved()) && (sent || r.want.EffectsBin == "")
}

// longestLag is the most that the patience allows for.
func (r *receiver) longestLag() time.Duration { return r.patience * 9 / 4 }

func (r *receiver) awaitWitnesses(stateMoved func() bool) {
	if !slices.ContainsFunc(r.first, func(rec *record) bool { return rec.answer.promisesWork() }) {
		r.settle() // what it refused, it will not work on later
		return
	}
	sent, looks := time.Now(), 0
	if r.awaitFor(r.longestLag(), func() bool { looks++; return r.witnessed(stateMoved) }) && looks > 1 {
		r.lag = min(time.Since(sent), r.longestLag())
	}
	r.settle()
}

func (r *receiver) actedOn(rec *record) bool {
	return len(r.evidence.callsAbout(rec)) > 0 || r.evidence.footprintOf(rec).kept()
}

func (r *receiver) actsOnAny() bool { return slices.ContainsFunc(r.first, r.actedOn) }

// awaitLastResort gives a slow worker its chance, where its silence would otherwise be a failure.
func (r *receiver) awaitLastResort(stateMoved func() bool) {
	e := r.evidence
	working := func() bool {
		if r.platform.Checks.FetchBack {
			return slices.ContainsFunc(r.first, func(rec *record) bool { return len(e.callsAbout(rec)) > 0 })
		}
		return r.actsOnAny() || stateMoved()
	}
	r.log = e.log.addErrors(r.log)
	accepted := slices.ContainsFunc(r.first, func(rec *record) bool { return rec.answer.Accepted })
	if working() || !accepted || r.want.Patience != 0 || !e.state.wasRead || len(r.log) > 0 || len(e.failedCalls()) > 0 || r.traced() {
		return
	}
	r.doing("no sign of work yet; waiting %s for a slow worker", lastResort)
	if r.awaitFor(lastResort, working) {
		r.lag, r.tooLate = time.Since(r.first[0].answeredAt), true
	}
}

// noteTraces records what each event has led to, and chooses the one that shows the most as the subject.
func (r *receiver) noteTraces() {
	for _, rec := range r.first {
		if r.actedOn(rec) && !r.borrowed(rec) && (rec.answer.Accepted || r.traces[rec.event] == nil) {
			r.traces[rec.event] = r.evidence.footprintOf(rec)
		}
	}
	rank := func(rec *record) (rank int) {
		if trace := r.traces[rec.event]; trace != nil {
			rank = 200 + 2*trace.weight()
		}
		if rec.answer.Accepted {
			rank += 100
		}
		if r.aboutMain(rec.event) {
			rank++
		}
		return rank
	}
	if len(r.first) > 0 {
		r.subject = slices.MaxFunc(r.first, func(a, b *record) int { return rank(a) - rank(b) }).event
	}
}

// borrowed reports whether a record may show only because another one refers to it, as an order does to its products.
func (r *receiver) borrowed(rec *record) bool {
	e := r.evidence
	fetchedByID := slices.ContainsFunc(e.callsAbout(rec), func(call gateway.Called) bool { return rec.namedIn(unescaped(call.Target)) })
	if r.aboutMain(rec.event) || fetchedByID {
		return false
	}
	e.mu.Lock()
	records := slices.Clone(e.records)
	e.mu.Unlock()
	return slices.ContainsFunc(records, func(main *record) bool {
		return r.aboutMain(main.event) && rec.namedIn(strings.ToLower(string(main.data))) && r.actedOn(main)
	})
}

// measure sends one more ordinary event. Once that has been processed, so have those before it, and
// the time that a lone event takes is known.
func (r *receiver) measure() {
	for _, backlog := range []bool{true, false} {
		rec, looks := r.fresh(), 0
		if !r.deliver(rec, "learning").promisesWork() {
			return
		}
		ahead := 0 // events that it may be working through unseen
		if backlog {
			ahead = len(r.first) - len(r.traces)
		}
		usual := *r.trace()
		if backlog { // the first record's customer may have been named in another event's mail too
			usual.effects = min(usual.effects, 1)
		}
		done := r.awaitFor(time.Duration(1+ahead)*r.longestLag(), func() bool {
			looks++
			return r.evidence.footprintOf(rec).covers(&usual, rec)
		})
		if done && looks > 1 && !backlog {
			r.lag = max(r.lag, time.Since(rec.answeredAt))
		}
		if !done && !r.actedOn(rec) {
			r.awaitStraggler(rec)
			return
		}
		r.settle()
		if done { // it came alone, so all that names it is its own doing
			r.first[slices.Index(r.first, r.ordinary())] = rec
		}
		r.noteTraces()
	}
}

// awaitStraggler is for a receiver that took its first event at once and the next one not at all. It
// may be a worker that rests after each.
func (r *receiver) awaitStraggler(rec *record) {
	if r.want.Patience == 0 {
		r.doing("no sign of work on a second event; waiting %s for a slow worker", lastResort)
		r.awaitFor(lastResort, func() bool { return r.actedOn(rec) })
	}
	r.lag, r.tooLate = time.Since(rec.answeredAt), true
}

// learnCount reads a state that shows no marker: it finds an event that raises a number in it, and by how much.
func (r *receiver) learnCount(took time.Duration) {
	s := &r.evidence.state
	s.steps = []int64{} // from now on, any change in its numbers is a sign of work
	quiet := min(took, r.patience)
	if r.lag > 0 {
		quiet = r.limit()
	}
	never := func() bool { return false }
	r.awaitFor(quiet, never)
	idle := s.numbers()
	r.poll(min(r.patience, 100*time.Millisecond), never)
	r.evidence.look()
	s.findRestless(idle)

	sample := func(event string) (*record, []int64) {
		before, rec, looks := s.numbers(), r.stage(event, recipe{}), 0
		r.deliver(rec, "learning")
		if r.awaitFor(quiet, func() bool { looks++; return rose(s.rise(before)) }) && looks > 1 {
			r.lag = max(r.lag, time.Since(rec.answeredAt))
		}
		r.settle()
		return rec, s.rise(before)
	}
	s.steps = nil
	for _, rec := range r.first {
		if _, first := sample(rec.event); rose(first) {
			again, second := sample(rec.event)
			if s.learnSteps(first, second) {
				r.subject, r.traces[rec.event] = rec.event, r.evidence.footprintOf(again)
				r.traces[rec.event].counted = true
				return
			}
		}
	}
	s.unsteady = true
	r.noteTraces()
}
