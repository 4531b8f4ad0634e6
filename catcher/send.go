package catcher

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

const (
	sendTimeout = time.Minute
	// A loop through bins ends after maxHops. One through another program, whose requests
	// cannot be told from new ones, ends when it has used up maxForwards.
	maxHops     = 4
	maxForwards = 256
)

func exactly(e *timeline.Entry, to string) outbound.Exact {
	return outbound.Exact{
		Request: outbound.Request{Method: e.Method, URL: to, Headers: wire.ParseHead(e.Head).Headers, Body: e.Body, Timeout: sendTimeout},
		Target:  e.Target, Chunks: e.Detail.Chunks, Trailers: e.Detail.Trailers,
	}
}

// forward passes a request on, notes the outcome in its entry, and returns it as a reply.
func (c *Catcher) forward(ctx context.Context, r *http.Request, e *timeline.Entry, plan plan, rest string) *reply {
	to := extend(plan.forward, rest)
	failed := func(status int, why string) *reply {
		e.Hint = "not forwarded: " + why
		e.Detail.Forward = cmp.Or(e.Detail.Forward, &api.Outcome{URL: to, Error: why})
		return refusal(status, e.Hint)
	}
	hops, _ := c.parts.Client.Own(r)
	if hops >= maxHops {
		return failed(http.StatusLoopDetected, "it has passed through "+strconv.Itoa(hops)+" bins already, so the forwards form a loop")
	}
	select {
	case c.forwarding <- struct{}{}:
		defer func() { <-c.forwarding }()
	default:
		return failed(http.StatusServiceUnavailable, strconv.Itoa(maxForwards)+" forwards are waiting for replies; is there a loop?")
	}
	request := exactly(e, to)
	request.Headers = wire.WithLength(request.Headers, len(e.Body)) // HTTP/2 needs none
	if plan.keepHost {
		request.Host = r.Host
	}
	request.MaxReply = c.parts.MaxBody + 1
	outcome, body := c.parts.Client.SendExact(outbound.WithHops(ctx, hops+1), request)
	if e.Detail.Forward = &outcome; outcome.Error != "" || outcome.Status < http.StatusOK {
		return failed(http.StatusBadGateway, cmp.Or(outcome.Error, "the app wants to switch protocols"))
	}
	if int64(len(body)) > c.parts.MaxBody {
		e.Hint = "the app's reply is over the limit of --max-body, so it was not passed on"
		return refusal(http.StatusBadGateway, e.Hint)
	}
	return &reply{status: outcome.Status, body: body, headers: outcome.Headers.Without("Connection", "Keep-Alive", "Content-Length", "Transfer-Encoding")}
}

// extend adds the path and the query that followed a bin's name to the URL that it forwards to.
func extend(to, rest string) string {
	to, _, _ = strings.Cut(to, "#")
	base, query, _ := strings.Cut(to, "?")
	path, more, _ := strings.Cut(rest, "?")
	if path != "" && path != "/" {
		base = strings.TrimSuffix(base, "/") + path
	}
	if query != "" && more != "" {
		query += "&"
	}
	if query += more; query != "" {
		return base + "?" + query
	}
	return base
}

// Replay sends a stored request again, as it was but for the edits.
func (c *Catcher) Replay(ctx context.Context, id int64, edits api.Replay) (api.Outcome, error) {
	e, err := c.parts.Timeline.Get(ctx, id)
	if err != nil {
		return api.Outcome{}, err
	}
	request, err := c.edit(e, edits)
	if err != nil {
		return api.Outcome{}, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(c.parts.Interrupted(), cancel)()
	outcome, _ := c.parts.Client.SendExact(ctx, request)
	return outcome, nil
}

func (c *Catcher) edit(e *timeline.Entry, edits api.Replay) (r outbound.Exact, err error) {
	if _, err := outbound.ParseURL(edits.To); err != nil {
		return r, err
	}
	r = exactly(e, edits.To)
	if r.Method = cmp.Or(edits.Method, r.Method); !httpguts.ValidHeaderFieldName(r.Method) {
		return r, api.Invalid("%.40q is not an HTTP method", r.Method)
	}
	if edits.Headers != nil {
		edits.KeepHost = edits.KeepHost || edits.Headers.Get("Host") != r.Headers.Get("Host")
		r.Headers = edits.Headers
	}
	if edits.KeepHost {
		r.Host = r.Headers.Get("Host")
	}
	if !httpguts.ValidHostHeader(r.Host) {
		return r, api.Invalid("%.100q is not a value for Host; write it like shop.test or shop.test:8080", r.Host)
	}
	if edits.Body != nil {
		if r.Body, err = (api.Content{Body: *edits.Body, Base64: edits.Base64}).Bytes(); err != nil {
			return r, err
		}
	} else if e.Detail.Incomplete {
		return r, api.Conflict("request %d was not kept whole (%s); give a body to replay it", e.ID, e.Hint)
	}
	r.Headers = wire.WithLength(r.Headers, len(r.Body))
	if !bytes.Equal(r.Body, e.Body) {
		r.Chunks = nil
	}
	if edits.Resign || edits.Secret != "" {
		if r.Headers, err = c.parts.Senders.Resign(e, r.Headers, r.Body, edits.Secret); err != nil {
			return r, err
		}
	}
	return r, wire.CheckHeaders(r.Headers)
}
