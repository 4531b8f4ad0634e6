package mock_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestOverridesKeepTheirDigitsAndTotalsFollow(t *testing.T) {
	env := start(t, "acme")
	sell := func(fields string) string {
		fired := env.Control.Post("/events", `{"platform":"acme","event":"ticket.sold",`+fields+`}`).Must(t, 201)
		return env.Control.Get("/events/" + fired.Get("events.0.id").Str).Get("payload.ticket.[id,holder,note,price,total]").Raw
	}
	assert.Equal(t, `[9007199254740993123,"Zoë & <Co> 🎁",null,1.10,3.3]`, sell(`"set":{"id":9007199254740993123,"holder":"Zoë & <Co> 🎁","note":null,"price":1.10,"seats":3}`))
	assert.Equal(t, `[77,"42","true",2.50,0.10]`, sell(`"resource_id":77,"set_text":{"holder":"42","note":"true","price":"2.50","total":"0.10"}`), "typed text takes its field's type")
}

func TestBadTriggersNameTheCause(t *testing.T) {
	env := start(t, "acme")
	used := env.Shop.Trigger("ticket.used").ResourceID
	for fields, want := range map[string]string{
		`"event":"ticket.sold","set":{"holdr":"x"}`:             `400 cannot set "holdr": there is no such field; did you mean holder`,
		`"event":"ticket.sold","set":{"Holder":"x"}`:            `400 cannot set "Holder"`,
		`"event":"ticket.sold","set":{"holder.name":"x"}`:       `400 cannot set "holder.name"`,
		`"event":"ticket.sold","set":{"seats":"two"}`:           `400 cannot set seats: wants a whole number, not "two"`,
		`"event":"ticket.sold","set":{"seats":1.5}`:             `400 cannot set seats: wants a whole number, not 1.5`,
		`"event":"ticket.sold","set":{"holder":null}`:           `400 cannot set holder: it cannot be null`,
		`"event":"ticket.sold","set":{"sold_at":"Tuesday"}`:     `400 cannot set sold_at: wants a time such as`,
		`"event":"ticket.used","set":{"id":5}`:                  `400 the id of a stored ticket cannot change`,
		`"event":"ticket.sold","resource_id":` + used:           `409 ticket.sold cannot create ticket ` + used,
		`"event":"ticket.used","resource_id":"` + used + `"`:    `409 ticket.used cannot happen to ticket ` + used + `: it has been used`,
		`"event":"ticket.used","resource_id":5`:                 `404 Acme has no ticket 5`,
		`"event":"ticket.sodl"`:                                 `400 unknown Acme event "ticket.sodl"; did you mean "ticket.sold"?`,
		`"event":"ticket.sold","count":0`:                       `400 count must be from 1 to 100000`,
		`"event":"ticket.sold","count":100001`:                  `400 count must be from 1 to 100000`,
		`"event":"ticket.sold","cuont":2`:                       `400 in the request's body: unknown key "cuont"; did you mean "count"?`,
		`"event":"ticket.sold","to":"localhost:3000"`:           `400 "localhost:3000" is not an http or https URL`,
		`"event":"ticket.sold","account":"nobody"`:              `404 unknown Acme account "nobody"; one of default`,
		`"event":"ticket.sold","secret":"k"`:                    `400 secret and edition go with to`,
		`"event":"ticket.sold","edition":"new","to":"/catch/b"`: `400 Acme has no editions`,
		`"event":"ticket.sold",`:                                `400 in the request's body: not valid JSON`,
	} {
		reply := env.Control.Post("/events", `{"platform":"acme",`+fields+`}`)
		assert.Contains(t, fmt.Sprint(reply.Status, " ", reply.Get("error.message").Str), want)
		assert.NotEmpty(t, reply.Get("error.code").Str)
	}
	assert.Equal(t, []string{"ticket.used"}, env.EventNames())
	assert.Len(t, env.Records("ticket"), 1, "nothing was kept")
}

func TestTheControlAPIIgnoresNothing(t *testing.T) {
	env := start(t, "acme")
	for _, c := range []struct{ method, path, body, want string }{
		{"GET", "/events?account=nobody", "", `404 there is no account "nobody"`},
		{"GET", "/records/acme/ticket?cursor=7", "", `400 the cursor "7" is no record's id`},
		{"GET", "/deliveries?limit=5000", "", "400 limit must be a whole number from 1 to 1000"},
		{"GET", "/reset", "", "405 GET /api/reset: this route takes POST"},
		{"GET", "/delivery", "", `404 unknown route "GET /api/delivery"; did you mean "GET /api/deliveries"?`},
		{"PATCH", "/requests/1", "{}", `400 say "pinned"`},
		{"PATCH", "/accounts/acme/default", `{"platform":"qvo"}`, "400 this account is on acme"},
		{"PUT", "/bins/a", `{"name":"b"}`, `400 the path names the bin "a"`},
	} {
		reply := env.Control.Do(c.method, c.path, c.body)
		assert.Contains(t, fmt.Sprint(reply.Status, " ", reply.Get("error.message").Str), c.want)
	}
}

