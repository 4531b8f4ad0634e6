package qvo_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestListsArePagedNewestFirst(t *testing.T) {
	s := newShop(t)
	fired := s.Shop.TriggerMany("customer.created", 120)
	for query, want := range map[string]struct {
		page, perPage string
		first, length int
	}{
		"":                   {"1", "25", 119, 25},
		"page=0&per_page=0":  {"1", "25", 119, 25},
		"page=2&per_page=7":  {"2", "7", 112, 7},
		"page=2&per_page=99": {"2", "99", 20, 21},
		"per_page=5000":      {"1", "100", 119, 100},
	} {
		for path, id := range map[string]string{"/events": fired[want.first].ID, "/customers": fired[want.first].ResourceID} {
			reply := s.API.Get(path+"?"+query).Must(t, 200)
			assert.Equal(t, []string{want.page, want.perPage, "120"}, []string{reply.Header.Get("X-Page"), reply.Header.Get("X-Per-Page"), reply.Header.Get("X-Total")}, query)
			assert.Equal(t, id, reply.Get("0.id").Str, query)
			assert.EqualValues(t, want.length, reply.Get("#").Int(), query)
		}
	}
	assert.Equal(t, "[]", s.get("/events?page=6").Raw)
	assert.Equal(t, fired[0].ID, s.get("/events?order_by=created_at+ASC").Get("0.id").Str)
	s.refused(s.API.Get("/events?page=-1"), 400, "page")
	s.refused(s.API.Get("/events?page=9223372036854775807"), 400, "page")
	s.refused(s.API.Get("/events?per_page=many"), 400, "per_page")
}

func threePlans(t *testing.T) *shop {
	s := newShop(t)
	s.create("/plans", "id=a&name=Oro&price=9000&currency=CLP&default_cycle_count=12")
	s.Server.Advance(2 * day)
	s.create("/plans", "id=b&name=Plata+*&price=10000&currency=CLP&interval=year")
	s.create("/plans", "id=c&name=Oro+Rosa&price=1.5&currency=UF&default_cycle_count=3")
	return s
}

func TestWhere(t *testing.T) {
	s := threePlans(t)
	yesterday := s.Server.Now().Add(-day).UTC().Format("2006-01-02T15:04:05Z")
	for where, ids := range map[string]string{
		`{}`:                                       "c b a",
		`null`:                                     "c b a",
		`{"name":{"=":"Oro"}}`:                     "a",
		`{"name":{"!":"Oro"}}`:                     "c b",
		`{"name":{"like":"oro%"}}`:                 "c a",
		`{"name":{"like":"%r%r%"}}`:                "c",
		`{"name":{"like":"%*"}}`:                   "b",
		`{"name":{"like":"Or_"}}`:                  "",
		`{"price":{">":9000}}`:                     "b",
		`{"price":{">=":"9000","<":10000}}`:        "a",
		`{"price":{"<=":9000}}`:                    "c a",
		`{"price":{">":1},"id":{"!":"b"}}`:         "c a",
		`{"default_cycle_count":{"=":null}}`:       "b",
		`{"default_cycle_count":{"!":null}}`:       "c a",
		`{"default_cycle_count":{"!":3}}`:          "a",
		`{"created_at":{"<":"` + yesterday + `"}}`: "a",
	} {
		reply := s.API.Get("/plans?where="+url.QueryEscape(where)).Must(t, 200)
		assert.Equal(t, ids, strings.Join(testkit.Texts(reply.Get("#.id")), " "), where)
	}
	paged := s.API.Get("/plans?per_page=1&page=2&where=" + url.QueryEscape(`{"currency":{"=":"CLP"}}`))
	assert.Equal(t, "a 2", paged.Get("0.id").Str+" "+paged.Header.Get("X-Total"))

	assert.Equal(t, `["b"]`, s.API.Do("GET", "/plans", `where={"interval":{"=":"year"}}`, form).Get("#.id").Raw)
	assert.Equal(t, `["b"]`, s.API.Do("GET", "/plans", `{"where":{"interval":{"=":"year"}}}`).Get("#.id").Raw)
}

func TestOrderBy(t *testing.T) {
	s := threePlans(t)
	for order, ids := range map[string]string{
		"price ASC": "c a b", "price DESC": "b a c", "name": "a c b", "created_at desc": "c b a", "default_cycle_count ASC": "c a b",
	} {
		assert.Equal(t, ids, strings.Join(testkit.Texts(s.get("/plans?order_by="+url.QueryEscape(order)).Get("#.id")), " "), order)
	}
	s.refused(s.API.Get("/plans?order_by=name+ASC,price+DESC"), 400, "order_by")
}

func TestAnUnknownAttributeIsA500(t *testing.T) {
	s := newShop(t)
	for _, query := range []string{"where=" + url.QueryEscape(`{"emial":{"=":"x"}}`), "order_by=emial+ASC"} {
		reply := s.API.Get("/customers?"+query).Must(t, 500)
		assert.Equal(t, `{"error":{"type":"api_error","message":"Internal Server Error"}}`, reply.Body)
		assert.Contains(t, reply.Hint(), `did you mean "email"`)
	}
}

func TestAMalformedWhereIsRefused(t *testing.T) {
	s := newShop(t)
	for where, advice := range map[string]string{
		`{"name":`:                      "not valid JSON",
		`[1]`:                           "wants an object",
		`{"name":"Oro"}`:                "wants an object",
		`{"name":{"!=":"Oro"}}`:         "not equal",
		`{"name":{"=":["Oro"]}}`:        "wants a string",
		`{"price":{"<":"cheap"}}`:       "wants a number",
		`{"price":{"like":"1%"}}`:       "only for text",
		`{"created_at":{">":"yester"}}`: "ISO 8601",
		`"` + strings.Repeat("%", 3000): "at most 2048 bytes",
	} {
		assert.Contains(t, s.refused(s.API.Get("/plans?where="+url.QueryEscape(where)), 400, "where").Hint(), advice)
	}
}

