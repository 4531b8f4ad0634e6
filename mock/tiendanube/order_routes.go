package tiendanube

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const maxOrderResults = 10_000

// v1Only are the keys of an order that the later versions lack.
var v1Only = strictjson.Keys(reflect.TypeFor[flatShipping]())

// orderView says which of an order's optional parts a reply has.
type orderView struct{ flat, customer, fulfillmentOrders, customFields bool }

func (view orderView) show(s *platform.Shop, o *order) json.RawMessage {
	shown := project(s, showOrder(s, o), func(key string) bool {
		return (view.flat || !slices.Contains(v1Only, key)) && (view.customer || key != "customer")
	})
	if view.fulfillmentOrders {
		shown = with(s, shown, "fulfillments", []*fulfillmentOrder{showFulfillment(s, o)})
	}
	if view.customFields {
		shown = with(s, shown, "custom_fields", orderFields.of(s, o.ID))
	}
	return shown
}

// orderJSON is an order as this call may see it, which depends on its version, scopes and aggregates.
func orderJSON(c *platform.Call, o *order) json.RawMessage {
	aggregates := commaList(c.In.Params().Get("aggregates"))
	shown := orderView{
		flat: onV1(c), customer: seesCustomers(c),
		fulfillmentOrders: slices.Contains(aggregates, "fulfillment_orders"), customFields: slices.Contains(aggregates, "custom_fields"),
	}.show(c.Shop, o)
	if !o.hasNumbersAsText(c.Shop) || creating(c) && c.Vars["id"] == "" { // the vendor's sample of a new order has numbers
		return shown
	}
	return o.withNumbersAsText(c.Shop, c.JSON(shown)) // a saved order has only the keys of its file
}

func (o *order) hasNumbersAsText(s *platform.Shop) bool {
	return s.Account.Settings["numbers"] == "text" || o.State.NumbersAsText
}

func (o *order) withNumbersAsText(s *platform.Shop, shown json.RawMessage) json.RawMessage {
	paths := []string{"store_id", "payment_details.installments"}
	for i := range o.Products {
		paths = append(paths, fmt.Sprintf("products.%d.variant_id", i), fmt.Sprintf("products.%d.quantity", i))
	}
	for _, path := range paths {
		if number := gjson.GetBytes(shown, path); number.Type == gjson.Number {
			shown = with(s, shown, path, number.Raw)
		}
	}
	return shown
}

func seesCustomers(c *platform.Call) bool { return c.Grant.Allows(readScopes("customers")...) }

func listOrders(c *platform.Call) platform.Reply {
	c.In.Query.Accept("aggregates") // it is applied to each order, and there may be none
	q := commonSearch(c, orderBy)
	if q.Get("since_id") == "" { // otherwise they are by id, which lets a client walk on from it
		q.OrderBy, q.Ascending = &orderPlaced, false
	}
	stored := map[string]string{"unpacked": "unpacked", "unfulfilled": "unshipped", "fulfilled": "shipped"}
	q.where(orderStatus, records.Equal, q.choice("status", orderStatuses...))
	q.where(orderPayment, records.Equal, q.choice("payment_status", paymentStatuses...))
	q.where(orderShipping, records.Equal, stored[q.choice("shipping_status", "unpacked", "unfulfilled", "fulfilled")])
	q.between("total_min", "total_max", records.NewField("total", func(o *order) any { return o.Total.Float() }))
	q.among(records.NewField("channels", func(o *order) any { return o.Storefront }))
	q.among(records.NewField("customer_ids", func(o *order) any { return itoa(o.State.CustomerID) }))
	q.among(records.NewField("payment_methods", func(o *order) any { return values.Deref(o.PaymentDetails.Method) }))
	q.among(records.NewField("payment_provider", func(o *order) any { return o.Gateway }))
	matching(q, "app_id", func(o *order, id string) bool { return itoa(values.Deref(o.AppID)) == id })
	matching(q, "q", (*order).mentions)
	if q.Err != nil {
		return platform.Reject(q.Err)
	}
	page := orders.List(c.Shop, q.Query)
	switch {
	case q.Offset+max(len(page.Records), 1) > maxOrderResults:
		return platform.Reject(unprocessable("Query exceeds max allowed limit of 10000",
			"only the first 10,000 matches can be paged through; narrow the list by date or since_id"))
	case page.Total == 0:
		return platform.Reject(pastTheEnd(0))
	}
	return answer(q, page, func(o *order) any { return orderJSON(c, o) })
}

// mentions takes digits as an order's number, which would otherwise match many e-mail addresses.
func (o *order) mentions(words string) bool {
	if digits.MatchString(words) {
		return words == itoa(o.Number)
	}
	return contains(words, o.ContactName, o.ContactEmail)
}

func getOrder(c *platform.Call, o *order) platform.Reply { return get(c, orderJSON(c, o)) }

func updateOrder(c *platform.Call, o *order) platform.Reply {
	in := struct {
		OwnerNote *string `json:"owner_note"`
		Status    string  `json:"status"`
	}{OwnerNote: o.OwnerNote}
	if err := body(c).Assign(&in); err != nil {
		return platform.Reject(err)
	}
	o.OwnerNote = in.OwnerNote
	orders.Any.Wrote(c.Shop, o, "", body(c))
	if in.Status == "" || in.Status == o.Status || in.Status == "paid" && o.PaymentStatus == "paid" {
		return saving.serve(c, o)
	}
	if err := problem.OneOf("status", in.Status, "open", "closed", "cancelled", "paid"); err != nil {
		return platform.Reject(err)
	}
	steps := map[string]step{"open": reopening, "closed": closing, "cancelled": cancellation("other", true), "paid": payment}
	return steps[in.Status].serve(c, o)
}

func fulfillOrder(c *platform.Call, o *order) platform.Reply {
	body(c).Accept("notify_customer")
	if err := body(c).Assign(o, "shipping_tracking_number", "shipping_tracking_url"); err != nil {
		return platform.Reject(err)
	}
	orders.Any.Wrote(c.Shop, o, "", body(c))
	return dispatch.serve(c, o)
}

func cancelOrder(c *platform.Call, o *order) platform.Reply {
	var in struct {
		Reason  string `json:"reason"`
		Restock *bool  `json:"restock"`
	}
	body(c).Accept("email")
	if err := body(c).Assign(&in); err != nil {
		return platform.Reject(err)
	}
	reason := cmp.Or(in.Reason, "other")
	if err := problem.OneOf("reason", reason, "customer", "fraud", "inventory", "other"); err != nil {
		return platform.Reject(err)
	}
	return cancellation(reason, in.Restock == nil || *in.Restock).serve(c, o)
}
