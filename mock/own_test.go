package mock_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

const savedTicket = `{"id":7,"holder":"Ana","seats":"2","price":12.5000,"used":false,"row":{"letter":"F","view":null}}`

func TestASavedRecordKeepsAllThatDoesNotChange(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)
	fired := env.FireFrom("ticket.used", savedTicket).Must(t, 201)
	used := strings.Replace(savedTicket, "false", "true", 1)
	assert.Equal(t, used, app.Next().Get("ticket").Raw)
	assert.Equal(t, used, env.API.Get("/tickets/7").Body)
	assert.Equal(t, "["+used+"]", env.API.Get("/tickets").Body)
	assert.JSONEq(t, `[["seats","type"],["row","extra"],["note","absent"],["total","absent"],["sold_at","absent"]]`, fired.Get("differences.#.[path,kind]").Raw)

	env.Shop.Trigger("ticket.used", fixtures.FromJSON([]byte(savedTicket)), fixtures.Set("note", "Late"), fixtures.Add("row.view", true))
	assert.JSONEq(t, `{"id":7,"holder":"Ana","seats":"2","price":12.5,"used":true,"row":{"letter":"F","view":true},"note":"Late","total":25}`, env.API.Get("/tickets/7").Body)
}

func TestASavedFileMayBeInAnyUsualEncoding(t *testing.T) {
	env, text := start(t, "acme"), "{\r\n  \"id\": 7,\r\n  \"holder\": \"Iñaki\"\r\n}\r\n"
	files := []string{text, "\ufeff" + text}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoded, err := unicode.UTF16(order, mark).NewEncoder().String(text)
			require.NoError(t, err)
			files = append(files, encoded)
		}
	}
	for _, file := range files {
		path, shop := filepath.Join(t.TempDir(), "ticket.json"), env.Other(t).Shop
		require.NoError(t, os.WriteFile(path, []byte(file), 0o600))
		assert.Equal(t, []string{"7"}, shop.Load("", path))
		assert.JSONEq(t, `{"id":7,"holder":"Iñaki"}`, string(shop.Record("ticket", "7")))
	}
}

func TestAWrongFileSaysWhatItLooksLikeAndChangesNothing(t *testing.T) {
	env := platformtest.New(t, "tiendanube")
	record := func(platform, event, kind string) string {
		shop := env.Server.NewShop(t, platform)
		return string(shop.Record(kind, shop.Trigger(event).ResourceID))
	}
	order := record("tiendanube", "order/created", "order")
	for file, says := range map[string]string{
		record("tiendanube", "product/created", "product"):   "looks like Tiendanube's product",
		record("tiendanube", "customer/created", "customer"): "looks like Tiendanube's customer",
		record("orderspace", "order.created", "order"):       "looks like Orderspace's order",
		record("centry", "on_order_save", "order"):           "looks like Centry's order",
		record("ventiapp", "orders/created", "order"):        "looks like Ventiapp's order",

		`{"topic":"on_order_save","order_id":"5b7d"}`:     "looks like Centry's on_order_save",
		`{"store_id":1,"event":"product/created","id":5}`: "about a product and not an order",
		`{"store_id":1,"event":"app/uninstalled","id":5}`: "about no record",
		`{"id":"seven","payment_status":"paid"}`:          `cannot have the id "seven"`,
		`{"hello":"world"}`:                               "there is no record",
		`[]`:                                              "there is no record",
		`12`:                                              "is a JSON object",
		`[` + order + `,7]`:                               "record 2 of 2",
	} {
		assert.Contains(t, env.FireFrom("order/updated", file).Must(t, 400).Get("error.message").Str, says)
		assert.Contains(t, env.Load("order", file).Must(t, 400).Get("error.message").Str, says)
	}
	assert.Empty(t, env.Records("order"))
	assert.Empty(t, env.EventNames())
}

