package qvo_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestTheTokenIsTakenInThreeForms(t *testing.T) {
	s := newShop(t)
	for _, header := range []string{"Bearer dev-token", "Token dev-token", "Bearer: dev-token"} {
		s.API.Get("/events", "Authorization: "+header).Must(t, 200)
	}
	for _, header := range []string{"Basic dev-token", "dev-token", "Bearer other"} {
		assert.Equal(t, "authentication_error", s.API.Get("/events", "Authorization: "+header).Must(t, 401).Get("error.type").Str)
	}
}

func TestARealClientReachesBothHostsAndItsTokenNeverExpires(t *testing.T) {
	s := newShop(t)
	ctx := context.WithValue(t.Context(), oauth2.HTTPClient, s.Server.Client())
	client := oauth2.NewClient(ctx, oauth2.StaticTokenSource(&oauth2.Token{AccessToken: s.Shop.Token}))
	s.Server.Advance(3000 * day)
	for _, host := range []string{"api.qvo.cl", "playground.qvo.cl"} {
		reply, err := client.Get("https://" + host + "/customers")
		require.NoError(t, err)
		require.NoError(t, reply.Body.Close())
		assert.Equal(t, 200, reply.StatusCode)
	}
}

func TestParametersArriveInEveryFormThatClientsUse(t *testing.T) {
	s := newShop(t)
	for name, reply := range map[string]testkit.Response{
		"form":  s.API.Post("/customers", "email=form@example.com&name=In%C3%A9s&metadata[tier]=oro", form),
		"JSON":  s.API.Post("/customers", `{"email":"json@example.com","name":"Inés","metadata":{"tier":"oro"}}`, "Content-Type: application/json;charset=utf-8"),
		"query": s.API.Post("/customers?email=query@example.com&name=In%C3%A9s&metadata[tier]=oro", "", "Content-Type: application/json"),
		"read-only and unknown keys": s.API.Post("/customers",
			`{"id":"mine","credits":500,"cards":null,"shoe":41,"email":"extra@example.com","name":"Inés","metadata":{"tier":"oro"}}`),
	} {
		assert.Equal(t, `["Inés",{"tier":"oro"},0]`, reply.Must(t, 201).Get("[name,metadata,credits]").Raw, name)
		assert.Regexp(t, `^cus_[\w-]{22}$`, reply.Get("id").Str, name)
	}
	event := s.get("/events").Get("0.id").Str
	assert.Equal(t, event, s.API.Get("/events/"+event+"?event_id="+event, "Content-Type: application/json").Must(t, 200).Get("id").Str)
	s.API.Get("/events/").Must(t, 200)
}

func TestErrorsHaveQVOsShape(t *testing.T) {
	s := newShop(t)
	assert.Equal(t, `{"error":{"type":"invalid_request_error","message":"amount parameter required","param":"amount"}}`,
		s.API.Post("/webpay_plus/charge", `{"return_url":"https://tienda.example/"}`).Must(t, 400).Body)
	s.refused(s.API.Post("/customers", `{"email":`), 400, "")
	assert.Contains(t, s.refused(s.API.Post("/customers", `{"email":"a@example.com"}`, form), 400, "email").Hint(), "Content-Type")
	for kind := range strings.FieldsSeq("events customers plans subscriptions transactions withdrawals") {
		s.refused(s.API.Get("/"+kind+"/nobody"), 404, "id")
	}
	s.refused(s.API.Do("DELETE", "/events", ""), 405, "")
	s.refused(s.API.Get("/events", "Accept: application/xml"), 406, "")
	s.API.Get("/events", "Accept: text/html, image/gif, */*; q=.2").Must(t, 200)
}

func TestBrowsersMayCallFromAnyOrigin(t *testing.T) {
	s := newShop(t)
	preflight := s.API.Do("OPTIONS", "/customers/cus_1/cards", "", "Authorization:", "Access-Control-Request-Headers: authorization").Must(t, 204)
	assert.Equal(t, "authorization", preflight.Header.Get("Access-Control-Allow-Headers"))
	assert.Equal(t, "*", preflight.Header.Get("Access-Control-Allow-Origin"))
	assert.Contains(t, s.API.Get("/plans").Header.Get("Access-Control-Expose-Headers"), "X-Total")
	s.API.Get("/customers/cus_1/wallets").Must(t, 404)
}

func TestStrictEnforcesTheRateLimitAndTakesAnyURL(t *testing.T) {
	s := newShop(t, fixtures.WithStrict())
	s.Shop.Subscribe(testkit.NewReceiver(t).URL)
	var reply testkit.Response
	calls := 0
	for ; reply.Status != 429; calls++ {
		require.Less(t, calls, 2000)
		reply = s.API.Get("/plans")
	}
	assert.Greater(t, calls, 100)
	assert.Equal(t, "rate_limit_error", reply.Get("error.type").Str)
	s.Server.Advance(time.Minute)
	s.API.Get("/plans").Must(t, 200)
}

func TestWithdrawalsAreTransferredAfterADay(t *testing.T) {
	s := newShop(t)
	s.refused(s.API.Post("/withdrawals", `{"amount":-1}`), 400, "amount")
	made := s.create("/withdrawals", "amount=250000")
	assertKeys(t, "id amount status created_at updated_at", made)
	assertFields(t, `[250000,"processing"]`, made, "amount,status")
	assert.Regexp(t, `^wdl_[\w-]{22}$`, made.Get("id").Str)

	s.Server.Advance(day)
	assert.Equal(t, "transfered", s.get("/withdrawals/"+made.Get("id").Str).Get("status").Str)
	assert.Len(t, s.get("/withdrawals").Array(), 1)
	assert.Empty(t, s.news())
}

