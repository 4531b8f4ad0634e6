package tiendanube_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func hook(event, url string) string { return fmt.Sprintf(`{"event":%q,"url":%q}`, event, url) }

func TestWebhookLife(t *testing.T) {
	s := open(t)
	assert.Equal(t, "[]", s.must(200, "GET /webhooks").Body)

	created := s.Post("/webhooks", hook("product/created", "http://erp.example.com/alta")).Must(t, 201)
	id, at := created.Get("id").Raw, created.Get("created_at").Str
	assert.Regexp(t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-03:00$`, at)
	assert.Equal(t, fmt.Sprintf(`{"created_at":%q,"event":"product/created","id":%s,"updated_at":%[1]q,"url":"http://erp.example.com/alta"}`, at, id), created.Body)
	assert.Equal(t, created.Body, s.must(200, "GET /webhooks/%s", id).Body)
	assert.Equal(t, `{"event":"product/created","id":`+id+`}`, s.must(200, "GET /webhooks/%s?fields=id,event", id).Body)

	s.Server.Advance(time.Hour)
	whole := s.must(200, `PUT /webhooks/%s {"created_at":"2001-01-01T00:00:00-03:00","event":"category/created","id":1,"url":"http://erp.example.com/rubro"}`, id)
	assert.Equal(t, fmt.Sprintf(`[%s,%q,"category/created"]`, id, at), values(whole, "id,created_at,event"))
	assert.Greater(t, whole.Get("updated_at").Str, at)
	version(s.Env, "2025-03").Do("PUT", "/webhooks/"+id, `{"event":"category/created"}`).Must(t, 200) // its http URL stays
	partial := s.must(200, `PUT /webhooks/%s {"url":"https://erp.example.com/b","headers":{"X-Key":"k"}}`, id)
	assert.Equal(t, `["category/created","https://erp.example.com/b"]`, values(partial, "event,url"))
	assert.Contains(t, s.Post("/webhooks", hook("category/created", "https://erp.example.com/b")).Must(t, 201).Hint(), "twice")

	assert.Equal(t, "{}", s.must(200, "DELETE /webhooks/%s", id).Body)
	const gone = "404 Webhook with such id does not exist"
	s.refuses(map[string]string{"GET /webhooks/" + id: gone, "PUT /webhooks/" + id + " {}": gone, "DELETE /webhooks/" + id: gone})
}

func TestWebhookFilters(t *testing.T) {
	s := open(t)
	first := s.Post("/webhooks", hook("order/paid", "https://erp.example.com/a"))
	s.Server.Advance(time.Hour)
	second := s.Post("/webhooks", hook("order/created", "https://erp.example.com/b"))
	early, late := url.QueryEscape(first.Get("created_at").Str), url.QueryEscape(second.Get("created_at").Str)
	for query, want := range map[string][]string{
		"":                                {first.Body, second.Body},
		"since_id=" + first.Get("id").Raw: {second.Body},
		"url=https://erp.example.com/a":   {first.Body},
		"event=order/created":             {second.Body},
		"event=order/voided":              {},
		"created_at_min=" + late:          {second.Body},
		"created_at_max=" + early:         {first.Body},
		"updated_at_min=" + late:          {second.Body},
		"updated_at_max=" + early:         {first.Body},
		"per_page=1&page=2":               {second.Body},
	} {
		assert.Equal(t, "["+strings.Join(want, ",")+"]", s.Get("/webhooks?"+query).Body, query)
	}
}

func TestEditionsWordTheirOwnErrors(t *testing.T) {
	s := open(t)
	assert.Equal(t, `{"event":["Invalid event specified. Events allowed: app/uninstalled, cart/created, cart/updated, category/created, category/updated, `+
		`category/deleted, order/created, order/updated, order/paid, order/fulfilled, order/cancelled, product/created, product/updated, product/deleted"],`+
		`"url":["invalid url specified"]}`, s.Post("/webhooks", hook("order/payed", "nowhere")).Must(t, 422).Body)

	current := version(s.Env, "2025-03")
	refused := current.Post("/webhooks", hook("order/payed", "https://erp.example.com")).Must(t, 422)
	assert.Equal(t, `{"event":["Invalid event specified. Events allowed are available on Parameters section: `+
		`https://tiendanube.github.io/api-documentation/resources/webhook#parameters"]}`, refused.Body)
	assert.Contains(t, refused.Hint(), `"order/paid"`)
	assert.Equal(t, []string{"event", "url"}, testkit.Keys(s.Post("/webhooks", "[]").Must(t, 422).Get("@this")))

	assert.Equal(t, `{"url":["invalid url specified"]}`, current.Post("/webhooks", hook("order/paid", "http://erp.example.com")).Must(t, 422).Body)
	assert.Regexp(t, `\+0000$`, current.Post("/webhooks", hook("order/paid", "https://erp.example.com")).Must(t, 201).Get("created_at").Str)
	for _, api := range []testkit.Client{s.Client, current} {
		assert.Contains(t, api.Post("/webhooks", hook("cart/created", "https://erp.example.com")).Must(t, 201).Hint(), "never sends")
		api.Post("/webhooks", hook("location/created", "https://erp.example.com")).Must(t, 201)
	}
}

func TestASettingForcesAnEdition(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Post("/webhooks", hook("order/paid", app.URL)).Must(t, 201)
	s.Control.Do("PUT", "/platforms/tiendanube/policy", `{"edition":"current"}`).Must(t, 200)

	s.Post("/webhooks", hook("order/created", "http://erp.example.com")).Must(t, 422)
	assert.Regexp(t, `\+0000$`, s.Get("/webhooks").Get("0.created_at").Str)
	app.Status.Store(204)
	s.Shop.WaitDelivered(s.Shop.Trigger("order/paid"))
}

func TestForbiddenDomains(t *testing.T) {
	for mode, local := range map[string]int{"lenient": 201, "strict": 422} {
		t.Run(mode, func(t *testing.T) {
			s := open(t, fixtures.WithOptions(func(o *mock.Options) { o.Strict = mode == "strict" }))
			for host, status := range map[string]int{
				"localhost:3000": local, "127.0.0.1": local, "[::1]": local, "app.localhost": local,
				"tiendanube.com": 422, "www.TiendaNube.com": 422, "loja.nuvemshop.com.br": 422, "demo.mitiendanube.com": 422,
				"nuvemshop-sync.example.com": 201, "tiendanube.example.com": 201,
			} {
				assert.Equal(t, status, s.Post("/webhooks", hook("order/paid", "https://"+host+"/in")).Status, host)
			}
		})
	}
}

// The vectors are from: printf '%s' "$body" | openssl dgst -sha256 -hmac dev-secret
func TestSignature(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL)

	s.Shop.Trigger("product/created", fixtures.For("7204"))
	got := app.Next()
	assert.Equal(t, `{"store_id":123456,"event":"product/created","id":7204}`, got.Body)
	assert.Equal(t, "c05953e33d1b1a46b6e1205cff8782685b41d287dfcd9658f7f12d7e8a5618e8", got.Header.Get("X-Linkedstore-HMAC-SHA256"))

	s.Shop.Trigger("theme/updated", fixtures.Set("old_theme", "río & mar"), fixtures.Set("new_theme", "<ñandú> 🎁"))
	got = app.Next()
	assert.Equal(t, `{"store_id":123456,"event":"theme/updated","old_theme":"río & mar","new_theme":"<ñandú> 🎁"}`, got.Body)
	assert.Equal(t, "01235956bf8ed3be48d82e2c85d7748a2b6624e7114ac0a0a4b346b529783633", got.Header.Get("X-Linkedstore-HMAC-SHA256"))
}

func TestSignatureHeaderCase(t *testing.T) {
	s := open(t)
	for name, header := range map[string]string{"v1": "X-Linkedstore-HMAC-SHA256", "2025-03": "x-linkedstore-hmac-sha256"} {
		bin := "bin-" + name
		version(s.Env, name).Post("/webhooks", hook("order/created", s.Server.BinURL(bin))).Must(t, 201)
		s.Shop.Trigger("order/created")
		caught := s.Control.Get(fmt.Sprint("/requests/", s.Server.WaitRequest("bin:"+bin).ID))
		assert.Contains(t, caught.Get("headers.#.name").Value(), header)
	}
}

func TestSuspension(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL, "order/created", "app/suspended", "app/resumed")
	app.Status.Store(500)
	failing := s.Shop.Trigger("order/created")
	s.Shop.WaitAttempted(failing)
	app.Status.Store(200)

	for range 2 {
		s.Shop.WaitDelivered(s.Shop.Trigger("app/suspended"))
	}
	assert.Equal(t, "cancelled", s.Shop.Deliveries(failing)[0].State)
	assert.Contains(t, s.must(402, "GET /webhooks").Hint(), "app/resumed")
	missed := s.Fire("order/created", "", "").Must(t, 201)
	assert.Contains(t, missed.Get("note").Str, "suspended")

	for range 2 {
		s.Shop.WaitDelivered(s.Shop.Trigger("app/resumed"))
	}
	s.must(200, "GET /orders/%s", missed.Get("events.0.resource_id").Str)
	s.Server.Advance(time.Hour)
	assert.Len(t, app.Drain(), 5, "the missed order is not sent later")
}

