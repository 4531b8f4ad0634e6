package centry_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestAWebhookIsCreatedReadChangedAndDeleted(t *testing.T) {
	s := newShop(t)
	assert.Equal(t, "[]", s.get("webhooks.json").Raw)

	created := s.ok("POST", "webhooks.json", `{"callback_url":"http://tienda.example/avisos?a=1&b=2","on_order_delete":true,"on_product_save":false}`)
	stamp, path := created.Get("created_at").Str, "webhooks/"+id(created)+".json"
	assert.Regexp(t, objectID, id(created))
	assert.Regexp(t, chileanTime, stamp)
	assert.Equal(t, fmt.Sprintf(`{"_id":%q,"callback_url":"http://tienda.example/avisos?a=1\u0026b=2","company_id":%q,"created_at":%q,`+
		`"on_integration_config_delete":false,"on_integration_config_save":false,"on_order_delete":true,"on_order_save":false,`+
		`"on_product_delete":false,"on_product_save":false,"updated_at":%[3]q}`, id(created), id(s.get("company_info.json")), stamp), created.Raw)
	assert.Equal(t, created.Raw, s.get(path).Raw)
	assert.Equal(t, "["+created.Raw+"]", s.get("webhooks.json").Raw)

	s.Server.Advance(time.Minute)
	changed := s.ok("PUT", path, `{"callback_url":"http://localhost/avisos","on_product_save":true,"_id":%q,"created_at":"2001-01-01"}`, unknownID)
	assert.Equal(t, `["http://localhost/avisos",true,true,false]`, values(changed, "callback_url,on_order_delete,on_product_save,on_order_save"))
	assert.Equal(t, values(created, "_id,created_at"), values(changed, "_id,created_at"))
	assert.True(t, changed.Get("updated_at").Time().After(created.Get("updated_at").Time()))
	assert.Equal(t, `["http://localhost/avisos",false,true]`, values(s.ok("PATCH", path, `{"on_order_delete":false}`), "callback_url,on_order_delete,on_product_save"))

	assert.Equal(t, "true", s.ok("DELETE", path, "").Raw)
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		assert.Equal(t, `{"status":404,"error":"Not Found"}`, s.call(method, path, "").Must(t, 404).Body)
	}
}

func TestAWebhookIsDeletedByTheSingularPath(t *testing.T) {
	s := newShop(t)
	created := s.ok("POST", "webhooks.json", `{"callback_url":"https://tienda.example/avisos"}`)
	assert.Equal(t, "true", s.ok("DELETE", "webhook/"+id(created)+".json", "").Raw)
	assert.Empty(t, s.list("webhooks.json"))
}

func TestIDsAndTimesTellWhenInChile(t *testing.T) {
	s := newShop(t, fixtures.WithOptions(func(o *mock.Options) { o.Seed = nil }))
	year := s.Server.Now().Year() + 1
	for _, season := range []struct {
		month  time.Month
		offset string
	}{{time.January, "-03:00"}, {time.July, "-04:00"}} {
		s.Server.Advance(time.Date(year, season.month, 15, 12, 0, 0, 0, time.UTC).Sub(s.Server.Now()))
		created := s.ok("POST", "webhooks.json", `{"callback_url":"https://tienda.example/avisos"}`)
		assert.Regexp(t, season.offset+"$", created.Get("created_at").Str)
		assert.Equal(t, strconv.FormatInt(created.Get("created_at").Time().Unix(), 16), id(created)[:8])
	}
}

func TestFlagsChooseWhatIsDelivered(t *testing.T) {
	s := newShop(t)
	path := "webhooks/" + id(s.ok("POST", "webhooks.json", `{"callback_url":%q}`, s.Server.BinURL("b"))) + ".json"
	for _, wanted := range topics {
		s.ok("PUT", path, `{%q:true}`, wanted)
		for _, topic := range topics {
			assert.Equal(t, topic == wanted, len(s.Shop.Deliveries(s.Shop.Trigger(topic))) == 1, "%s to a webhook for %s", topic, wanted)
		}
		s.ok("PUT", path, `{%q:false}`, wanted)
	}
}

func TestStrictTakesTheURLsThatCentryDoes(t *testing.T) {
	s := newShop(t, fixtures.WithStrict())
	for _, callback := range []string{"http://localhost/avisos", "http://10.20.30.40/avisos.php", "http://tienda.example/?token=1"} {
		assert.Equal(t, callback, s.ok("POST", "webhooks.json", `{"callback_url":%q}`, callback).Get("callback_url").Str)
	}
}

