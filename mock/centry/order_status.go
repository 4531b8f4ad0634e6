package centry

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// statusAction is something that Centry asks a pending order's channel to do.
type statusAction struct {
	name     string   // in the path
	channels []string // that can do it
	// apply changes the order, and adds to the reply what it echoes of the request.
	apply func(o *order, in gjson.Result, reply object) *problem
}

const confirmations = "confirmations"

func statusActions() []statusAction {
	return []statusAction{
		{"cancellations", []string{falabella, mercadoLibre, dafiti, linio, shopify}, cancel},
		{"delivery_confirmations", []string{mercadoLibre}, confirmDelivery},
		{"reschedules", []string{falabella}, reschedule},
		{confirmations, []string{falabella, mercadoLibre}, confirm},
	}
}

func (a statusAction) handle(c *platform.Call, o *order) platform.Reply {
	if a.name == confirmations && o.Confirmation != nil {
		return platform.Reply{Status: http.StatusUnprocessableEntity, Body: struct {
			Error        string          `json:"error"`
			Confirmation json.RawMessage `json:"confirmation"`
		}{"Order already confirmed", o.Confirmation}}.WithHint("an order is confirmed once")
	}
	if o.Status != pending {
		return platform.Reply{Status: http.StatusUnprocessableEntity, Body: object{"error": "Order is not pending"}}.
			WithHint("%s are for pending orders, and this one is %s", a.name, o.Status)
	}
	body := object{
		"_id": newID(c.Shop, "status action"), "order_id": o.ID, "created_at": at(c.Now),
		"success_response": object{"status": "ok"}, "failed_attempts": []object{},
	}
	if p := a.apply(o, params(c, strings.TrimSuffix(a.name, "s")), body); p != nil {
		return p.reply()
	}
	o.touch(c.Shop)
	o.settleHeader(c.Shop, platform.NothingSet)
	saveOrder(c.Shop, o)
	if !slices.Contains(a.channels, o.Origin) {
		return platform.OK(body).WithHint("accepted, but Centry offers %s only for orders from %s, not %.40q", a.name, strings.Join(a.channels, ", "), o.Origin)
	}
	return platform.OK(body)
}

// echo copies fields of the request into the reply, with null for those left out.
func echo(reply object, in gjson.Result, keys ...string) {
	for _, key := range keys {
		reply[key] = nil
		if value := in.Get(key); value.Exists() {
			reply[key] = json.RawMessage(value.Raw)
		}
	}
}

func cancel(o *order, in gjson.Result, reply object) *problem {
	restock := true
	if p := assignOnly(&restock, in.Get("restock")); p != nil {
		return p.under("restock")
	}
	for i, it := range o.Items {
		if o.Items[i].QuantityRestocked = &it.Quantity; !restock {
			o.Items[i].QuantityRestocked = new(values.Deref(it.QuantityRestocked))
		}
	}
	o.Status, reply["restock"] = cancelled, restock
	echo(reply, in, "buyer_rate_id", "reason_id", "message")
	return nil
}

func confirmDelivery(o *order, in gjson.Result, reply object) *problem {
	o.Status = received
	echo(reply, in, "buyer_rate_id", "message")
	return nil
}

func reschedule(o *order, in gjson.Result, _ object) *problem {
	date, err := time.Parse(time.DateOnly, in.Get("date").Str)
	if err != nil || date.Before(time.Unix(0, 0)) {
		return &problem{"date", invalid, fmt.Sprintf("wants a day such as 2027-03-14, not %.40q", in.Get("date").String())}
	}
	// Noon, because Chile's clocks change at midnight and some days have none.
	o.DateForDelivery = new(at(time.Date(date.Year(), date.Month(), date.Day(), 12, 0, 0, 0, santiago())))
	return nil
}

func confirm(o *order, in gjson.Result, reply object) *problem {
	var boxes []struct {
		Items map[string]int32 `json:"items"` // units by SKU
	}
	if p := assignOnly(&boxes, in.Get("boxes")); p != nil {
		return p.under("boxes")
	}
	ordered, packed := map[string]int64{}, map[string]int64{}
	for _, it := range o.Items {
		ordered[values.Deref(it.SKU)] += it.Quantity
	}
	for _, box := range boxes {
		for sku, units := range box.Items {
			packed[sku] += int64(max(units, 0))
		}
	}
	if len(boxes) > 0 && !maps.Equal(ordered, packed) {
		want, _ := json.Marshal(ordered)
		return &problem{"boxes", "Las cajas deben incluir exactamente todos los ítemes", "must together hold these items: " + string(want)}
	}
	o.StatusOrigin = new("READY_TO_SHIP")
	o.Confirmation, _ = json.Marshal(reply) // it holds nothing that fails to encode
	return nil
}
