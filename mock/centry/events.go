package centry

import (
	"encoding/json"
	"fmt"
	"regexp"

	"github.com/tidwall/gjson"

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
	fireOrderSaved := fireSaved(orders, inventOrder, placeOrder, advanceOrder, saveOrder)
	fireProductSaved := fireSaved(products, inventProduct, saveWithLinks, toggleSale, saveProduct)
	fireIntegrationSaved := fireSaved(integrations, inventIntegration, saveIntegration, changeStockDiscount, saveIntegration)
	fireOrderDeleted := fireDeleted(orders, inventOrder, saveOrder, deleteOrder)
	fireProductDeleted := fireDeleted(products, inventProduct, saveWithLinks, deleteProduct)
	fireIntegrationDeleted := fireDeleted(integrations, inventIntegration, saveIntegration, deleteIntegration)
	return []platform.Event{
		{Name: orderSaved, Kind: orders.Kind, Summary: "An order arrives or, given an id, moves on", Fire: fireOrderSaved},
		{Name: orderDeleted, Kind: orders.Kind, Summary: "An order is deleted", Fire: fireOrderDeleted},
		{Name: productSaved, Kind: products.Kind, Summary: "A product is created or, given an id, changed", Fire: fireProductSaved},
		{Name: productDeleted, Kind: products.Kind, Summary: "A product is deleted", Fire: fireProductDeleted},
		{Name: integrationSaved, Kind: integrations.Kind, Summary: "A sales channel is connected or, given an id, reconfigured", Fire: fireIntegrationSaved},
		{Name: integrationDeleted, Kind: integrations.Kind, Summary: "A sales channel is removed", Fire: fireIntegrationDeleted},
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

// fireSaved fires a _save topic. Centry has one for creating and for changing, so an id chooses.
// A stored record without overrides gets a change of its own, so that a save always has news.
func fireSaved[T any, P stored[T]](
	table platform.Table[T], invent func(*platform.Shop) *T, create, change, save func(*platform.Shop, *T),
) func(*platform.Trigger) error {
	return func(t *platform.Trigger) error {
		if t.ID() == "" {
			return setThen(t, table, invent(t.Shop), create)
		}
		record, err := table.Pick(t, nil, nil)
		if err != nil {
			return err
		}
		P(record).head().touch(t.Shop)
		if t.Plain() {
			change(t.Shop, record)
		}
		return setThen(t, table, record, save)
	}
}

func fireDeleted[T any](
	table platform.Table[T], invent func(*platform.Shop) *T, create, remove func(*platform.Shop, *T),
) func(*platform.Trigger) error {
	return func(t *platform.Trigger) error {
		record, err := table.Pick(t, nil, func(s *platform.Shop) *T {
			invented := invent(s)
			create(s, invented)
			return invented
		})
		if err != nil {
			return err
		}
		return setThen(t, table, record, remove)
	}
}

// setThen applies the user's overrides to a record, and takes a step with it unless they are refused.
func setThen[T any](t *platform.Trigger, table platform.Table[T], record *T, step func(*platform.Shop, *T)) error {
	if err := table.Set(t, record); err != nil {
		return err
	}
	step(t.Shop, record)
	return nil
}
