package tiendanube_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// store is the default store of a new server, with a client of its v1 API.
type store struct {
	platformtest.Env
	testkit.Client
	t *testing.T
}

func open(t *testing.T, options ...fixtures.Option) store {
	t.Parallel()
	env := platformtest.New(t, "tiendanube", options...)
	return store{env, version(env, "v1"), t}
}

func version(env platformtest.Env, name string) testkit.Client {
	api := env.API
	api.Base += "/" + name + "/" + env.Shop.ID
	api.Headers = []string{"Authentication: bearer " + env.Shop.Token}
	return api
}

// send makes a call written as "METHOD /path body".
func send(api testkit.Client, call string) testkit.Response {
	api.T.Helper()
	parts := append(strings.SplitN(call, " ", 3), "")
	return api.Do(parts[0], parts[1], parts[2])
}

func (s store) must(status int, call string, args ...any) testkit.Response {
	s.t.Helper()
	return send(s.Client, fmt.Sprintf(call, args...)).Must(s.t, status)
}

// fires checks which events an action causes.
func (s store) fires(want string, action func()) {
	s.t.Helper()
	before := len(s.EventNames())
	action()
	assert.Equal(s.t, want, strings.Join(s.EventNames()[before:], " "))
}

// refuses checks calls that must fail, explain why and fire nothing. Each maps to its status and a part of its body.
func (s store) refuses(calls map[string]string) {
	s.t.Helper()
	s.fires("", func() {
		for call, want := range calls {
			reply := send(s.Client, call)
			status, part, _ := strings.Cut(want, " ")
			assert.Equal(s.t, status, fmt.Sprint(reply.Status), "%.200s", call)
			assert.Contains(s.t, reply.Body, part, "%.200s", call)
			assert.NotEmpty(s.t, reply.Hint(), "%.200s", call)
		}
	})
}

func (s store) configure(settings string) {
	s.Control.Do("PATCH", "/accounts/tiendanube/"+s.Shop.ID, `{"settings":`+settings+`}`).Must(s.t, 200)
}

// values returns the JSON at each of several paths, as one array.
func values(reply testkit.Response, paths string) string {
	return reply.Get("[" + paths + "]").Raw
}

func hasKeys(t *testing.T, record gjson.Result, keys string) {
	t.Helper()
	assert.ElementsMatch(t, strings.Fields(keys), testkit.Keys(record))
}