func TestUninstall(t *testing.T) {
	s, app, privacy := open(t), testkit.NewReceiver(t), testkit.NewReceiver(t)
	s.Post("/webhooks", hook("app/uninstalled", app.URL)).Must(t, 201)
	s.Post("/webhooks", hook("order/paid", app.URL)).Must(t, 201)
	assert.Contains(t, s.Post("/webhooks", hook("store/redact", privacy.URL)).Must(t, 422).Hint(), "tillhook subscribe")
	s.Shop.Subscribe(privacy.URL, "store/redact", "customers/redact")
	require.Len(t, s.Get("/webhooks").Get("@this").Array(), 2)
	issued := s.install("")

	s.Shop.Trigger("app/suspended")
	s.fires("app/uninstalled store/redact", func() { s.Shop.Trigger("app/uninstalled") })
	assert.Equal(t, `{"store_id":123456,"event":"app/uninstalled","id":1234}`, app.Next().Body)
	assert.Equal(t, `{"store_id":123456}`, privacy.Next().Body)
	assert.Contains(t, s.must(401, "GET /store").Hint(), "/apps/1234/authorize")

	assert.Empty(t, s.Shop.Deliveries(s.Shop.Trigger("order/paid")))
	s.Shop.WaitDelivered(s.Shop.Trigger("customers/redact"))
	s.Shop.Subscribe(app.URL, "order/created")
	s.Shop.WaitDelivered(s.Shop.Trigger("order/created"))
	s.Shop.Trigger("app/resumed")
	s.must(401, "GET /store")

	s.install("")
	assert.Equal(t, `["order/created"]`, s.must(200, "GET /webhooks").Get("#.event").Raw)
	issued.Get("/store").Must(t, 401)
}

