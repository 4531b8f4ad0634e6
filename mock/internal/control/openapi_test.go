package control_test

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/control"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// described is a server, and the description that it gives of itself.
type described struct {
	t      *testing.T
	server *fixtures.Server
	client testkit.Client
	source testkit.Response
	doc    *openapi3.T
	router routers.Router
	// succeeded has the operations that have answered with a success, as "GET /api/health".
	succeeded map[string]bool
}

func loadDescription(t *testing.T) *described {
	t.Parallel()
	return describe(t, platformtest.New(t, "tiendanube"))
}

func describe(t *testing.T, env platformtest.Env) *described {
	d := &described{t: t, server: env.Server, client: testkit.Client{T: t, Network: env.Network}, succeeded: map[string]bool{}}
	d.source = d.client.Do("GET", d.server.URL+"/api/openapi.json", "").Must(t, 200)
	var err error
	d.doc, err = openapi3.NewLoader().LoadFromData([]byte(d.source.Body))
	require.NoError(t, err)
	require.NoError(t, d.doc.Validate(t.Context()))
	d.router, err = gorillamux.NewRouter(d.doc)
	require.NoError(t, err)
	return d
}

func (d *described) receiver() *testkit.Receiver { return testkit.NewReceiverOn(d.t, d.client.Network) }

// call makes a request such as "GET /api/health", and holds the reply to the description. A
// request that is meant to succeed is held to it too.
func (d *described) call(status int, line, body string) testkit.Response {
	d.t.Helper()
	method, target, _ := strings.Cut(line, " ")
	request, err := http.NewRequest(method, d.server.URL+target, strings.NewReader(body))
	require.NoError(d.t, err)
	request.Header.Set("Content-Type", "application/json")
	route, vars, err := d.router.FindRoute(request)
	require.NoError(d.t, err, line)
	options := &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, SkipSettingDefaults: true}
	input := &openapi3filter.RequestValidationInput{Request: request, PathParams: vars, Route: route, Options: options}
	if status < 400 {
		require.NoError(d.t, openapi3filter.ValidateRequest(d.t.Context(), input), line)
		require.NotNil(d.t, route.Operation.Responses.Status(status), "%s does not describe a %d", line, status)
		require.False(d.t, body != "" && route.Operation.RequestBody == nil, "%s does not describe a body", line)
		d.succeeded[method+" "+route.Path] = true
	}
	reply := d.client.Do(method, d.server.URL+target, body).Must(d.t, status)
	assert.NoError(d.t, openapi3filter.ValidateResponse(d.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: status, Header: reply.Header, Body: io.NopCloser(strings.NewReader(reply.Body)),
	}), line)
	return reply
}

func TestTheDescriptionHasExactlyTheRoutes(t *testing.T) {
	d := loadDescription(t)
	var operations []string
	for path, item := range d.doc.Paths.Map() {
		for method, operation := range item.Operations() {
			operations = append(operations, method+" "+path)
			assert.NotEmpty(t, operation.Summary, "%s %s", method, path)
			var params []string
			for _, p := range slices.Concat(item.Parameters, operation.Parameters) {
				if p.Value.In == openapi3.ParameterInQuery {
					params = append(params, p.Value.Name)
				}
			}
			assert.ElementsMatch(t, d.queryParameters(method, path), params, "%s %s", method, path)
		}
	}
	assert.ElementsMatch(t, control.Routes(), operations)
}

// queryParameters learns what a route takes from its refusal of something else.
func (d *described) queryParameters(method, path string) []string {
	target := regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, "1") + "?zzzzzzzz=1"
	message := d.call(400, method+" "+target, "").Get("error.message").Str
	if _, choices, ok := strings.Cut(message, "; one of "); ok {
		return strings.Split(choices, ", ")
	}
	return nil
}

