package centry

import (
	"cmp"
	"encoding/json"
	"errors"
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
	apply func(s *platform.Shop, o *order, in *input.Value, reply object) error
}

// channelRefusal is a request that Centry takes and the channel turns down. The reply is still a 200,
// so an action must return it before it changes the order.
type channelRefusal struct{ message, advice string }

func (r channelRefusal) Error() string { return r.advice }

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
	invalid := a.apply(c.Shop, o, params(c, strings.TrimSuffix(a.name, "s")), body)
	if refusal, byChannel := errors.AsType[channelRefusal](invalid); byChannel && unfit == nil {
		attempt := object{"timestamp": c.Now.In(santiago()).Format(time.RFC3339), "response": object{"error": refusal.message}}
		body["success_response"], body["failed_attempts"] = nil, []object{attempt}
		return platform.OK(body).WithHint("%v; the order has not changed", refusal)
	}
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
		value := in.Get(key)
		if value.Exists() && (!strings.HasSuffix(key, "_id") || value.String() != noReference) {
			reply[key] = json.RawMessage(value.JSON())
		}
	}
}

func cancel(_ *platform.Shop, o *order, in *input.Value, reply object) error {
	copyFields(reply, in, "buyer_rate_id", "reason_id", "message")
	reason := find(cancellationReasons(), in.Get("reason_id").Text())
	mayRestock := reason == nil || reason.Restock != restockNotAllowed
	restock := mayRestock
	if err := assignKey(&restock, in, "restock"); err != nil {
		return err
	}
	if restock && !mayRestock {
		return problem.New(problem.Invalid, "restock", "cannot be true: the _restock of the reason %q is not_allowed", reason.Name)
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

func confirmDelivery(_ *platform.Shop, o *order, in *input.Value, reply object) error {
	o.Status = received
	copyFields(reply, in, "buyer_rate_id", "message")
	return nil
}

func reschedule(_ *platform.Shop, o *order, in *input.Value, _ object) error {
	date, err := time.Parse(time.DateOnly, in.Get("date").Text())
	if err != nil || date.Before(time.Unix(0, 0)) {
		return problem.New(problem.Invalid, "date", "wants a day such as 2027-03-14, not %s", in.Get("date").Brief())
	}
	// Noon, because Chile's clocks change at midnight and some days have none.
	o.DateForDelivery = new(at(time.Date(date.Year(), date.Month(), date.Day(), 12, 0, 0, 0, santiago())))
	return nil
}
