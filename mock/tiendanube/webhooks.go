package tiendanube

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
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
	return &webhook{format(sub.CreatedAt), sub.Events[0], parseID(sub.ID), format(sub.UpdatedAt), sub.URL}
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
			return platform.Reject(noSuch("webhook", c.Vars["id"]))
		}
		return handle(c, &sub)
	}
}

func listWebhooks(c *platform.Call) platform.Reply {
	q := commonSearch(c, commonFieldsOf(
		func(sub *platform.Subscription) int64 { return parseID(sub.ID) },
		func(sub *platform.Subscription) dates {
			return dates{CreatedAt: values.At[utc](sub.CreatedAt), UpdatedAt: values.At[utc](sub.UpdatedAt)}
		},
	))
	matching(q, "url", func(sub *platform.Subscription, url string) bool { return sub.URL == url })
	matching(q, "event", func(sub *platform.Subscription, event string) bool { return sub.Events[0] == event })
	return answer(q, platform.Among(q.Query, webhooks(c.Shop)), func(sub *platform.Subscription) any { return showWebhook(c, sub) })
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
	urlHint, badURL := c.CheckURL(urlRule, sub.URL)
	if badURL != nil {
		badURL = &problem.Problem{Path: "url", Advice: "is refused: " + urlHint, Detail: bareText("invalid url specified")}
	}
	if err := errors.Join(checkEvent(c, event), badURL); err != nil {
		return platform.Reject(err)
	}
	if scopes := scopesToSubscribe(event); !c.Grant.Allows(scopes...) {
		return c.Platform.Refuse(platform.Refusal{Reason: platform.MissingScope, Scope: scopes[0]},
			"subscribing to "+event+" needs the scope "+strings.Join(scopes, " or ")+"; change the scopes setting and install the app again")
	}
	if err := writeHeaders(sub, in.Get("headers")); err != nil {
		return platform.Reject(err)
	}
	sub.Events = []string{event}
	c.SaveSubscription(sub)
	return platform.Reply{Status: status, Body: showWebhook(c, sub), Hint: cmp.Or(surprise(c, sub), urlHint)}
}

func checkEvent(c *platform.Call, event string) error {
	names := slices.Concat(slices.DeleteFunc(c.Platform.EventNames(), isPrivacy), c.Platform.Unfired)
	if slices.Contains(names, event) {
		return nil
	}
	why := suggest.Unknown("event", event, names)
	if isPrivacy(event) {
		why = event + " belongs in the app's settings, not in /webhooks; subscribe to it with tillhook subscribe or in tillhook.yaml"
	}
	text := map[string]bareText{classic: classicBadEvent, current: currentBadEvent}[edition(c)]
	return &problem.Problem{Path: "event", Kind: problem.NotListed, Advice: "is refused: " + why, Detail: text}
}

// writeHeaders replaces the headers that the app wants on its deliveries, if it sent any.
func writeHeaders(sub *platform.Subscription, in *input.Value) error {
	const maxHeaders = 50
	if !in.Exists() {
		return nil
	}
	var sent map[string]string
	if err := in.Assign(&sent); err != nil {
		return breaks(problem.Invalid, "headers", "must map names to strings", err.Error())
	}
	if len(sent) > maxHeaders {
		return breaks(problem.TooLong, "headers", "may not have more than 50 items", "that is Tillhook's limit")
	}
	sub.Headers = nil
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		sub.Headers = append(sub.Headers, api.Header{Name: name, Value: sent[name]})
	}
	if err := wire.CheckHeaders(sub.Headers); err != nil {
		return breaks(problem.Invalid, "headers", "must be valid HTTP headers", err.Error())
	}
	return nil
}

// surprise warns of a subscription that is accepted but will not do what its owner expects.
func surprise(c *platform.Call, sub *platform.Subscription) string {
	if slices.Contains(c.Platform.Unfired, sub.Events[0]) {
		return "Tillhook never sends " + sub.Events[0] + ", because the vendor does not document its payload"
	}
	if why := outOfScope(c.Shop, sub.Events[0]); why != "" {
		return sub.Events[0] + " will not be sent: " + why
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