func TestScenarios(t *testing.T) {
	for name, want := range map[string]string{
		"order-life":               "order/created order/paid order/packed " + statusUpdated + " order/fulfilled " + statusUpdated + " " + statusUpdated,
		"order-cancelled":          "order/created order/paid order/cancelled order/voided",
		"product-life":             "product/created product/updated product/updated product/deleted",
		"suspend-resume-uninstall": "app/suspended app/resumed order/paid app/uninstalled",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			platformtest.InMemory(t, "tiendanube", func(t *testing.T, env platformtest.Env) {
				app := testkit.NewReceiverOn(t, env.Network)
				env.Shop.Subscribe(app.URL, append(strings.Fields(want), "order/created")...)
				env.Shop.Scenario(name)
				var events []string
				for _, got := range app.Drain() {
					events = append(events, got.Get("event").Str)
				}
				assert.Equal(t, want, strings.Join(events, " "))
			})
		})
	}
}

func TestAWebhooksHeadersAreSent(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	id := s.must(201, `POST /webhooks {"event":"order/created","url":%q,"headers":{"X-Key":"uno","Content-Type":"text/plain"}}`, app.URL).Get("id").Raw
	sent := func() string {
		s.Shop.Trigger("order/created")
		got := app.Next()
		assert.Equal(t, "application/json", got.Header.Get("Content-Type"))
		return got.Header.Get("X-Key")
	}
	assert.Equal(t, "uno", sent())
	s.must(200, `PUT /webhooks/%s {"url":%q}`, id, app.URL+"/b")
	assert.Equal(t, "uno", sent())
	s.must(200, `PUT /webhooks/%s {"headers":{}}`, id)
	assert.Empty(t, sent())
	put := "PUT /webhooks/" + id + ` {"headers":`
	s.refuses(map[string]string{put + `{"X Key":"a"}}`: "422 headers", put + `{"X-Key":"a\nb"}}`: "422 headers", put + `"a"}`: "422 headers"})
}

func TestAnEventWithNoKnownPayload(t *testing.T) {
	s := open(t)
	for event := range strings.FieldsSeq(`cart/created cart/updated fulfillment/updated navigation/updated
		fulfillment_order/label_created fulfillment_order/label_deleted`) {
		s.Post("/webhooks", hook(event, "https://erp.example.com")).Must(t, 201)
		assert.Contains(t, s.Fire(event, "", "").Must(t, 400).Body, "known, but its payload is not")
	}
}
