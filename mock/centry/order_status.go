package centry

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// statusAction is something that Centry asks a pending order's channel to do.
type statusAction struct {
	name     string   // in the path
	channels []string // that can do it
	// apply changes the order, and adds to the reply what it repeats of the request.
	apply func(o *order, in *input.Value, reply object) error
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
	unfit := a.checkState(o)
	body := object{
		"_id": newID(c.Shop, "status action"), "order_id": o.ID, "created_at": at(c.Now),
		"success_response": object{"status": "ok"}, "failed_attempts": []object{},
	}
	// The action is applied even to an unfit order, so that its keys count as read. The refusal undoes it.
	invalid := a.apply(o, params(c, strings.TrimSuffix(a.name, "s")), body)
	if err := cmp.Or(unfit, invalid); err != nil {
		return platform.Reject(err)
	}
	o.touch(c.Shop)
	o.settleHeader(c.Shop, platform.NothingGiven)
	saveOrder(c.Shop, o)
	if !slices.Contains(a.channels, o.Origin) {
		return platform.OK(body).WithHint("accepted, but Centry offers %s only for orders from %s, not %.40q", a.name, strings.Join(a.channels, ", "), o.Origin)
	}
	return platform.OK(body)
}

func (a statusAction) checkState(o *order) error {
	p := &problem.Problem{Kind: problem.Impossible}
	switch {
	case a.name == confirmations && o.Confirmation != nil:
		p.Message, p.Detail, p.Advice = "Order already confirmed", o.Confirmation, "an order is confirmed once"
	case o.Status != pending:
		p.Message, p.Advice = "Order is not pending", a.name+" are for pending orders, and this one is "+o.Status
	default:
		return nil
	}
	return p
}

// copyFields copies fields of the request into the reply, with null for those left out.
func copyFields(reply object, in *input.Value, keys ...string) {
	for _, key := range keys {
		reply[key] = nil
		if value := in.Get(key); value.Exists() {
			reply[key] = json.RawMessage(value.JSON())
		}
	}
}

func cancel(o *order, in *input.Value, reply object) error {
	copyFields(reply, in, "buyer_rate_id", "reason_id", "message")
	restock := true
	if err := assignKey(&restock, in, "restock"); err != nil {
		return err
	}
	for i, it := range o.Items {
		o.Items[i].QuantityRestocked = &it.Quantity
		if !restock {
			o.Items[i].QuantityRestocked = new(values.Deref(it.QuantityRestocked))
		}
	}
	o.Status, reply["restock"] = cancelled, restock
	return nil
}

func confirmDelivery(o *order, in *input.Value, reply object) error {
	o.Status = received
	copyFields(reply, in, "buyer_rate_id", "message")
	return nil
}

func reschedule(o *order, in *input.Value, _ object) error {
	date, err := time.Parse(time.DateOnly, in.Get("date").Text())
	if err != nil || date.Before(time.Unix(0, 0)) {
		return problem.New(problem.Invalid, "date", "wants a day such as 2027-03-14, not %s", in.Get("date").Brief())
	}
	// Noon, because Chile's clocks change at midnight and some days have none.
	o.DateForDelivery = new(at(time.Date(date.Year(), date.Month(), date.Day(), 12, 0, 0, 0, santiago())))
	return nil
}

func confirm(o *order, in *input.Value, reply object) error {
	var boxes []struct {
		Items map[string]int32 `json:"items"` // units by SKU
	}
	in.Accept("reason_id")
	for _, box := range in.Get("boxes").Elements() {
		box.Accept("package_id")
		box.Get("dimensions").Accept("length", "width", "height", "weight")
	}
	if err := assignKey(&boxes, in, "boxes"); err != nil {
		return err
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
		err := problem.New(problem.Invalid, "boxes", "must together hold these items: %.500s", want)
		return problem.Worded(err, "Las cajas deben incluir exactamente todos los ítemes")
	}
	o.StatusOrigin = new("READY_TO_SHIP")
	o.Confirmation, _ = json.Marshal(reply) // it holds nothing that fails to encode
	return nil
}
