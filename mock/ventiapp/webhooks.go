package ventiapp

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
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
	return webhook{
		ID: json.Number(sub.ID), Address: sub.URL, Topic: sub.Events[0], CreatedAt: created, APIVersion: "1.0.9", Message: message,
	}
}

func listWebhooks(c *platform.Call) platform.Reply {
	list := values.Map(c.Subscriptions(), func(sub platform.Subscription) webhook { return webhookOf(sub, "") })
	return platform.OK(map[string]any{"webhooks": list})
}

// readWebhook reads the object that both writes wrap their fields in.
func readWebhook(in *input.Value, dst any) error {
	if !in.Get("webhook").IsObject() {
		return problem.New(problem.Missing, "", `is required: the fields go inside {"webhook": {...}}`)
	}
	return in.Get("webhook").Assign(dst)
}

func createWebhook(c *platform.Call, in *input.Value) platform.Reply {
	var want struct {
		Topic   string `json:"topic"`
		Address string `json:"address"`
	}
	// All of the input is read before any is refused, so that the hint names no valid key as ignored.
	badFields := readWebhook(in, &want)
	topic, badTopic := choose("topic", want.Topic, c.Platform.EventNames()...)
	addressHint, badAddress := checkURL(c, "address", want.Address)
	auth, loginHint, badAuth := readAuthorization(c, in.Get("webhook.authorization"))
	if err := cmp.Or(badFields, badTopic, badAddress, problem.Under(badAuth, "authorization")); err != nil {
		return platform.Reject(problem.Under(err, "webhook"))
	}
	sub := platform.Subscription{URL: want.Address, Events: []string{topic}, Login: auth}
	repeated := slices.ContainsFunc(c.Subscriptions(), func(old platform.Subscription) bool {
		return old.URL == sub.URL && old.Events[0] == topic
	})
	c.SaveSubscription(&sub)
	reply := platform.OK(map[string]any{"webhook": webhookOf(sub, "Webhook created")}).WithHint("%s", cmp.Or(addressHint, loginHint))
	if repeated {
		return reply.WithHint("this address already has a webhook for %s, and each webhook gets its own delivery", topic)
	}
	return reply
}

func checkURL(c *platform.Call, path, url string) (hint string, err error) {
	hint, err = c.CheckURL("", url)
	if err != nil {
		return "", cmp.Or(problem.Required(path, url), problem.New(problem.Invalid, path, "is refused: %s", hint))
	}
	return hint, nil
}

func deleteWebhook(c *platform.Call, in *input.Value) platform.Reply {
	var want struct {
		ID int64 `json:"id"`
	}
	badFields := readWebhook(in, &want)
	if err := cmp.Or(badFields, needKeys(in.Get("webhook"), "id")); err != nil {
		return platform.Reject(problem.Under(err, "webhook"))
	}
	sub, ok := c.Subscription(idText(want.ID))
	if !ok {
		const advice = "this account has no webhook %d; GET /api/webhooks/list has the ids"
		return platform.Reject(notFound("Webhook not found", advice, want.ID))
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
		{event: "orders/*", id: "orderId", keys: []string{"internalStatus", "itemsQuantity", "channel"}},
		{event: "bills/*", id: "orderId", keys: []string{"cdfi", "billingDate"}},
		{event: "products/*", id: "productId", keys: []string{"baseStock", "sku"}},
	} {
		id := body.Get(family.id)
		if id.Type == gjson.Number && !slices.ContainsFunc(family.keys, func(key string) bool { return !body.Get(key).Exists() }) {
			return []platform.Sighting{{Event: family.event, ResourceID: id.Raw}}
		}
	}
	return nil
}