// A matcher that backtracks would not finish this.
func TestLikeWithManyWildcardsFinishes(t *testing.T) {
	s := newShop(t)
	s.Shop.Trigger("plan.created", fixtures.Set("name", strings.Repeat("a", 5000)))
	where := `{"name":{"like":"` + strings.Repeat("%a", 900) + `%b"}}`
	assert.Equal(t, "[]", s.get("/plans?where="+url.QueryEscape(where)).Raw)
}

func TestCardsAndSubscriptionsAreFilteredToo(t *testing.T) {
	s := newShop(t)
	customer, _ := s.cardholder("2222")
	s.giveCard(customer, "3333")
	s.giveCard(customer, "1111")
	s.cardholder("4444")
	digits := func(query string) string {
		return s.get("/customers/" + customer + "/cards?" + query).Get("#.last_4_digits").Raw
	}
	assert.Equal(t, `["1111","3333","2222"]`, digits(""))
	assert.Equal(t, `["3333","2222"]`, digits("order_by=last_4_digits+DESC&per_page=2"))
	assert.Equal(t, `["1111"]`, digits("where="+url.QueryEscape(`{"last_4_digits":{"<":"2"}}`)))

	s.Shop.TriggerMany("customer.subscription.created", 2)
	s.Shop.TriggerMany("customer.subscription.created", 3, fixtures.Set("prorate", false))
	s.Shop.Trigger("customer.subscription.deleted")
	assert.Equal(t, "4", s.API.Get("/subscriptions?per_page=1").Header.Get("X-Total"))
	assert.Equal(t, "2", s.API.Get("/subscriptions?per_page=1&where="+url.QueryEscape(`{"prorate":{"=":false}}`)).Header.Get("X-Total"))
}

// matches returns the ids on the first page of a list, and checks that X-Total counts them.
func (s *shop) matches(path, where, orderBy string) []string {
	s.T.Helper()
	reply := s.API.Get(path+"?"+url.Values{"where": {where}, "order_by": {orderBy}}.Encode()).Must(s.T, 200)
	assert.Equal(s.T, reply.Get("#").Raw, reply.Header.Get("X-Total"), where)
	return testkit.Texts(reply.Get("#.id"))
}

func TestIndexedFiltersFollowUpdatesAndDeletes(t *testing.T) {
	s := newShop(t)
	id := func(event, set string) string { return s.fire(event, "", set).Get("id").Str }
	dear, cheap, declined := id(paid, `{"amount":9000}`), id(paid, `{"amount":700}`), id(failed, `{"amount":800}`)
	kept, cancelled := id(subscribed, `{"plan.price":"0.0"}`), id(subscribed, `{"plan.price":"0.0"}`)
	ana, ines := id("customer.created", `{"email":"ana@example.com"}`), id("customer.created", `{"email":"ines@example.com"}`)
	assert.Equal(t, []string{cheap, dear}, s.matches("/transactions", `{"status":{"=":"successful"}}`, ""))
	assert.Equal(t, []string{cancelled, kept}, s.matches("/subscriptions", `{"status":{"=":"active"}}`, ""))

	s.Server.Advance(2 * day)
	since := `{">":"` + s.Server.Now().Add(-day).UTC().Format(time.RFC3339) + `"}`
	s.API.Post("/transactions/"+dear+"/refund", "").Must(t, 200)
	s.API.Do("DELETE", "/subscriptions/"+cancelled+"?cancel_at_period_end=false", "").Must(t, 200)
	s.API.Do("PUT", "/customers/"+ana+"?email=anita@example.com", "").Must(t, 200)
	s.API.Do("DELETE", "/customers/"+ines, "").Must(t, 204)

	assert.Equal(t, []string{cheap}, s.matches("/transactions", `{"status":{"=":"successful"}}`, ""))
	assert.Equal(t, []string{dear}, s.matches("/transactions", `{"updated_at":`+since+`}`, ""))
	assert.Empty(t, s.matches("/transactions", `{"created_at":`+since+`}`, ""))
	assert.Equal(t, []string{dear, declined}, s.matches("/transactions", `{"status":{"!":"successful"}}`, "amount DESC"))
	assert.Equal(t, []string{cheap, declined}, s.matches("/transactions", `{"amount":{"<":800.5}}`, "updated_at ASC"))
	assert.Equal(t, []string{declined}, s.matches("/transactions", `{"amount":{">=":800},"status":{"like":"rej%"}}`, "amount"))
	assert.Equal(t, []string{kept}, s.matches("/subscriptions", "", "updated_at DESC"))
	assert.Empty(t, s.matches("/subscriptions", `{"updated_at":`+since+`}`, ""))
	assert.Equal(t, []string{ana}, s.matches("/customers", `{"email":{"=":"anita@example.com"},"updated_at":`+since+`}`, ""))
	assert.Empty(t, s.matches("/customers", `{"email":{"=":"ana@example.com"}}`, ""))
	assert.Empty(t, s.matches("/customers", `{"email":{"=":"ines@example.com"}}`, ""))
	assert.Len(t, s.matches("/events", `{"type":{"!":"customer.deleted"},"created_at":`+since+`}`, "created_at ASC"), 3)
}
