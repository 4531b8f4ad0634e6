package tiendanube

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// The classic text names fewer events than are allowed.
const (
	classicBadEvent = "Invalid event specified. Events allowed: app/uninstalled, cart/created, cart/updated, " +
		"category/created, category/updated, category/deleted, order/created, order/updated, order/paid, order/fulfilled, " +
		"order/cancelled, product/created, product/updated, product/deleted"
	currentBadEvent = "Invalid event specified. Events allowed are available on Parameters section: " +
		"https://tiendanube.github.io/api-documentation/resources/webhook#parameters"
)

type webhook struct {
	CreatedAt string `json:"created_at"`
	Event     string `json:"event"`
	ID        int64  `json:"id"`
	UpdatedAt string `json:"updated_at"`
	URL       string `json:"url"`
}

func showWebhook(c *platform.Call, sub *platform.Subscription) *webhook {
	format := func(t time.Time) string {
		if edition(c) == classic {
			return t.In(time.FixedZone("", -3*60*60)).Format(time.RFC3339)
		}
		return values.At[utc](t).String()
	}
	return &webhook{format(sub.CreatedAt), sub.Events[0], webhookID(sub), format(sub.UpdatedAt), sub.URL}
}

func webhookID(sub *platform.Subscription) int64 {
	id, _ := strconv.ParseInt(sub.ID, 10, 64)
	return id
}

// webhooks lists the subscriptions that belong to the store, as opposed to the app's settings.
func webhooks(s *platform.Shop) (subs []*platform.Subscription) {
	for _, sub := range s.Subscriptions() {
		if !isPrivacy(sub.Events[0]) {
			subs = append(subs, &sub)
		}
	}
	return subs
}

func onWebhook(handle func(*platform.Call, *platform.Subscription) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		sub, found := c.Subscription(c.Vars["id"])
		if !found || isPrivacy(sub.Events[0]) {
			return *notFound("webhook", c.Vars["id"])
		}
		return handle(c, &sub)
	}
}

func listWebhooks(c *platform.Call) platform.Reply {
	q := newSearch(c)
	page := slicePage(q, webhooks(c.Shop), func(sub *platform.Subscription) bool {
		return q.Is("url", sub.URL) && q.Is("event", sub.Events[0]) &&
			q.common(webhookID(sub), dates{values.At[utc](sub.CreatedAt), values.At[utc](sub.UpdatedAt)})
	})
	return answer(q, page, func(_ *platform.Shop, sub *platform.Subscription) *webhook { return showWebhook(c, sub) })
}

func getWebhook(c *platform.Call, sub *platform.Subscription) platform.Reply {
	return get(c, showWebhook(c, sub))
}

func createWebhook(c *platform.Call) platform.Reply {
	return writeWebhook(c, &platform.Subscription{Events: []string{""}, Edition: edition(c)}, http.StatusCreated)
}

func updateWebhook(c *platform.Call, sub *platform.Subscription) platform.Reply {
	return writeWebhook(c, sub, http.StatusOK)
}

func writeWebhook(c *platform.Call, sub *platform.Subscription, status int) platform.Reply {
	in, event, urlRule := body(c), sub.Events[0], sub.Edition
	if sent := in.Get("event"); sent.Exists() {
		event = sent.String()
	}
	if sent := in.Get("url"); sent.Exists() {
		sub.URL, urlRule = sent.String(), edition(c)
	}
	problems, hints := fieldMap{}, []string{}
	if hint := whyNotSubscribable(c, event); hint != "" {
		problems["event"] = []string{map[string]string{classic: classicBadEvent, current: currentBadEvent}[edition(c)]}
		hints = append(hints, hint)
	}
	urlHint, err := c.CheckURL(urlRule, sub.URL)
	if err != nil {
		problems["url"], hints = []string{"invalid url specified"}, append(hints, urlHint)
	}
	if len(problems) > 0 {
		return *problems.reply(strings.Join(hints, "; "))
	}
	if scopes := scopesOf(event); !c.Grant.Allows(scopes...) {
		return c.Platform.Refuse(platform.Refusal{Reason: platform.MissingScope, Scope: scopes[0]},
			"subscribing to "+event+" needs the scope "+strings.Join(scopes, " or ")+"; change the scopes setting and install the app again")
	}
	sub.Events = []string{event}
	c.SaveSubscription(sub)
	return platform.Reply{Status: status, Body: showWebhook(c, sub), Hint: cmp.Or(surprise(c, sub), urlHint)}
}

func whyNotSubscribable(c *platform.Call, event string) string {
	names := slices.Concat(slices.DeleteFunc(c.Platform.EventNames(), isPrivacy), unfireable)
	switch {
	case isPrivacy(event):
		return event + " belongs in the app's settings, not in /webhooks; subscribe to it with tillhook subscribe or in tillhook.yaml"
	case !slices.Contains(names, event):
		return suggest.Unknown("event", event, names)
	}
	return ""
}

func scopesOf(event string) []string {
	switch {
	case strings.Contains(event, "product") || strings.Contains(event, "category"):
		return readScopes("products")
	case strings.Contains(event, "order"):
		return readScopes("orders")
	}
	return nil
}

// surprise warns of a subscription that is accepted but will not do what its owner expects.
func surprise(c *platform.Call, sub *platform.Subscription) string {
	if slices.Contains(unfireable, sub.Events[0]) {
		return "Tillhook never sends " + sub.Events[0] + ", because the vendor does not document its payload"
	}
	for _, other := range webhooks(c.Shop) {
		if other.ID != sub.ID && other.URL == sub.URL && other.Events[0] == sub.Events[0] {
			return "webhook " + other.ID + " has the same event and URL, so each event will arrive twice; list the webhooks before creating one"
		}
	}
	return ""
}

func deleteWebhook(c *platform.Call, sub *platform.Subscription) platform.Reply {
	c.DeleteSubscription(*sub)
	return deleted()
}
