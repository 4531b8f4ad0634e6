package delivery

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
)

// ErrInterrupted ends the work that a reset or a shutdown cuts short.
var ErrInterrupted = api.Conflict("interrupted: the server is being reset or shut down")

const (
	maxStep        = 3660 * 24 * time.Hour
	lastYear       = 2200
	defaultTimeout = 2 * time.Minute
)

// advance is one move of the clock.
type advance struct {
	*Engine
	target int64
	before int // the engine's count of attempts at the start
	// Engine.mu guards these, since Clock reads them.
	loops      map[string]bool // URLs that are no longer waited for
	waitingFor []string
}

var errOutOfTime = errors.New("the advance ran out of time")

// Advance moves the clock forward. The clock stands still at each moment when something is due,
// until that and all that it causes is done. With a step of zero it only waits for what is due now.
func (e *Engine) Advance(ctx context.Context, step api.Advance) (api.Clock, error) {
	if err := e.checkStep(step); err != nil {
		return api.Clock{}, err
	}
	ctx, done, err := e.join(ctx)
	if err != nil {
		return api.Clock{}, err
	}
	defer done()
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return api.Clock{}, context.Cause(ctx)
	}

	a, end := e.beginAdvance(step)
	leftBehind, err := a.run(ctx, cmp.Or(time.Duration(step.Timeout), defaultTimeout))
	attempts := end()
	if err != nil {
		return api.Clock{}, err
	}
	result := e.Clock()
	result.Attempts, result.LeftBehind, result.Loops = attempts, leftBehind, slices.Sorted(maps.Keys(a.loops))
	return result, nil
}

func (e *Engine) checkStep(step api.Advance) error {
	switch now := e.shops.Clock.Now(); {
	case (step.By == nil) == step.To.IsZero():
		return api.Invalid(`say how far, either as "by": "48h" or as "to": a time`)
	case step.By != nil && time.Duration(*step.By) > maxStep || step.To.Sub(now) > maxStep:
		return api.Invalid("the clock moves at most %s at a time", api.Duration(maxStep))
	case now.Year() > lastYear:
		return api.Conflict("the clock stops being advanced after the year %d; reset the server", lastYear)
	}
	return nil
}

// beginAdvance holds the clock. end lets it go, and returns how many attempts were made meanwhile.
func (e *Engine) beginAdvance(step api.Advance) (a *advance, end func() int) {
	release := e.shops.Clock.Hold()
	a = &advance{Engine: e, target: step.To.UnixMicro(), loops: map[string]bool{}}
	if step.By != nil {
		a.target = e.now() + time.Duration(*step.By).Microseconds()
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.advancing, a.before = a, e.attempts
	return a, func() int {
		release()
		e.TimersChanged()
		e.timeline.Notify()
		e.mu.Lock()
		defer e.mu.Unlock()
		e.advancing = nil
		e.wakeLanes(never) // their alarms were set by a clock that stood still
		return e.attempts - a.before
	}
}

// Clock returns the platform time, and how far an advance has come.
func (e *Engine) Clock() api.Clock {
	c := e.shops.Clock
	now := api.Clock{Now: c.Now(), Offset: api.Duration(c.Offset().Round(time.Second)), Stopped: c.Stopped()}
	e.mu.Lock()
	defer e.mu.Unlock()
	if a := e.advancing; a != nil {
		now.Advancing = &api.Advancing{To: clock.Time(a.target), Attempts: e.attempts - a.before, WaitingFor: a.waitingFor}
	}
	return now
}

// run goes from one due moment to the next, and returns the URLs whose work it left undone.
func (a *advance) run(ctx context.Context, timeout time.Duration) (leftBehind []string, err error) {
	limited, cancel := context.WithTimeoutCause(ctx, timeout, errOutOfTime)
	defer cancel()
	for {
		next, err := a.finishMoment(limited)
		if errors.Is(err, errOutOfTime) {
			return a.giveUp(ctx)
		}
		if err != nil || a.now() >= a.target {
			return slices.Sorted(maps.Keys(a.loops)), err
		}
		if err := a.moveTo(min(next, a.target)); err != nil {
			return nil, err
		}
	}
}

// giveUp moves the clock all the way, and names every URL that has yet to catch up with it.
func (a *advance) giveUp(ctx context.Context) ([]string, error) {
	if err := a.moveTo(a.target); err != nil {
		return nil, err
	}
	if _, err := a.runTimers(ctx); err != nil {
		return nil, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	busy, _ := a.survey()
	urls := slices.Concat(a.waitingFor, busy, slices.Collect(maps.Keys(a.loops)))
	slices.Sort(urls)
	return slices.Compact(urls), nil
}

func (a *advance) moveTo(moment int64) error {
	if err := a.shops.Clock.MoveTo(clock.Time(moment)); err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.wakeLanes(moment)
	return nil
}

// wakeLanes wakes those that have something due by a time. The caller holds e.mu.
func (e *Engine) wakeLanes(by int64) {
	for _, l := range e.lanes {
		if l.due <= by {
			kick(l.kick)
		}
	}
}

// finishMoment waits until nothing more is due at the present moment, and returns the next one.
func (a *advance) finishMoment(ctx context.Context) (next int64, err error) {
	for {
		if _, err := a.runTimers(ctx); err != nil {
			return 0, err
		}
		if err := a.awaitReceivers(ctx); err != nil {
			return 0, err
		}
		// Asked only now, since a receiver's writes may have set a timer, and that may have fired an event.
		if next, err = a.runTimers(ctx); err != nil {
			return 0, err
		}
		a.mu.Lock()
		busy, due := a.survey()
		a.mu.Unlock()
		if len(busy) == 0 {
			return min(next, due), nil
		}
	}
}

// awaitReceivers waits until no lane has work, and no late write is expected.
func (a *advance) awaitReceivers(ctx context.Context) error {
	for {
		a.mu.Lock()
		for _, url := range a.causes.looping() {
			a.loops[url] = true
		}
		var late time.Duration
		if a.waitingFor, _ = a.survey(); len(a.waitingFor) == 0 {
			a.waitingFor, late = a.causes.awaited(a.loops)
		}
		done, changed := len(a.waitingFor) == 0, a.changed
		a.mu.Unlock()
		if done {
			return nil
		}
		var timeUp <-chan time.Time
		if late > 0 {
			timeUp = time.After(late)
		}
		select {
		case <-changed:
		case <-timeUp:
			a.causes.countWrites()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// survey returns the URLs that have work at the present moment, and when the others next do. It
// leaves out the loops. The caller holds e.mu.
func (a *advance) survey() (busy []string, next int64) {
	now := a.now()
	next = never
	for url, l := range a.lanes {
		switch {
		case a.loops[url]:
		case l.hasWork(now):
			busy = append(busy, url)
		default:
			next = min(next, l.due)
		}
	}
	return busy, next
}
