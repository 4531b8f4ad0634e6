package timeline

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
)

// Watcher learns that the timeline changed. It is handed no rows, only a nudge to read them,
// so one that is slow costs the writer nothing.
type Watcher struct {
	// Changed receives after any number of changes.
	Changed chan struct{}

	timeline *Timeline
	updated  map[int64]bool // guarded by timeline.mu, as is stale
	stale    bool
}

const (
	maxUpdated = 1000
	newestFew  = 100
)

// Watch starts watching. The caller must call Close.
func (t *Timeline) Watch() *Watcher {
	w := &Watcher{Changed: make(chan struct{}, 1), timeline: t, updated: map[int64]bool{}}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.watchers[w] = true
	return w
}

// Close stops watching.
func (w *Watcher) Close() {
	w.timeline.mu.Lock()
	defer w.timeline.mu.Unlock()
	delete(w.timeline.watchers, w)
}

// Notify nudges every watcher.
func (t *Timeline) Notify() { t.each(func(*Watcher) {}) }

func (t *Timeline) refresh() { t.each(func(w *Watcher) { w.stale = true }) }

func (t *Timeline) each(note func(*Watcher)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for w := range t.watchers {
		note(w)
		select {
		case w.Changed <- struct{}{}:
		default:
		}
	}
}

func (w *Watcher) noteUpdate(id int64) {
	if len(w.updated) < maxUpdated {
		w.updated[id] = true
	} else {
		w.stale = true
	}
}

// Changes is what a watcher has not seen yet.
type Changes struct {
	Added   []api.Row // oldest first
	Skipped int       // matches before those, passed over
	Updated []api.Row
	Stale   bool // rows were deleted, or more changed than Updated holds
	LastID  int64
}

// Read returns the matches after an id, and the older ones that changed since the last Read. Of
// more than limit, it returns only the newest few: the reader has lost the thread anyway.
func (w *Watcher) Read(q Query, after int64, limit int) (c Changes, err error) {
	updated := w.take(&c)
	err = w.timeline.db.Read(func(tx *store.Tx) error {
		c.LastID = lastID(tx)
		var waiting int
		if tx.First(`SELECT count(*) FROM requests WHERE `+q.where()+` AND id > ?`, q.with(after)...).Scan(&waiting); waiting > limit {
			c.Skipped = waiting - min(limit, newestFew)
		}
		c.Added = rows(tx, q.where()+` AND id > ? ORDER BY id DESC LIMIT ?`, q.with(after, waiting-c.Skipped)...)
		slices.Reverse(c.Added)
		for _, id := range updated {
			if id <= after {
				c.Updated = append(c.Updated, rows(tx, q.where()+` AND id = ?`, q.with(id)...)...)
			}
		}
		return nil
	})
	return c, err
}

func (w *Watcher) take(c *Changes) []int64 {
	w.timeline.mu.Lock()
	defer w.timeline.mu.Unlock()
	updated := slices.Sorted(maps.Keys(w.updated))
	clear(w.updated)
	c.Stale, w.stale = w.stale, false
	return updated
}

// Wait returns the first count matches after an id, oldest first, as soon as there are that
// many. When ctx ends first it returns those there are, and why it ended.
func (t *Timeline) Wait(ctx context.Context, q Query, after int64, count int) ([]api.Row, error) {
	w := t.Watch()
	defer w.Close()
	from := after // nothing up to here matches
	for {
		var c Changes
		if updated := w.take(&c); c.Stale {
			from = after
		} else if len(updated) > 0 {
			from = max(after, min(from, updated[0]-1))
		}
		var found []api.Row
		started := time.Now()
		err := t.db.Read(func(tx *store.Tx) error {
			if found = rows(tx, q.where()+` AND id > ? ORDER BY id LIMIT ?`, q.with(from, count)...); len(found) == 0 {
				from = max(from, lastID(tx))
			}
			return nil
		})
		if err != nil || len(found) == count {
			return found, err
		}
		time.Sleep(min(time.Since(started), time.Second)) // a costly search leaves half the time to others
		select {
		case <-w.Changed:
		case <-ctx.Done():
			return found, context.Cause(ctx)
		}
	}
}
