package orderspace

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

type webhook struct {
	ID         string   `json:"id"`
	Endpoint   string   `json:"endpoint"`
	Events     []string `json:"events"`
	SigningKey string   `json:"signing_key"`
}

func webhookOf(sub platform.Subscription) webhook {
	return webhook{sub.ID, sub.URL, sub.Events, sub.Secret}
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
		var ids []string
		for _, sub := range c.Subscriptions() {
			ids = append(ids, sub.ID)
		}
		return failure(http.StatusNotFound, "Couldn't find webhook with id "+id).WithHint("%s", suggest.Unknown("webhook", id, ids))
	}
}

func getWebhook(_ *platform.Call, sub platform.Subscription) platform.Reply {
	return wrapped("webhook", webhookOf(sub)).WithHint("%s", disabledHint(sub))
}

func updateWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	// A real client sends no body at all. That changes nothing, but enables the webhook.
	if body := string(bytes.TrimSpace(c.Body)); (body == "" || body == "{}") && c.HTTP.URL.RawQuery == "" {
		c.SaveSubscription(&sub)
		return getWebhook(c, sub)
	}
	return writeWebhook(c, sub)
}

func writeWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	in, err := unwrap(c, "webhook")
	if err != nil {
		return refused(err)
	}
	w := webhookOf(sub)
	if err := assign(&w, in, "", "endpoint", "events"); err != nil {
		return refused(err)
	}
	hint, err := c.CheckURL("", w.Endpoint)
	if err != nil {
		return refused(allOf(present("Endpoint", "endpoint", w.Endpoint), invalid("Endpoint must be a https url", "%s", hint)))
	}
	if len(w.Events) == 0 {
		return refused(invalid("Events can't be blank", "events must list at least one of %s", strings.Join(c.Platform.EventNames(), ", ")))
	}
	sub.URL, sub.Events = w.Endpoint, nil
	for _, name := range w.Events {
		if _, err := c.Platform.Event(name); err != nil {
			return refused(invalid("Events is invalid", "%v", err))
		}
		if !slices.Contains(sub.Events, name) {
			sub.Events = append(sub.Events, name)
		}
	}
	c.SaveSubscription(&sub)
	return getWebhook(c, sub).WithHint("%s", cmp.Or(hint, ignored("field", in, []string{"id", "endpoint", "events", "signing_key"})))
}

func deleteWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	c.DeleteSubscription(sub)
	return deleted("webhook", sub.ID)
}