func TestBadWebhooksAreRefused(t *testing.T) {
	s := newShop(t)
	for body, want := range map[string]string{
		`{}`:                                    `{"callback_url":["no puede estar en blanco"]}`,
		`{"callback_url":"avisos"}`:             `{"callback_url":["no es válido"]}`,
		`{"callback_url":["http://a.example"]}`: `{"callback_url":["no es válido"]}`,
		`{"callback_url":"http://a.example","on_order_save":"quizás"}`: `{"on_order_save":["no es válido"]}`,
	} {
		refusal := s.call("POST", "webhooks.json", body).Must(t, 422)
		assert.Equal(t, want, refusal.Body)
		assert.NotEmpty(t, refusal.Hint())
	}
	assert.Contains(t, s.call("POST", "webhooks.json", `{"callback_url":`).Must(t, 400).Hint(), "not valid JSON")
	assert.Contains(t, s.call("POST", "webhooks.json", `[1]`).Must(t, 400).Hint(), "object")
	assert.Contains(t, s.call("POST", "webhooks.json", `{"callback_url":"http://a.example"}`, asForm).Must(t, 400).Hint(), "Content-Type")
	assert.Contains(t, s.call("GET", "webhooks.xml", "").Must(t, 406).Hint(), ".json")
	assert.Empty(t, s.list("webhooks.json"))
}

func TestLikelyMistakesGetAHint(t *testing.T) {
	s := newShop(t)
	hint := func(flag string) string {
		return s.call("POST", "webhooks.json", `{"callback_url":"http://a.example","`+flag+`":true}`).Must(t, 200).Hint()
	}
	assert.Empty(t, hint("on_order_save"))
	assert.Contains(t, hint("on_order_save"), "delivered twice")
	assert.Regexp(t, `gets nothing.*did you mean "on_order_save"`, hint("on_order_saved"))
}

func TestRequestsAsRealClientsSendThem(t *testing.T) {
	s := newShop(t)
	form := "access_token=dev-token&webhook[callback_url]=" + url.QueryEscape("http://tienda.example/cb?t=1") + "&webhook[on_order_save]=1&webhook[on_product_save]=0"
	created := gjson.Parse(s.call("POST", "webhooks.json", form, asForm, noHeader).Must(t, 200).Body)
	assert.Equal(t, `["http://tienda.example/cb?t=1",true,false]`, values(created, "callback_url,on_order_save,on_product_save"))

	want := []string{id(created)}
	for path, headers := range map[string][]string{
		"/" + v1 + "webhooks.json":                  nil,
		v1 + "webhooks.json?":                       {"Content-Type: application/json", "Accept: application/json"},
		v1 + "webhooks":                             {"Authorization: Bearer  dev-token "},
		v1 + "webhooks.json?access_token=dev-token": {noHeader},
	} {
		assert.Equal(t, want, ids(gjson.Parse(s.API.Get(path, headers...).Must(t, 200).Body).Array()), path)
	}
	doubled := s.Server.URL + "/" + v1
	for _, host := range []string{"Host: www.centry.cl", "Host: test.centry.cl"} {
		testkit.Do(t, "POST", doubled+"webhooks.json", `{"callback_url":"http://b.example"}`, host, "Authorization: Bearer dev-token").Must(t, 200)
		testkit.Do(t, "PUT", doubled+"webhooks/"+want[0]+".json", `{"on_order_save":false}`, host, "Authorization: Bearer dev-token").Must(t, 200)
	}
	s.call("DELETE", "webhooks/"+want[0]+".json?access_token=dev-token", "", noHeader, "Content-Type: application/json").Must(t, 200)
	assert.Len(t, s.list("webhooks.json"), 2)
}

func TestTheDeliveryLogHasCentrysNames(t *testing.T) {
	s := newShop(t)
	var calls atomic.Int32
	callback := s.Shop.Handle(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusAccepted)
		}
		fmt.Fprint(w, "respuesta ", calls.Load())
	}))
	event := s.Shop.Trigger("on_product_save")
	s.Server.Advance(6 * time.Minute)

	entry := func(intent int, accepted bool) string {
		return fmt.Sprintf(`{"callback_url":%q,"intent":%d,"response":"respuesta %[2]d","accepted":%t,"topic":"on_product_save",`+
			`"data":{"topic":"on_product_save","product_id":%q}}`, callback, intent, accepted, event.ResourceID)
	}
	assert.JSONEq(t, "["+entry(2, true)+","+entry(1, false)+"]", s.Control.Get("/platforms/centry/log").Must(t, 200).Get("log").Raw)
	logs := s.Control.Get("/deliveries?event_id=" + event.ID).Get("deliveries.0.attempts.#.log")
	require.JSONEq(t, "["+entry(1, false)+","+entry(2, true)+"]", logs.Raw)
	assert.Equal(t, []string{"callback_url", "intent", "response", "accepted", "topic", "data"}, testkit.Keys(logs.Get("0")))
}

func TestTheLogSaysWhyThereWasNoReply(t *testing.T) {
	s := newShop(t)
	s.Shop.Handle(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	attempt := s.Shop.WaitAttempted(s.Shop.Trigger("on_order_save")).Attempts[0]
	require.NotEmpty(t, attempt.Error)
	assert.Equal(t, attempt.Error, s.Control.Get("/platforms/centry/log").Get("log.0.response").Str)
}
