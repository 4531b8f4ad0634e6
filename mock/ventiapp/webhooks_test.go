package ventiapp_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestCreateListAndDeleteAWebhook(t *testing.T) {
	env := start(t)
	assert.Equal(t, `{"webhooks":[]}`, env.API.Get("/api/webhooks/list").Body)

	created := env.API.Post("/api/webhooks/create", `{"webhook": {"topic": "bills/created", "address": "https://erp.example/a,}",
	}}`).Must(t, 200)
	require.Regexp(t, `^\{"webhook":\{"id":\d{10},"address":"https://erp.example/a,\}","topic":"bills/created",`+
		`"created_at":"[\d-]{10}T[\d:]{8}-05:00","api_version":"1.0.9","message":"Webhook created"\}\}$`, created.Body)
	assert.WithinDuration(t, env.Server.Now(), created.Get("webhook.created_at").Time(), 10*time.Minute)

	listed := strings.Replace(created.Get("webhook").Raw, `,"message":"Webhook created"`, "", 1)
	assert.Equal(t, `{"webhooks":[`+listed+`]}`, env.API.Get("/api/webhooks/list").Body)

	remove := `{"webhook":{"id":` + created.Get("webhook.id").Raw + `}}`
	env.API.Post("/api/webhooks/delete", remove, "Authorization:").Must(t, 401)
	env.Other(t).API.Post("/api/webhooks/delete", remove).Must(t, 404)
	assert.Equal(t, strings.Replace(created.Body, "Webhook created", "Webhook deleted", 1), env.API.Post("/api/webhooks/delete", remove).Must(t, 200).Body)
	env.API.Post("/api/webhooks/delete", remove).Must(t, 404)
	assert.Equal(t, "webhook.id is required", env.API.Post("/api/webhooks/delete", `{"webhook":{}}`).Must(t, 400).Hint())
	assert.Empty(t, env.Shop.Deliveries(env.Shop.Trigger("bills/created")))
}

func TestBadWebhooksAreRefused(t *testing.T) {
	env := start(t)
	withLogin := func(block string) string {
		return `{"webhook":{"topic":"orders/created","address":"https://erp.example/","authorization":` + block + `}}`
	}
	const oauth = `{"authType":"oauth","addressLogin":"https://erp.example/token"`
	for body, hint := range map[string]string{
		`{"webhook":`:                              "the body is",
		`{"topic":"orders/created"}`:               "webhook is required",
		`{"webhook":{"topic":"orders/created"}}`:   "webhook.address is required",
		`{"webhook":{"topic":["orders/created"]}}`: "webhook.topic wants a string",
		`{"webhook":{"topic":"orders/create","address":"https://erp.example/"}}`: `did you mean "orders/created"`,
		`{"webhook":{"topic":"orders/created","address":"http://erp.example/"}}`: "must be https",
		`{"webhook":{"topic":"orders/created","address":"erp.example"}}`:         "not an http or https URL",
		withLogin(`"oauth"`):               "webhook.authorization wants an object",
		withLogin(`{"authType":"apikey"}`): "not emulated",
		withLogin(`{"authType":"oauth","addressLogin":"http://erp.example/token"}`): "addressLogin is refused: the URL must be https",
		withLogin(oauth + `}`):                                          "tokenKey is required",
		withLogin(oauth + `,"tokenKey":"t","params":["a=b"]}`):          "params wants",
		withLogin(oauth + `,"tokenKey":"t","headers":[{"X Key":"k"}]}`): "not a valid header name",
	} {
		refusal := env.API.Post("/api/webhooks/create", body).Must(t, 400)
		assert.Equal(t, "The request is invalid.", refusal.Get("Message").Str, body)
		assert.Contains(t, refusal.Hint(), hint, body)
	}
	env.API.Post("/api/webhooks/create", withLogin("null"), formLabel).Must(t, 415)
	assert.Equal(t, `{"webhooks":[]}`, env.API.Get("/api/webhooks/list").Body)
}

func TestLocalAddressesPassUnlessStrict(t *testing.T) {
	env := start(t)
	assert.Contains(t, createWebhook(env, "orders/created", "http://localhost:3000/").Must(t, 200).Hint(), "in production")
	assert.Contains(t, createWebhook(env, "orders/created", "http://localhost:3000/").Must(t, 200).Hint(), "already has a webhook")

	strict := platformtest.New(t, "ventiapp", fixtures.WithStrict())
	assert.Contains(t, createWebhook(strict, "orders/created", "http://localhost:3000/").Must(t, 400).Hint(), "--forward")
	strict.Server.Advance(time.Second)
	assert.Contains(t, subscribeWithLogin(strict, "https://erp.example/", "http://localhost:3000/token", "").Must(t, 400).Hint(), "addressLogin is refused")
}

