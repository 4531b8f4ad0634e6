package centry

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// webhook is a subscription as the API has it, but for the flag that each topic adds.
type webhook struct {
	document
	CallbackURL string `json:"callback_url"`
	topics      []string
}

func newWebhookID(s *platform.Shop) string { return newID(s, "webhook") }

func webhookOf(sub platform.Subscription) webhook {
	return webhook{document{sub.ID, at(sub.CreatedAt), at(sub.UpdatedAt)}, sub.URL, sub.Events}
}

func showWebhook(s *platform.Shop, w *webhook) any {
	shown := render(w)
	shown["company_id"] = companyID(s)
	for _, topic := range s.Platform.EventNames() {
		shown[topic] = slices.Contains(w.topics, topic)
	}
	return shown
}

func withWebhook(handle func(*platform.Call, platform.Subscription) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		sub, found := c.Subscription(c.Vars["id"])
		if !found {
			return notFound(c, "webhook", c.Vars["id"])
		}
		return handle(c, sub)
	}
}

func listWebhooks(c *platform.Call) platform.Reply {
	return listSlice(c, values.Map(c.Subscriptions(), webhookOf), showWebhook)
}

func getWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	return platform.OK(showWebhook(c.Shop, new(webhookOf(sub))))
}

func createWebhook(c *platform.Call) platform.Reply { return saveWebhook(c, platform.Subscription{}) }

// saveWebhook changes only what was sent.
func saveWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	in := params(c, "webhook")
	in.Accept(c.Platform.EventNames()...) // they are no mistake, even if the URL is refused first
	if err := assignKey(&sub.URL, in, "callback_url"); err != nil {
		return platform.Reject(err)
	}
	if err := problem.Required("callback_url", sub.URL); err != nil {
		return platform.Reject(err)
	}
	if why, err := c.CheckURL("", sub.URL); err != nil {
		return platform.Reject(problem.New(problem.Invalid, "callback_url", "is refused: %s", why))
	}
	var topics []string
	for _, topic := range c.Platform.EventNames() {
		wanted := slices.Contains(sub.Events, topic)
		if err := assignKey(&wanted, in, topic); err != nil {
			return platform.Reject(err)
		}
		if wanted {
			topics = append(topics, topic)
		}
	}
	sub.Events = topics
	c.SaveSubscription(&sub)
	return getWebhook(c, sub).WithHint("%s", adviseOn(c.Shop, sub))
}

// adviseOn points out a webhook that is valid but unlikely to be meant.
func adviseOn(s *platform.Shop, sub platform.Subscription) string {
	if len(sub.Events) == 0 {
		return "every topic is false, so this webhook gets nothing; set one such as " + orderSaved
	}
	for _, other := range s.Subscriptions() {
		if other.URL == sub.URL && other.ID != sub.ID {
			return "webhook " + other.ID + " has this URL too, so a topic that both have is delivered twice"
		}
	}
	return ""
}

func deleteWebhook(c *platform.Call, sub platform.Subscription) platform.Reply {
	c.DeleteSubscription(sub)
	return platform.OK(true)
}

func deleteWebhookInSingular(c *platform.Call, sub platform.Subscription) platform.Reply {
	return deleteWebhook(c, sub).WithHint("only an old heading in Centry's docs has /webhook/; real clients call /webhooks/")
}

// logAttempt renders an attempt as the log in Centry's web interface does.
func logAttempt(d api.Delivery, a api.Attempt) any {
	return struct {
		CallbackURL string          `json:"callback_url"`
		Intent      int             `json:"intent"`
		Response    string          `json:"response"`
		Accepted    bool            `json:"accepted"`
		Topic       string          `json:"topic"`
		Data        json.RawMessage `json:"data"`
	}{d.URL, a.Number, cmp.Or(a.Body, a.Error), a.Accepted, d.Event, json.RawMessage(d.Body)}
}
