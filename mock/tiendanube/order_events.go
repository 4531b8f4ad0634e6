package tiendanube

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func orderEvents() []platform.Event {
	return []platform.Event{
		{Name: "order/created", Kind: orders.Kind, Summary: "A shopper checks out; the payment is pending", Fire: fireOrderCreated},
		payment.trigger("An order is paid"),
		preparing.trigger("The merchant starts to prepare an order", payment),
		packing.trigger("An order is packed", payment),
		unpacking.trigger("A packed order is unpacked", payment, packing),
		trackedDispatch().trigger("An order is shipped", payment, packing),
		noting.trigger("The merchant writes a note on an order"),
		editing.trigger("The merchant changes a quantity in an unpacked order"),
		pending.trigger("An order's payment is pending again"),
		fraudCheck.trigger("An order's authorised payment is held for a fraud check"),
		voiding.trigger("An order's payment is voided"),
		cancellation("customer", true).trigger("An order is cancelled, and its stock returned"),
		fieldFilling.trigger("An order gets a value in a custom field"),
	}
}

func fireOrderCreated(t *platform.Trigger) error {
	drawn := nextBuyer(t.Shop)
	o := checkout(t.Shop, drawn)
	buyer, err := setOrder(t, o, drawn)
	if err != nil {
		return err
	}
	if meant := meantBuyer(t.Shop, drawn, buyer); meant != drawn {
		o.sendTo(meant)
		if buyer, err = setOrder(t, o, meant); err != nil {
			return err
		}
	}
	place(t.Shop, o, buyer)
	emitID(t.Shop, t.Event, o.ID)
	return nil
}

// meantBuyer works out whom a new order's overrides describe: the stored customer with that id or
// e-mail address, or else someone new, so that they never rename a customer drawn at random.
func meantBuyer(s *platform.Shop, drawn, described *customer) *customer {
	if described.ID == drawn.ID && described.Email == drawn.Email && described.Name == drawn.Name {
		return drawn
	}
	var known *customer
	if described.ID != drawn.ID {
		known = customers.Get(s, itoa(described.ID))
	} else if described.Email != drawn.Email {
		known = customerWithEmail(s, described.Email)
	}
	if known == nil {
		return newCustomer(s)
	}
	return known
}

// setOrder applies the overrides to an order as the API shows it, with the buyer inside, and
// returns the buyer as they leave it.
func setOrder(t *platform.Trigger, o *order, buyer *customer) (*customer, error) {
	o.Customer = buyer
	err := orders.Set(t, o)
	buyer, o.Customer = o.Customer, nil
	return buyer, err
}

// trigger makes the step an event. An order that has to be made for it first takes the earlier steps.
func (st step) trigger(summary string, earlier ...step) platform.Event {
	return platform.Event{Name: st.event, Kind: orders.Kind, Summary: summary, Fire: func(t *platform.Trigger) error {
		o, err := pickOrder(t, st.unfit, earlier...)
		if err != nil {
			return err
		}
		was := o.snapshot()
		if st.arbitrary && !t.Plain() {
			saving.take(t.Shop, o)
		} else {
			st.take(t.Shop, o)
		}
		buyer, err := setOrder(t, o, buyerOf(t.Shop, o))
		if err != nil {
			return err
		}
		if !t.Plain() {
			customers.Put(t.Shop, buyer)
			o.State.History = was.State.History // the step and its overrides are one change
			putOrder(t.Shop, o)
		}
		if st.event == editing.event {
			o.noteEdit(t.Shop, was)
			orders.Put(t.Shop, o)
		}
		st.emit(t.Shop, o)
		o.emitEffects(t.Shop, was)
		return nil
	}}
}

func pickOrder(t *platform.Trigger, unfit func(*order) string, earlier ...step) (*order, error) {
	return orders.Pick(t, unfit, func(s *platform.Shop) *order {
		o := sell(s, nextBuyer(s))
		for _, st := range earlier {
			st.take(s, o)
		}
		return o
	})
}
