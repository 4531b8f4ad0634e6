package mock_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// apiWrite is a request to a platform about a record. {id} stands for the record's, and {n} for a number.
type apiWrite struct{ kind, method, path, body string }

// writes has, for each platform, a write of the user's, and one with which an app attaches something to a check's record.
var writes = map[string]struct{ users, apps apiWrite }{
	"centry": {
		apiWrite{"product", "PUT", "/conexion/v1/products/{id}.json", `{"name":"Renamed {n}"}`},
		apiWrite{"order", "POST", "/conexion/v1/orders/{id}/order_notes.json", `{"text":"Seen"}`},
	},
	"tiendanube": {
		apiWrite{"product", "PUT", "/v1/123456/products/{id}", `{"name":{"es":"Renamed {n}"}}`},
		apiWrite{"order", "POST", "/v1/123456/metafields", `{"owner_resource":"Order","owner_id":{id},"namespace":"app","key":"k{n}","value":"v"}`},
	},
	"ventiapp": {
		apiWrite{"product", "POST", "/api/stock/updatestock", `[{"sku":"{id}","quantity":{n}}]`},
		apiWrite{"order", "GET", "/api/orders/findorder?orderId={id}", ""}, // it has no way to attach anything
	},
	"orderspace": {
		apiWrite{"customer", "PUT", "/v1/customers/{id}", `{"customer":{"company_name":"Renamed {n}"}}`},
		apiWrite{"order", "POST", "/v1/dispatches", `{"dispatch":{"order_id":"{id}","dispatch_lines":[{"sku":"{sku}","quantity":1}]}}`},
	},
	"qvo": {
		apiWrite{"customer", "PUT", "/customers/{id}", `{"name":"Renamed {n}"}`},
		apiWrite{"transaction", "POST", "/transactions/{id}/refund", `{}`},
	},
}

// world is a server that can be restarted.
type world struct {
	t        *testing.T
	platform string
	options  mock.Options
	server   *mock.Server
	control  testkit.Client
}

func newWorld(t *testing.T, platform string) *world {
	w := &world{t: t, platform: platform, options: mock.Options{DataDir: t.TempDir(), Seed: new(int64(7)), Now: time.Unix(1_800_000_000, 0)}}
	w.server, w.control = open(t, w.options)
	return w
}

// restart stops the server. After a kill, the next one finds the files as they were while it ran.
func (w *world) restart(kill bool) {
	if dir := w.t.TempDir(); kill {
		require.NoError(w.t, os.CopyFS(dir, os.DirFS(w.options.DataDir)))
		w.options.DataDir = dir
	}
	require.NoError(w.t, w.server.Close())
	w.server, w.control = open(w.t, w.options)
}

func (w *world) call(method, path, body string) testkit.Response {
	return testkit.Client{T: w.t, Base: w.server.URL() + "/" + w.platform, KeepAlive: true}.Do(method, path, body,
		"Authorization: Bearer dev-token", "Content-Type: application/json", "User-Agent: App (dev@example.com)")
}

func (w *world) write(how apiWrite, record gjson.Result, n int) testkit.Response {
	fill := strings.NewReplacer("{id}", record.Get("id").Str, "{n}", fmt.Sprint(n), "{sku}", record.Get("data.order_lines.0.sku").Str)
	return w.call(how.method, fill.Replace(how.path), fill.Replace(how.body))
}

func (w *world) records(kind string) []gjson.Result {
	return w.control.Get("/records/"+w.platform+"/"+kind+"?limit=1000").Must(w.t, 200).Get("records").Array()
}

func (w *world) describe(what string) []string {
	return testkit.Texts(w.control.Get("/platforms").Get(`platforms.#(name=="` + w.platform + `").` + what))
}

// gatedCheck is a check whose receiver answers a webhook only when the test lets it.
type gatedCheck struct {
	arrived, proceed, ended chan struct{}
	cancel                  func()
}

func (w *world) startCheck() *gatedCheck {
	ctx, cancel := context.WithCancel(w.t.Context())
	c := &gatedCheck{make(chan struct{}), make(chan struct{}), make(chan struct{}), cancel}
	url := testkit.Serve(w.t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		select {
		case c.arrived <- struct{}{}:
			select {
			case <-c.proceed:
			case <-r.Context().Done():
			}
		case <-r.Context().Done():
		}
	})
	body := fmt.Sprintf(`{"platform":%q,"url":%q,"patience":"1ms","probes":["duplicate","out-of-order"]}`, w.platform, url)
	request, _ := http.NewRequestWithContext(ctx, "POST", w.control.Base+"/checks", strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	go func() {
		defer close(c.ended)
		if response, err := http.DefaultClient.Do(request); err == nil {
			assert.NotEqual(w.t, 500, response.StatusCode)
			_ = response.Body.Close()
		}
	}()
	c.awaitWebhook()
	return c
}

func (c *gatedCheck) awaitWebhook() {
	select {
	case <-c.arrived:
	case <-c.ended:
	}
}

func (c *gatedCheck) step() {
	select {
	case c.proceed <- struct{}{}:
		c.awaitWebhook()
	case <-c.ended:
	}
}