func TestMissedEventsStayReadable(t *testing.T) {
	s, app := newShop(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL)
	app.Status.Store(500)
	s.Shop.WaitAttempted(s.Shop.Trigger("customer.created", fixtures.Set("name", "Peña & Hijos <Ltda> 🎁")))
	s.Server.Advance(8 * day)

	sent := app.Next().Body
	assert.Contains(t, sent, `"Peña \u0026 Hijos \u003cLtda\u003e 🎁"`)
	assert.Equal(t, "["+sent+"]", s.get("/events").Raw)
}

func TestFillingStoresNoEventsAndLeavesNothingOverdue(t *testing.T) {
	s := newShop(t)
	s.Shop.Fill(5, 40)
	s.Server.Advance(time.Hour)
	assert.Equal(t, "[]", s.get("/events").Raw)
	assert.Len(t, s.Records("plan"), 5)
	assert.Len(t, s.Records("transaction"), 40)
	assert.Subset(t, testkit.Texts(s.get("/transactions?per_page=40").Get("#.status")), []string{"successful", "rejected", "refunded"})
}

func TestAnUnknownParameterIsIgnoredWithAHint(t *testing.T) {
	s := newShop(t)
	customer := s.create("/customers", "email=ines@example.com").Get("id").Str
	renamed := s.API.Do("PUT", "/customers/"+customer, `{"nombre":"Inés"}`).Must(t, 200)
	assert.Equal(t, "null", renamed.Get("name").Raw)
	assert.Contains(t, renamed.Hint(), `ignored: the key "nombre" (the nearest valid name is "name")`)
	assert.Contains(t, s.API.Get("/customers?perpage=1").Must(t, 200).Hint(), `did you mean "per_page"`)

	assert.Empty(t, s.API.Get("/customers?page=1&per_page=1&order_by=name").Must(t, 200).Hint())
	assert.Empty(t, s.API.Get("/customers/"+customer+"?customer_id="+customer).Must(t, 200).Hint())
	assert.Empty(t, s.API.Post("/webpay_plus/charge", "amount=500&description=Mate&return_url=http://localhost/&customer[email]=ana@example.com", form).Must(t, 201).Hint())
}

func TestStrayInputIsNamedWhereverItIs(t *testing.T) {
	s := newShop(t)
	s.plan("oro", "price=15000")
	subscription, id := s.subscribe("plan_id=oro")
	const webpay = `{"amount":500,"return_url":"https://tienda.example/",`
	for _, c := range []struct{ method, path, body, hint string }{
		{method: "PUT", path: "/customers/" + id, body: `{"address":{"ctiy":"Arica"}}`, hint: `"address.ctiy"; did you mean "city"`},
		{method: "PUT", path: "/customers/" + id, body: `{"customer":{"name":"Inés"}}`, hint: `such as "name", at the top level`},
		{method: "PUT", path: subscription, body: `{"plan":{"id":"plata"}}`, hint: `"plan.id", which this call does not change`},
		{method: "DELETE", path: subscription + "?cancel_at_period_ends=false", hint: `did you mean "cancel_at_period_end"`},
		{method: "GET", path: "/transactions?status=refunded", hint: `ignored: the parameter "status"`},
		{method: "POST", path: "/withdrawals", body: `{"amount":5,"description":"Marzo"}`, hint: `ignored: the key "description"`},
		{method: "POST", path: "/webpay_plus/charge", body: webpay + `"customer":"` + id + `"}`, hint: "an id goes in customer_id"},
		{
			method: "POST", path: "/webpay_plus/charge", body: webpay + `"customer":{"email":"ana@example.com","phnoe":"1"}}`,
			hint: `"customer.phnoe"; did you mean "phone"`,
		},
	} {
		reply := s.API.Do(c.method, c.path, c.body)
		assert.Less(t, reply.Status, 300, c.hint)
		assert.Contains(t, reply.Hint(), c.hint)
	}
}

func TestAReturningPayersDetailsGetAHintOnlyIfTheyDiffer(t *testing.T) {
	s := newShop(t)
	const order = "amount=500&return_url=https://tienda.example/&customer[email]=ana@example.com&customer[phone]=123&customer[name]="
	for range 2 {
		assert.Empty(t, s.API.Post("/webpay_plus/charge", order+"Ana", form).Must(t, 201).Hint())
	}
	assert.Contains(t, s.API.Post("/webpay_plus/charge", order+"Anita", form).Must(t, 201).Hint(), "keeps their name")
	assertFields(t, `[1,"Ana"]`, s.get("/customers"), "#,0.name")
}

func TestARefusalDoesNotCallValidParametersIgnored(t *testing.T) {
	s := newShop(t)
	customer, card := s.cardholder("6623")
	started, _ := s.checkOut("")
	s.decide(started, "decision=approve").Must(t, 302)
	for _, reply := range []testkit.Response{
		s.API.Post("/webpay_plus/charge", "return_url=https://tienda.example/&description=Mate&customer_id="+customer, form).Must(t, 400),
		s.API.Do("PUT", "/customers/"+customer, "email=ines&default_payment_method_id="+card, form).Must(t, 400),
		s.API.Post("/subscriptions", "plan_id=oro&prorate=false&tax_name=IVA&cycle_count=2", form).Must(t, 400),
		s.API.Get("/events?page=x&per_page=5&order_by=type&where=null").Must(t, 400),
		s.decide(started, "decision=approve&card=4417").Must(t, 410),
	} {
		assert.NotContains(t, reply.Hint(), "ignored")
	}
}
