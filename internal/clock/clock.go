// Package clock keeps platform time: real time plus a stored offset.
package clock

import (
	"context"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/store"
)

const setting = "clock_offset"

// Clock runs at real speed and only moves forward, even if the system's clock is set back.
type Clock struct {
	db *store.DB

	mu     sync.Mutex
	offset int64 // microseconds, as is last
	last   int64
}

// Open reads the stored offset.
func Open(db *store.DB) (*Clock, error) {
	c := &Clock{db: db}
	return c, db.Read(context.Background(), func(tx *store.Tx) error {
		c.offset, _ = tx.Setting(setting)
		return nil
	})
}

// Now returns the platform time, in UTC and whole microseconds.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.last = max(c.last, time.Now().UnixMicro()+c.offset)
	return Time(c.last)
}

// Offset returns how far the clock is ahead of real time.
func (c *Clock) Offset() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Duration(c.offset) * time.Microsecond
}

// AdvanceTo moves the clock to t, unless it is past that already.
func (c *Clock) AdvanceTo(t time.Time) error {
	return c.db.Write(func(tx *store.Tx) error {
		offset := max(t.UnixMicro()-time.Now().UnixMicro(), c.Offset().Microseconds())
		tx.SetSetting(setting, offset)
		tx.OnCommit(func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			c.offset = max(c.offset, offset)
		})
		return nil
	})
}

// Reset returns to real time. It is for a transaction that also deletes all that was timed by
// the clock.
func (c *Clock) Reset(tx *store.Tx) {
	tx.SetSetting(setting, 0)
	c.mu.Lock()
	defer c.mu.Unlock()
	before := c.offset
	c.offset, c.last = 0, 0 // at once, for the rest of the transaction to see
	tx.OnRollback(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.offset = before
	})
}

// Time converts a time as the database stores it.
func Time(microseconds int64) time.Time { return time.UnixMicro(microseconds).UTC() }