func subscribeWithLogin(env platformtest.Env, address, addressLogin, more string) testkit.Response {
	return env.API.Post("/api/webhooks/create", fmt.Sprintf(`{"webhook":{"topic":"orders/created","address":%q,
		"authorization":{"authType":"oauth","addressLogin":%q,"tokenKey":"jwt","expiresKey":"ttl"%s}}}`, address, addressLogin, more))
}

// tokenServer answers each login with reply, in which {n} counts the logins.
func tokenServer(t *testing.T, status int, reply string) (url string, logins chan testkit.Received) {
	logins = make(chan testkit.Received, 10)
	return testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		logins <- testkit.Read(r)
		w.WriteHeader(status)
		fmt.Fprint(w, strings.ReplaceAll(reply, "{n}", fmt.Sprint(len(logins))))
	}), logins
}

func TestVentiappLogsInToTheReceiver(t *testing.T) {
	env, app := start(t), testkit.NewReceiver(t)
	tokenURL, logins := tokenServer(t, 200, `{"jwt":"token-{n}","ttl":3600}`)
	created := subscribeWithLogin(env, app.URL, tokenURL+"/token?v=2",
		`,"headers":[{"X-Client":"erp"}],"params":[{"Realm":"a&b"},{"n":7}],"body":{"User":"venti","Pass":"<s3cret>"},"tokenType":"Token"`).Must(t, 200)
	assert.NotContains(t, created.Body+env.API.Get("/api/webhooks/list").Body, "s3cret")
	presented := func() string {
		env.Shop.WaitAttempted(env.Shop.Trigger("orders/created"))
		return app.Next().Header.Get("Authorization")
	}

	assert.Equal(t, "Token token-1", presented())
	assert.Equal(t, "Token token-1", presented(), "the token is kept for its lifetime")
	env.Server.Advance(time.Hour)
	app.Status.Store(401)
	assert.Equal(t, "Token token-2", presented())
	assert.Equal(t, "Token token-3", presented(), "a refused token is dropped")

	login := <-logins
	assert.Equal(t, "POST /token?v=2&Realm=a%26b&n=7", login.Method+" "+login.Target)
	assert.Equal(t, "erp", login.Header.Get("X-Client"))
	assert.Equal(t, "application/json; charset=utf-8", login.Header.Get("Content-Type"))
	assert.JSONEq(t, `{"User":"venti","Pass":"<s3cret>"}`, login.Body)
}

func TestALoginMayChooseItsHost(t *testing.T) {
	env, app := start(t), testkit.NewReceiver(t)
	tokenURL := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprintf(w, `{"jwt":%q}`, r.Host) })
	subscribeWithLogin(env, app.URL, tokenURL, `,"headers":[{"Host":"erp.test"}]`).Must(t, 200)
	env.Shop.WaitDelivered(env.Shop.Trigger("orders/created"))
	assert.Equal(t, "Bearer erp.test", app.Next().Header.Get("Authorization"))
}

func TestALoginCanBeAForm(t *testing.T) {
	env, app := start(t), testkit.NewReceiver(t)
	tokenURL, logins := tokenServer(t, 200, `{"jwt":"token-{n}"}`)
	subscribeWithLogin(env, app.URL, tokenURL, `,"headers":[{"content-type":"application/x-www-form-urlencoded"}],"body":{"grant_type":"password","user":"a b"}`).Must(t, 200)
	for _, want := range []string{"Bearer token-1", "Bearer token-2"} { // with no lifetime, a token is used once
		env.Shop.WaitDelivered(env.Shop.Trigger("orders/created"))
		assert.Equal(t, want, app.Next().Header.Get("Authorization"))
	}
	assert.Equal(t, "grant_type=password&user=a+b", (<-logins).Body)
}

func TestAFailedLoginFailsTheDelivery(t *testing.T) {
	base, app := start(t), testkit.NewReceiver(t)
	for status, cause := range map[int]string{403: "answered 403", 200: `no token under "jwt"`} {
		env := base.Other(t)
		tokenURL, _ := tokenServer(t, status, `{"access_token":"t"}`)
		subscribeWithLogin(env, app.URL, tokenURL, "").Must(t, 200)
		delivery := env.Shop.WaitAttempted(env.Shop.Trigger("orders/created"))
		assert.Equal(t, "failed", delivery.State)
		assert.Contains(t, delivery.Attempts[0].Error, cause)
	}
	assert.Empty(t, app.Drain())
}

func TestABinTellsOnlyTheFamilyOfATopic(t *testing.T) {
	env := start(t)
	for topic, family := range map[string]string{"orders/cancelled": "orders/*", "invoice/created": "bills/*", "products/updated": "products/*"} {
		bin := strings.TrimSuffix(family, "/*")
		event := env.Shop.Trigger(topic, fixtures.To(env.Server.BinURL(bin)))
		caught := env.Server.WaitRequest("bin:" + bin)
		assert.Equal(t, []string{family, event.ResourceID}, []string{caught.Event, caught.ResourceID})
	}
}