// Replies show only the fields that they happen to have, so the rest are compared with the types.
func TestTheSchemasHaveExactlyTheFields(t *testing.T) {
	schemas := maps.Clone(loadDescription(t).doc.Components.Schemas)
	for _, value := range []any{
		api.Failure{},
		api.Error{},
		api.Count{},
		api.Header{},
		api.Health{},
		api.Advance{},
		api.Clock{},
		api.Message{},
		api.Platforms{},
		api.Platform{},
		api.EventType{},
		api.Setting{},
		api.Policy{},
		api.PolicyOverride{},
		api.Log{},
		api.Accounts{},
		api.Account{},
		api.Credential{},
		api.Fill{},
		api.Filled{},
		api.Records{},
		api.Record{},
		api.NewSubscription{},
		api.SubscriptionEdit{},
		api.Subscriptions{},
		api.Subscription{},
		api.Trigger{},
		api.Fired{},
		api.Composed{},
		api.Events{},
		api.Event{},
		api.Scenarios{},
		api.Scenario{},
		api.Run{},
		api.Deliveries{},
		api.Delivery{},
		api.Outcome{},
		api.Attempt{},
		api.Rows{},
		api.Row{},
		api.Request{},
		api.Pin{},
		api.View{},
		api.Field{},
		api.Snippets{},
		api.Replay{},
		api.Imported{},
		api.Bins{},
		api.Bin{},
		api.BinReply{},
		api.CaughtHosts{},
		api.OutsideHost{},
		api.Faults{},
		api.FaultType{},
		api.Fault{},
		api.Stubs{},
		api.Stub{},
		api.Gaps{},
		api.Load{},
		api.Loaded{},
		api.Stored{},
		api.Difference{},
		api.Check{},
		api.Report{},
		api.Probe{},
		api.Checks{},
		api.Checking{},
		api.Receiver{},
		api.FailedCall{},
		api.Call{},
		api.Hints{},
		api.Hint{},
		api.RatesRequest{},
		api.Quotes{},
		api.Quote{},
	} {
		typ := reflect.TypeOf(value)
		require.Contains(t, schemas, typ.Name())
		schema := schemas[typ.Name()].Value
		fields := slices.Sorted(maps.Keys(strictjson.Fields(typ)))
		assert.Equal(t, fields, slices.Sorted(maps.Keys(schema.Properties)), typ.Name())
		assert.Subset(t, fields, schema.Required, typ.Name())
		assert.Equal(t, new(false), schema.AdditionalProperties.Has, typ.Name())
		delete(schemas, typ.Name())
	}
	assert.ElementsMatch(t, []string{"AccountInput", "HAR", "Headers"}, slices.Collect(maps.Keys(schemas)), "the schemas that are no struct's")
}

func TestTheDescriptionNamesNoPlatform(t *testing.T) {
	d := loadDescription(t)
	names := d.call(200, "GET /api/platforms", "").Get("platforms.#.name").Array()
	require.NotEmpty(t, names)
	for _, name := range names {
		assert.NotContains(t, strings.ToLower(d.source.Body), name.Str)
	}
}

func TestEveryOperationAnswersAsDescribed(t *testing.T) {
	t.Parallel()
	platformtest.InMemory(t, "tiendanube", func(t *testing.T, env platformtest.Env) {
		d := describe(t, env)
		d.useEverything()
		assert.ElementsMatch(t, control.Routes(), slices.Collect(maps.Keys(d.succeeded)), "every operation is called")
	})
}

func (d *described) useEverything() {
	for _, p := range d.call(200, "GET /api/platforms", "").Get("platforms").Array() {
		name, event := p.Get("name").Str, p.Get("sample_event").Str
		d.useAccounts(name, event, p.Get(`events.#(name=="`+event+`").record_kind`).Str)
		d.useDeliveries(name, event)
		d.useEvents(name, event)
		d.useFaults(name)
	}
	d.call(200, "GET /api/checks", "")
	d.useRates()
	d.useOwn()
	d.call(200, "GET /api/hints?after=1", "")
	d.useBins()
	d.useCatch()
	d.useRequests()
	d.useStream()
	d.useServer()
}

