package delivery

import (
	"context"
	"maps"
	"net/http/httptrace"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
)

const (
	// A lane starts the next attempt when the last one is answered, so a quick receiver sees
	// events strictly in order. It waits only so long: to a slow one, attempts overlap.
	grace       = 250 * time.Millisecond
	maxInFlight = 16
	// In a flood, waiting for each answer would take most of the time. After so many attempts
	// in one backlog, a few are open at once; each is still sent after the one before.
	floodStreak = 1024
	floodOpen   = 4

	maxUnlogged = 512 // attempts made but not yet committed
	logTogether = 10 * time.Millisecond

	readAhead      = 64
	readAheadBytes = 1 << 20
)

// lane is the state of one URL's deliveries.
type lane struct {
	url      string
	kick     chan struct{}
	inFlight chan struct{}
	unlogged chan struct{}

	// Only the lane's own goroutine touches these.
	streak     int // attempts since the lane was last without a backlog for a moment
	unanswered []chan struct{}

	// Engine.mu guards these.
	due      int64           // nothing pending, but for busy, is due before this
	noted    int64           // the earliest due time that wake was told of during a read
	busy     map[int64]int64 // delivery to due time, from the attempt's start until it is logged
	answered int             // attempts that ended other than by timing out
	stuck    time.Time       // since when no busy attempt has ended
	echo     echo
}

// earliest returns the due time of the first delivery whose attempt has not been logged.
func (l *lane) earliest() int64 {
	first := l.due
	for _, due := range l.busy {
		first = min(first, due)
	}
	return first
}

// wake tells a URL's lane, starting it if need be, that a delivery is due at a time.
func (e *Engine) wake(url string, due int64, fromAPI bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	ctx, l := e.ctx, e.lanes[url]
	if ctx.Err() != nil {
		return // Start finds it in the database
	}
	if l == nil {
		l = &lane{
			url: url, due: never, busy: map[int64]int64{}, kick: make(chan struct{}, 1),
			inFlight: make(chan struct{}, maxInFlight), unlogged: make(chan struct{}, maxUnlogged),
		}
		e.lanes[url] = l
		e.work.Go(func() { e.drive(ctx, l) })
	}
	if fromAPI {
		l.noteWrite()
	}
	l.note(due)
}

func (l *lane) note(due int64) {
	l.due, l.noted = min(l.due, due), min(l.noted, due)
	kick(l.kick)
}

func (e *Engine) drive(ctx context.Context, l *lane) {
	var lastBusy time.Time
	for e.await(ctx, l) {
		jobs, revision, err := e.read(l)
		if err != nil {
			e.log.Error("cannot read the delivery queue; trying again", "error", err)
			pause(ctx, time.Second)
		}
		if time.Since(lastBusy) > grace {
			l.streak = 0
		}
		for _, j := range jobs {
			if !e.launch(ctx, l, j, revision) {
				break
			}
		}
		if len(jobs) > 1 {
			lastBusy = time.Now()
		}
	}
}

// await waits until something is due. It returns false when the lane should end: the engine
// has stopped, or nothing has been pending for a second.
func (e *Engine) await(ctx context.Context, l *lane) bool {
	for idle := false; ctx.Err() == nil; {
		e.mu.Lock()
		due, empty := l.due, l.earliest() == never
		if idle && empty {
			delete(e.lanes, l.url)
		}
		e.mu.Unlock()
		if idle && empty || due <= e.now() {
			return !empty
		}
		select {
		case <-e.sleepUntil(due):
			idle = empty
		case <-l.kick:
			idle = false
		case <-ctx.Done():
		}
	}
	return false
}

// read takes the next deliveries that are due, in order. They stay valid for as long as the
// engine's revision is the one returned.
func (e *Engine) read(l *lane) (jobs []*job, revision int, err error) {
	e.mu.Lock()
	// Copied first: the snapshot below may not yet show the outcome of one that ends meanwhile.
	busy, revision := maps.Clone(l.busy), e.revision
	l.noted = never
	e.mu.Unlock()

	rest := int64(never)
	err = e.shops.DB.Read(context.Background(), func(tx *store.Tx) error {
		now, size := e.now(), 0
		for row := range tx.Query(`SELECT id, due_at FROM deliveries WHERE url = ? AND due_at IS NOT NULL ORDER BY due_at, id`, l.url) {
			var id, due int64
			row.Scan(&id, &due)
			if _, taken := busy[id]; taken {
				continue
			}
			if due > now || len(jobs) == readAhead || size > readAheadBytes {
				rest = due
				break
			}
			j, err := e.load(tx, id)
			if err != nil {
				return err
			}
			jobs, size = append(jobs, j), size+len(j.body)
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	l.due = min(rest, l.noted)
	for i, j := range jobs {
		if j.following = rest; i > 0 {
			jobs[i-1].following = j.due
		}
		j.backlog, l.due = len(jobs) == readAhead, min(l.due, j.due)
	}
	e.progress()
	return jobs, revision, nil
}

// launch starts one attempt, and returns when the next may start. It returns false if the
// lane has to read again first.
func (e *Engine) launch(ctx context.Context, l *lane, j *job, revision int) bool {
	j.looping = e.dampEcho(ctx, l)
	for _, slots := range []chan struct{}{l.unlogged, l.inFlight} {
		select {
		case slots <- struct{}{}:
		case <-ctx.Done():
			return false
		}
	}
	e.mu.Lock()
	current := e.revision == revision && ctx.Err() == nil
	if current {
		if len(l.busy) == 0 {
			l.stuck = time.Now()
		}
		l.busy[j.id], l.due = j.due, min(j.following, l.noted)
	}
	e.mu.Unlock()
	if !current {
		<-l.inFlight
		<-l.unlogged
		return false
	}

	sent, answered := make(chan struct{}), make(chan struct{})
	markSent := sync.OnceFunc(func() { close(sent) })
	e.work.Go(func() {
		defer func() { <-l.unlogged }()
		attempt := e.attempt(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteRequest: func(httptrace.WroteRequestInfo) { markSent() }}), j)
		e.mu.Lock()
		l.echo.lastAnswer = time.Now()
		e.mu.Unlock()
		<-l.inFlight
		markSent()
		close(answered)
		e.conclude(ctx, l, j, attempt)
	})
	if !strings.Contains(j.fault, api.ConcurrentDuplicate) || j.following != j.due {
		l.pace(ctx, sent, answered)
	}
	return true
}

// pace waits until the attempt after one that has just started may start.
func (l *lane) pace(ctx context.Context, sent, answered chan struct{}) {
	open := 1
	if l.streak++; l.streak > floodStreak {
		open = floodOpen
	}
	l.unanswered = append(l.unanswered, answered)
	due := max(len(l.unanswered)-open+1, 0)
	patience := time.NewTimer(grace)
	defer patience.Stop()
	defer func() { l.unanswered = l.unanswered[due:] }()
	for _, done := range append(l.unanswered[:due:due], sent) {
		select {
		case <-done:
		case <-patience.C:
			return
		case <-ctx.Done():
			return
		}
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
