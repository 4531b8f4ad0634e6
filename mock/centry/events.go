package centry

import (
	"encoding/json"
	"fmt"
	"regexp"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// The topics. Each is also a flag of the webhook object.
const (
	orderSaved         = "on_order_save"
	orderDeleted       = "on_order_delete"
	productSaved       = "on_product_save"
	productDeleted     = "on_product_delete"
	integrationSaved   = "on_integration_config_save"
	integrationDeleted = "on_integration_config_delete"
)

// topicName captures the kind of record, which also names the id in a notification.
var topicName = regexp.MustCompile(`^on_(order|product|integration_config)_(?:save|delete)$`)

func events() []platform.Event {
	return []platform.Event{
		{Name: orderSaved, Kind: orders.Kind, Summary: "An order arrives or, given an id, moves on", Fire: fireOrderSaved},
		{Name: orderDeleted, Kind: orders.Kind, Summary: "An order is deleted", Fire: fireDeleted(orders, addOrder, deleteOrder)},
		{Name: productSaved, Kind: products.Kind, Summary: "A product is created or, given an id, changed", Fire: fireProductSaved},
		{Name: productDeleted, Kind: products.Kind, Summary: "A product is deleted", Fire: fireDeleted(products, addProduct, deleteProduct)},
		{Name: integrationSaved, Kind: integrations.Kind, Summary: "A sales channel is connected or, given an id, reconfigured", Fire: fireIntegrationSaved},
		{Name: integrationDeleted, Kind: integrations.Kind, Summary: "A sales channel is removed", Fire: fireDeleted(integrations, addIntegration, deleteIntegration)},
	}
}

func notify(s *platform.Shop, topic, id string) {
	if s.Quiet() {
		return
	}
	body := fmt.Appendf(nil, `{"topic":%q,"%s_id":%q}`, topic, topicName.FindStringSubmatch(topic)[1], id)
	s.Emit(platform.Occurrence{Event: topic, ResourceID: id, Payload: json.RawMessage(body)})
}

func recognize(body gjson.Result) []platform.Sighting {
	topic := topicName.FindStringSubmatch(body.Get("topic").Str)
	if topic == nil {
		return nil
	}
	if id := body.Get(topic[1] + "_id").Str; id != "" {
		return []platform.Sighting{{Event: topic[0], ResourceID: id}}
	}
	return nil
}

// subject returns the record of a _save trigger. Centry has one topic for creating and for
// changing, so an id chooses: without one the record is new, and not stored yet.
func subject[T any, P stored[T]](t *platform.Trigger, table platform.Table[T], invent func(*platform.Shop) *T) (*T, error) {
	if t.ID() == "" {
		return invent(t.Shop), nil
	}
	record, err := table.Pick(t, nil, nil)
	if err == nil {
		P(record).head().touch(t.Shop)
	}
	return record, err
}

// change applies the user's overrides and lets settle follow them. A stored record for which
// there are none gets a change of its own from drift, so that a save always has news.
func change[T any](t *platform.Trigger, table platform.Table[T], record *T, settle func(isSet func(string) bool), drift func(*platform.Shop, *T)) error {
	if t.Plain() && t.ID() != "" {
		drift(t.Shop, record)
	}
	table.Settle = func(_ *platform.Shop, _ *T, isSet func(string) bool) { settle(isSet) }
	return table.Set(t, record)
}

func cannotSet(p *problem) error { return api.Invalid("cannot set that: %s", p) }

func fireOrderSaved(t *platform.Trigger) error {
	o, err := subject(t, orders, inventOrder)
	if err != nil {
		return err
	}
	wasCancelled := o.cancelled()
	if err := change(t, orders, o, func(isSet func(string) bool) { o.settle(t.Shop, isSet) }, advanceOrder); err != nil {
		return err
	}
	if p := o.check(); p != nil {
		return cannotSet(p)
	}
	if wasCancelled && !o.cancelled() {
		return platform.Impossible("order %s cannot become %s: it is cancelled", o.ID, o.Status)
	}
	if t.ID() != "" {
		saveOrder(t.Shop, o)
		return nil
	}
	t.Quietly(func() { saveOrder(t.Shop, o) }) // one order asked for is one webhook, whatever stock it takes
	notify(t.Shop, orderSaved, o.ID)
	return nil
}

func fireProductSaved(t *platform.Trigger) error {
	p, err := subject(t, products, inventProduct)
	if err != nil {
		return err
	}
	if err := change(t, products, p, func(isSet func(string) bool) { p.settle(t.Shop, isSet) }, toggleSale); err != nil {
		return err
	}
	if wrong := p.check(t.Shop); wrong != nil {
		return cannotSet(wrong)
	}
	saveProduct(t.Shop, p)
	if t.ID() == "" {
		linkPictures(t.Shop, p)
	}
	return nil
}

func fireIntegrationSaved(t *platform.Trigger) error {
	config, err := subject(t, integrations, inventIntegration)
	if err != nil {
		return err
	}
	if err := change(t, integrations, config, func(func(string) bool) {}, retuneIntegration); err != nil {
		return err
	}
	if p := config.check(); p != nil {
		return cannotSet(p)
	}
	saveIntegration(t.Shop, config)
	return nil
}

func fireDeleted[T any](table platform.Table[T], add func(*platform.Shop) *T, remove func(*platform.Shop, *T)) func(*platform.Trigger) error {
	return func(t *platform.Trigger) error {
		record, err := table.Pick(t, nil, add)
		if err == nil {
			err = table.Set(t, record)
		}
		if err == nil {
			remove(t.Shop, record)
		}
		return err
	}
}
