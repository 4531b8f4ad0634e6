package mock_test

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestEveryAttemptIsLogged(t *testing.T) {
	env := start(t, "acme")
	env.Server.SetReplies("app", fixtures.Reply{Status: 301, Header: http.Header{"Location": {"/new"}}, Body: "moved"}, fixtures.Reply{Body: "thanks"})
	env.Shop.Subscribe(env.Server.BinURL("app"))
	event := env.Shop.Trigger("ticket.sold")
	env.Shop.WaitAttempted(event)

	pending := env.Control.Get("/deliveries/1")
	assert.Equal(t, `["pending",1,301,"moved",false]`, pending.Get("[state,attempts.0.number,attempts.0.status,attempts.0.body,attempts.0.accepted]").Raw)
	assert.Contains(t, pending.Get("hint").Str, "redirects to /new")
	assert.Positive(t, pending.Get("attempts.0.duration_ms").Float())
	upcoming := pending.Get("upcoming").Array()
	require.Len(t, upcoming, 2)
	assert.Equal(t, []time.Time{event.At.Add(time.Minute), event.At.Add(61 * time.Minute)}, []time.Time{upcoming[0].Time(), upcoming[1].Time()})
	assert.Equal(t, env.Control.Get("/requests/1/raw").Body, env.Control.Get("/requests/2/raw").Body, "the logged request is the one that arrived")

	env.Control.Post("/clock/advance", `{"to":`+upcoming[0].Raw+`}`).Must(t, 200)
	listed := env.Control.Get("/deliveries?platform=acme&event_id=" + event.ID)
	assert.Equal(t, `["delivered",[301,200],["",""]]`, listed.Get("deliveries.0.[state,attempts.#.status,attempts.#.error]").Raw)
	assert.Equal(t, `[]`, env.Control.Get("/deliveries?platform=qvo").Get("deliveries").Raw)
}

func TestResendLeavesTheScheduleAlone(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)
	app.Status.Store(500)
	event := env.Shop.Trigger("ticket.sold")
	env.Shop.WaitAttempted(event)

	assert.Equal(t, `["pending",2,2]`, env.Control.Post("/deliveries/1/resend", "").Must(t, 200).Get("[state,attempts.#,upcoming.#]").Raw)
	env.Server.Advance(2 * time.Hour)
	assert.Equal(t, `["failed",4]`, env.Control.Get("/deliveries/1").Get("[state,attempts.#]").Raw)

	app.Status.Store(200)
	assert.Equal(t, `["delivered",5]`, env.Control.Post("/deliveries/1/resend", "").Get("[state,attempts.#]").Raw)
	all := app.Drain()
	require.Len(t, all, 5)
	assert.Equal(t, all[0], all[4], "the same bytes and signature")
	env.Control.Post("/deliveries/99/resend", "").Must(t, 404)
}

func TestFirstAttemptsStartInEventOrder(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)
	env.Shop.TriggerMany("ticket.sold", 300) // more than one transaction's worth
	env.Server.Advance(0)
	ids := ticketIDs(app.Drain())
	assert.Len(t, ids, 300)
	assert.IsIncreasing(t, ids)
}

func TestAReceiverThatHangsDelaysNoOther(t *testing.T) {
	env, quick := start(t, "acme"), testkit.NewReceiver(t)
	env.Control.Do("PUT", "/platforms/acme/policy", `{"timeout":"1h"}`).Must(t, 200)
	stuck, arrived := hanging(t)
	env.Shop.Subscribe(stuck)
	env.Shop.Subscribe(quick.URL)
	env.Shop.TriggerMany("ticket.sold", 100)
	for range 100 {
		quick.Next()
	}
	first, second := testkit.Await(t, arrived), testkit.Await(t, arrived)
	assert.Equal(t, []int64{1000, 1001}, ticketIDs([]testkit.Received{first, second}), "its own next attempt does not wait for ever either")
}

func TestAScenarioWaitsOnlyForItsOwnReceivers(t *testing.T) {
	env := start(t, "acme")
	env.Control.Do("PUT", "/platforms/qvo/policy", `{"timeout":"1h"}`)
	stuck, arrived := hanging(t)
	env.Server.Shop("qvo").Trigger("customer.created", fixtures.To(stuck))
	testkit.Await(t, arrived)
	app := testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)

	env.Shop.Scenario(write(t, t.TempDir(), "long.yaml", "steps:\n"+strings.Repeat("- event: ticket.sold\n", 100)))
	assert.Len(t, app.Drain(), 100)
}

