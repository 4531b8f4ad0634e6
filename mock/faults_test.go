package mock_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestFaultsInDeliveries(t *testing.T) {
	for name, c := range map[string]struct {
		fault       fixtures.Fault
		now, later  []int64
		labelledIDs string
	}{
		"duplicate":     {fixtures.Fault{Type: "duplicate", Next: 1}, []int64{1000, 1000, 1001, 1002}, nil, `["1000","1000"]`},
		"drop":          {fixtures.Fault{Type: "drop", Next: 2}, []int64{1002}, nil, `["1001","1000"]`},
		"delay":         {fixtures.Fault{Type: "delay", Delay: 30 * time.Minute, Next: 1}, []int64{1001, 1002}, []int64{1000}, `["1000"]`},
		"reorder":       {fixtures.Fault{Type: "reorder", Delay: time.Minute}, []int64{1001, 1000}, []int64{1002}, `["1002","1001","1000"]`},
		"another event": {fixtures.Fault{Type: "drop", Event: "*.used"}, []int64{1000, 1001, 1002}, nil, `[]`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			platformtest.InMemory(t, "acme", func(t *testing.T, env platformtest.Env) {
				app := testkit.NewReceiverOn(t, env.Network)
				env.Shop.Subscribe(app.URL)
				env.Shop.Inject(c.fault)
				for range 3 {
					env.Shop.Trigger("ticket.sold")
				}
				env.Server.Advance(0)
				assert.Equal(t, c.now, ticketIDs(app.Drain()))
				env.Server.Advance(time.Hour)
				assert.Equal(t, c.later, ticketIDs(app.Drain()))
				assert.Equal(t, c.labelledIDs, env.Control.Get("/requests?kind=all&q=fault:"+c.fault.Type).Get("requests.#.resource_id").Raw)
			}, withAcme)
		})
	}
}

func TestAResetForgetsWhatWaitedToBeOvertaken(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	for range 2 {
		env.Shop.Subscribe(app.URL)
		env.Shop.Inject(fixtures.Fault{Type: "reorder", Delay: time.Hour})
		env.Shop.Trigger("ticket.sold")
		env.Server.Advance(0)
		assert.Empty(t, app.Drain())
		env.Control.Post("/reset", "").Must(t, 200)
	}
}

func TestAConcurrentDuplicateOverlaps(t *testing.T) {
	env := start(t, "acme")
	var both sync.WaitGroup
	both.Add(2)
	env.Shop.Handle(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { // neither is answered until both are in
		both.Done()
		both.Wait()
	}))
	env.Shop.Inject(fixtures.Fault{Type: "concurrent-duplicate"})
	event := env.Shop.Trigger("ticket.sold")
	env.Shop.WaitDelivered(event)
	deliveries := env.Shop.Deliveries(event)
	require.Len(t, deliveries, 2)
	assert.Equal(t, deliveries[0].Body, deliveries[1].Body)
}

func TestFaultsInSignatures(t *testing.T) {
	env := start(t, "acme")
	env.Shop.Subscribe(env.Server.BinURL("b"))
	for _, fault := range []string{"corrupt-signature", "omit-signature"} {
		stop := env.Shop.Inject(fixtures.Fault{Type: fault})
		env.Shop.Trigger("ticket.sold")
		stop()
	}
	env.Shop.WaitDelivered(env.Shop.Trigger("ticket.sold"))
	assert.Equal(t, `["ok","missing","bad"]`, env.Control.Get("/requests").Get("requests.#.signature").Raw)
}

func TestChanceFollowsTheSeed(t *testing.T) {
	t.Parallel()
	dropped := func(seed int64) string {
		env := platformtest.New(t, "acme", withAcme, fixtures.WithSeed(seed))
		env.Shop.Subscribe(env.Server.BinURL("b"))
		env.Shop.Inject(fixtures.Fault{Type: "drop", Probability: 0.3})
		env.Shop.TriggerMany("ticket.sold", 100)
		page := env.Control.Get("/requests?kind=delivery&q=fault:drop")
		assert.InDelta(t, 30, page.Get("total").Int(), 15)
		return page.Get("requests.#.resource_id").Raw
	}
	first := dropped(1)
	assert.Equal(t, first, dropped(1))
	assert.NotEqual(t, first, dropped(2))
}

func TestFaultsInTheAPI(t *testing.T) {
	env := start(t, "acme")
	other := env.Other(t)
	env.Shop.Trigger("ticket.sold")

	for _, route := range []string{"GET /tickets/{id}", "/tickets/1000", "get */tickets/*"} {
		env.Shop.Inject(fixtures.Fault{Type: "error", Status: 502, Route: route, Next: 1})
		env.API.Get("/tickets").Must(t, 200)
		other.API.Get("/tickets/1000").Must(t, 404)
		assert.Equal(t, `{"message":"Bad Gateway"}`, env.API.Get("/tickets/1000").Must(t, 502).Body)
		env.API.Get("/tickets/1000").Must(t, 200)
	}

	env.Shop.Inject(fixtures.Fault{Type: "reset", Next: 1})
	_, err := testkit.Try("POST", env.Shop.BaseURL+"/tickets", "{}", env.API.Headers...)
	require.ErrorContains(t, err, "reset")
	assert.Len(t, env.Records("ticket"), 1, "the call did not go through")
	assert.Zero(t, env.Server.WaitRequest("kind:call fault:reset").Status)

	env.Shop.Inject(fixtures.Fault{Type: "latency", Delay: 50 * time.Millisecond, Next: 1})
	env.API.Get("/tickets").Must(t, 200)
	slow := env.Server.WaitRequest("kind:call fault:latency")
	assert.GreaterOrEqual(t, env.Control.Get(fmt.Sprint("/requests/", slow.ID)).Get("reply.duration_ms").Float(), 50.0)
	assert.Equal(t, "[]", env.Control.Get("/faults").Get("faults").Raw, "each has ended by itself")
}

func TestFaultsThatCouldNotWorkAreRefused(t *testing.T) {
	env := start(t, "acme")
	for fields, want := range map[string]string{
		`"platform":"acme","type":"duplicat"`:                      `did you mean`,
		`"platform":"acme","type":"drop","route":"/tickets"`:       `narrow it by event`,
		`"platform":"acme","type":"error","route":"GET /tikets"`:   `did you mean "GET /tickets"`,
		`"platform":"acme","type":"drop","event":"ticket.lost"`:    `unknown Acme event`,
		`"platform":"acme","type":"error","status":404`:            `429 or 5xx`,
		`"platform":"acme","type":"drop","probability":30`:         `between 0 and 1`,
		`"platform":"centry","type":"omit-signature"`:              `does not sign`,
		`"platform":"acme","type":"drop","account":"someone-else"`: `unknown Acme account`,
	} {
		assert.Contains(t, env.Control.Post("/faults", "{"+fields+"}").Get("error.message").Str, want)
	}
	assert.Equal(t, "[]", env.Control.Get("/faults").Get("faults").Raw)
}