func TestATriggerPicksAFittingRecordBeforeCreatingOne(t *testing.T) {
	env := start(t, "acme")
	env.Shop.TriggerMany("ticket.sold", 2)
	var ids []string
	for _, event := range env.Shop.TriggerMany("ticket.used", 3) {
		ids = append(ids, event.ResourceID)
	}
	assert.Equal(t, []string{"1001", "1000", "1002"}, ids)
	assert.Len(t, env.EventNames(), 5, "what a trigger depends on is made quietly")
}

func TestOwnScenarios(t *testing.T) {
	env, dir := start(t, "acme"), t.TempDir()
	events := env.Shop.Scenario(write(t, dir, "pair.yaml", `
steps:
  - {event: ticket.sold, as: first, set: {holder: 'Ana "Anita" Peña', price: 1.10}}
  - wait: 2h
  - event: ticket.sold
    set:
      holder: Guest of ${first.holder}
      note: "${first}"
      price: ${first.price}
`))
	require.Len(t, events, 2)
	assert.InDelta(t, 2, events[1].At.Sub(events[0].At).Hours(), 0.1)
	assert.Equal(t, `["Guest of Ana \"Anita\" Peña","1000",1.10]`, gjson.GetBytes(env.Shop.Record("ticket", "1001"), "[holder,note,price]").Raw)

	for source, want := range map[string]string{
		"steps:\n- event: ticket.sold\n- evnt: ticket.used":                                                             `story:3: unknown key "evnt"; did you mean "event"?`,
		"steps:\n- event: ticket.sold\n- event: ticket.usd":                                                             `story:3: unknown Acme event "ticket.usd"`,
		"steps:\n- {event: ticket.sold, as: one}\n- event: ticket.used\n  id: ${on}":                                    `story:4: unknown name`,
		"steps:\n- {event: ticket.sold, as: one}\n- {event: ticket.used, id: one}":                                      `write id: ${one}`,
		"steps:\n- {event: ticket.sold, wait: 1h}":                                                                      `story:2: a step has either an event or a wait`,
		"steps:\n- wait: a while":                                                                                       `story:2: steps.0.wait: "a while" is not a duration`,
		"platform: qvo\nsteps:\n- wait: 1h":                                                                             `story:1: this scenario is for qvo, not acme`,
		"steps:\n- event: ticket.sold\n  set: {sets: 2}":                                                                `story:3: cannot set "sets"`,
		"steps:\n- event: ticket.sold\n  set: {holder: &a " + deep(50_000, "x") + ", note: [" + deep(100, "*a,") + "]}": `expands to more than`,
		"steps: &a [*a]": `story:1:`,
		"steps:\n- event: ticket.sold\n  set: {note: " + deep(150, "[") + deep(150, "]") + "}": `nested more than 100 levels`,
	} {
		body, _ := json.Marshal(map[string]string{"platform": "acme", "name": "story", "source": source})
		assert.Contains(t, env.Control.Post("/scenarios/run", string(body)).Must(t, 400).Get("error.message").Str, want)
	}
	assert.Len(t, env.EventNames(), 2, "a scenario is checked before its first step")
	assert.Contains(t, env.Control.Post("/scenarios/run", `{"platform":"acme","name":"nigth-out"}`).Must(t, 400).Body, `night-out`)
}

func deep(n int, bracket string) string { return strings.Repeat(bracket, n) }

func TestDeepJSONIsRefused(t *testing.T) {
	env := start(t, "acme")
	nested := deep(100_000, "[") + deep(100_000, "]")
	env.Fire("ticket.sold", "", `{"note":`+deep(200, "[")+deep(200, "]")+`}`).Must(t, 400)
	env.Control.Post("/events", nested).Must(t, 400)
	env.API.Post("/tickets", nested).Must(t, 400)
	testkit.Do(t, "POST", env.Server.BinURL("b"), nested).Must(t, 200)
	assert.Equal(t, "text", env.Control.Get("/requests/latest/view").Get("format").Str)
}

// An override is either refused as the user's mistake, or leaves a record that can be read back.
func FuzzOverrides(f *testing.F) {
	for _, seed := range [][2]string{
		{"note", "hello"},
		{"products.0.quantity", "3"},
		{"products[0].price", "1.10"},
		{"products", "[]"},
		{"products", "[null]"},
		{"products.-1", "{}"},
		{"products.99999999999.name", "x"},
		{"customer", "null"},
		{"extra.a.b", "{}"},
		{"metadata.9999999999", "1"},
		{"$", "{}"},
		{"@this", "1"},
		{"", ""},
		{"a.*", "1"},
		{"created_at", "9999-12-31T23:59:59-23:00"},
		{"total", "1e999"},
	} {
		f.Add(seed[0], seed[1])
	}
	server := fixtures.New(f)
	f.Fuzz(func(t *testing.T, path, value string) {
		for platform, event := range map[string][2]string{"tiendanube": {"order/created", "order"}, "qvo": {"customer.created", "customer"}} {
			body, _ := json.Marshal(map[string]any{"platform": platform, "event": event[0], "set_text": map[string]string{path: value}})
			reply := testkit.Do(t, "POST", server.URL+"/api/events", string(body))
			require.Less(t, reply.Status, 500, reply.Body)
			if reply.Status == 201 {
				testkit.Do(t, "GET", server.URL+"/api/records/"+platform+"/"+event[1]+"?limit=1", "").Must(t, 200)
			}
		}
	})
}
