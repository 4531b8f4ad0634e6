package tiendanube

import (
	"cmp"
	"encoding/json"
	"reflect"
	"slices"

	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const maxOrderResults = 10_000

// orderJSON is an order as this call may see it, which depends on its version, scopes and aggregates.
func orderJSON(c *platform.Call, o *order) json.RawMessage {
	v1Only := strictjson.Fields(reflect.TypeFor[flatShipping]())
	shown := project(c, showOrder(c.Shop, o), func(key string) bool {
		_, flat := v1Only[key]
		return (!flat || onV1(c)) && (key != "customer" || c.Grant.Allows(readScopes("customers")...))
	})
	add := func(key string, value any) {
		raw, _ := c.Platform.JSON(value)
		shown, _ = sjson.SetRawBytes(shown, key, raw)
	}
	aggregates := commaList(c.Params().Get("aggregates"))
	if slices.Contains(aggregates, "fulfillment_orders") {
		add("fulfillments", []*fulfillmentOrder{showFulfillment(c.Shop, o)})
	}
	if slices.Contains(aggregates, "custom_fields") {
		add("custom_fields", orderFields.of(c.Shop, o.ID))
	}
	return shown
}

func listOrders(c *platform.Call) platform.Reply {
	q := newSearch(c)
	// Oldest first is what lets a client walk on from since_id.
	page := tablePage(q, orders, platform.Query[order]{Filter: orderFilter(q), Ascending: q.Any("since_id")})
	switch {
	case q.Err != nil:
		return *mistyped(q.Err)
	case q.offset()+max(len(page.Records), 1) > maxOrderResults:
		return *unprocessable("Query exceeds max allowed limit of 10000", "only the first 10,000 matches can be paged through; narrow the list by date or since_id")
	case page.Total == 0:
		return *pastTheEnd(0)
	}
	return answer(q, page, func(_ *platform.Shop, o *order) json.RawMessage { return orderJSON(c, o) })
}

func orderFilter(q *search) func(*order) bool {
	q.choice("status", orderStatuses...)
	q.choice("payment_status", paymentStatuses...)
	stored := map[string]string{"unpacked": "unpacked", "unfulfilled": "unshipped", "fulfilled": "shipped"}
	shipping, costs := stored[q.choice("shipping_status", "unpacked", "unfulfilled", "fulfilled")], q.span("total_min", "total_max")
	return func(o *order) bool {
		return q.common(o.ID, o.dates) && costs(o.Total.Float()) &&
			q.Is("status", o.Status) && q.Is("payment_status", o.PaymentStatus) && (shipping == "" || shipping == o.ShippingStatus) &&
			q.among("channels", o.Storefront) && q.among("customer_ids", itoa(o.State.CustomerID)) && q.Is("app_id", itoa(values.Deref(o.AppID))) &&
			q.among("payment_methods", values.Deref(o.PaymentDetails.Method)) && q.among("payment_provider", o.Gateway) &&
			o.mentions(q.Get("q"))
	}
}

// mentions takes digits as an order's number, which would otherwise match many e-mail addresses.
func (o *order) mentions(words string) bool {
	if digits.MatchString(words) {
		return words == itoa(o.Number)
	}
	return contains(words, o.ContactName, o.ContactEmail)
}

func getOrder(c *platform.Call, o *order) platform.Reply { return get(c, new(orderJSON(c, o))) }

func updateOrder(c *platform.Call, o *order) platform.Reply {
	var in struct {
		Status string `json:"status"`
	}
	if refusal := cmp.Or(assign(o, body(c), "owner_note"), assign(&in, body(c))); refusal != nil {
		return *refusal
	}
	if in.Status == "" || in.Status == o.Status || in.Status == "paid" && o.PaymentStatus == "paid" {
		return amendment.serve(c, o)
	}
	if refusal := oneOf("status", in.Status, "open", "closed", "cancelled", "paid"); refusal != nil {
		return *refusal
	}
	return map[string]step{"open": reopening, "closed": closing, "cancelled": cancellation("other", true), "paid": payment}[in.Status].serve(c, o)
}

func fulfillOrder(c *platform.Call, o *order) platform.Reply {
	if refusal := assign(o, body(c), "shipping_tracking_number", "shipping_tracking_url"); refusal != nil {
		return *refusal
	}
	return dispatch.serve(c, o)
}

func cancelOrder(c *platform.Call, o *order) platform.Reply {
	var in struct {
		Reason  string `json:"reason"`
		Restock *bool  `json:"restock"`
	}
	wrong := assign(&in, body(c))
	reason := cmp.Or(in.Reason, "other")
	if refusal := cmp.Or(wrong, oneOf("reason", reason, "customer", "fraud", "inventory", "other")); refusal != nil {
		return *refusal
	}
	return cancellation(reason, in.Restock == nil || *in.Restock).serve(c, o)
}
