// Package platformtest is the contract that every platform keeps, as one suite of tests. Each
// platform's package runs it with what its vendor's documents say. The tests that only walk a
// platform's routes, events and kinds are in mock/sweep_test.go.
package platformtest

import (
	"encoding/json"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/memnet"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// Suite is what the contract needs to know of a platform. Its values are written from the
// vendor's documents, never taken from the package under test.
type Suite struct {
	Platform string
	// Events lists every event.
	Events []string
	// Editions lists the delivery rules, the default's first.
	Editions []Edition

	// Register subscribes a URL to an event as an app does, and returns the key that will sign.
	Register func(env Env, edition, url, event string) (key string)
	// Verify checks a delivery's headers and signature, as a receiver written from the docs does.
	Verify func(t testkit.T, request testkit.Received, key string)

	// FetchBack runs while the receiver is handling an event. It checks the payload and, through
	// the platform's API, that the record is as the event says.
	FetchBack func(env Env, event fixtures.Event, request testkit.Received)

	// Writes are calls to the API for the property test to mix with triggers. They may be refused.
	Writes []func(t *rapid.T, env Env)
	// Consistent checks that totals, stock and references hold across all of a shop's records.
	Consistent func(env Env)

	// For a platform that is not built in: how to register it.
	Options []fixtures.Option
}

func (s Suite) start(t *testing.T, options ...fixtures.Option) Env {
	t.Helper()
	return New(t, s.Platform, slices.Concat(s.Options, options)...)
}

// Edition is one set of delivery rules.
type Edition struct {
	Name     string
	Accepts  []int // of 200, 201 and 204
	Timeout  time.Duration
	Attempts int
	// FirstGaps are the gaps before the first few retries, and Last is when the last attempt
	// comes after the first, to within a minute.
	FirstGaps []time.Duration
	Last      time.Duration
}

// Env is one shop on a server of its own.
type Env struct {
	T      testkit.T
	Server *fixtures.Server
	Shop   *fixtures.Shop
	API    testkit.Client // the platform's, with the shop's token as a bearer token
	// Control is the control API, for calls that may be refused.
	Control testkit.Client
	Network *memnet.Network // nil, unless the server is InMemory
}

// New starts a server and returns a platform's default shop.
func New(t *testing.T, platform string, options ...fixtures.Option) Env {
	t.Helper()
	server := fixtures.New(t, append([]fixtures.Option{fixtures.WithPatience(testkit.Patience)}, options...)...)
	return EnvOf(t, server, server.Shop(platform))
}

// InMemory runs a test under synctest, on a server without sockets. An advance waits a moment after
// each answer for the app's writes, so a test with many steps would otherwise wait real seconds.
func InMemory(t *testing.T, platform string, test func(*testing.T, Env), options ...fixtures.Option) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		network := new(memnet.Network)
		inMemory := fixtures.WithOptions(func(o *mock.Options) { o.Network = network })
		server := fixtures.New(t, append([]fixtures.Option{inMemory}, options...)...)
		test(t, EnvOf(t, server, server.Shop(platform)).on(network))
	})
}

// EnvOf returns the Env of one of a server's shops.
func EnvOf(t testkit.T, server *fixtures.Server, shop *fixtures.Shop) Env {
	return Env{
		T: t, Server: server, Shop: shop, Control: testkit.Client{T: t, Base: server.URL + "/api", KeepAlive: true},
		API: testkit.Client{T: t, Base: shop.BaseURL, Headers: []string{"Authorization: Bearer " + shop.Token}, KeepAlive: true},
	}
}

// on returns the Env with clients that use a network.
func (env Env) on(network *memnet.Network) Env {
	env.Network, env.API.Network, env.Control.Network = network, network, network
	return env
}

// Other adds another shop on the same server.
func (env Env) Other(t *testing.T) Env {
	return EnvOf(t, env.Server, env.Server.NewShop(t, env.Shop.Platform)).on(env.Network)
}

// Fire triggers an event through the control API, which may refuse. set is a JSON object, or "".
func (env Env) Fire(event, resourceID, set string) testkit.Response {
	env.T.Helper()
	trigger := map[string]any{"platform": env.Shop.Platform, "account": env.Shop.ID, "event": event, "resource_id": resourceID}
	if set != "" {
		trigger["set"] = json.RawMessage(set)
	}
	body, _ := json.Marshal(trigger)
	return env.Control.Post("/events", string(body))
}

// Records returns the shop's records of a kind, newest first, up to a thousand.
func (env Env) Records(kind string) []gjson.Result {
	env.T.Helper()
	return env.Control.Get("/records/"+env.Shop.Platform+"/"+kind+"?limit=1000&account="+env.Shop.ID).Must(env.T, http.StatusOK).Get("records.#.data").Array()
}

// EventNames returns the names of the events that the shop has had, oldest first.
func (env Env) EventNames() (names []string) {
	env.T.Helper()
	for _, name := range env.Control.Get("/events?limit=1000&platform="+env.Shop.Platform+"&account="+env.Shop.ID).Must(env.T, http.StatusOK).Get("events.#.event").Array() {
		names = append([]string{name.Str}, names...)
	}
	return names
}

func (env Env) describe() api.Platform {
	var described api.Platform
	list := env.Control.Get("/platforms").Must(env.T, http.StatusOK)
	require.NoError(env.T, json.Unmarshal([]byte(list.Get(`platforms.#(name=="`+env.Shop.Platform+`")`).Raw), &described))
	return described
}

// Run runs the contract.
func Run(t *testing.T, s Suite) {
	testkit.Quick()
	for name, test := range map[string]func(*testing.T){
		"an app subscribes and gets a signed event": s.mainJob,
		"only the documented statuses succeed":      s.successRule,
		"retries follow the schedule":               s.schedule,
		"every event can be fetched back":           s.walk,
		"accounts are invisible to each other":      s.accounts,
		"scenarios play":                            s.scenarios,
		"a bin recognises the webhooks":             s.recognised,
		"the audit's probes can be sent":            s.probes,
		"a check harms nothing":                     s.harmless,
		"a check's records are not missed":          s.entangled,
		"any sequence leaves the shop consistent":   s.property,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t)
		})
	}
}
