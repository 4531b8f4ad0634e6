package orderspace_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestTheLifeOfAWebhook(t *testing.T) {
	s := open(t)
	assert.Equal(t, `{"webhooks":[]}`, s.API.Get("/v1/webhooks").Body)

	first := s.create("webhook", `"endpoint":"https://erp.example/in","events":["order.created","dispatch.created"]`)
	assert.Regexp(t, `^{"id":"wh_[a-z0-9]{8}","endpoint":"https://erp.example/in","events":\["order.created","dispatch.created"\],"signing_key":"[A-Za-z0-9]{40}"}$`, first.Raw)
	second := s.create("webhook", `"endpoint":"https://erp.example/in","events":["payment.created"]`)
	assert.Equal(t, `{"webhooks":[`+second.Raw+","+first.Raw+`]}`, s.API.Get("/v1/webhooks").Body)
	assert.Equal(t, first.Raw, s.get("webhook", id(first)).Raw)

	s.put("webhook", id(first), `"endpoint":"https://erp.example/v2","events":["invoice.created"],"signing_key":"mine"`).Must(t, 200)
	assert.Equal(t, `["https://erp.example/v2",["invoice.created"]]`, values(s.get("webhook", id(first)), "endpoint,events"))
	changed := s.put("webhook", id(first), `"events":["order.deleted"]`).Must(t, 200).Get("webhook")
	assert.Equal(t, `["https://erp.example/v2",["order.deleted"]]`, values(changed, "endpoint,events"))
	assert.Equal(t, values(first, "id,signing_key"), values(changed, "id,signing_key"))

	assert.Equal(t, `{"webhook":{"id":"`+id(first)+`","deleted":true}}`, s.remove("webhook", id(first)).Must(t, 200).Body)
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		missing := s.API.Do(method, "/v1/webhooks/"+id(first), "").Must(t, 404)
		assert.Equal(t, `{"message":"Couldn't find webhook with id `+id(first)+`"}`, missing.Body)
		assert.Contains(t, missing.Hint(), id(second))
	}
}

func TestInvalidWebhooks(t *testing.T) {
	s := open(t)
	const blank = "Validation failed: Endpoint can't be blank, Endpoint must be a https url"
	s.refuses(s.post("webhook", `"endpoint":"","events":["order.created"]`), blank, "endpoint")
	s.refuses(s.post("webhook", ``), blank, "endpoint")
	s.refuses(s.post("webhook", `"endpoint":"http://erp.example/in","events":["order.created"]`), "Validation failed: Endpoint must be a https url", "https")
	s.refuses(s.post("webhook", `"endpoint":"https://erp.example/in"`), "Validation failed: Events can't be blank", "order.created")
	s.refuses(s.post("webhook", `"endpoint":"https://erp.example/in","events":["order.craeted"]`), "Validation failed: Events is invalid", `"order.created"`)
	s.refuses(s.post("webhook", `"endpoint":"https://erp.example/in","events":"order.created"`), "Validation failed: events is invalid", "a list")
	assert.Empty(t, s.list("webhooks", "id"))

	kept := s.create("webhook", `"endpoint":"https://erp.example/in","events":["order.created"]`)
	s.refuses(s.put("webhook", id(kept), `"endpoint":""`), blank, "endpoint")
	assert.Equal(t, kept.Raw, s.get("webhook", id(kept)).Raw)
}

const localWebhook = `"endpoint":"http://localhost:3000/in","events":["order.created"]`

func TestALocalEndpointPassesWithAHint(t *testing.T) {
	assert.Contains(t, open(t).post("webhook", localWebhook).Must(t, 200).Hint(), "would refuse")
}

func TestStrictRefusesALocalEndpoint(t *testing.T) {
	s := open(t, fixtures.WithStrict())
	s.refuses(s.post("webhook", localWebhook), "Validation failed: Endpoint must be a https url", "--forward")
}

// Each signature is from:
//
//	printf '%s' "$body" | openssl dgst -sha256 -hmac dev-secret -binary | openssl base64
func TestSignaturesMatchOpenSSL(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL, "customer.deleted", "inventory_level.updated")
	expect := func(body, signature string) {
		got := app.Next()
		assert.Equal(t, body, got.Body)
		assert.Equal(t, signature, got.Header.Get("X-Orderspace-Signature"))
	}

	s.Shop.Trigger("customer.created", fixtures.For("cu_4k7m2p9x"), fixtures.Set("company_name", "Zoë & Siân <3 ☕"))
	s.remove("customer", "cu_4k7m2p9x").Must(t, 200)
	expect(`[{"event":"customer.deleted","data":{"customer":{"id":"cu_4k7m2p9x","company_name":"Zoë \u0026 Siân \u003c3 ☕","deleted":true}}}]`,
		"Fl1u4iwI6BtQ/hTnkwtoXLyWEYS6uvWLP/8ZGCAS1L4=")

	s.create("product", `"code":"JUG","name":"Jug","product_variants":[{"sku":"JUG-1"}]`)
	s.setStock(`{"sku":"JUG-1","on_hand":150}`).Must(t, 200)
	expect(`[{"event":"inventory_level.updated","data":{"inventory_level":{"sku":"JUG-1","on_hand":150.0,"on_hand_adjustment":150.0,"available":150.0,"available_adjustment":150.0}}}]`,
		"toh2KLK1DI8UUMJVLHM+D1QNfRQIpeEPxcRJj2AhqG4=")
}