func TestAnAddedFieldStaysWithItsRecord(t *testing.T) {
	env := platformtest.New(t, "tiendanube")
	id := env.Shop.Trigger("order/created", fixtures.Add("products.0.gift", json.Number("1.50")), fixtures.Add("origin.app", "pos")).ResourceID
	other := env.Shop.Trigger("order/created").ResourceID
	env.Shop.Trigger("order/paid", fixtures.For(id))
	order := env.API.Get("/v1/123456/orders/"+id).Must(t, 200)
	assert.Equal(t, `[1.50,"pos","paid"]`, order.Get("[products.0.gift,origin.app,payment_status]").Raw)
	assert.Equal(t, `["pos"]`, env.API.Get("/2025-03/123456/orders").Get("#.origin.app").Raw)
	assert.False(t, env.API.Get("/v1/123456/orders/"+other).Get("origin").Exists())

	for path, says := range map[string]string{"products.99.gift": "is a list of", "total.cents": "has no keys", "id": "the record's id", "$state.x": "starts with $"} {
		refusal := env.Control.Post("/events", `{"platform":"tiendanube","event":"order/created","add":{"`+path+`":1}}`)
		assert.Contains(t, refusal.Must(t, 400).Body, says)
	}
	assert.Len(t, env.Records("order"), 2)
}

func TestADeletedRecordLeavesNothingToItsSuccessor(t *testing.T) {
	env := platformtest.New(t, "ventiapp")
	env.FireFrom("products/deleted", `{"productId":5,"sku":"A","baseStock":1,"colour":"red"}`).Must(t, 201)
	assert.Equal(t, "red", env.Control.Get("/events").Get("events.0.payload.colour").Str)
	env.Shop.Trigger("products/created", fixtures.For("5"))
	assert.NotContains(t, string(env.Shop.Record("product", "5")), "colour")
}

func TestAnExactBodyIsSignedAndRetriedAndTouchesNoRecord(t *testing.T) {
	env, app := start(t, "acme"), testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)
	for _, body := range []string{"{ \"a\" : 1.50 }\r\n", "\xff\x00 not JSON", ""} {
		env.Shop.Trigger("ticket.sold", fixtures.Body([]byte(body)), fixtures.Header("content-type", "text/plain"), fixtures.Header("X-Trace", "7"))
		got, mac := app.Next(), hmac.New(sha256.New, []byte(env.Shop.Secret))
		mac.Write([]byte(body))
		assert.Equal(t, body, got.Body)
		assert.Equal(t, hex.EncodeToString(mac.Sum(nil)), got.Header.Get("X-Acme-Signature"))
		assert.Equal(t, []string{"text/plain"}, got.Header.Values("Content-Type"))
	}

	env.Server.SetReplies("flaky", fixtures.Reply{Status: 500}, fixtures.Reply{})
	event := env.Shop.Trigger("ticket.melted", fixtures.Body([]byte("x")), fixtures.Header("X-Trace", "7"), fixtures.To(env.Server.BinURL("flaky")))
	env.Server.Advance(time.Hour)
	assert.Len(t, env.Shop.WaitDelivered(event).Attempts, 2)
	assert.EqualValues(t, 2, env.Control.Get("/requests?bin=flaky&q=header.x-trace:7").Get("total").Int())
	assert.Empty(t, env.Records("ticket"))
	assert.Len(t, env.EventNames(), 4)
}

func TestAnExactBodyIsNeverPartOfABatch(t *testing.T) {
	env, app := platformtest.New(t, "orderspace"), testkit.NewReceiver(t)
	env.Shop.TriggerMany("order.created", 2, fixtures.Body([]byte("[{}]")), fixtures.To(app.URL))
	assert.Equal(t, []string{"[{}]", "[{}]"}, []string{app.Next().Body, app.Next().Body})
}

