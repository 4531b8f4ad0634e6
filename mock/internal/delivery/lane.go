package delivery

import (
	"context"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
)

const (
	// slowAnswer is how long a lane waits for an answer before it starts the next attempt beside it.
	slowAnswer = 250 * time.Millisecond
	maxBusy    = 16
)

// lane sends one URL's deliveries, in the order of their due times and then of their ids.
//
// The database is the queue, and a lane only remembers enough to know when to look at it. Every
// pending delivery of the URL is either in busy, from the start of an attempt until its outcome is
// committed, or is due no earlier than due. Whoever commits a delivery or a new due time calls
// note, which lowers due and wakes the lane. A retry is noted in the same step in which it leaves
// busy, since the lane passes over what is busy. Only the lane raises due, after it has read the
// queue; since a note can arrive during that read and be missing from it, note also lowers noted,
// and the lane never raises due above that. So a URL has no work up to a time exactly when busy is
// empty and due is later, which is all that an advance needs to know. A lane with no work at all
// ends, and the next note starts another.
type lane struct {
	url  string
	kick chan struct{}
	// firstCopy is the last delivery that was the first of a concurrent duplicate. Only the lane's goroutine touches it.
	firstCopy int64

	// Engine.mu guards these.
	due, noted int64
	busy       map[int64]bool
}

// hasWork reports whether anything is due by a time, or being attempted.
func (l *lane) hasWork(by int64) bool { return len(l.busy) > 0 || l.due <= by }

// note tells a URL's lane, starting it if need be, that a delivery is due at a time. The caller holds e.mu.
func (e *Engine) note(url string, due int64) {
	ctx, l := e.ctx, e.lanes[url]
	if ctx.Err() != nil {
		return // Start finds it in the database
	}
	if l == nil {
		l = &lane{url: url, kick: make(chan struct{}, 1), due: never, busy: map[int64]bool{}}
		e.lanes[url] = l
		e.work.Go(func() { e.drive(ctx, l) })
	}
	l.due, l.noted = min(l.due, due), min(l.noted, due)
	kick(l.kick)
}

func (e *Engine) drive(ctx context.Context, l *lane) {
	for e.awaitWork(ctx, l) {
		j, following, err := e.next(ctx, l)
		switch {
		case err != nil && ctx.Err() == nil:
			e.log.Error("cannot read the delivery queue; trying again", "error", err)
			pause(ctx, time.Second)
		case err != nil:
		case j == nil:
			e.raise(l, following, nil)
		case e.causes.slowDown(ctx, j):
			// An advance may now give the URL up. The queue is read again, since the delivery may have been cancelled.
			e.announceProgress()
		default:
			e.raise(l, following, j)
			e.launch(ctx, l, j, following)
		}
	}
}

// awaitWork waits until an attempt may start. It returns false when the lane has ended.
func (e *Engine) awaitWork(ctx context.Context, l *lane) bool {
	for ctx.Err() == nil {
		e.mu.Lock()
		due, busy := l.due, len(l.busy)
		if due == never && busy == 0 {
			delete(e.lanes, l.url)
			e.mu.Unlock()
			return false
		}
		e.mu.Unlock()
		if busy == maxBusy {
			due = never
		}
		if due <= e.now() {
			return true
		}
		select {
		case <-e.alarm(due):
		case <-l.kick:
		case <-ctx.Done():
		}
	}
	return false
}

// next returns the first delivery that is due and not busy, if any, and when the one after that is due.
func (e *Engine) next(ctx context.Context, l *lane) (j *job, following int64, err error) {
	e.mu.Lock()
	// Copied first: the snapshot below may not yet show the outcome of an attempt that ends meanwhile.
	busy := maps.Clone(l.busy)
	l.noted = never
	e.mu.Unlock()

	following = never
	err = e.shops.DB.Read(ctx, func(tx *store.Tx) (err error) {
		for row := range tx.Query(`SELECT id, due_at FROM deliveries WHERE url = ? AND due_at IS NOT NULL ORDER BY due_at, id`, l.url) {
			var id, due int64
			row.Scan(&id, &due)
			if busy[id] {
				continue
			}
			if j != nil || due > e.now() {
				following = due
				break
			}
			if j, err = e.load(tx, id); err != nil {
				return err
			}
		}
		return nil
	})
	return j, following, err
}

// raise records what the lane has read: the delivery that it is about to try, if any, and when the rest begin.
func (e *Engine) raise(l *lane, following int64, starting *job) {
	e.mu.Lock()
	defer e.mu.Unlock()
	l.due = min(following, l.noted)
	if starting != nil {
		l.busy[starting.id] = true
	} else {
		e.progress()
	}
}

// launch starts an attempt, and returns when the next one may start.
func (e *Engine) launch(ctx context.Context, l *lane, j *job, following int64) {
	done := make(chan struct{})
	finish := sync.OnceFunc(func() { close(done) })
	e.work.Go(func() {
		defer finish()
		a := e.attempt(ctx, j)
		// A success changes nothing in the queue, so the lane need not wait for its commit. After a
		// failure it must, since the retry may be the very next thing that is due.
		if a.Accepted && e.overtaken(j.id) == 0 {
			finish()
		}
		e.conclude(ctx, l, j, a)
	})
	// The two copies of a concurrent duplicate have consecutive ids, and the second does not wait for the first.
	if strings.Contains(j.fault, api.ConcurrentDuplicate) && following == j.due && l.firstCopy != j.id-1 {
		l.firstCopy = j.id
		return
	}
	slow := time.NewTimer(slowAnswer)
	defer slow.Stop()
	select {
	case <-done:
	case <-slow.C:
	case <-ctx.Done():
	}
}

// conclude commits a lane's attempt, and keeps trying to while the database cannot be written.
func (e *Engine) conclude(ctx context.Context, l *lane, j *job, a api.Attempt) {
	if ctx.Err() != nil && a.Error != "" {
		return // cut off by Stop, which is not the receiver's fault
	}
	retry, err := e.record(j, &a)
	for ; err != nil; retry, err = e.record(j, &a) {
		e.log.Error("cannot log a delivery attempt; trying again", "error", err)
		pause(ctx, time.Second)
		if ctx.Err() != nil {
			return
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(l.busy, j.id)
	e.note(l.url, retry)
	e.attempts++
	e.progress()
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
