package platformtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

// subscribed returns a shop in which an app has registered a receiver for the sample event.
func (s Suite) subscribed(t *testing.T, edition string) (env Env, app *testkit.Receiver, event, key string) {
	env, app = s.start(t), testkit.NewReceiver(t)
	event = env.describe().Sample
	return env, app, event, s.Register(env, edition, app.URL+"/hooks?shop=1", event)
}

func (s Suite) mainJob(t *testing.T) {
	for _, edition := range s.Editions {
		env, app, event, key := s.subscribed(t, edition.Name)
		delivery := env.Shop.WaitDelivered(env.Shop.Trigger(event))

		got := app.Next()
		assert.Equal(t, "POST /hooks?shop=1", got.Method+" "+got.Target)
		assert.Equal(t, string(delivery.Body), got.Body, "the log has the bytes that were sent")
		s.Verify(t, got, key)
		assert.Equal(t, app.URL+"/hooks?shop=1", env.Control.Get("/subscriptions").Get("subscriptions.0.url").Str, "the control API sees the same state")
	}
}

func (s Suite) successRule(t *testing.T) {
	for _, edition := range s.Editions {
		env, app, event, _ := s.subscribed(t, edition.Name)
		for _, status := range []int{200, 201, 204, 301, 400, 500} {
			app.Status.Store(int32(status))
			attempt := env.Shop.WaitAttempted(env.Shop.Trigger(event)).Attempts[0]
			assert.Equal(t, status, attempt.Status)
			assert.Equal(t, slices.Contains(edition.Accepts, status), attempt.Accepted, "%s with %d", edition.Name, status)
		}
		for _, got := range app.Drain() {
			assert.Equal(t, "/hooks?shop=1", got.Target, "no redirect is followed")
		}
	}
}

func (s Suite) schedule(t *testing.T) {
	for i, edition := range s.Editions {
		env, app, event, _ := s.subscribed(t, edition.Name)
		assert.Equal(t, edition.Timeout, time.Duration(env.describe().Policies[i].Timeout))
		app.Status.Store(http.StatusServiceUnavailable)
		fired := env.Shop.Trigger(event)
		env.Server.Advance(edition.Last + time.Minute)

		delivery := env.Shop.Deliveries(fired)[0]
		assert.Equal(t, "failed", delivery.State)
		require.Len(t, delivery.Attempts, edition.Attempts)
		at := fired.At
		for n, gap := range edition.FirstGaps {
			at = at.Add(gap)
			assert.Equal(t, at, delivery.Attempts[n+1].At, "attempt %d", n+2)
		}
		assert.WithinDuration(t, fired.At.Add(edition.Last), delivery.Attempts[edition.Attempts-1].At, time.Minute)
		for _, got := range app.Drain() {
			if got.Body != string(delivery.Body) {
				t.Fatalf("a retry changed the body to %s", got.Body)
			}
		}
	}
}

func (s Suite) walk(t *testing.T) {
	var listed []string
	for _, event := range s.start(t).describe().Events {
		listed = append(listed, event.Name)
		assert.NotEmpty(t, event.Summary, event.Name)
	}
	require.ElementsMatch(t, s.Events, listed)

	for _, name := range s.Events {
		for _, filled := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, filled %t", name, filled), func(t *testing.T) {
				env := s.start(t)
				if filled {
					env.Shop.Fill(3, 4)
				}
				// The receiver holds its answer until the test has fetched the record.
				arrived, release := make(chan testkit.Received, 100), make(chan struct{})
				env.Shop.Handle(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
					arrived <- testkit.Read(r)
					select {
					case <-release:
					case <-r.Context().Done():
					}
				}), name)
				event := env.Shop.Trigger(name)
				got := testkit.Await(t, arrived)
				s.Verify(t, got, env.Shop.Secret)
				s.FetchBack(env, event, got)
				close(release)
				env.Shop.WaitDelivered(event)
				s.Consistent(env)
			})
		}
	}
}

func (s Suite) recognised(t *testing.T) {
	for _, name := range s.Events {
		env := s.start(t)
		env.Shop.Trigger(name, fixtures.To(env.Server.BinURL("b")))
		caught := env.Server.WaitRequest("bin:b")
		assert.Equal(t, s.Platform, caught.Platform, name)
		assert.NotEmpty(t, caught.Event, name)
		if env.describe().Policies[0].Signature != "" {
			assert.Equal(t, "ok", caught.Signature, name)
		}
	}
	env := s.start(t)
	for i, stranger := range []string{`{}`, `[]`, `[1]`, `{"event":"push","id":7}`, `{"id":"evt_1","type":"charge.succeeded","data":{}}`, `[{"event":"open"}]`, `{"topic":"news","orderId":1}`} {
		testkit.Do(t, http.MethodPost, env.Server.BinURL(fmt.Sprint(i)), stranger)
		assert.Empty(t, env.Server.WaitRequest(fmt.Sprint("bin:", i)).Platform, stranger)
	}
}

// probes shows that the platform's Checks name real events and fields. The receiver keeps each
// record as the control API shows it, so every marker must be found.
func (s Suite) probes(t *testing.T) {
	env := s.start(t)
	p := env.describe()
	kind := p.Events[slices.IndexFunc(p.Events, func(e api.EventType) bool { return e.Name == p.Sample })].Kind
	var report api.Report
	env.Server.Call(http.MethodPost, "/api/checks", api.Check{
		Platform: s.Platform, URL: testkit.NewReceiver(t).URL, Patience: api.Duration(time.Millisecond),
		StateURL: testkit.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			var records api.Records
			_ = json.Unmarshal([]byte(env.Control.Get("/records/"+s.Platform+"/"+kind).Body), &records)
			_ = json.NewEncoder(w).Encode(records)
		}),
		Probes: []string{"acknowledge", "processed", "out-of-order", "null-fields"},
	}, &report)
	for _, probe := range report.Probes {
		assert.Equal(t, api.Pass, probe.Verdict, "%s: %s", probe.Name, probe.Got)
	}
	assert.Empty(t, env.Records(kind), "the check takes its records back")
}