func TestAStubAnswersBehindTheLoginAndTheRateLimit(t *testing.T) {
	env := platformtest.New(t, "tiendanube", fixtures.WithStrict(), fixtures.WithNow(time.Unix(1_800_000_000, 0)))
	other, path := env.Other(t), "/v1/123456/gift_cards/12"
	assert.Contains(t, env.API.Get(path).Must(t, 404).Hint(), "tillhook stub add tiendanube 'GET /v1/*/gift_cards/*'")

	stop := env.Shop.Stub("GET /v1/*/gift_cards/*", fixtures.Reply{Status: 503, Times: 2}, fixtures.Reply{Body: `{"id":12}`})
	testkit.Client{T: t, Base: env.Shop.BaseURL}.Get(path).Must(t, 401)
	other.API.Get(path).Must(t, 401)
	other.API.Get("/v1/"+other.Shop.ID+"/gift_cards/12").Must(t, 404)
	env.API.Get(path).Must(t, 503)
	env.API.Get(path).Must(t, 503)
	got := env.API.Get(path).Must(t, 200)
	assert.JSONEq(t, `{"id":12}`, got.Body)
	assert.Contains(t, got.Header.Get("Content-Type"), "application/json")
	assert.EqualValues(t, 3, env.Control.Get("/requests?kind=call&q=fault:stub").Get("total").Int())
	stop()
	env.API.Get(path).Must(t, 404)

	env.Shop.Stub("POST */products", fixtures.Reply{Status: 422, Body: "no"})
	assert.Equal(t, "no", env.API.Post("/v1/123456/products", `{"name":"Mug"}`).Must(t, 422).Body)
	assert.Empty(t, env.Records("product"), "the built-in route did not run")
	statuses := map[int]int{}
	for range 45 {
		statuses[env.API.Post("/v1/123456/products", `{}`).Status]++
	}
	assert.Equal(t, map[int]int{422: 36, 429: 9}, statuses, "the bucket holds 40, and four calls came before")

	env.Control.Post("/reset", "").Must(t, 200)
	assert.Empty(t, env.Control.Get("/stubs").Get("stubs").Array())
}

func TestConfigAndScenarioFilesBringRecordsBodiesAndStubs(t *testing.T) {
	dir, app := t.TempDir(), testkit.NewReceiver(t)
	write := func(name, text string) string {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	write("orders.json", `{"results": [{"orderId": 1, "gift": true}, {"orderId": 2}]}`)
	write("order.json", "\ufeff"+`{"orderId": 3, "internalStatus": 1, "total": 1.500}`)
	write("body.bin", "\xff\r\n")
	story := write("story.yaml", `
platform: ventiapp
steps:
  - {event: orders/updated, from: order.json, as: order}
  - {event: orders/updated, record: {orderId: 4}, add: {after: "${order}"}, headers: {X-Step: two}}
  - {event: orders/melted, body_file: body.bin}
  - {event: orders/updated, body: "${as written}"}
`)
	config := write("tillhook.yaml", `
records: [{platform: ventiapp, kind: order, file: orders.json}]
stubs: [{platform: ventiapp, route: GET /api/coupons, replies: [{body: "[]"}]}]
scenarios: [story.yaml]
`)
	env := platformtest.New(t, "ventiapp", fixtures.WithConfig(config))
	for _, name := range []string{story, "story"} {
		assert.Equal(t, "[]", env.API.Get("/api/coupons").Must(t, 200).Body)
		assert.JSONEq(t, `{"orderId":1,"gift":true}`, string(env.Shop.Record("order", "1")))
		assert.Empty(t, env.EventNames())

		env.Shop.Subscribe(app.URL, "orders/updated")
		assert.Len(t, env.Shop.Scenario(name), 4)
		assert.Contains(t, app.Next().Body, `"total":1.500}`)
		second := app.Next()
		assert.JSONEq(t, `{"orderId":4,"after":"3"}`, second.Body)
		assert.Equal(t, "two", second.Header.Get("X-Step"))
		assert.Equal(t, "${as written}", app.Next().Body)
		env.Control.Post("/reset", "").Must(t, 200)
	}
	refusal := env.Control.Post("/scenarios/run", `{"source":"{platform: ventiapp, steps: [{event: orders/updated, from: order.json}]}"}`)
	assert.Contains(t, refusal.Must(t, 400).Body, "did not come with the scenario")
}
