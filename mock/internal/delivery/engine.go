// Package delivery is the durable queue of webhooks: it signs, sends, logs and retries them by
// each platform's policy, and plays the schedule when the clock is advanced.
//
// Each URL has a lane, a goroutine that takes that URL's deliveries from SQLite as they fall
// due. Lanes share nothing, so a slow receiver holds up only itself.
package delivery

import (
	"context"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// never is a due time, in the database's microseconds, that does not come.
const never = math.MaxInt64

// Engine delivers one server's webhooks and runs its platforms' timers.
type Engine struct {
	shops    *platform.Shops
	timeline *timeline.Timeline
	client   *outbound.Client
	faults   *fault.Set
	log      *slog.Logger

	turn      chan struct{} // held by the one advance in progress
	timerMu   sync.Mutex    // held while timers run
	timerKick chan struct{}
	work      sync.WaitGroup
	causes    causes // has its own lock, which may be taken while mu is held

	yielding map[string]yielding // by URL; only write transactions touch it

	mu         sync.Mutex      // guards the rest
	ctx        context.Context // ends at Stop
	stop       context.CancelFunc
	lanes      map[string]*lane
	logins     map[string]login
	overtaking map[int64]int64 // a delivery, to the one that a fault holds back until it has been tried
	advancing  *advance
	attempts   int           // made so far
	changed    chan struct{} // closed and replaced when a lane makes progress
}

// New returns an engine that has not been started.
func New(shops *platform.Shops, tl *timeline.Timeline, client *outbound.Client, faults *fault.Set, log *slog.Logger) *Engine {
	e := &Engine{
		shops: shops, timeline: tl, client: client, faults: faults, log: log,
		turn: make(chan struct{}, 1), timerKick: make(chan struct{}, 1), changed: make(chan struct{}),
		yielding: map[string]yielding{}, overtaking: map[int64]int64{},
	}
	e.causes.reset()
	e.ctx, e.stop = context.WithCancel(context.Background())
	e.stop()
	return e
}

// Start takes up whatever is pending in the database. What fell due while the server was not
// running is due now, and its retries count from now, so that they do not come in a burst.
func (e *Engine) Start() error {
	now, first := e.now(), map[string]int64{}
	return e.shops.DB.Write(func(tx *store.Tx) error {
		url, due := "", int64(0) // each step leaps to the next URL in the index, however many deliveries this one has
		for tx.First(`SELECT url, due_at FROM deliveries WHERE due_at IS NOT NULL AND url > ? ORDER BY url, due_at LIMIT 1`, url).Scan(&url, &due) {
			tx.Exec(`UPDATE deliveries SET due_at = ?1 WHERE url = ?2 AND due_at < ?1`, now, url)
			first[url] = due
		}
		// The lanes start before any later write, whose deliveries they would otherwise miss.
		tx.OnCommit(func() { e.startLanes(first) })
		tx.OnRollback(func() { e.startLanes(first) })
		return nil
	})
}

func (e *Engine) startLanes(first map[string]int64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	ctx, stop := context.WithCancel(context.Background())
	e.ctx, e.stop, e.lanes, e.logins = ctx, stop, map[string]*lane{}, map[string]login{}
	e.work.Go(func() { e.keepTimers(ctx) })
	for url, due := range first {
		e.note(url, due)
	}
}

// Reset goes with a transaction that wipes the database.
func (e *Engine) Reset(*store.Tx) {
	clear(e.yielding)
	e.causes.reset()
	e.mu.Lock()
	defer e.mu.Unlock()
	clear(e.overtaking)
}

// Stop cuts off the attempts and the advance in progress, and waits for them. What was cut off
// stays pending.
func (e *Engine) Stop() {
	e.mu.Lock()
	e.stop()
	e.mu.Unlock()
	e.work.Wait()
}

// join makes a caller's work part of the engine's: Stop cancels it and waits for done.
func (e *Engine) join(ctx context.Context) (joined context.Context, done func(), err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() != nil {
		return nil, nil, ErrInterrupted
	}
	e.work.Add(1)
	joined, cancel := context.WithCancelCause(ctx)
	release := context.AfterFunc(e.ctx, func() { cancel(ErrInterrupted) })
	return joined, func() {
		release()
		cancel(nil)
		e.work.Done()
	}, nil
}

// progress wakes whoever waits for the lanes. The caller holds e.mu.
func (e *Engine) progress() {
	close(e.changed)
	e.changed = make(chan struct{})
}

// announceProgress is progress for a caller that does not hold e.mu.
func (e *Engine) announceProgress() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.progress()
}

func (e *Engine) now() int64 { return e.shops.Clock.Now().UnixMicro() }

// alarm returns a channel that receives at a due time, or in a second if that is sooner: after a
// laptop has slept, the platform clock is ahead of any timer. While the clock stands still the
// channel never receives, and whoever moves or releases the clock wakes the sleepers instead.
func (e *Engine) alarm(due int64) <-chan time.Time {
	if due == never || e.shops.Clock.Standing() && due > e.now() {
		return nil
	}
	return time.After(time.Duration(min(due-e.now(), time.Second.Microseconds())) * time.Microsecond)
}

// TimersChanged implements [platform.Outbox].
func (e *Engine) TimersChanged() { kick(e.timerKick) }

func (e *Engine) keepTimers(ctx context.Context) {
	for {
		var alarm <-chan time.Time
		switch due, err := e.runTimers(ctx); {
		case ctx.Err() != nil:
			return
		case err != nil:
			e.log.Error("cannot run the platforms' timers; trying again", "error", err)
			alarm = time.After(time.Second)
		default:
			alarm = e.alarm(due)
		}
		select {
		case <-alarm:
		case <-e.timerKick:
		case <-ctx.Done():
		}
	}
}

// runTimers runs the timers that are due, and returns when the next one is.
func (e *Engine) runTimers(ctx context.Context) (int64, error) {
	e.timerMu.Lock()
	defer e.timerMu.Unlock()
	for ctx.Err() == nil {
		due, err := e.shops.NextTimer(ctx)
		switch {
		case err != nil || due.IsZero():
			return never, err
		case due.UnixMicro() > e.now():
			return due.UnixMicro(), nil
		}
		if err := e.shops.RunTimer(); err != nil {
			return never, err
		}
	}
	return never, context.Cause(ctx)
}

func kick(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
