package orderspace

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type webhook struct {
	ID         string   `json:"id"`
	Endpoint   string   `json:"endpoint"`
	Events     []string `json:"events"`
	SigningKey string   `json:"signing_key"`
}

func webhookOf(sub platform.Subscription) webhook {
	return webhook{ID: sub.ID, Endpoint: sub.URL, Events: sub.Events, SigningKey: sub.Secret}
}

func webhookRoutes() []platform.Route {
	return []platform.Route{
		{Method: "GET", Path: "/v1/webhooks", Handle: listWebhooks},
		{Method: "POST", Path: "/v1/webhooks", Handle: func(c *platform.Call) platform.Reply { return writeWebhook(c, platform.Subscription{}) }},
		{Method: "GET", Path: "/v1/webhooks/{id}", Handle: withWebhook(getWebhook)},
		{Method: "PUT", Path: "/v1/webhooks/{id}", Handle: withWebhook(updateWebhook)},
		{Method: "DELETE", Path: "/v1/webhooks/{id}", Handle: withWebhook(deleteWebhook)},
	}
}

func listWebhooks(c *platform.Call) platform.Reply {
	list, hint := []webhook{}, ""
	for _, sub := range slices.Backward(c.Subscriptions()) {
		list, hint = append(list, webhookOf(sub)), cmp.Or(hint, disabledHint(sub))
	}
	return wrapped("webhooks", list).WithHint("%s", hint)
}

// disabledHint says what the webhook object has no field for.
func disabledHint(sub platform.Subscription) string {
	if !sub.Disabled {
		return ""
	}
	return sub.ID + " was disabled after its retries ran out; PUT /v1/webhooks/" + sub.ID + " enables it again"
}

func withWebhook(handle func(*platform.Call, platform.Subscription) platform.Reply) func(*platform.Call) platform.Reply {
	return func(c *platform.Call) platform.Reply {
		id := c.Vars["id"]
		if sub, found := c.Subscription(id); found {
			return handle(c, sub)
		}
		ids := values.Map(c.Subscriptions(), func(sub platform.Subscription) string { return sub.ID })
		return platform.Reject(notFound("Couldn't find webhook with id "+id, "webhook", id, ids))
	}
}

func getWebhook(_ *platform.Call, sub platform.Subscription) platform.Reply {
	return wrapped("webhook", webhookOf(sub)).WithHint("%s", disabledHint(sub))
}

func updateWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	// A real client sends no body at all. That changes nothing, but enables the webhook.
	if body, _ := c.In.JSON(); body.IsObject() && body.Len()+c.In.Query.Len() == 0 {
		c.SaveSubscription(&sub)
		return getWebhook(c, sub)
	}
	if err := c.In.Mislabelled(); err != nil {
		return platform.Reject(err)
	}
	return writeWebhook(c, sub)
}

func writeWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	in, err := unwrap(c, "webhook")
	if err != nil {
		return platform.Reject(err)
	}
	w := webhookOf(sub)
	if err := in.Assign(&w, "endpoint", "events"); err != nil {
		return platform.Reject(err)
	}
	hint, err := c.CheckURL("", w.Endpoint)
	if err != nil {
		refused := invalid("Endpoint must be a https url", problem.Invalid, "endpoint", "is refused: %s", hint)
		return platform.Reject(errors.Join(problem.Required("endpoint", w.Endpoint), refused))
	}
	if len(w.Events) == 0 {
		names := strings.Join(c.Platform.EventNames(), ", ")
		return platform.Reject(problem.New(problem.Missing, "events", "must list at least one of %s", names))
	}
	for _, name := range w.Events {
		if err := problem.OneOf("events", name, c.Platform.EventNames()...); err != nil {
			return platform.Reject(problem.Worded(err, "Events is invalid"))
		}
	}
	sub.URL, sub.Events = w.Endpoint, values.Distinct(w.Events)
	c.SaveSubscription(&sub)
	return getWebhook(c, sub).WithHint("%s", hint)
}

func deleteWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	c.DeleteSubscription(sub)
	return deleted("webhook", sub.ID)
}