func TestAnAdvanceRunsEverythingInTimeOrder(t *testing.T) {
	env := start(t, "acme")
	var mu sync.Mutex
	var heard []string
	began := env.Server.Now()
	for _, name := range []string{"a", "b"} {
		url := testkit.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			clock, _ := testkit.Try("GET", env.Server.URL+"/api/clock", "")
			mu.Lock()
			defer mu.Unlock()
			heard = append(heard, fmt.Sprint(name, "@", clock.Get("now").Time().Sub(began).Round(time.Minute).Minutes()))
			w.WriteHeader(500)
		})
		env.Shop.Trigger("ticket.sold", fixtures.To(url))
		env.Server.Advance(20 * time.Minute)
	}
	env.Control.Post("/clock/advance", `{"by":"1d"}`).Must(t, 200)
	assert.Equal(t, []string{"a@0", "a@1", "b@20", "b@21", "a@61", "b@81"}, heard)
	assert.WithinDuration(t, began.Add(24*time.Hour+40*time.Minute), env.Server.Now(), time.Minute)

	for body, complaint := range map[string]string{`{"by":"-1h"}`: "negative", `{"by":"soon"}`: "like 90s", `{"by":3600}`: "wants a string", `{}`: "say how far", `{"by":"9999d"}`: "at most 3660d"} {
		assert.Contains(t, env.Control.Post("/clock/advance", body).Must(t, 400).Body, complaint)
	}
}

func TestRetriesAlsoComeInRealTime(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	env.Control.Do("PUT", "/platforms/acme/policy", `{"retries":["10ms","10ms","10ms"]}`).Must(t, 200)
	app.Status.Store(500)
	env.Shop.Trigger("ticket.sold", fixtures.To(app.URL))
	env.Server.WaitRequest("kind:delivery state:failed attempts:4")
	assert.Len(t, app.Drain(), 4)
}

func TestATimeoutIsAFailedAttempt(t *testing.T) {
	env := start(t, "acme")
	env.Control.Do("PUT", "/platforms/acme/policy", `{"timeout":"20ms","retries":[]}`)
	stuck, _ := hanging(t)
	delivery := env.Shop.WaitAttempted(env.Shop.Trigger("ticket.sold", fixtures.To(stuck)))
	assert.Equal(t, "failed", delivery.State)
	assert.Equal(t, "timeout: no complete reply within 20ms", delivery.Attempts[0].Error)
}

func TestUnsubscribingCancelsWhatIsPending(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	app.Status.Store(500)
	env.Shop.Subscribe(app.URL)
	event := env.Shop.Trigger("ticket.sold")
	env.Shop.WaitAttempted(event)

	env.Control.Do("DELETE", "/subscriptions/1", "").Must(t, 200)
	env.Server.Advance(2 * time.Hour)
	assert.Equal(t, "cancelled", env.Shop.Deliveries(event)[0].State)
	assert.Len(t, app.Drain(), 1)
	assert.Contains(t, env.Fire("ticket.sold", "", "").Must(t, 201).Get("note").Str, "nothing is subscribed")
}

func TestAOneOffURLReplacesTheSubscribers(t *testing.T) {
	env, subscriber, other := start(t, "acme"), testkit.NewReceiver(t), testkit.NewReceiver(t)
	env.Shop.Subscribe(subscriber.URL)
	env.Shop.WaitDelivered(env.Shop.Trigger("ticket.sold", fixtures.To(other.URL)))
	env.Server.Advance(0)
	assert.Len(t, other.Drain(), 1)
	assert.Empty(t, subscriber.Drain())
}

