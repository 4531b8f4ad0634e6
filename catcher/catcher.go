// Package catcher stores any request sent to a bin exactly as it arrived, answers it as the bin is
// set to, and sends stored requests again. It knows no platform.
//
// Programs use it through package mock, which builds it from parts that are internal.
package catcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

// Parts is what a Catcher is built from.
type Parts struct {
	DB       *store.DB
	Timeline *timeline.Timeline
	Clock    *clock.Clock
	Client   *outbound.Client
	Log      *slog.Logger
	MaxBody  int64
	Budget   *wire.Budget

	// Senders knows the programs that may have sent a request.
	Senders interface {
		Label(e *timeline.Entry)
		Resign(original *timeline.Entry, headers api.Headers, body []byte, secret string) (api.Headers, error)
	}
	// Interrupted returns a context that ends when the server is reset or closed.
	Interrupted func() context.Context
}

// standIns knows the bins that stand in for other services.
type standIns interface {
	Catches(host string) bool
	AnswersJSON(bin string) bool
}

// Catcher is one server's bins.
type Catcher struct {
	parts      Parts
	standIns   standIns
	forwarding chan struct{} // a slot for each forward in progress

	mu   sync.RWMutex
	bins map[string]*bin // those with settings
}

// New loads the bins' settings.
func New(parts Parts, standIns standIns) (*Catcher, error) {
	c := &Catcher{parts: parts, standIns: standIns, bins: map[string]*bin{}, forwarding: make(chan struct{}, maxForwards)}
	return c, parts.DB.Read(context.Background(), c.load)
}

// address finds the bin that a request is for, and the rest of its target. Neither is cleaned up:
// /catch/b/../x is a request to bin b.
func (c *Catcher) address(host, target string) (bin, rest string, ok bool) {
	if _, after, absolute := strings.Cut(target, "://"); absolute && target[0] != '/' {
		target = after[min(uint(strings.IndexAny(after, "/?")), uint(len(after))):]
	}
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	host = strings.ToLower(host)
	if name := strings.TrimSuffix(host, "."); c.standIns.Catches(name) {
		return name, target, true
	}
	if bin, ok := strings.CutSuffix(host, ".localhost"); ok && bin != "" {
		return bin, target, true
	}
	if rest, ok = strings.CutPrefix(target, "/catch/"); !ok {
		return "", "", false
	}
	end := min(uint(strings.IndexAny(rest, "/?")), uint(len(rest)))
	if bin, err := url.PathUnescape(rest[:end]); err == nil {
		return strings.ToValidUTF8(bin, "\ufffd"), rest[end:], bin != ""
	}
	return rest[:end], rest[end:], true
}

// Catch handles a request if it is for a bin, and reports whether it was.
func (c *Catcher) Catch(w http.ResponseWriter, r *http.Request, message *wire.Message) bool {
	target := wire.Target(r)
	name, rest, ok := c.address(r.Host, target)
	if !ok {
		return false
	}
	started := time.Now()
	body, bodyErr := c.parts.Budget.Read(w, r, c.parts.MaxBody)
	defer body.Release()
	e := &timeline.Entry{Head: message.Head, Body: body.Bytes, Detail: message.Detail(r), Row: api.Row{
		Kind: api.Caught, At: c.parts.Clock.Now(), Bin: name, Method: r.Method, Target: target, Size: int64(len(body.Bytes)),
	}}
	var plan plan
	switch {
	case bodyErr != nil:
		plan.reply, e.Hint, e.Detail.Incomplete = refusal(bodyErr.Status, bodyErr.Reason), bodyErr.Reason, true
	case isPreflight(r):
		plan.reply = preflight(r)
	default:
		c.parts.Senders.Label(e)
		plan = c.plan(name)
	}

	// A reply that takes time is added later, so that the request shows on arrival.
	slow := plan.delay > 0 || plan.forward != ""
	if !slow {
		plan.reply = cmp.Or(plan.reply, c.defaultReply(name))
		e.Status, e.Detail.Reply = plan.reply.status, plan.reply.outcome()
	}
	if err := c.parts.Timeline.Append(e); err != nil {
		c.parts.Log.Error("cannot store a caught request", "bin", name, "error", err)
		refusal(http.StatusInternalServerError, "the request was not stored: "+err.Error()).write(w, r)
		return true
	}
	// A forward may come back to this server and need the budget itself, so it cannot keep a share.
	body.Release()
	if slow {
		plan.reply = c.carryOut(r, e, plan, rest, started)
	}
	c.log(e)
	plan.reply.write(w, r)
	return true
}

