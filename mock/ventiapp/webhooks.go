package ventiapp

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

type webhook struct {
	ID         json.Number `json:"id"`
	Address    string      `json:"address"`
	Topic      string      `json:"topic"`
	CreatedAt  string      `json:"created_at"`
	APIVersion string      `json:"api_version"`
	Message    string      `json:"message,omitempty"`
}

func webhookOf(sub platform.Subscription, message string) webhook {
	created := sub.CreatedAt.In(time.FixedZone("", -5*60*60)).Format(time.RFC3339)
	return webhook{json.Number(sub.ID), sub.URL, sub.Events[0], created, "1.0.9", message}
}

func listWebhooks(c *platform.Call) platform.Reply {
	list := []webhook{}
	for _, sub := range c.Subscriptions() {
		list = append(list, webhookOf(sub, ""))
	}
	return platform.OK(map[string]any{"webhooks": list})
}

// bindWebhook reads the object that both writes wrap their fields in.
func bindWebhook(dst any, body gjson.Result) *platform.FieldError {
	object := fold(body).Get("webhook")
	if !object.IsObject() {
		return &platform.FieldError{Path: "webhook", Problem: `is required: the fields go inside {"webhook": {...}}`}
	}
	return under("webhook", bind(dst, object))
}

func createWebhook(c *platform.Call, body gjson.Result) platform.Reply {
	var in struct {
		Topic         string          `json:"topic"`
		Address       string          `json:"address"`
		Authorization json.RawMessage `json:"authorization"`
	}
	if wrong := bindWebhook(&in, body); wrong != nil {
		return invalid(wrong)
	}
	topic, badTopic := oneOf("topic", in.Topic, c.Platform.EventNames())
	addressHint, badAddress := checkURL(c, "address", in.Address)
	auth, loginHint, badAuth := readAuthorization(c, in.Authorization)
	if wrong := cmp.Or(badTopic, badAddress, under("authorization", badAuth)); wrong != nil {
		return invalid(under("webhook", wrong))
	}
	hints := []string{cmp.Or(addressHint, loginHint)}
	if slices.ContainsFunc(c.Subscriptions(), func(old platform.Subscription) bool { return old.URL == in.Address && old.Events[0] == topic }) {
		hints = append(hints, "this address already has a webhook for "+topic+", and each webhook gets its own delivery")
	}
	sub := platform.Subscription{URL: in.Address, Events: []string{topic}, Login: auth}
	c.SaveSubscription(&sub)
	return platform.OK(map[string]any{"webhook": webhookOf(sub, "Webhook created")}).
		WithHint("%s", strings.TrimPrefix(strings.Join(hints, "; "), "; "))
}

func checkURL(c *platform.Call, path, url string) (hint string, wrong *platform.FieldError) {
	if url == "" {
		return "", required(path, false)
	}
	hint, err := c.CheckURL("", url)
	if err != nil {
		return "", &platform.FieldError{Path: path, Problem: "is refused: " + hint}
	}
	return hint, nil
}

func deleteWebhook(c *platform.Call, body gjson.Result) platform.Reply {
	var in struct {
		ID *int64 `json:"id"`
	}
	wrong := bindWebhook(&in, body)
	if wrong = cmp.Or(wrong, required("webhook.id", in.ID != nil)); wrong != nil {
		return invalid(wrong)
	}
	sub, ok := c.Subscription(idText(*in.ID))
	if !ok {
		return failure(http.StatusNotFound, "Webhook not found").WithHint("this account has no webhook %d; GET /api/webhooks/list has the ids", *in.ID)
	}
	c.DeleteSubscription(sub)
	return platform.OK(map[string]any{"webhook": webhookOf(sub, "Webhook deleted")})
}

// recognize can tell only the family of a topic, since the body is the bare record.
func recognize(body gjson.Result) []platform.Sighting {
	for _, family := range []struct {
		event, id string
		keys      []string
	}{
		{"orders/*", "orderId", []string{"internalStatus", "itemsQuantity", "channel"}},
		{"bills/*", "orderId", []string{"cdfi", "billingDate"}},
		{"products/*", "productId", []string{"baseStock", "sku"}},
	} {
		id := body.Get(family.id)
		if id.Type == gjson.Number && !slices.ContainsFunc(family.keys, func(key string) bool { return !body.Get(key).Exists() }) {
			return []platform.Sighting{{Event: family.event, ResourceID: id.Raw}}
		}
	}
	return nil
}