func TestEachWebhookSignsWithItsOwnKey(t *testing.T) {
	s := open(t)
	apps := map[string]*testkit.Receiver{}
	for range 2 {
		app := testkit.NewReceiver(t)
		apps[s.create("webhook", `"endpoint":%q,"events":["order.created"]`, app.URL).Get("signing_key").Str] = app
	}
	require.Len(t, apps, 2)
	s.Shop.Trigger("order.created")
	for key, app := range apps {
		verify(t, app.Next(), key)
	}
}

func TestBodiesDoNotSurviveReencoding(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL)
	s.Shop.TriggerMany("order.created", 50)
	orders := app.Next().Get("#.data.order").Array()
	for pattern, least := range map[string]int{`[éëêâÉè]`: 20, `\\u0026`: 20, `\\u003c`: 8, `[☕📦🎉🙏]`: 20, `":\d+\.0,`: 50} {
		matches := 0
		for _, o := range orders {
			if regexp.MustCompile(pattern).MatchString(o.Raw) {
				matches++
			}
		}
		assert.GreaterOrEqual(t, matches, least, pattern)
	}
}

func TestABulkTriggerArrivesInBatchesOfFifty(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL)
	var fired, arrived []string
	for _, event := range s.Shop.TriggerMany("order.created", 120) {
		fired = append(fired, event.ResourceID)
	}
	for _, size := range []int64{50, 50, 20} {
		got := app.Next()
		verify(t, got, s.Shop.Secret)
		assert.Equal(t, size, got.Get("#").Int())
		arrived = append(arrived, testkit.Texts(got.Get("#.data.order.id"))...)
	}
	assert.Equal(t, fired, arrived)
}

func TestABulkStockUpdateArrivesInBatches(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Fill(60, 0)
	skus := s.list("inventory_levels?limit=70", "sku")
	entries := make([]string, len(skus))
	for i, sku := range skus {
		entries[i] = fmt.Sprintf(`{"sku":%q,"on_hand":7}`, sku)
	}
	s.Shop.Subscribe(app.URL)
	s.setStock("%s", strings.Join(entries, ",")).Must(t, 200)
	assert.Equal(t, skus[:50], testkit.Texts(app.Next().Get("#.data.inventory_level.sku")))
	assert.Equal(t, skus[50:70], testkit.Texts(app.Next().Get("#.data.inventory_level.sku")))
}

func TestCreationsAreSentAlone(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL)
	names := []string{"order.created", "customer.created", "product.created", "order.created"}
	for _, name := range names {
		s.Shop.Trigger(name)
		assert.Equal(t, []string{name}, testkit.Texts(app.Next().Get("#.event")))
	}
	assert.Equal(t, names, s.EventNames())
}

func TestAWebhookIsDisabledUntilItIsUpdated(t *testing.T) {
	for name, body := range map[string]string{"with fields": `{"webhook":{"events":["order.created"]}}`, "with no body": ""} {
		t.Run(name, func(t *testing.T) {
			s, app := open(t), testkit.NewReceiver(t)
			hook := s.create("webhook", `"endpoint":%q,"events":["order.created"]`, app.URL)
			path := "/v1/webhooks/" + id(hook)
			app.Status.Store(http.StatusNoContent)
			s.Shop.Trigger("order.created")
			s.Server.Advance(8 * time.Hour)
			assert.Empty(t, s.API.Get(path).Hint(), "one attempt is left")
			s.Server.Advance(time.Hour)
			assert.Len(t, app.Drain(), 10)

			app.Status.Store(http.StatusOK)
			assert.Empty(t, s.Shop.Deliveries(s.Shop.Trigger("order.created")))
			assert.Contains(t, s.API.Get(path).Hint(), "disabled")

			assert.Equal(t, hook.Raw, s.API.Do(http.MethodPut, path, body).Must(t, 200).Get("webhook").Raw)
			s.Shop.WaitDelivered(s.Shop.Trigger("order.created"))
			verify(t, app.Next(), hook.Get("signing_key").Str)
		})
	}
}