func TestStore(t *testing.T) {
	s := open(t)
	got := s.must(200, "GET /store")
	hasKeys(t, got.Get("@this"), `id name description email contact_email plan_name current_theme original_domain domains country main_currency
		main_language admin_language languages customer_accounts logo type address phone blog business_id business_name business_address
		facebook twitter instagram pinterest google_plus whatsapp_phone_number features created_at`)
	assert.Equal(t, `[123456,"AR",{"es":{"currency":"ARS","active":true}}]`, values(got, "id,country,languages"))
	assert.Regexp(t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\+0000$`, got.Get("created_at").Str)
	assert.Equal(t, "application/json; charset=UTF-8", got.Header.Get("Content-Type"))
	assert.Equal(t, "es", got.Header.Get("x-main-language"))
}

func TestBrazilianStore(t *testing.T) {
	s := open(t)
	s.must(200, "GET /store")
	s.configure(`{"country":"BR"}`)
	assert.Equal(t, `["BR","BRL","pt",["pt"]]`, values(s.Get("/store"), "country,main_currency,main_language,name.@keys"))

	order := s.Get("/orders/" + s.Shop.Trigger("order/created").ResourceID)
	assert.Equal(t, `["BRL","pt","BR"]`, values(order, "currency,language,billing_country"))
	assert.Regexp(t, `^\d{11}$`, order.Get("contact_identification").Str)
	assert.Equal(t, "pt", order.Header.Get("x-main-language"))
}

func TestRequestRules(t *testing.T) {
	s := open(t)
	for _, headers := range [][]string{
		{"Authentication: Bearer dev-token"},
		{"Authentication:", "Authorization: Bearer dev-token"},
		{"Authorization: Bearer dev-token", "Content-Type: application/json; charset=utf-8"},
	} {
		s.Get("/store/", headers...).Must(t, 200)
	}
	s.must(200, "HEAD /store")
	version(s.Env, "unstable").Get("/store").Must(t, 200)
	assert.Equal(t, `{"code":401,"message":"Unauthorized","description":"Invalid access token"}`, s.Get("/store", "Authentication: bearer stale").Body)
	assert.Contains(t, s.Get("/store", "User-Agent:").Must(t, 400).Hint(), "User-Agent")
	s.Post("/categories", `{"name":"Té"}`, "Content-Type:").Must(t, 415)
	s.Post("/categories", `{"name":"Té"}`, "Content-Type: application/x-www-form-urlencoded").Must(t, 415)
	s.refuses(map[string]string{`POST /categories {"name":`: `400 {"error":"Problems parsing JSON"}`, "GET /": "404 Not Found", "DELETE /store": "404 Not Found"})
}

func TestStoresAreApart(t *testing.T) {
	s := open(t)
	other := s.Other(t)
	assert.Contains(t, s.Get("/store", "Authentication: bearer "+other.Shop.Token).Must(t, 401).Hint(), other.Shop.ID)
	mine, theirs := s.Shop.Trigger("order/created"), other.Shop.Trigger("order/created")
	version(other, "v1").Get("/orders/"+mine.ResourceID).Must(t, 404)
	version(other, "v1").Get("/orders/"+theirs.ResourceID).Must(t, 200)
}

func TestRateLimit(t *testing.T) {
	for name, options := range map[string][]fixtures.Option{"strict": {fixtures.WithStrict()}, "lenient": nil} {
		t.Run(name, func(t *testing.T) {
			s := open(t, options...)
			got := s.Get("/store")
			assert.Equal(t, []string{"40", "39", "500"},
				[]string{got.Header.Get("x-rate-limit-limit"), got.Header.Get("x-rate-limit-remaining"), got.Header.Get("x-rate-limit-reset")})
			for calls := 0; got.Header.Get("x-rate-limit-remaining") != "0" && calls < 1000; calls++ {
				got = s.Get("/store")
			}
			refused := false
			for range 20 {
				refused = refused || s.Get("/store").Status == 429
			}
			assert.Equal(t, name == "strict", refused)
			s.Server.Advance(20 * time.Second)
			assert.Equal(t, "39", s.must(200, "GET /store").Header.Get("x-rate-limit-remaining"))
		})
	}
}

func TestPaging(t *testing.T) {
	s := open(t)
	s.Shop.TriggerMany("customer/created", 35)
	first := s.must(200, "GET /customers")
	assert.Len(t, first.Get("@this").Array(), 30)
	assert.Equal(t, "35", first.Header.Get("x-total-count"))
	link := func(page int, rel string) string {
		return fmt.Sprintf(`<%s/customers?fields=id&page=%d&per_page=10>; rel="%s"`, s.Base, page, rel)
	}
	for page, want := range map[int][]string{
		1: {link(2, "next"), link(4, "last")},
		2: {link(3, "next"), link(4, "last"), link(1, "first"), link(1, "prev")},
		4: {link(1, "first"), link(3, "prev")},
	} {
		got := s.must(200, "GET /customers?per_page=10&fields=id&page=%d", page)
		assert.Equal(t, strings.Join(want, ", "), got.Header.Get("Link"))
		assert.Equal(t, fmt.Sprintf(`{"id":%d}`, first.Get("0.id").Int()+int64(page-1)*10), got.Get("0").Raw)
	}
	assert.Empty(t, s.must(200, "GET /customers?per_page=200").Header.Get("Link"))
	direct := testkit.Do(t, "GET", s.Server.URL+"/v1/123456/customers", "", "Host: api.nuvemshop.com.br", "Authentication: bearer dev-token")
	assert.Contains(t, direct.Header.Get("Link"), "<https://api.nuvemshop.com.br/v1/123456/customers?page=2&per_page=30>")
	assert.Contains(t, s.must(200, "GET /customers?fields=emial").Hint(), `"email"`)
	s.refuses(map[string]string{
		"GET /customers?page=3":                  `404 {"code":404,"message":"Not Found","description":"Last page is 2"}`,
		"GET /customers?per_page=201":            "422 per_page",
		"GET /customers?page=0":                  "422 page",
		"GET /customers?since_id=x":              "422 since_id",
		"GET /customers?created_at_min=whenever": "422 created_at_min",
	})
}

func TestOnlyKnownRoutesAreSaidToBeTheVendors(t *testing.T) {
	s := open(t)
	for path, known := range map[string]bool{
		"/2025-03/apps/1234/plans": true, "/v1/123456/business_rules/integrations/shipping": true, "/v1/123456/carts/1/line-items/2": true,
		"/v1/123456/carts/1/nonsense/2": false, "/v1/123456/kits/1/nonsense": false,
	} {
		assert.Equal(t, known, strings.Contains(s.API.Get(path).Must(t, 404).Hint(), "the platform has it"), path)
	}
}
