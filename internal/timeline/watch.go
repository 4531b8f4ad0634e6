package timeline

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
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
func (w *Watcher) Read(ctx context.Context, q Query, after int64, limit int) (c Changes, err error) {
	t, updated := w.timeline, w.take(&c)
	if c.LastID, err = t.LastID(ctx); err != nil {
		return c, err
	}
	added := span{low: after + 1, high: c.LastID}
	ids, waiting, err := t.count(ctx, q, added, limit, added)
	if err != nil {
		return c, err
	}
	if waiting > limit {
		ids = ids[:min(limit, newestFew)]
	}
	slices.Reverse(ids)
	if c.Added, err = t.rows(ctx, ids); err != nil {
		return c, err
	}
	c.Skipped = waiting - len(ids)

	updated = slices.DeleteFunc(updated, func(id int64) bool { return id > after })
	if len(updated) == 0 {
		return c, nil
	}
	list, _ := json.Marshal(updated)
	q = q.And(`id IN (SELECT value FROM json_each(?))`, string(list))
	if ids, err = t.first(ctx, q, span{updated[0], updated[len(updated)-1], true}, len(updated)); err != nil {
		return c, err
	}
	c.Updated, err = t.rows(ctx, ids)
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

// AwaitUpdate waits until a row may have changed.
func (w *Watcher) AwaitUpdate(ctx context.Context, id int64) error {
	for {
		var c Changes
		if slices.Contains(w.take(&c), id) || c.Stale {
			return nil
		}
		select {
		case <-w.Changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Wait returns the first count matches after an id, oldest first, as soon as there are that
// many. When ctx ends first it returns those there are, and why it ended.
func (t *Timeline) Wait(ctx context.Context, q Query, after int64, count int) ([]api.Row, error) {
	w := t.Watch()
	defer w.Close()
	// A deadline is for the waiting. It does not cut a search short, so even a wait of no time looks once.
	searching, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(nil)
	defer context.AfterFunc(ctx, func() {
		if !errors.Is(ctx.Err(), context.DeadlineExceeded) {
			cancel(context.Cause(ctx))
		}
	})()

	var ids []int64
	from := after // ids holds all the matches up to here
	for {
		var c Changes
		if updated := w.take(&c); c.Stale {
			from = after
		} else if len(updated) > 0 {
			from = max(after, min(from, updated[0]-1))
		}
		ids = slices.DeleteFunc(ids, func(id int64) bool { return id > from })
		last, err := t.LastID(searching)
		if err != nil {
			return nil, err
		}
		more, err := t.first(searching, q, span{from + 1, last, true}, count-len(ids))
		if err != nil {
			return nil, err
		}
		ids, from = append(ids, more...), max(from, last)
		if len(ids) == count {
			found, err := t.rows(searching, ids)
			if err != nil || len(found) == count {
				return found, err
			}
			from = after // some were pruned meanwhile
			continue
		}
		select {
		case <-w.Changed:
		case <-ctx.Done():
		}
		if ctx.Err() != nil {
			found, _ := t.rows(searching, ids)
			return found, context.Cause(ctx)
		}
	}
}
