package mock_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestStubsAndFaultsTakeTheSameRoutes(t *testing.T) {
	for platform, c := range map[string]struct {
		hit    string
		missed []string
		routes []string
	}{
		"tiendanube": {"/v1/123456/orders/7?page=2&q=a+b", []string{"/v1/123456/orders", "/v1/123456/products/7"}, []string{
			"GET /orders/{id}", "/orders/:id", "get  /orders/7/", "GET /v1/:store/orders/:id", "GET /{store_id}/orders/{{order_id}}",
			"GET */orders/7", "GET /{version}/{store_id}/orders/{id}", "GET /:version/:store/orders/:order", "GET /orders/*?q=a%20b&page",
			"https://api.nuvemshop.com.br/v1/123456/orders/7?page={page}#top", "GET http://127.0.0.1:4665/tiendanube/v1/123456/orders/7",
		}},
		"centry": {"/conexion/v1/orders.json", []string{"/conexion/v1/products.json"}, []string{
			"GET /orders.json", "/orders", "/v1/orders.json",
		}},
		"orderspace": {"/v1/orders?limit=2", []string{"/v1/orders", "/v1/orders?limit=20"}, []string{
			"GET /orders?limit=2", "/v1/orders/?limit=2",
		}},
		"qvo":      {"/plans/", []string{"/customers/1/plans", "/plans/1"}, []string{"GET /plans", "GET https://api.qvo.cl/plans/"}},
		"ventiapp": {"/API/Orders/orders", []string{"/api/billing/bills"}, []string{"GET /orders/orders"}},
	} {
		t.Run(platform, func(t *testing.T) {
			env := start(t, platform)
			for _, route := range c.routes {
				for _, add := range []func() func(){
					func() func() { return env.Shop.Stub(route, fixtures.Reply{Status: 502}) },
					func() func() { return env.Shop.Inject(fixtures.Fault{Type: "error", Status: 502, Route: route}) },
				} {
					stop := add()
					assert.Equal(t, 502, env.API.Get(c.hit).Status, route)
					for _, path := range c.missed {
						assert.NotEqual(t, 502, env.API.Get(path).Status, "%s on %s", route, path)
					}
					stop()
				}
			}
		})
	}
}

func TestARouteMeansNoMoreThanItSays(t *testing.T) {
	env := start(t, "tiendanube")
	env.Shop.Stub("GET /things", fixtures.Reply{})
	env.Shop.Stub("GET /{version}/{store_id}/items", fixtures.Reply{})
	env.Shop.Stub("GET */sku/olá", fixtures.Reply{})
	env.Shop.Inject(fixtures.Fault{Type: "error", Route: "GET /{version}/{store_id}/orders/{id}"})
	for path, status := range map[string]int{
		"/things": 200, "/orders/1/things": 404, "/items": 200, "/orders/items/items": 404,
		"/products/sku/ol%C3%A1": 200, "/products/sku/OL%C3%A1": 404, "/orders/1": 500, "/orders/custom-fields": 200,
	} {
		assert.Equal(t, status, env.API.Get("/2025-03/123456"+path).Status, path)
	}
	for route, complaint := range map[string]string{
		"GET things": "a method and a path", "GET https://api.qvo.cl/plans": "unknown Tiendanube host",
		"GET /tiendanube/v1/1/orders": "leave out /tiendanube", "GET /orders?q=%zz": "query",
	} {
		quoted, _ := json.Marshal(route)
		fields := `{"platform":"tiendanube","route":` + string(quoted)
		assert.Contains(t, env.Control.Post("/stubs", fields+`,"replies":[{}]}`).Must(t, 400).Body, complaint)
		assert.Contains(t, env.Control.Post("/faults", fields+`,"type":"error"}`).Must(t, 400).Body, complaint)
	}
	for _, route := range []string{"GET */ordres", "GET /ordres/:id", "DELETE /store"} {
		env.Control.Post("/faults", fmt.Sprintf(`{"platform":"tiendanube","type":"error","route":%q}`, route)).Must(t, 400)
	}
}

func TestTheNewestStubWinsUntilItEnds(t *testing.T) {
	env := start(t, "acme")
	env.Shop.Stub("GET /things", fixtures.Reply{Body: "first"})
	stop := env.Shop.Stub("GET /things", fixtures.Reply{Body: "second"})
	assert.Equal(t, "second", env.API.Get("/things").Body)
	stop()
	assert.Equal(t, "first", env.API.Get("/things").Body)
}

func TestAHintNamesTheStubThatNearlyMatched(t *testing.T) {
	env := start(t, "qvo")
	env.Shop.Stub("POST /kettles", fixtures.Reply{})
	env.Shop.Stub("GET /things?page=2", fixtures.Reply{})
	env.Shop.Stub("GET /gift_cards/{id}", fixtures.Reply{})
	env.Other(t).Shop.Stub("GET /mugs", fixtures.Reply{})
	for path, want := range map[string]string{
		"/kettles":       `the stub "POST /kettles" nearly matched, but it is for POST`,
		"/things?page=3": "it needs the parameter page=2",
		"/gift-cards/12": `"GET /gift_cards/{id}" nearly matched, but its path differs`,
		"/gift_cards":    "its path differs",
		"/mugs":          "it is for the account ",
	} {
		assert.Contains(t, env.API.Get(path).Must(t, 404).Hint(), want)
	}
	assert.NotContains(t, env.API.Get("/umbrellas").Hint(), "nearly")
}

func TestGapsOutlastTheTimeline(t *testing.T) {
	env := start(t, "qvo")
	gaps := func(query string) []string { return testkit.Texts(env.Control.Get("/gaps" + query).Get("gaps")) }
	env.API.Get("/kettles")
	env.API.Get("/kettles")
	env.Control.Do("DELETE", "/requests?kind=all", "").Must(t, 200)
	assert.Equal(t, []string{"qvo: GET /kettles is not emulated"}, gaps(""))
	assert.Empty(t, gaps("?after="+env.Control.Get("/gaps").Get("mark").Raw))
	env.Control.Post("/reset", "").Must(t, 200)
	assert.Empty(t, gaps(""))
	assert.Len(t, gaps("?after=0"), 1)
}

func TestAReplyIsDatedInPlatformTime(t *testing.T) {
	env := start(t, "acme", fixtures.WithNow(time.Date(2020, 3, 1, 9, 0, 0, 0, time.FixedZone("", -3*3600))))
	assert.Equal(t, "Sun, 01 Mar 2020 12:00:00 GMT", env.API.Get("/tickets").Header.Get("Date"))
	env.Server.Advance(time.Hour)
	assert.Equal(t, "Sun, 01 Mar 2020 13:00:00 GMT", env.API.Get("/nothing").Header.Get("Date"))
	env.Shop.Stub("/tickets", fixtures.Reply{Header: http.Header{"Date": {"never"}}})
	assert.Equal(t, []string{"never"}, env.API.Get("/tickets").Header["Date"])
}