func (d *described) useAccounts(platform, event, kind string) {
	id := d.call(201, "POST /api/accounts", fmt.Sprintf(`{"platform":%q}`, platform)).Get("id").Str
	d.call(409, "POST /api/accounts", fmt.Sprintf(`{"platform":%q,"id":%q}`, platform, id))
	d.call(200, "GET /api/accounts?platform="+platform, "")
	d.nextPage("GET /api/accounts?limit=1")
	account := "/api/accounts/" + platform + "/" + id
	d.call(200, "PATCH "+account, `{"token":"second-token","secret":"second-secret"}`)
	d.call(200, "POST "+account+"/fill", `{"products":2,"orders":3}`)
	d.call(400, "POST "+account+"/fill", `{"orders":-1}`)

	fired := d.call(201, "POST /api/events", fmt.Sprintf(`{"platform":%q,"account":%q,"event":%q,"count":2}`, platform, id, event))
	records := "GET /api/records/" + platform + "/" + kind
	d.nextPage(records + "?limit=1&account=" + id)
	d.call(200, records+"/"+fired.Get("events.0.resource_id").Str+"?account="+id, "")
	d.call(404, records+"/0", "")
}

func (d *described) nextPage(line string) {
	d.t.Helper()
	cursor := d.call(200, line, "").Get("next_cursor").Str
	require.NotEmpty(d.t, cursor, line)
	d.call(200, line+"&cursor="+cursor, "")
}

func (d *described) useDeliveries(platform, event string) {
	app := d.receiver()
	app.Status.Store(503)
	d.call(200, "PUT /api/platforms/"+platform+"/policy", `{"timeout":"1m","retries":["1h","1d"]}`)
	subscribed := d.call(201, "POST /api/subscriptions", fmt.Sprintf(`{"platform":%q,"url":%q,"events":[%q]}`, platform, app.URL, event))
	subscription := "/api/subscriptions/" + subscribed.Get("subscriptions.0.id").Raw
	d.call(200, "PATCH "+subscription, fmt.Sprintf(`{"url":%q}`, app.URL+"/hooks"))
	d.call(200, "GET /api/subscriptions?platform="+platform, "")

	fired := d.call(201, "POST /api/events", fmt.Sprintf(`{"platform":%q,"event":%q}`, platform, event))
	id := fired.Get("delivery_ids.0").Raw
	assert.Len(d.t, d.call(200, "GET /api/deliveries/"+id+"?wait=1m", "").Get("upcoming").Array(), 2)
	d.call(200, "POST /api/clock/advance", `{"by":"1h"}`)
	app.Status.Store(200)
	resent := d.call(200, "POST /api/deliveries/"+id+"/resend", "")
	d.call(200, "GET /api/deliveries?q=state:delivered&event_id="+fired.Get("events.0.id").Str, "")
	d.call(200, "GET /api/requests/"+id, "")
	d.call(404, "GET /api/deliveries/0", "")

	logStatus := 404 // only a platform that keeps a log of its own has an entry in each attempt
	if resent.Get("attempts.0.log").Exists() {
		logStatus = 200
	}
	d.call(logStatus, "GET /api/platforms/"+platform+"/log?limit=1", "")

	d.call(200, "DELETE "+subscription, "")
	d.call(404, "DELETE "+subscription, "")
	d.call(200, "PUT /api/platforms/"+platform+"/policy", "")
}

func (d *described) useEvents(platform, event string) {
	trigger := fmt.Sprintf(`{"platform":%q,"event":%q`, platform, event)
	fired := d.call(201, "POST /api/events", trigger+`,"to":"/catch/webhooks","set":{},"set_text":{}}`)
	d.call(400, "POST /api/events", trigger+`,"set":{"no_such_field":1}}`)
	d.call(201, "POST /api/events/compose", trigger+`,"secret":"another-key"}`)
	d.call(200, "GET /api/events/"+fired.Get("events.0.id").Str, "")
	d.nextPage("GET /api/events?limit=1&platform=" + platform)
	d.call(200, "GET /api/requests/wait?bin=webhooks&timeout=1m&q=platform:"+platform, "")

	scenario := d.call(200, "GET /api/scenarios?platform="+platform, "").Get("scenarios.0")
	d.call(201, "POST /api/scenarios/run", fmt.Sprintf(`{"platform":%q,"name":%s}`, platform, scenario.Get("name").Raw))
	d.call(400, "POST /api/scenarios/run", `{"source":"steps: ["}`)
}