func TestStrictModeWithAForward(t *testing.T) {
	app := testkit.NewReceiver(t)
	env := start(t, "acme", fixtures.WithStrict(), with(func(o *mock.Options) { o.Forward = map[string]string{"https://app.example.com": app.URL} }))
	assert.Contains(t, env.API.Post("/hooks", `{"url":"`+app.URL+`"}`).Must(t, 422).Hint(), "--forward")
	env.Control.Post("/subscriptions", `{"platform":"acme","url":"`+app.URL+`"}`).Must(t, 400)

	env.API.Post("/hooks", `{"url":"https://app.example.com/hooks?a=1"}`).Must(t, 201)
	assert.Equal(t, "https://app.example.com/hooks?a=1", env.Shop.WaitDelivered(env.Shop.Trigger("ticket.sold")).URL)
	assert.Equal(t, "/hooks?a=1", app.Next().Target)
}

func TestLocalURLsPassWithAHint(t *testing.T) {
	env := start(t, "acme") // nothing is fired here, so nothing is dialled
	for _, host := range []string{"localhost:3000", "127.0.0.1", "[::1]:80", "192.168.1.20", "web", "shop.localhost", "shop.test", "host.docker.internal"} {
		assert.Contains(t, env.API.Post("/hooks", `{"url":"http://`+host+`/"}`).Must(t, 201).Hint(), "in production Acme would refuse it", host)
	}
	assert.Empty(t, env.API.Post("/hooks", `{"url":"https://app.example.com/"}`).Must(t, 201).Hint())
	for _, url := range []string{"http://app.example.com/", "http://203.0.113.7/", "ftp://localhost/", "localhost:3000", "http://localhost:99999"} {
		env.API.Post("/hooks", `{"url":"`+url+`"}`).Must(t, 422)
	}
}

func TestPendingDeliveriesAreNeverPruned(t *testing.T) {
	env, app := start(t, "acme", with(func(o *mock.Options) { o.Keep = new(2) })), testkit.NewReceiver(t)
	stuck := env.Shop.Trigger("ticket.sold", fixtures.To(testkit.Refusing))
	for range 5 {
		env.Shop.WaitDelivered(env.Shop.Trigger("ticket.sold", fixtures.To(app.URL)))
	}
	env.Shop.Trigger("ticket.sold", fixtures.To(testkit.Refusing))
	assert.Equal(t, "[7,6,5,1]", env.Control.Get("/deliveries").Get("deliveries.#.id").Raw)
	assert.Equal(t, "pending", env.Shop.Deliveries(stuck)[0].State)
	assert.EqualValues(t, 2, env.Control.Get("/events").Get("events.#").Int())
	env.Control.Do("DELETE", "/requests/1", "").Must(t, 409)
}

func TestWhatIsHeldDoesNotCrowdOutTheRest(t *testing.T) {
	env := start(t, "centry", with(func(o *mock.Options) { o.KeepBytes = 100_000 }))
	page := strings.Repeat("error ", 10_000)
	env.Shop.Handle(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, page, 500) }))
	event := env.Shop.Trigger("on_order_save")
	env.Server.Advance(time.Hour)
	testkit.Do(t, "POST", env.Server.BinURL("b"), "kept").Must(t, 200)

	assert.EqualValues(t, 1, env.Control.Get("/requests").Get("total").Int())
	attempts := env.Shop.Deliveries(event)[0].Attempts
	assert.Equal(t, []int{60_001, 2048}, []int{len(attempts[9].Body), len(attempts[10].Body)}, "later replies are kept shorter")
}

func TestTheTimelineTellsTheStory(t *testing.T) {
	env := start(t, "acme")
	env.Shop.Handle(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, _ := testkit.Try("GET", env.Shop.BaseURL+"/tickets/"+testkit.Read(r).Get("ticket.id").Raw, "", "Authorization: Bearer stale")
		_, _ = io.WriteString(w, reply.Body)
	}))
	env.Shop.WaitDelivered(env.Shop.Trigger("ticket.sold"))

	rows := env.Control.Get("/requests?kind=all&q=record:1000").Get("requests").Array()
	slices.Reverse(rows)
	require.Len(t, rows, 2)
	assert.Equal(t, `["delivery","acme","ticket.sold","delivered"]`, rows[0].Get("[kind,platform,event,state]").Raw)
	assert.Equal(t, `["call","/acme/tickets/1000",401]`, rows[1].Get("[kind,target,status]").Raw)
	assert.True(t, strings.HasPrefix(rows[1].Get("hint").Str, "the token belongs to no account"))
	assert.Equal(t, `{"message":"Unauthorized"}`, env.Control.Get("/requests/2").Get("reply.body").Str)
}
