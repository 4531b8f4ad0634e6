package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/snippet"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

// search reads q, bin and kind. Unless they say otherwise, it is of caught requests.
func (c *call) search() (timeline.Query, error) {
	return timeline.Search(c.query.Get("q"), c.query.Get("bin"), c.query.Get("kind"), string(api.Caught), c.Shops.Clock.Now())
}

func (c *call) listRequests() (any, error) {
	q, err := c.search()
	page, pageErr := c.page()
	if err = cmp.Or(err, pageErr); err != nil {
		return nil, err
	}
	return c.Timeline.List(c.ctx, q, page.before, page.limit)
}

func (c *call) clearRequests(q timeline.Query) (any, error) {
	count, err := c.Timeline.Clear(c.ctx, q)
	return api.Count{Count: count}, err
}

func (c *call) waitForRequests() (any, error) {
	q, err := c.search()
	after, afterErr := c.number("after", 0, 0, math.MaxInt64)
	count, countErr := c.number("count", 1, 1, maxWaitedFor)
	patience, timeoutErr := c.duration("timeout", 10*time.Second)
	if err = cmp.Or(err, afterErr, countErr, timeoutErr); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	rows, err := c.Timeline.Wait(ctx, q, after, int(count))
	if errors.Is(err, context.DeadlineExceeded) {
		wanted := strings.TrimSpace(c.query.Get("q") + " " + cmp.Or(prefixed("bin:", c.query.Get("bin")), prefixed("kind:", c.query.Get("kind"))))
		arrived, err := c.Timeline.List(c.ctx, timeline.Query{}, 0, 10)
		return nil, cmp.Or(err, api.Timeout("waited %s for %d to match %q, and found %d; %s", api.Duration(patience), count, wanted, len(rows), arrived))
	}
	return api.Rows{Requests: rows, Total: len(rows)}, err
}

const maxWaitedFor = 10_000

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

// requestID also takes "latest", the newest caught request.
func (c *call) requestID() (int64, error) {
	if c.vars["id"] != "latest" {
		return c.id()
	}
	page, err := c.Timeline.List(c.ctx, timeline.OfKind(api.Caught), 0, 1)
	if err != nil || len(page.Requests) == 0 {
		return 0, cmp.Or(err, api.NotFound("no request has been caught"))
	}
	return page.Requests[0].ID, nil
}

func (c *call) entry() (*timeline.Entry, error) {
	id, err := c.requestID()
	if err != nil {
		return nil, err
	}
	return c.Timeline.Get(c.ctx, id)
}

func (c *call) getRequest(id int64) (any, error) { return c.Timeline.Request(c.ctx, id) }

func (c *call) pin(want api.Pin) (any, error) {
	if want.Pinned == nil {
		return nil, api.Invalid(`say "pinned": true or false`)
	}
	id, err := c.requestID()
	if err == nil {
		err = c.Timeline.Pin(id, *want.Pinned)
	}
	if err != nil {
		return nil, err
	}
	return c.getRequest(id)
}

func (c *call) deleteRequest(id int64) (any, error) {
	return api.Count{Count: 1}, c.Timeline.Delete(id)
}

// download sends bytes in a way that no browser renders.
func (c *call) download(filename, mediaType string, parts ...[]byte) {
	header := c.w.Header()
	header.Set("Content-Type", mediaType)
	header.Set("Content-Disposition", `attachment; filename="`+filename+`"`)
	header.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	if parts != nil {
		header.Set("Content-Length", strconv.Itoa(size))
	}
	for _, part := range parts {
		_, _ = c.w.Write(part)
	}
}

func (c *call) downloadBody(e *timeline.Entry) (any, error) {
	c.download(fmt.Sprintf("request-%d.bin", e.ID), "application/octet-stream", e.Body)
	return nil, nil
}

func (c *call) downloadRaw(e *timeline.Entry) (any, error) {
	c.download(fmt.Sprintf("request-%d.http", e.ID), "application/octet-stream", e.Head, wire.ParseHead(e.Head).Frame(e.Body, e.Detail.Chunks, e.Detail.Trailers))
	return nil, nil
}

func (c *call) view(e *timeline.Entry) (any, error) {
	return content.View(wire.ParseHead(e.Head).Headers, e.Body), nil
}

func (c *call) snippets(e *timeline.Entry) (any, error) {
	head, url := wire.ParseHead(e.Head), e.URL()
	// Behind a reverse proxy, only the page knows how this server's own paths are reached.
	if base := c.query.Get("base"); base != "" && (strings.HasPrefix(e.Target, "/catch/") || strings.HasPrefix(e.Target, "/"+e.Platform+"/")) {
		url = strings.TrimSuffix(base, "/") + e.Target
	}
	return api.Snippets{Curl: snippet.Curl(e.Method, url, head.Headers, e.Body), Go: snippet.GoTest(e.Method, head.Target, head.Headers, e.Body)}, nil
}

func (c *call) replay(edits api.Replay) (any, error) {
	id, err := c.requestID()
	if err != nil {
		return nil, err
	}
	edits.To = c.Resolve(edits.To)
	return c.Catcher.Replay(c.ctx, id, edits)
}

func (c *call) listHints() (any, error) {
	after, err := c.number("after", 0, 0, math.MaxInt64-1)
	if err != nil {
		return nil, err
	}
	hints, err := c.Timeline.Hints(c.ctx, after)
	return api.Hints{Hints: hints}, err
}
