package delivery_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/memnet"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// habit is how the receiver treats the events about one product.
type habit struct {
	Delay     time.Duration // before each answer
	DownFor   time.Duration // it answers 500 for so long after the product was created
	WriteBack bool          // it edits the product when it accepts product/created
}

// step is one thing that a run does: the first of these that is set, or else a pause.
type step struct {
	Create  *habit
	Advance *time.Duration
	Restart bool
	Pause   time.Duration
}

const receiverTimeout = 3 * time.Second

func TestAttemptsKeepTheScheduleWhateverHappens(t *testing.T) {
	testkit.Quick()
	lengths := func(choices ...time.Duration) *rapid.Generator[time.Duration] { return rapid.SampledFrom(choices) }
	habits := rapid.Custom(func(t *rapid.T) habit {
		return habit{
			Delay:     lengths(0, time.Millisecond, 200*time.Millisecond, time.Second, time.Minute).Draw(t, "delay"),
			DownFor:   lengths(0, time.Second, 5*time.Minute, 24*time.Hour).Draw(t, "down"),
			WriteBack: rapid.Bool().Draw(t, "write"),
		}
	})
	steps := rapid.Custom(func(t *rapid.T) step {
		return []step{
			{Create: new(habits.Draw(t, "habit"))},
			{Create: new(habits.Draw(t, "habit"))},
			{Advance: new(lengths(0, time.Second, time.Minute, time.Hour).Draw(t, "by"))},
			{Restart: true},
			{Pause: lengths(time.Millisecond, 300*time.Millisecond, 5*time.Second).Draw(t, "pause")},
		}[rapid.IntRange(0, 4).Draw(t, "kind")]
	})
	rapid.Check(t, func(run *rapid.T) {
		gaps := rapid.SliceOfN(lengths(0, time.Second, time.Minute, 7*time.Minute), 0, 5).Draw(run, "gaps")
		plan := rapid.SliceOfN(steps, 10, 30).Draw(run, "steps")
		var s *story
		synctest.Test(t, func(t *testing.T) { s = play(t, gaps, plan) })

		assert.Len(run, s.deliveries, len(s.events), "nothing is lost")
		edited := map[string]time.Time{}
		for _, e := range s.events {
			if e.Name == "product/updated" {
				edited[e.ResourceID] = e.At
			}
		}
		for _, d := range s.deliveries {
			p := s.products[d.ResourceID]
			want, state := []time.Time{d.CreatedAt}, api.Failed
			for i, at := 0, d.CreatedAt; ; i++ {
				if p.Delay < receiverTimeout && !at.Before(p.created.Add(p.DownFor)) {
					state = api.Delivered
					break
				}
				if i == len(gaps) {
					break
				}
				at = at.Add(gaps[i])
				want = append(want, at)
			}
			var got []time.Time
			for _, a := range d.Attempts {
				got = append(got, a.At)
				assert.True(run, s.heard[fmt.Sprint(d.Event, d.ResourceID, a.At)], "the clock stood at %s during the attempt", a.At)
			}
			assert.Equal(run, want, got)
			assert.Equal(run, state, d.State)
			if d.Event == "product/created" && p.WriteBack && state == api.Delivered {
				assert.Equal(run, want[len(want)-1], edited[d.ResourceID], "the write-back belongs to the same moment")
			}
		}
	})
}

type product struct {
	habit
	created time.Time
}

// story is one run, and what came of it.
type story struct {
	network memnet.Network

	mu       sync.Mutex
	server   *mock.Server
	products map[string]product
	heard    map[string]bool // each request's event, record and platform time

	events     []api.Event
	deliveries []api.Delivery
}

func (s *story) do(method, path string, in, out any) error {
	s.mu.Lock()
	server := s.server
	s.mu.Unlock()
	return client.Of(server).Do(context.Background(), method, path, in, out)
}

func (s *story) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	got := testkit.Read(r)
	event, id := got.Get("event").Str, got.Get("id").Raw
	time.Sleep(time.Microsecond) // until a server that is starting has been noted
	var clock api.Clock
	_ = s.do("GET", "/api/clock", nil, &clock)
	s.mu.Lock()
	p, server := s.products[id], s.server
	s.heard[fmt.Sprint(event, id, clock.Now)] = true
	s.mu.Unlock()
	select {
	case <-time.After(p.Delay):
	case <-r.Context().Done():
		return
	}
	if clock.Now.Before(p.created.Add(p.DownFor)) {
		w.WriteHeader(500)
	} else if event == "product/created" && p.WriteBack {
		transport := &http.Transport{DialContext: s.network.Dial, DisableKeepAlives: true}
		call(&http.Client{Transport: transport}, "PUT", server.URL()+"/tiendanube/v1/123456/products/"+id, "dev-token", `{"tags":"seen"}`)
	}
}

func play(t *testing.T, gaps []time.Duration, plan []step) *story {
	s := &story{products: map[string]product{}, heard: map[string]bool{}}
	app := &httptest.Server{Listener: s.network.Listen(), Config: &http.Server{Handler: s}}
	app.Start()
	defer app.Close()

	config := filepath.Join(t.TempDir(), "tillhook.yaml")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, `
now: 2030-01-01
data_dir: data
policies: {tiendanube: {timeout: %s, retries: %s}}
subscriptions: [{platform: tiendanube, url: "%s", events: [product/created, product/updated]}]
`, receiverTimeout, strings.ReplaceAll(fmt.Sprint(gaps), " ", ", "), app.URL), 0o600))
	start := func() {
		options := mock.Options{Network: &s.network, Targets: "loopback"}
		require.NoError(t, options.Load(config))
		server, err := mock.New(options)
		require.NoError(t, err)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.server = server
	}
	advance := func(by time.Duration) {
		var clock api.Clock
		require.NoError(t, s.do("POST", "/api/clock/advance", api.Advance{By: new(api.Duration(by)), Timeout: api.Duration(time.Hour)}, &clock))
		require.Empty(t, clock.LeftBehind)
	}
	start()
	defer func() { require.NoError(t, s.server.Close()) }()

	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for i, st := range plan {
		switch {
		case st.Create != nil:
			id := fmt.Sprint(1000 + i)
			s.mu.Lock()
			s.products[id] = product{*st.Create, now}
			s.mu.Unlock()
			require.NoError(t, s.do("POST", "/api/events", api.Trigger{Platform: "tiendanube", Event: "product/created", ResourceID: api.ID(id)}, nil))
		case st.Advance != nil:
			advance(*st.Advance)
			now = now.Add(*st.Advance)
		case st.Restart:
			require.NoError(t, s.server.Close())
			start()
		default:
			time.Sleep(st.Pause)
		}
	}
	advance(48 * time.Hour)
	var events api.Events
	var deliveries api.Deliveries
	require.NoError(t, s.do("GET", "/api/events?limit=1000", nil, &events))
	require.NoError(t, s.do("GET", "/api/deliveries?limit=1000", nil, &deliveries))
	s.events, s.deliveries = events.Events, deliveries.Deliveries
	return s
}
