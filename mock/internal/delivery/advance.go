package delivery

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
)

// ErrInterrupted ends the work that a reset or a shutdown cuts short.
var ErrInterrupted = api.Conflict("interrupted: the server is being reset or shut down")

const (
	maxStep  = 3660 * 24 * time.Hour
	lastYear = 2200

	// An advance leaves a URL behind, to catch up in real time, once it has waited this long
	// without an answer from it, or that long for it altogether.
	maxSilence = 10 * time.Second
	maxWait    = 2 * time.Minute
	maxPauses  = 3 // of a lane that is in a loop
	// What the receivers' own writes cause is awaited too, but only for so long at each instant:
	// under steady traffic there would be no end to it.
	maxAftermath = 250 * time.Millisecond
)

// advance is one move of the clock.
type advance struct {
	*Engine
	waits      map[string]*wait
	leftBehind map[string]bool
}

// wait is the real time that an advance has spent on one URL.
type wait struct {
	total, silent    time.Duration
	answered, pauses int // the lane's counts: when last looked at, and at first
}

// Advance moves the clock forward, stopping at each instant when something is due until that has
// been done. With a step of zero it only waits for what is due now.
func (e *Engine) Advance(ctx context.Context, step api.Advance) (api.Clock, error) {
	switch now := e.shops.Clock.Now(); {
	case (step.By == nil) == step.To.IsZero():
		return api.Clock{}, api.Invalid(`say how far, either as "by": "48h" or as "to": a time`)
	case step.By != nil && time.Duration(*step.By) > maxStep || step.To.Sub(now) > maxStep:
		return api.Clock{}, api.Invalid("the clock moves at most %s at a time", api.Duration(maxStep))
	case now.Year() > lastYear:
		return api.Clock{}, api.Conflict("the clock stops being advanced after the year %d; reset the server", lastYear)
	}
	ctx, done, err := e.join(ctx)
	if err != nil {
		return api.Clock{}, err
	}
	defer done()
	select {
	case e.advancing <- struct{}{}:
		defer func() { <-e.advancing }()
	case <-ctx.Done():
		return api.Clock{}, context.Cause(ctx)
	}
	defer e.timeline.Notify()

	target, offset := step.To.UnixMicro(), e.shops.Clock.Offset()
	if step.By != nil {
		target = e.now() + time.Duration(*step.By).Microseconds()
	}
	a, before := &advance{e, map[string]*wait{}, map[string]bool{}}, e.attemptCount()
	if err := a.run(ctx, target); err != nil {
		return api.Clock{}, err
	}
	if step.By != nil { // the real time that this took comes on top, so that offsets stay round
		if err := a.jump(e.now() + (offset + time.Duration(*step.By) - e.shops.Clock.Offset()).Microseconds()); err != nil {
			return api.Clock{}, err
		}
		e.TimersChanged()
	}
	result := e.Clock()
	result.Attempts, result.LeftBehind = e.attemptCount()-before, slices.Sorted(maps.Keys(a.leftBehind))
	return result, nil
}

// Clock returns the platform time.
func (e *Engine) Clock() api.Clock {
	return api.Clock{Now: e.shops.Clock.Now(), Offset: api.Duration(e.shops.Clock.Offset().Round(time.Second))}
}

func (e *Engine) attemptCount() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.attempts
}

func (a *advance) run(ctx context.Context, target int64) error {
	for {
		settled, next, err := a.settle(ctx)
		if err != nil || settled >= target {
			return err
		}
		if err := a.jump(min(next, target)); err != nil {
			return err
		}
	}
}

// jump sets the clock, and wakes the lanes for which that makes something due.
func (a *advance) jump(to int64) error {
	if err := a.shops.Clock.AdvanceTo(clock.Time(to)); err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	now := a.now()
	for _, l := range a.lanes {
		if l.due <= now {
			kick(l.kick)
		}
	}
	return nil
}

// settle waits for everything that is due. It returns the time up to which all has been done, and
// when the next thing is due.
func (a *advance) settle(ctx context.Context) (settled, next int64, err error) {
	var aftermath time.Time
	for {
		settled = a.now()
		if _, err := a.runTimers(ctx); err != nil {
			return 0, 0, err
		}
		first, err := a.drain(ctx, settled)
		if err != nil {
			return 0, 0, err
		}
		// Asked only now, since a receiver's writes may have set one.
		timer, err := a.shops.NextTimer(ctx)
		if next = never; !timer.IsZero() {
			next = timer.UnixMicro()
		}
		switch {
		case err != nil || first > a.now():
			return settled, min(next, first), err
		case aftermath.IsZero():
			aftermath = time.Now()
		case time.Since(aftermath) > maxAftermath:
			first, err = a.nextScheduled()
			return settled, min(next, first), err
		}
	}
}

// drain waits until no delivery is due by the horizon, and returns when the first one is.
func (a *advance) drain(ctx context.Context, horizon int64) (int64, error) {
	for last := time.Now(); ; {
		first, elapsed := int64(never), time.Since(last)
		last = time.Now()
		a.mu.Lock()
		for url, l := range a.lanes {
			due := l.earliest()
			if due <= horizon && !a.leftBehind[url] && !a.worthWaiting(l, elapsed) {
				a.leftBehind[url] = true
			}
			if !a.leftBehind[url] {
				first = min(first, due)
			}
		}
		changed := a.changed
		a.mu.Unlock()
		if first > horizon {
			return first, nil
		}
		select {
		case <-changed:
		case <-time.After(time.Second):
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
}

func (a *advance) worthWaiting(l *lane, elapsed time.Duration) bool {
	w := a.waits[l.url]
	if w == nil {
		w = &wait{pauses: l.echo.pauses}
		a.waits[l.url] = w
	}
	if w.total, w.silent = w.total+elapsed, w.silent+elapsed; l.answered != w.answered {
		w.silent, w.answered = 0, l.answered
	}
	hanging := w.silent >= maxSilence || len(l.busy) > 0 && time.Since(l.stuck) >= maxSilence
	return !hanging && w.total < maxWait && l.echo.pauses-w.pauses < maxPauses
}

// nextScheduled looks past the deliveries that are due already, which the lanes cannot.
func (a *advance) nextScheduled() (int64, error) {
	a.mu.Lock()
	urls := slices.DeleteFunc(slices.Collect(maps.Keys(a.lanes)), func(url string) bool { return a.leftBehind[url] })
	a.mu.Unlock()
	first := int64(never)
	err := a.shops.DB.Read(context.Background(), func(tx *store.Tx) error {
		for _, url := range urls {
			due := int64(never)
			tx.First(`SELECT due_at FROM deliveries WHERE url = ? AND due_at > ? ORDER BY due_at LIMIT 1`, url, a.now()).Scan(&due)
			first = min(first, due)
		}
		return nil
	})
	return first, err
}
