package catcher_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestSearch(t *testing.T) {
	server, api := start(t)
	server.SetReplies("down", fixtures.Reply{Status: 503})
	testkit.Do(t, "POST", server.BinURL("shop")+"/orders?x=1", `{"id":9007199254740993123,"p":1.10,"buyer":{"name":"Inés Muñoz"},"items":[{"sku":"A"},{"sku":"B-2"}]}`, "X-Trace: Abc123")
	testkit.Do(t, "PUT", server.BinURL("shop")+"/products", `{"id":9007199254740993124,"p":1.1,"name":"Mu\u00f1eca 100%_off"}`)
	testkit.Do(t, "POST", server.BinURL("down"), gzipped(`{"hidden":"Treasure"}`, 1), "Content-Encoding: gzip")
	testkit.Do(t, "POST", server.BinURL("shopify"), `{"store_id":1,"event":"order/paid","id":5}`, "X-Linkedstore-HMAC-SHA256: 00")
	testkit.Do(t, "GET", server.URL+"/qvo/events", "")

	for search, want := range map[string]string{
		"":                                "[4,3,2,1]",
		"bin:shop":                        "[2,1]",
		"bin:shop*":                       "[4,2,1]",
		"-bin:shop":                       "[4,3]",
		"bin:shop bin:down":               "[]",
		"method:put":                      "[2]",
		"method:put,get kind:all":         "[5,2]",
		"path:/orders?x":                  "[1]",
		"status:5xx":                      "[3]",
		"-status:200 kind:caught,call":    "[5,3]",
		"platform:tiendanube":             "[4]",
		"event:order/* record:5 sig:bad":  "[4]",
		"-sig:bad -event:order/paid":      "[3,2,1]",
		"header.x-trace:abc":              "[1]",
		"header.Content-Encoding:":        "[3]",
		"json.id:9007199254740993123":     "[1]",
		"json.p:1.10":                     "[1]",
		`json.buyer.name:"inés muñoz"`:    "[1]",
		"json.items.1.sku:B-*":            "[1]",
		"json.items.*.sku:b-2":            "[1]",
		"json.hidden: -json.id:":          "[3]",
		"ABC123 orders":                   "[1]",
		"MUÑ":                             "[2,1]",
		"treasure":                        "[3]",
		`"inés muñoz"`:                    "[1]",
		`"id":5`:                          "[4]",
		"100%_":                           "[2]",
		"1%f":                             "[]",
		"-muñoz bin:shop":                 "[2]",
		"'; DROP TABLE requests; --":      "[]",
		"http://127.0.0.1 example.com:80": "[]",
		"-kind:caught":                    "[5]",
	} {
		page := api.Get("/requests?q="+url.QueryEscape(search)).Must(t, 200)
		assert.Equal(t, want, page.Get("requests.#.id").Raw, search)
		assert.Equal(t, page.Get("requests.#").Int(), page.Get("total").Int(), search)
	}
	for search, complaint := range map[string]string{
		"mehtod:GET": `did you mean "method"`, "status:teapot": "5xx", "sig:bda": `did you mean "bad"`, "json:1": "needs a name", "event:": "needs a value",
		strings.Repeat("a ", 40): "more than 32 terms",
	} {
		assert.Contains(t, api.Get("/requests?q="+url.QueryEscape(search)).Must(t, 400).Get("error.message").Str, complaint)
	}
	assert.Contains(t, api.Get("/requests?bim=x").Must(t, 400).Body, `did you mean \"bin\"`)
}

func TestSearchSeesThroughEscapes(t *testing.T) {
	server, api := start(t)
	testkit.Do(t, "GET", server.BinURL("a")+"/ol%C3%A1?to=a%40example.com&name=Ana+Paz&off=5%", "")
	for _, search := range []string{
		"path:olá", "path:OLÁ", "path:ol%C3%A1", "path:to=a@example.com", `path:"Ana Paz"`, "path:Ana%20Paz", "olá",
	} {
		assert.EqualValues(t, 1, api.Get("/requests?q="+url.QueryEscape(search)).Get("total").Int(), search)
	}
	assert.Zero(t, api.Get("/requests?q="+url.QueryEscape("path:olé")).Get("total").Int())
}

