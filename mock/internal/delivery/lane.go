package delivery

import (
	"context"
	"maps"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
)

const (
	// slowAnswer is how long a lane waits for an answer before it starts the next attempt beside it.
	slowAnswer = 250 * time.Millisecond
	// maxOpen is how many attempts of a lane may be waiting for their answers.
	maxOpen = 16
	// maxBusy also counts those whose outcome waits for the writer, which may be storing a bulk
	// trigger. It has room for two parts of one. If the server is killed, they are sent again.
	maxBusy = 512
	// A lane reads ahead until it has so many deliveries, or so many bytes of them.
	aheadJobs, aheadBytes = 64, 256 << 10
	// While more deliveries are due, a success is held for so long, to share a commit with the next ones.
	longestHold = 10 * time.Millisecond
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
//
// A lane reads several due deliveries at once, and takes them from ahead while a new read would
// give the same. A new delivery has the highest id, so it comes first only if it is due earlier,
// which noted shows. An old one that is due again also wins a tie, so whoever commits that lowers
// staleFrom. A delivery that leaves the queue without its lane's attempt makes all that was read stale.
type lane struct {
	url  string
	kick chan struct{}

	// Only the lane's goroutine touches these.
	ahead     []*job // due, in order, and not yet tried
	beyond    int64  // when the first delivery after those is due
	firstCopy int64  // the last delivery that was the first of a concurrent duplicate

	// Engine.mu guards these.
	due, noted int64
	busy       map[int64]bool
	open       int       // of the busy ones, how many have no answer yet
	held       []*result // successes that wait for a commit
	staleFrom  int64     // what was read, and is due at this time or later, must be read again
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

// outdate makes every lane read the queue again before its next attempt.
func (e *Engine) outdate() {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, l := range e.lanes {
		l.staleFrom = math.MinInt64
	}
}

func (e *Engine) drive(ctx context.Context, l *lane) {
	for e.awaitWork(ctx, l) {
		switch err := e.readAhead(ctx, l); {
		case err != nil && ctx.Err() == nil:
			e.log.Error("cannot read the delivery queue; trying again", "error", err)
			pause(ctx, time.Second)
		case err != nil:
		case len(l.ahead) == 0:
			e.rest(l)
		case e.causes.slowDown(ctx, l.ahead[0]):
			e.announceProgress() // an advance may now give the URL up
		default:
			e.launch(ctx, l, e.take(l))
		}
	}
}

// awaitWork waits until an attempt may start. It returns false when the lane has ended.
func (e *Engine) awaitWork(ctx context.Context, l *lane) bool {
	for ctx.Err() == nil {
		e.mu.Lock()
		due, full := l.due, l.open == maxOpen || len(l.busy) == maxBusy
		if due == never && len(l.busy) == 0 {
			delete(e.lanes, l.url)
			e.mu.Unlock()
			return false
		}
		e.mu.Unlock()
		if full {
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

// readAhead reads the first deliveries that are due and not busy, unless the lane has them already.
func (e *Engine) readAhead(ctx context.Context, l *lane) error {
	e.mu.Lock()
	if len(l.ahead) > 0 && l.ahead[0].due <= l.noted && l.ahead[0].due < l.staleFrom {
		e.mu.Unlock()
		return nil
	}
	// Copied first: the snapshot below may not yet show the outcome of an attempt that ends meanwhile.
	busy := maps.Clone(l.busy)
	l.noted, l.staleFrom = never, never
	e.mu.Unlock()

	l.ahead, l.beyond = nil, never
	err := e.shops.DB.Read(ctx, func(tx *store.Tx) error { return e.readQueue(tx, l, busy) })
	if err != nil {
		l.ahead = nil
	}
	return err
}

func (e *Engine) readQueue(tx *store.Tx, l *lane, busy map[int64]bool) error {
	now, size := e.now(), 0
	for row := range tx.Query(`SELECT id, due_at FROM deliveries WHERE url = ? AND due_at IS NOT NULL ORDER BY due_at, id`, l.url) {
		var id, due int64
		row.Scan(&id, &due)
		if busy[id] {
			continue
		}
		if due > now || len(l.ahead) == aheadJobs || size > aheadBytes {
			l.beyond = due
			break
		}
		j, err := e.load(tx, id)
		if err != nil {
			return err
		}
		l.ahead, size = append(l.ahead, j), size+len(j.body)
	}
	return nil
}

// following returns when the first delivery that the lane has read, and not taken, is due.
func (l *lane) following() int64 {
	if len(l.ahead) > 0 {
		return l.ahead[0].due
	}
	return l.beyond
}

// rest records that the lane has found nothing due.
func (e *Engine) rest(l *lane) {
	e.mu.Lock()
	defer e.mu.Unlock()
	l.due = min(l.following(), l.noted)
	e.progress()
}

// take makes the first delivery that the lane has read busy, and returns it.
func (e *Engine) take(l *lane) *job {
	j := l.ahead[0]
	l.ahead[0], l.ahead = nil, l.ahead[1:]
	e.mu.Lock()
	defer e.mu.Unlock()
	l.due, l.busy[j.id] = min(l.following(), l.noted), true
	l.open++
	return j
}

// launch starts an attempt, and returns when the next one may start.
func (e *Engine) launch(ctx context.Context, l *lane, j *job) {
	done := make(chan struct{})
	finish := sync.OnceFunc(func() { close(done) })
	moreDue := len(l.ahead) > 0
	e.work.Go(func() {
		defer finish()
		made := &result{job: j, attempt: e.attempt(ctx, j)}
		if ctx.Err() != nil && made.attempt.Error != "" {
			return // cut off by Stop, which is not the receiver's fault
		}
		// A success changes nothing in the queue, so the lane need not wait for its commit. After a
		// failure it must, since the retry may be the very next thing that is due.
		plain := made.attempt.Accepted && e.overtaken(j.id) == 0
		results, first := e.answered(l, made, plain && moreDue)
		if plain {
			finish()
		}
		if first {
			pause(ctx, longestHold)
			results = e.takeHeld(l)
		}
		e.conclude(ctx, l, results)
	})
	// The two copies of a concurrent duplicate have consecutive ids, and the second does not wait for the first.
	if strings.Contains(j.fault, api.ConcurrentDuplicate) && l.following() == j.due && l.firstCopy != j.id-1 {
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

// answered notes the end of an attempt. If it is not to be held, it returns it after those that were.
// Whoever is the first to have one held must take the held ones later.
func (e *Engine) answered(l *lane, made *result, hold bool) (results []*result, first bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	l.open--
	l.held = append(l.held, made)
	if !hold {
		results, l.held = l.held, nil
	}
	return results, len(l.held) == 1
}

func (e *Engine) takeHeld(l *lane) (results []*result) {
	e.mu.Lock()
	defer e.mu.Unlock()
	results, l.held = l.held, nil
	return results
}

// conclude commits a lane's attempts, and keeps trying to while the database cannot be written.
func (e *Engine) conclude(ctx context.Context, l *lane, results []*result) {
	if len(results) == 0 {
		return
	}
	for err := e.record(results...); err != nil; err = e.record(results...) {
		e.log.Error("cannot log a delivery attempt; trying again", "error", err)
		pause(ctx, time.Second)
		if ctx.Err() != nil {
			return
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, r := range results {
		delete(l.busy, r.job.id)
		l.staleFrom = min(l.staleFrom, r.retry)
		e.note(l.url, r.retry)
	}
	e.attempts += len(results)
	e.progress()
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