func (d *described) useFaults(platform string) {
	fault := d.call(201, "POST /api/faults", fmt.Sprintf(`{"platform":%q,"type":"delay","event":"*","next":2,"probability":0.5}`, platform))
	d.call(201, "POST /api/faults", fmt.Sprintf(`{"platform":%q,"type":"error","status":503}`, platform))
	d.call(200, "GET /api/faults?platform="+platform, "")
	d.call(200, "DELETE /api/faults/"+fault.Get("id").Raw, "")
	d.call(200, "DELETE /api/faults?platform="+platform, "")
	d.call(200, "POST /api/checks", fmt.Sprintf(`{"platform":%q,"url":%q,"patience":"1ms"}`, platform, d.receiver().URL))
}

func (d *described) useOwn() {
	const order = `{"orderId":7,"total":"1.50","x":1}`
	d.call(201, "POST /api/records/ventiapp", `{"kind":"order","record":`+order+`}`)
	d.call(201, "POST /api/events", `{"platform":"ventiapp","event":"orders/updated","add":{"y":2},"record":`+order+`}`)
	d.call(201, "POST /api/events/compose", `{"platform":"ventiapp","event":"x","body":"/w==","base64":true,"headers":[{"name":"A","value":"b"}]}`)
	d.call(200, "GET /api/records/ventiapp/order/7/events", "")
	d.call(200, "GET /api/paths/ventiapp/order?id=7", "")
	stub := d.call(201, "POST /api/stubs", `{"platform":"qvo","route":"GET /x","replies":[{"body":"{}"}]}`)
	d.call(200, "GET /api/stubs?platform=qvo", "")
	d.call(200, "GET /api/gaps?after=0", "")
	d.call(200, "DELETE /api/stubs/"+stub.Get("id").Raw, "")
	d.call(200, "DELETE /api/stubs", "")
}

func (d *described) useRates() {
	shop := d.server.NewShop(d.t, "tiendanube")
	carrier := fmt.Sprintf(`{"name":"Cóndor","callback_url":%q,"types":"ship"}`, d.receiver().URL)
	d.client.Do("POST", shop.BaseURL+"/v1/"+shop.ID+"/shipping_carriers", carrier, "Authorization: Bearer "+shop.Token).Must(d.t, 201)
	d.call(200, "POST /api/rates", fmt.Sprintf(`{"platform":"tiendanube","account":%q}`, shop.ID))
	d.call(400, "POST /api/rates", `{"platform":"qvo"}`)
}

func (d *described) useBins() {
	d.call(200, "PUT /api/bins/relay", fmt.Sprintf(`{"forward":%q,"replies":[
		{"status":202,"headers":[{"name":"X-Turn","value":"1"}],"body":"/w==","base64":true,"delay":"1ms","times":2}]}`, d.receiver().URL))
	d.client.Do("POST", d.server.BinURL("relay"), "{}").Must(d.t, 202)
	d.call(200, "GET /api/requests/latest", "")
	d.call(200, "GET /api/bins", "")
	d.call(400, "PUT /api/bins/relay", `{"replies":[{"status":99}]}`)
	d.call(200, "DELETE /api/bins/relay", "")
}

func (d *described) useCatch() {
	d.call(400, "GET /api/catch/hold", "")
	dialer := websocket.Dialer{NetDialContext: d.client.Network.Dial}
	conn, upgrade, err := dialer.Dial("ws"+strings.TrimPrefix(d.server.URL, "http")+"/api/catch/hold?host=api.mailer.example", nil)
	require.NoError(d.t, err)
	defer upgrade.Body.Close()
	defer conn.Close()
	assert.Equal(d.t, `["api.mailer.example"]`, d.call(200, "GET /api/catch", "").Get("hosts").Raw)
	d.call(400, "POST /api/catch/outside", "{}")
	d.call(200, "POST /api/catch/outside", `{"host":"push.example"}`)
	var message map[string]any
	require.NoError(d.t, conn.ReadJSON(&message))
	described := d.doc.Paths.Find("/api/catch/hold").Get.Responses.Status(upgrade.StatusCode).Value.Content.Get("application/json")
	require.NoError(d.t, described.Schema.Value.VisitJSON(message))
	d.succeeded["GET /api/catch/hold"] = true
}