func TestPaging(t *testing.T) {
	server, api := start(t)
	for range 5 {
		testkit.Do(t, "POST", server.BinURL("b"), "word")
	}
	for _, filter := range []string{"bin=b", "q=word"} {
		var pages []string
		for cursor := ""; len(pages) == 0 || cursor != ""; {
			page := api.Get("/requests?limit=2&" + filter + "&cursor=" + cursor)
			pages, cursor = append(pages, page.Get("[total,requests.#.id]").Raw), page.Get("next_cursor").Str
		}
		assert.Equal(t, []string{"[5,[5,4]]", "[5,[3,2]]", "[5,[1]]"}, pages)
	}
}

func TestWaiting(t *testing.T) {
	server, api := start(t)
	testkit.Do(t, "POST", server.BinURL("other"), "")
	answered := make(chan testkit.Response)
	go func() {
		reply, _ := testkit.Try("GET", api.Base+"/requests/wait?bin=b&q=json.n:2&count=2&timeout=1m", "")
		answered <- reply
	}()
	for _, n := range []int{2, 1, 2} {
		testkit.Do(t, "POST", server.BinURL("b"), fmt.Sprintf(`{"n":%d}`, n))
	}
	assert.Equal(t, "[2,4]", testkit.Await(t, answered).Get("requests.#.id").Raw)
	assert.Equal(t, "[3]", api.Get("/requests/wait?after=2").Get("requests.#.id").Raw)

	timeout := api.Get("/requests/wait?bin=nobody&timeout=1ms").Must(t, 408).Get("error.message").Str
	assert.Contains(t, timeout, `waited 1ms for 1 to match "bin:nobody", and found 0`)
	assert.Contains(t, timeout, "#1 caught POST /catch/other -> 200")
}

func TestPinDeleteAndClear(t *testing.T) {
	server, api := start(t)
	for _, bin := range []string{"a", "a", "a", "b"} {
		testkit.Do(t, "POST", server.BinURL(bin), "")
	}
	left := func() string { return api.Get("/requests").Get("[total,requests.#.id]").Raw }
	api.Do("PATCH", "/requests/1", `{"pinned":true}`).Must(t, 200)
	api.Do("DELETE", "/requests/4", "").Must(t, 200)
	api.Get("/requests/4").Must(t, 404)
	assert.EqualValues(t, 2, api.Do("DELETE", "/requests?bin=a", "").Get("count").Int())
	assert.Equal(t, "[1,[1]]", left())
	assert.EqualValues(t, 1, api.Get("/requests?q=is:pinned").Get("total").Int())

	api.Do("DELETE", "/requests/1", "").Must(t, 200)
	testkit.Do(t, "POST", server.BinURL("c"), "")
	assert.Equal(t, "[1,[5]]", left(), "no id is used twice")
	assert.Equal(t, `["c"]`, api.Get("/bins").Get("bins.#.name").Raw)
}

func TestTheOldestAreDroppedButNotThePinned(t *testing.T) {
	server, api := start(t, fixtures.WithOptions(func(o *mock.Options) { o.Keep, o.KeepBytes = new(3), 30_000 }))
	send := func(times, size int) string {
		for range times {
			testkit.Do(t, "POST", server.BinURL("b"), strings.Repeat("x", size)).Must(t, 200)
		}
		return api.Get("/requests?bin=b").Get("[total,requests.#.id]").Raw
	}
	send(2, 1)
	api.Do("PATCH", "/requests/2", `{"pinned":true}`)
	assert.Equal(t, "[4,[8,7,6,2]]", send(6, 1))
	assert.Equal(t, "[3,[11,10,2]]", send(3, 12_000), "the size counts too")
	api.Do("PATCH", "/requests/2", `{"pinned":false}`)
	assert.Equal(t, "[3,[12,11,10]]", send(1, 1))
}

func TestSearchByTime(t *testing.T) {
	server, api := start(t, fixtures.WithOptions(func(o *mock.Options) { o.Now = time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC) }))
	testkit.Do(t, "POST", server.BinURL("old"), "")
	server.Advance(time.Hour)
	testkit.Do(t, "POST", server.BinURL("new"), "")
	for search, want := range map[string]string{
		"after:5m": `["new"]`, "before:5m": `["old"]`, "-after:5m": `["old"]`, "after:2d": `["new","old"]`, "before:2026-03-01": `[]`,
		"after:2026-03-01T06:30:00-03:00": `["new"]`, `after:2026-03-01 before:"2026-03-01 10:00"`: `["old"]`,
	} {
		assert.Equal(t, want, api.Get("/requests?q="+url.QueryEscape(search)).Must(t, 200).Get("requests.#.bin").Raw, search)
	}
	assert.Contains(t, api.Get("/requests?q=after:yesterday").Must(t, 400).Body, "a duration such as 5m")
}