// carryOut forwards and delays as planned, and stores how that ended.
func (c *Catcher) carryOut(r *http.Request, e *timeline.Entry, plan plan, rest string, started time.Time) *reply {
	interrupted := c.parts.Interrupted()
	answer := plan.reply
	if plan.forward != "" {
		relayed := c.forward(interrupted, r, e, plan, rest)
		answer = cmp.Or(answer, relayed)
	}
	e.Body = nil // it is stored, and a delay may be long
	answer = cmp.Or(answer, c.defaultReply(e.Bin))
	e.Status, e.Detail.Reply = answer.status, answer.outcome()
	if plan.delay > 0 {
		select {
		case <-time.After(plan.delay):
		case <-interrupted.Done():
		case <-r.Context().Done():
			e.Status, e.Detail.Reply = 0, &api.Outcome{Error: "the sender hung up before the reply was due"}
		}
	}
	if interrupted.Err() != nil {
		return refusal(http.StatusServiceUnavailable, "Tillhook was reset or shut down before the reply was due")
	}
	e.Detail.Reply.SetDuration(time.Since(started))
	if err := c.parts.DB.Write(func(tx *store.Tx) error {
		c.parts.Timeline.Update(tx, e.ID, func(p *timeline.Progress) { p.Status, p.Hint, p.Detail = e.Status, e.Hint, &e.Detail })
		return nil
	}); err != nil {
		c.parts.Log.Error("cannot store the reply to a caught request", "bin", e.Bin, "error", err)
	}
	return answer
}

// CatchRefused keeps a request for a bin that was too malformed to reach a handler.
func (c *Catcher) CatchRefused(refused wire.Refusal) {
	const kept = 64 << 10
	raw := refused.Head[:min(len(refused.Head), kept)]
	head := wire.ParseHead(raw)
	name, _, ok := c.address(head.Headers.Get("Host"), head.Target)
	if !ok {
		return
	}
	e := &timeline.Entry{
		Head:   raw,
		Detail: api.Detail{Remote: refused.Remote, Incomplete: true, Reply: &api.Outcome{Status: refused.Status}},
		Row: api.Row{
			Kind: api.Caught, At: c.parts.Clock.Now(), Bin: name, Method: head.Method, Target: head.Target, Status: refused.Status,
			Hint: fmt.Sprintf("not HTTP that can be read (%s), so only the head was kept", whyRefused(head, refused.Reason)),
		},
	}
	if err := c.parts.Timeline.Append(e); err != nil {
		c.parts.Log.Error("cannot store a caught request", "bin", name, "error", err)
	}
	c.log(e)
}

// whyRefused names the faults of a request for which net/http says no more than "Bad Request".
func whyRefused(head wire.Head, reason string) string {
	path, _, _ := strings.Cut(head.Target, "?")
	_, err := url.PathUnescape(path)
	if escape, ok := errors.AsType[url.EscapeError](err); ok {
		return fmt.Sprintf("the path has the bad escape %q; a percent sign is written %%25", string(escape))
	}
	if strings.Contains(head.Target, " ") {
		return "the URL has a space, which is written %20"
	}
	if err := wire.CheckHeaders(head.Headers); err != nil {
		return err.Error()
	}
	return reason
}

func (c *Catcher) log(e *timeline.Entry) {
	if c.parts.Log.Enabled(context.Background(), slog.LevelInfo) {
		c.parts.Log.Info(string(api.Caught), "at", e.At, "bin", e.Bin, "platform", e.Platform, "event", e.Event, "method", e.Method, "target", e.Target, "status", e.Status, "hint", e.Hint)
	}
}
