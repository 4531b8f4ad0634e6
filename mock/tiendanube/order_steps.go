package tiendanube

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const orderUpdated = "order/updated"

// step is something that happens to an order, through a route or a trigger.
type step struct {
	event string
	// unfit says why an order cannot take the step, or returns "".
	unfit func(*order) string
	apply func(*platform.Shop, *order)
	// silent keeps order/updated from following the event.
	silent bool
	// arbitrary marks a change that only gives the event a cause. Overrides take its place.
	arbitrary bool
}

var (
	payment = step{
		event: "order/paid",
		unfit: func(o *order) string {
			return cmp.Or(ifCancelled(o), unless("payment_status", o.PaymentStatus, "pending", "authorized", "partially_paid", "abandoned", "voided"))
		},
		apply: func(_ *platform.Shop, o *order) { o.PaymentStatus = "paid" },
	}
	pending = step{event: "order/pending", unfit: ifCancelled, apply: func(_ *platform.Shop, o *order) { o.PaymentStatus = "pending" }}
	voiding = step{
		event: "order/voided",
		unfit: func(o *order) string {
			return unless("payment_status", o.PaymentStatus, "pending", "authorized", "partially_paid", "paid")
		},
		apply: func(_ *platform.Shop, o *order) { o.PaymentStatus = "voided" },
	}
	fraudCheck = step{
		event: "order/in_fraud_analysis", silent: true,
		unfit: func(o *order) string {
			return cmp.Or(ifCancelled(o), unless("payment_status", o.PaymentStatus, "pending", "authorized"))
		},
		apply: func(_ *platform.Shop, o *order) { o.PaymentStatus = "authorized" },
	}

	preparing = step{
		event: "order/in_preparation",
		unfit: func(o *order) string {
			return cmp.Or(
				ifCancelled(o), unless("shipping_status", o.ShippingStatus, "unpacked"),
				unless("fulfillment order", o.State.Fulfillment.Status, "UNPACKED"),
			)
		},
		apply: func(_ *platform.Shop, o *order) { o.State.Fulfillment.Status = "IN_PREPARATION" },
	}
	packing   = shippingStep("order/packed", "unshipped", "unpacked", "partially_packed")
	unpacking = shippingStep("order/unpacked", "unpacked", "unshipped", "partially_packed")
	dispatch  = shippingStep("order/fulfilled", "shipped", "unpacked", "partially_packed", "unshipped", "partially_fulfilled")

	closing   = statusStep("open", "closed")
	reopening = statusStep("closed", "open")

	editing = step{
		event: "order/edited", arbitrary: true,
		unfit: func(o *order) string {
			if len(o.Products) == 0 {
				return "it has no products"
			}
			return cmp.Or(ifCancelled(o), unless("shipping_status", o.ShippingStatus, "unpacked"))
		},
		apply: func(s *platform.Shop, o *order) {
			o.Products[0].Quantity = o.Products[0].Quantity%5 + 1
			o.addUp(s, true, platform.NothingGiven)
			o.claimStock(s)
		},
	}
	// saving stores and emits what its caller has changed.
	saving = step{event: orderUpdated, unfit: anyOrder, apply: func(*platform.Shop, *order) {}}
	noting = step{event: orderUpdated, unfit: anyOrder, arbitrary: true, apply: func(s *platform.Shop, o *order) {
		o.OwnerNote = new(local(s, "Preparar en el depósito & avisar 📦 Estante ", "Separar no depósito & avisar 📦 Prateleira ") + s.Fake.Pattern("@-##"))
	}}
	fieldFilling = step{event: "order/custom_fields_updated", unfit: anyOrder, silent: true, apply: func(s *platform.Shop, o *order) {
		orderFields.write(s, o.ID, orderFields.inventValue(s))
	}}
)

func shippingStep(event, to string, from ...string) step {
	return step{
		event: event,
		unfit: func(o *order) string {
			return cmp.Or(ifCancelled(o), unless("shipping_status", o.ShippingStatus, from...))
		},
		apply: func(_ *platform.Shop, o *order) { o.ShippingStatus = to },
	}
}

func statusStep(from, to string) step {
	return step{
		event: orderUpdated,
		unfit: func(o *order) string { return unless("status", o.Status, from) },
		apply: func(_ *platform.Shop, o *order) { o.Status = to },
	}
}

// trackedDispatch is dispatch with an invented tracking number.
func trackedDispatch() step {
	tracked := dispatch
	tracked.apply = func(s *platform.Shop, o *order) {
		dispatch.apply(s, o)
		number := s.Fake.Pattern("@@#########") + country(s).Code
		o.ShippingTrackingNumber, o.ShippingTrackingURL = &number, new("https://envios.example/"+number)
	}
	return tracked
}

func cancellation(reason string, restock bool) step {
	return step{event: "order/cancelled", unfit: ifCancelled, apply: func(s *platform.Shop, o *order) {
		if o.Status, o.CancelReason = "cancelled", &reason; restock {
			o.State.HoldsStock = false
			o.claimStock(s)
		}
	}}
}

func anyOrder(*order) string { return "" }

func ifCancelled(o *order) string {
	if o.Status == "cancelled" {
		return "it is cancelled"
	}
	return ""
}

func unless(field, value string, allowed ...string) string {
	if slices.Contains(allowed, value) {
		return ""
	}
	return "its " + field + " is " + value
}

// take changes and stores the order, and emits nothing.
func (st step) take(s *platform.Shop, o *order) {
	st.apply(s, o)
	o.UpdatedAt = now(s)
	o.followStatus(s, platform.NothingGiven)
	putOrder(s, o)
}

func (st step) emit(s *platform.Shop, o *order) {
	emitID(s, st.event, o.ID)
	if st.event != orderUpdated && !st.silent {
		emitID(s, orderUpdated, o.ID)
	}
}

// emitEffects emits what a step has done besides: to the fulfillment order, and to stock.
func (o *order) emitEffects(s *platform.Shop, was *order) {
	if o.State.Fulfillment.Status != was.State.Fulfillment.Status {
		emitStatus(s, o)
	}
	o.emitStock(s, was.State.Claims)
}

func (st step) serve(c *platform.Call, o *order) platform.Reply {
	if why := st.unfit(o); why != "" {
		return platform.Reject(unprocessable("The order's state does not allow this action", "order %d cannot take this step: %s", o.ID, why))
	}
	was := o.snapshot()
	st.take(c.Shop, o)
	st.emit(c.Shop, o)
	o.emitEffects(c.Shop, was)
	return platform.OK(orderJSON(c, o))
}
