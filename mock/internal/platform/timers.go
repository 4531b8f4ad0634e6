package platform

import (
	"context"
	"time"

	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
)

// Schedule runs one of the platform's timers for an id at a platform time, in place of any
// earlier such plan.
func (s *Shop) Schedule(timer, id string, at time.Time) {
	if s.scratch != nil {
		return // nothing happens to a check's record but what the check and the app do
	}
	s.tx.Exec(`REPLACE INTO timers VALUES (?, ?, ?, ?)`, s.Account.Key, timer, id, at.UnixMicro())
	s.tx.OnCommit(s.shops.Outbox.TimersChanged)
}

// Unschedule drops such a plan.
func (s *Shop) Unschedule(timer, id string) {
	s.tx.Exec(`DELETE FROM timers WHERE account = ? AND name = ? AND id = ?`, s.Account.Key, timer, id)
}

// NextTimer returns when the next timer is due, or the zero time.
func (w *Shops) NextTimer(ctx context.Context) (due time.Time, err error) {
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		var at int64
		if tx.First(`SELECT due_at FROM timers ORDER BY due_at LIMIT 1`).Scan(&at) {
			due = clock.Time(at)
		}
		return nil
	})
	return due, err
}

// timer is a row of the table of timers.
type timer struct {
	accountKey                  int64
	platform, account, name, id string
	due                         int64
}

// RunTimer runs the earliest timer, if it is due. A timer that fails would fail again, and keep all
// the later ones waiting, so it is logged and dropped. The error is for a database that cannot be
// written, and then the timer stays.
func (w *Shops) RunTimer() error {
	var t timer
	var failure error
	err := w.DB.Write(func(tx *store.Tx) error {
		if !tx.First(`SELECT a.key, a.platform, a.id, t.name, t.id, t.due_at FROM timers t JOIN accounts a ON a.key = t.account
			WHERE t.due_at <= ? ORDER BY t.due_at LIMIT 1`, w.Clock.Now().UnixMicro()).
			Scan(&t.accountKey, &t.platform, &t.account, &t.name, &t.id, &t.due) {
			return nil
		}
		tx.Label = "the timer " + t.name
		return w.runTimer(tx, t)
	})
	if err == nil || store.Unwritable(err) {
		return err
	}
	failure, err = err, w.DB.Write(func(tx *store.Tx) error {
		tx.Exec(`DELETE FROM timers WHERE account = ? AND name = ? AND id = ? AND due_at = ?`, t.accountKey, t.name, t.id, t.due)
		return nil
	})
	if err != nil || t.name == "" {
		return failure
	}
	w.Log.Error("a timer failed and was skipped", "platform", t.platform, "account", t.account, "timer", t.name, "record", t.id, "error", failure)
	return nil
}

func (w *Shops) runTimer(tx *store.Tx, t timer) error {
	p, err := w.Platforms.Find(t.platform)
	if err != nil {
		return err
	}
	return w.Within(tx, p, t.account, func(s *Shop) error {
		s.Now = clock.Time(t.due)
		s.Unschedule(t.name, t.id)
		p.Timers[t.name](s, t.id)
		return nil
	})
}