// The oracle is a twin server, which gets the same writes, triggers, resets and restarts, and no check.
func TestChecksHarmNothing(t *testing.T) {
	for platform := range writes {
		for seed := range uint64(2) {
			t.Run(fmt.Sprint(platform, " with the seed ", seed), func(t *testing.T) {
				t.Parallel()
				walkWithChecks(t, platform, rand.New(rand.NewPCG(seed, uint64(len(platform)))))
			})
		}
	}
}

func walkWithChecks(t *testing.T, platform string, random *rand.Rand) {
	checked, twin := newWorld(t, platform), newWorld(t, platform)
	both := []*world{checked, twin}
	events, how := checked.describe(`events.#(record_kind!="")#.name`), writes[platform]
	trigger := func(event string) {
		body := fmt.Sprintf(`{"platform":%q,"event":%q}`, platform, event)
		want, got := twin.control.Post("/events", body), checked.control.Post("/events", body)
		require.Equal(t, want.Get("events.#.resource_id").Raw, got.Get("events.#.resource_id").Raw, "%s picks no record of a check's", event)
	}
	var checks []*gatedCheck
	inStep := true // an app's write draws on the account's random source, so that later events differ from the twin's
	for n := range 60 {
		switch action := random.IntN(20); {
		case action < 3 || checks == nil:
			checks = append(checks, checked.startCheck())
		case action < 7:
			checks[random.IntN(len(checks))].step()
		case action < 12 && inStep:
			trigger(events[random.IntN(len(events))])
		case action < 15:
			if own := twin.records(how.users.kind); len(own) > 0 {
				record := own[random.IntN(len(own))]
				require.Equal(t, twin.write(how.users, record, n).Must(t, 200).Status, checked.write(how.users, record, n).Status)
			}
		case action < 17 && n >= 30:
			inStep = false
			for _, record := range checked.records(how.apps.kind) {
				if twin.control.Get("/records/"+platform+"/"+how.apps.kind+"/"+record.Get("id").Str).Status == 404 {
					if reply := checked.write(how.apps, record, n); reply.Status >= 300 {
						require.Contains(t, []int{400, 409, 422}, reply.Status, reply.Body) // not every record is in a state for it
					}
					break
				}
			}
		case action == 17 && n < 45:
			for _, w := range both {
				w.control.Post("/reset", "").Must(t, 200)
			}
			checks, inStep = nil, true
		case action == 18:
			kill := random.IntN(2) == 0
			for _, w := range both {
				w.restart(kill)
			}
			checks = nil
		}
	}

	var ending sync.WaitGroup
	for i, c := range checks {
		ending.Go(func() {
			if i%2 == 1 {
				c.cancel()
			}
			for range 1000 {
				c.step()
			}
		})
	}
	ending.Wait()
	require.Eventually(t, func() bool { return checked.control.Get("/checks").Get("checks.#").Int() == 0 }, testkit.Patience, time.Millisecond)
	ids := []string{"1"}
	for _, kind := range checked.describe("record_kinds") {
		want := twin.records(kind)
		require.Equal(t, fmt.Sprint(want), fmt.Sprint(checked.records(kind)), "the records of the kind %s", kind)
		for _, record := range want[:min(len(want), 1)] {
			ids = append(ids, record.Get("id").Str)
		}
	}
	assertNoRouteFails(t, checked, ids)
}

func assertNoRouteFails(t *testing.T, w *world, ids []string) {
	account, parameter := strings.NewReplacer("{version}", "v1", "{store_id}", "123456"), regexp.MustCompile(`\{.*?\}`)
	tried := map[string]bool{}
	for _, route := range w.describe("routes") {
		for _, id := range ids {
			if path, isGet := strings.CutPrefix(parameter.ReplaceAllString(account.Replace(route), id), "GET "); isGet && !tried[path] {
				tried[path] = true
				assert.NotEqual(t, 500, w.call("GET", path, "").Status, path)
			}
		}
	}
}

func TestWhatATriggerAddsToAChecksRecordGoesWithTheCheck(t *testing.T) {
	for name, tt := range map[string]struct{ platform, kind, trigger string }{
		"a card, by the id":        {"qvo", "card", `"event":"customer.card.created","resource_id":"{id}"`},
		"a subscription, by a set": {"qvo", "subscription", `"event":"customer.subscription.created","set":{"customer.id":"{id}"}`},
		"an order, by the id":      {"orderspace", "order", `"event":"order.created","resource_id":"{id}"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, tt.platform)
			check := w.startCheck()
			before := len(w.records(tt.kind))
			trigger := strings.ReplaceAll(tt.trigger, "{id}", w.records("customer")[0].Get("id").Str)
			w.control.Post("/events", fmt.Sprintf(`{"platform":%q,%s}`, tt.platform, trigger)).Must(t, 201)
			require.Len(t, w.records(tt.kind), before+1)

			check.cancel()
			ended := func() bool { return w.control.Get("/checks").Get("checks.#").Int() == 0 }
			require.Eventually(t, ended, testkit.Patience, time.Millisecond)
			assert.Empty(t, w.records(tt.kind))
		})
	}
}

func TestACheckDoesNotKeepAPriceListFromBeingDeleted(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "orderspace")
	for range 20 {
		defer w.startCheck().cancel()
	}
	require.NotEmpty(t, w.records("price_list"))
	for _, list := range w.records("price_list") {
		assert.Less(t, w.call("DELETE", "/v1/price_lists/"+list.Get("id").Str, "").Status, 300)
	}
	assert.Empty(t, w.records("price_list"))
}
