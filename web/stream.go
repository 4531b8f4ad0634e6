package web

import (
	"context"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/timeline"
)

const (
	maxViewers = 128
	// A viewer gets at most maxRows every gap, which is 5,000 rows a second. Beyond that it gets
	// the newest few, and is told how many it missed.
	maxRows = 500
	gap     = 100 * time.Millisecond
	// After a break it is owed more.
	maxCatchUp = 5000

	heartbeat = 10 * time.Second
)

// Stream sends the timeline to viewers as it grows. Each reads from the database at its own
// pace, so one that stalls costs the others, and the catcher, nothing.
type Stream struct {
	timeline *timeline.Timeline
	clock    *clock.Clock
	viewers  chan struct{}
}

// NewStream returns a stream of a timeline.
func NewStream(tl *timeline.Timeline, c *clock.Clock) *Stream {
	return &Stream{tl, c, make(chan struct{}, maxViewers)}
}

// Serve upgrades a request to a websocket and feeds it until either side ends. It returns an
// error only if it has not answered. The caller has checked the request's origin.
func (s *Stream) Serve(w http.ResponseWriter, r *http.Request) error {
	params := r.URL.Query()
	q, err := timeline.Search(params.Get("q"), params.Get("bin"), params.Get("kind"), "", s.clock.Now())
	if err != nil {
		return err
	}
	watcher := s.timeline.Watch()
	defer watcher.Close()
	after, err := s.timeline.LastID(r.Context())
	if err != nil {
		return err
	}
	if params.Has("after") {
		asked, err := strconv.ParseUint(params.Get("after"), 10, 63)
		if err != nil {
			return api.Invalid("after must be the id of a request, not %.40q", params.Get("after"))
		}
		after = min(after, int64(asked)) // a later id is from before a restart with other data
	}
	select {
	case s.viewers <- struct{}{}:
		defer func() { <-s.viewers }()
	default:
		return &api.Error{Status: http.StatusTooManyRequests, Code: "too_many_viewers", Message: "the stream has " + strconv.Itoa(maxViewers) + " viewers, which is the most; close a tab"}
	}
	// This comes last, so that a page can learn any other reason for a refusal from a plain request.
	if !websocket.IsWebSocketUpgrade(r) {
		return api.Invalid("this route is a websocket")
	}
	conn, err := (&websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }}).Upgrade(w, r, nil)
	if err != nil {
		return nil // Upgrade has answered
	}

	ctx, cancel := context.WithCancel(r.Context())
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel()
	helpers.Go(func() { // closing also frees a write to a viewer that has stopped reading
		<-ctx.Done()
		_ = conn.Close()
	})
	helpers.Go(func() { // viewers say nothing, but reading is how their leaving is noticed
		defer cancel()
		conn.SetReadLimit(1024)
		for {
			if _, _, err := conn.ReadMessage(); err != nil {
				return
			}
		}
	})
	s.feed(ctx, conn, watcher, q, after)
	return nil
}

func (s *Stream) feed(ctx context.Context, conn *websocket.Conn, watcher *timeline.Watcher, q timeline.Query, after int64) {
	messages := []api.Message{{Type: api.Hello, LastID: after}}
	for limit := maxCatchUp; ; limit = maxRows {
		changes, err := watcher.Read(ctx, q, after, limit)
		if err != nil {
			return
		}
		if messages = append(messages, describe(changes, after)...); len(messages) == 0 {
			messages = []api.Message{{Type: api.Tick, LastID: changes.LastID}}
		}
		for _, m := range messages {
			m.Now, m.Standing = s.clock.Now(), s.clock.Standing()
			if conn.WriteJSON(m) != nil {
				return
			}
		}
		messages, after = nil, changes.LastID
		rested := time.After(gap)
		select {
		case <-watcher.Changed:
		case <-time.After(heartbeat):
		case <-ctx.Done():
		}
		select {
		case <-rested:
		case <-ctx.Done():
			return
		}
	}
}

// describe words changes. Each message's LastID is where to resume if it is the last to arrive.
func describe(c timeline.Changes, after int64) (messages []api.Message) {
	if c.Stale {
		messages = append(messages, api.Message{Type: api.Refresh, LastID: after})
	}
	if len(c.Updated) > 0 {
		messages = append(messages, api.Message{Type: api.Updated, Rows: c.Updated, LastID: after})
	}
	if c.Skipped > 0 && len(c.Added) > 0 {
		messages = append(messages, api.Message{Type: api.Skipped, Count: c.Skipped, LastID: c.Added[0].ID - 1})
	}
	if len(c.Added) > 0 {
		messages = append(messages, api.Message{Type: api.Added, Rows: c.Added, LastID: c.LastID})
	}
	return messages
}
