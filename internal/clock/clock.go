// Package clock keeps platform time. It runs with real time, a stored offset ahead of it, unless the
// user has chosen a time to start from. Then it stands still between advances.
package clock

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/store"
)

// The settings that the clock is stored in, in microseconds.
const (
	offsetSetting  = "clock_offset"
	stoppedSetting = "clock_stopped_at" // 0 if the clock was running, and 1 if it was stopped but never advanced
)

// Clock only moves forward, even if the system's clock is set back.
type Clock struct {
	db    *store.DB
	start time.Time // the user's choice, or zero

	mu sync.Mutex
	state
}

// state is in microseconds.
type state struct {
	offset int64 // from real time; an advance adds each of its steps
	last   int64 // the latest time that was read or set, and the time itself while the clock stands
	held   bool  // an advance is in progress
}

// Open reads the stored clock. With a start, the clock stands at that time or, so that nothing in
// the database lies in the future, at the time that it had reached.
func Open(db *store.DB, start time.Time, log *slog.Logger) (*Clock, error) {
	c := &Clock{db: db, start: start}
	var stopped, newest int64
	if err := db.Read(context.Background(), func(tx *store.Tx) error {
		c.offset, _ = tx.Setting(offsetSetting)
		stopped, _ = tx.Setting(stoppedSetting)
		tx.First(`SELECT at FROM events ORDER BY seq DESC LIMIT 1`).Scan(&newest)
		return nil
	}); err != nil {
		return c, err
	}
	if !c.Stopped() {
		if stopped == 0 {
			return c, nil
		}
		c.offset = max(c.offset, max(stopped, newest)-time.Now().UnixMicro())
		return c, db.Write(func(tx *store.Tx) error { return c.save(tx, c.state) })
	}
	c.last = max(start.UnixMicro(), stopped, newest)
	if c.last > start.UnixMicro() {
		log.Warn("the data folder's clock is past --now and stays there; a reset returns to --now", "time", Time(c.last).Format(time.RFC3339))
	}
	return c, db.Write(func(tx *store.Tx) error { return c.save(tx, state{last: max(stopped, 1)}) })
}

// save stores a state. Its error, always nil, suits the end of a write.
func (c *Clock) save(tx *store.Tx, s state) error {
	if c.Stopped() {
		tx.SetSetting(stoppedSetting, s.last)
	} else {
		tx.SetSetting(stoppedSetting, 0)
		tx.SetSetting(offsetSetting, s.offset)
	}
	return nil
}

// Stopped reports whether the clock moves only when it is advanced.
func (c *Clock) Stopped() bool { return !c.start.IsZero() }

// Standing reports whether the clock stands still just now: it is stopped, or held by an advance.
func (c *Clock) Standing() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.held || c.Stopped()
}

// Now returns the platform time, in UTC and whole microseconds.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.held {
		c.last = c.flowing()
	}
	return Time(c.last)
}

// Flowing is Now as if no advance were holding the clock. Rate limits refill by it, since an app
// that waits out a 429 during an advance does so in real time.
func (c *Clock) Flowing() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return Time(c.flowing())
}

func (c *Clock) flowing() int64 {
	if c.Stopped() {
		return c.last
	}
	return max(c.last, time.Now().UnixMicro()+c.offset)
}

// Offset returns how far the clock has been advanced: from real time or, if it is stopped, from its start.
func (c *Clock) Offset() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Stopped() {
		return Time(c.last).Sub(c.start)
	}
	return time.Duration(c.offset) * time.Microsecond
}

// Hold makes the clock stand still until release is called. A running clock then makes up for the
// real time that has passed, so that its offset is the sum of its advances.
func (c *Clock) Hold() (release func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.last, c.held = c.flowing(), true
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.held = false
	}
}

// MoveTo moves a clock that is held to t, unless it is past that already.
func (c *Clock) MoveTo(t time.Time) error {
	c.mu.Lock()
	moved := c.state
	c.mu.Unlock()
	step := t.UnixMicro() - moved.last
	if step <= 0 {
		return nil
	}
	moved.last += step
	moved.offset += step
	return c.db.Write(func(tx *store.Tx) error {
		tx.OnCommit(func() { c.set(moved) })
		return c.save(tx, moved)
	})
}

// Reset returns to the start, or else to real time. It is for a transaction that also deletes all
// that was timed by the clock.
func (c *Clock) Reset(tx *store.Tx) {
	tx.SetSetting(offsetSetting, 0)
	_ = c.save(tx, state{last: 1})
	var fresh state
	if c.Stopped() {
		fresh.last = c.start.UnixMicro()
	}
	before := c.set(fresh) // at once, for the rest of the transaction to see
	tx.OnRollback(func() { c.set(before) })
}

func (c *Clock) set(to state) (before state) {
	c.mu.Lock()
	defer c.mu.Unlock()
	before, c.state = c.state, to
	return before
}

// Time converts a time as the database stores it.
func Time(microseconds int64) time.Time { return time.UnixMicro(microseconds).UTC() }
