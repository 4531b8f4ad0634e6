package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// trial is one probe being put. After a failure of Tillhook's own, which err holds, its methods
// do nothing; and the first verdict stands.
type trial struct {
	*audit
	unreachable string // why the other probes are pointless

	mu     sync.Mutex // a probe may send twice at once
	result api.Probe
	err    error
}

// webhook is a request to send.
type webhook struct {
	out     platform.Outgoing
	headers api.Headers
	body    []byte
}

// answer is the receiver's.
type answer struct {
	api.Attempt
	id int64 // in the timeline
}

func (a answer) String() string {
	switch location := a.Headers.Get("Location"); {
	case a.Error != "":
		return a.Error
	case a.Status/100 == 3 && location != "":
		return fmt.Sprintf("%d, a redirect to %.200s", a.Status, location)
	case !a.Accepted && !a.Base64 && strings.TrimSpace(a.Body) != "":
		return fmt.Sprintf("%d %.80q", a.Status, strings.TrimSpace(a.Body))
	}
	return fmt.Sprintf("%d in %.0f ms", a.Status, a.DurationMS)
}

func (t *trial) note(err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.err = cmp.Or(t.err, err)
}

func (t *trial) conclude(verdict, format string, args ...any) {
	if t.result.Verdict == "" {
		t.result.Verdict, t.result.Got = verdict, fmt.Sprintf(format, args...)
	}
}

// compose makes an event happen, and returns its webhook unsent.
func (t *trial) compose(trigger api.Trigger) webhook {
	out, err := t.Shops.Compose(trigger)
	if t.note(err); err != nil {
		return webhook{out: platform.Outgoing{Events: []api.Event{{}}}}
	}
	return t.signed(out, t.policy.Body(out.Events))
}

func (t *trial) fresh() webhook { return t.compose(t.trigger(t.subject)) }

func (t *trial) signed(out platform.Outgoing, body []byte) webhook {
	return webhook{out, t.policy.Sign(body, out.Subscription.Secret), body}
}

func (w webhook) event() api.Event { return w.out.Events[0] }

func (t *trial) send(w webhook) (a answer) {
	if w.out.Platform == nil {
		return a
	}
	id, attempt, err := t.Engine.SendOnce(t.ctx, w.out, w.headers, w.body, "probe:"+t.result.Name)
	t.note(err)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.result.Requests = append(t.result.Requests, id)
	return answer{attempt, id}
}

// mustAccept sends a webhook, and fails the probe unless it is acknowledged.
func (t *trial) mustAccept(what string, w webhook) answer {
	a := t.send(w)
	if !a.Accepted {
		t.conclude(api.Fail, "%s got %s", what, a)
	}
	return a
}

// baseline sends an ordinary webhook. If even that is refused, what the probe asks cannot be told.
func (t *trial) baseline(w webhook) bool {
	a := t.send(w)
	if !a.Accepted {
		t.conclude(api.NotObservable, "even an ordinary %s got %s", w.event().Name, a)
	}
	return a.Accepted
}

// state reads the state URL.
func (t *trial) state() string {
	outcome, body := t.Client.SendExact(t.ctx, outbound.Exact{Request: outbound.Request{
		Method: http.MethodGet, URL: t.want.StateURL, Headers: api.Headers{{Name: "Connection", Value: "close"}}, Timeout: t.policy.Timeout,
	}})
	if outcome.Error != "" || outcome.Status/100 != 2 {
		t.note(api.Invalid("cannot read the state URL %s: %s", t.want.StateURL, answer{Attempt: api.Attempt{Outcome: outcome}}))
	}
	return string(body)
}

// changes watches the state for as long as the audit's patience lasts, since a receiver may work
// after it has answered. It reports whether the state left what it was, and where it came to rest.
func (t *trial) changes(from string) (to string, changed bool) {
	const looks = 20
	to = from
	for range looks + 1 {
		now := t.state()
		if t.err != nil || now == to && to != from {
			break
		}
		to = now
		select {
		case <-time.After(t.patience / looks):
		case <-t.ctx.Done():
		}
	}
	return to, to != from
}

// lookups waits until the receiver has made a call about a webhook since it was sent,
// and returns that call, or none.
func (t *trial) lookups(w webhook, since answer, condition string) []api.Row {
	ctx, cancel := context.WithTimeout(t.ctx, t.patience)
	defer cancel()
	event := w.event()
	q := timeline.OfKind(api.Called).And(`platform = ? AND (instr(target, ?) OR instr(target, ?)) AND `+condition, event.Platform, cmp.Or(event.ResourceID, event.ID), event.ID)
	rows, err := t.Timeline.Wait(ctx, q, since.id, 1)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.note(err)
	}
	for _, row := range rows {
		t.result.Requests = append(t.result.Requests, row.ID)
	}
	return rows
}
