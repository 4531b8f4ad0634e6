package delivery

import (
	"context"
	"fmt"
	"log/slog"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// result is an attempt that has been made.
type result struct {
	job     *job
	attempt api.Attempt

	// record sets these.
	retry int64 // when the next attempt is due, which may be never
	hint  string
}

// record commits some attempts and what follows from them, in one write.
func (e *Engine) record(results ...*result) error {
	err := e.shops.DB.Write(func(tx *store.Tx) error {
		for _, r := range results {
			e.store(tx, r)
		}
		return nil
	})
	if err != nil || !e.log.Enabled(context.Background(), slog.LevelInfo) {
		return err
	}
	for _, r := range results {
		j, a := r.job, r.attempt
		e.log.Info(string(api.Sent), "platform", j.platform.Name, "event", j.event, "target", j.url,
			"status", a.Status, "attempt", a.Number, "at", a.At, "fault", j.fault, "hint", r.hint)
	}
	return nil
}

// Hundreds of attempts may each get the same error page, and a pending delivery is never pruned.
const wholeReplies, shortReply = 10, 2 << 10

func (e *Engine) store(tx *store.Tx, r *result) {
	j, a, policy := r.job, &r.attempt, e.policy(r.job)
	r.retry = never
	var data []byte
	var scheduled, exhausted bool
	if !e.timeline.Update(tx, j.id, func(p *timeline.Progress) {
		p.Attempts++
		a.Number, p.Status = p.Attempts, a.Status
		scheduled = !j.resend && p.State == api.Pending
		switch {
		case a.Accepted:
			p.State = api.Delivered
		case scheduled && j.tries < len(policy.Retries):
			r.retry = j.due + policy.Retries[j.tries].Microseconds() // from when this one was due, so schedules do not drift
		case scheduled:
			p.State, exhausted = api.Failed, true
		}
		r.hint = j.explain(policy, a, exhausted)
		if p.State != api.Cancelled {
			p.Hint = r.hint
		}
		if scheduled && j.tries >= wholeReplies {
			a.Clip(shortReply)
		}
		data = tx.Encode(a)
		p.Grown = int64(len(data))
	}) {
		return // pruned since it was cancelled
	}
	tx.Exec(`INSERT INTO attempts (delivery, data) VALUES (?, ?)`, j.id, data)
	if scheduled || a.Accepted {
		tx.Exec(`UPDATE deliveries SET due_at = ?, tries = tries + ? WHERE id = ?`, dueColumn(r.retry), scheduled, j.id)
		if r.retry == never {
			tx.OnCommit(func() { e.causes.forget(j.id) })
		}
	}
	if j.resend && a.Accepted {
		tx.OnCommit(e.outdate)
	}
	if scheduled {
		e.releaseOvertaken(tx, j)
	}
	if exhausted && policy.Disable && j.subscription != 0 {
		platform.DisableSubscription(tx, j.subscription)
		e.Cancel(tx, j.subscription, false, "the webhook was disabled after another delivery ran out of retries")
	}
}

// explain says what a developer should know about an attempt, or returns "".
func (j *job) explain(policy *platform.Policy, a *api.Attempt, exhausted bool) (hint string) {
	switch {
	case a.Accepted:
	case a.Error != "":
		hint = a.Error
	case a.Status/100 == 3:
		hint = fmt.Sprintf("the receiver redirects to %.200s, and %s follows no redirect", a.Headers.Get("Location"), j.platform.Title)
	default:
		hint = fmt.Sprintf("the receiver answered %d, and %s accepts only %s", a.Status, j.platform.Title, policy.Success())
	}
	if exhausted && policy.Disable && j.subscription != 0 {
		hint += "; that was the last attempt, so the webhook is disabled until it is updated"
	}
	if j.looping {
		hint = strings.TrimSuffix("slowed down, as it is in a loop: the app answers each event with a write that causes another; "+hint, "; ")
	}
	return hint
}
