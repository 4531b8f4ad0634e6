package qvo

import (
	"encoding/json"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	customerCreated     = "customer.created"
	customerUpdated     = "customer.updated"
	customerDeleted     = "customer.deleted"
	planCreated         = "plan.created"
	planUpdated         = "plan.updated"
	planDeleted         = "plan.deleted"
	cardCreated         = "customer.card.created"
	cardDeleted         = "customer.card.deleted"
	subscriptionCreated = "customer.subscription.created"
	subscriptionUpdated = "customer.subscription.updated"
	subscriptionDeleted = "customer.subscription.deleted"
	paymentSucceeded    = "transaction.payment_succeeded"
	paymentFailed       = "transaction.payment_failed"
	transactionRefunded = "transaction.refunded"
	responseTimeout     = "transaction.response_timeout"
)

func eventTypes() []platform.Event {
	describe := func(name, summary string, fire func(*trigger) error) platform.Event {
		return platform.Event{Name: name, Kind: subjectOf(name), Summary: summary, Fire: func(t *platform.Trigger) error { return fire(newTrigger(t)) }}
	}
	return []platform.Event{
		describe(customerCreated, "A customer is added", fireCustomerCreated),
		describe(customerUpdated, "A customer is changed", fireCustomerUpdated),
		describe(customerDeleted, "A customer is removed, and their subscriptions are cancelled", fireCustomerDeleted),
		describe(planCreated, "A plan is added", firePlanCreated),
		describe(planUpdated, "A plan is renamed", firePlanUpdated),
		describe(planDeleted, "A plan without subscribers is removed", firePlanDeleted),
		describe(cardCreated, "A customer inscribes a card", fireCardCreated),
		describe(cardDeleted, "A card is removed", fireCardDeleted),
		describe(subscriptionCreated, "A customer subscribes to a plan", fireSubscriptionCreated),
		describe(subscriptionUpdated, "A subscription is changed or renewed", fireSubscriptionUpdated),
		describe(subscriptionDeleted, "A subscription is cancelled or ends", fireSubscriptionDeleted),
		describe(paymentSucceeded, "A payment goes through", func(t *trigger) error { return firePayment(t, successful) }),
		describe(paymentFailed, "A payment is declined", func(t *trigger) error { return firePayment(t, rejected) }),
		describe(transactionRefunded, "A payment is refunded in full", fireRefunded),
		describe(responseTimeout, "Nobody pays a Webpay Plus charge in time", fireResponseTimeout),
	}
}

// subjectOf returns the kind of record that an event is about, which is also its key in the
// event's data: the word before the verb.
func subjectOf(eventType string) string {
	words := strings.Split(eventType, ".")
	return words[max(len(words)-2, 0)]
}

// event is both a webhook's body and what GET /events returns.
type event struct {
	ID        string          `json:"id"`
	Type      string          `json:"type"`
	Data      json.RawMessage `json:"data"`
	Previous  json.RawMessage `json:"previous"`
	CreatedAt timestamp       `json:"created_at"`
}

var events = platform.Table[event]{Kind: "event", ID: func(e *event) string { return e.ID }}

func (e *event) show(*platform.Shop) any { return e }

// announce emits an event about a record. For an update, previous is what the record showed before.
func announce(s *platform.Shop, eventType, id string, subject shown, previous any) {
	if s.Quiet() {
		return
	}
	key := subjectOf(eventType)
	data := map[string]any{key: subject.show(s)}
	if cd, ok := subject.(*card); ok { // a card does not say whose it is, and cannot be fetched without that
		data[customers.Kind] = customers.Get(s, cd.Customer).short()
	}
	e := &event{ID: newID(s, "evt_"), Type: eventType, Data: encode(s, data), CreatedAt: at(s.Now)}
	if previous != nil {
		e.Previous = encode(s, map[string]any{key: previous})
	}
	events.Put(s, e)
	s.Emit(platform.Occurrence{ID: e.ID, Event: eventType, ResourceID: id, Payload: e})
}

func encode(s *platform.Shop, v any) json.RawMessage {
	data, _ := s.Platform.JSON(v) // records hold nothing that JSON cannot express
	return data
}

// recognize looks at the data too: other payment services have evt_ ids and the same event names.
func recognize(body gjson.Result) []platform.Sighting {
	if !strings.HasPrefix(body.Get("id").Str, "evt_") || body.Get("created_at").Str == "" {
		return nil
	}
	for _, known := range eventTypes() {
		if known.Name == body.Get("type").Str {
			if id := body.Get("data." + known.Kind + ".id"); id.Exists() {
				return []platform.Sighting{{Event: known.Name, ResourceID: id.String()}}
			}
		}
	}
	return nil
}