func (d *described) useRequests() {
	for label, body := range map[string]string{
		"text/plain": "", "application/json": `{"n":1}`, "application/x-www-form-urlencoded": "k=1&v=x+y", "text/xml": "<a/>",
		"image/gif": "GIF89a\x01\x00\x01\x00", "application/octet-stream": "\x00\xff",
		"multipart/form-data; boundary=b": "--b\r\nContent-Disposition: form-data; name=\"f\"; filename=\"f.bin\"\r\n\r\n\x00\xff\r\n--b--\r\n",
	} {
		d.client.Do("POST", d.server.BinURL("bodies"), body, "Content-Type: "+label).Must(d.t, 200)
		for _, part := range []string{"", "/body", "/raw", "/view", "/snippets?base=http://localhost/hooks"} {
			d.call(200, "GET /api/requests/latest"+part, "")
		}
	}
	d.call(200, "GET /api/requests?kind=all&limit=1000", "")
	d.nextPage("GET /api/requests?bin=bodies&limit=2")
	d.call(400, "GET /api/requests?q=status:teapot", "")
	d.call(408, "GET /api/requests/wait?bin=unused&timeout=1ms", "")
	d.call(200, "PATCH /api/requests/latest", `{"pinned":true}`)
	d.call(200, "POST /api/requests/latest/replay", `{"to":"/catch/again","method":"PUT","headers":[{"name":"X-Edit","value":"1"}],"body":"edited"}`)
	d.call(201, "POST /api/har?bin=copies", d.call(200, "GET /api/har?bin=bodies", "").Body)
	d.call(400, "POST /api/har", "[]")
	d.call(200, "DELETE /api/requests/latest", "")
	d.call(200, "DELETE /api/requests?bin=copies", "")
}

func (d *described) useStream() {
	d.call(400, "GET /api/stream", "")
	dialer := websocket.Dialer{NetDialContext: d.client.Network.Dial}
	conn, upgrade, err := dialer.Dial("ws"+strings.TrimPrefix(d.server.URL, "http")+"/api/stream?after=0", nil)
	require.NoError(d.t, err)
	defer upgrade.Body.Close()
	defer conn.Close()
	require.NoError(d.t, conn.SetReadDeadline(time.Now().Add(testkit.Patience)))
	schema := d.doc.Paths.Find("/api/stream").Get.Responses.Status(upgrade.StatusCode).Value.Content.Get("application/json").Schema.Value
	await := func(want string) {
		for message := map[string]any{}; message["type"] != want; {
			clear(message)
			require.NoError(d.t, conn.ReadJSON(&message), "waiting for %s", want)
			require.NoError(d.t, schema.VisitJSON(message))
		}
	}
	await("hello")
	await("added")
	d.call(200, "PATCH /api/requests/latest", `{"pinned":true}`)
	await("updated")
	d.call(200, "DELETE /api/requests", "")
	await("refresh")
	d.call(200, "POST /api/clock/advance", `{"by":"1s"}`)
	await("tick")
	d.succeeded["GET /api/stream"] = true
}

func (d *described) useServer() {
	for _, path := range []string{"health", "clock", "ca.pem", "openapi.json"} {
		d.call(200, "GET /api/"+path, "")
	}
	d.call(200, "POST /api/clock/advance", fmt.Sprintf(`{"to":%q}`, d.server.Now().Add(time.Hour).Format(time.RFC3339)))
	d.call(400, "POST /api/clock/advance", "{}")
	d.call(200, "POST /api/reset", "")
}
