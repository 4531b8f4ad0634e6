package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/values"
)

// setSubscription applies the overrides to a subscription, and through it to its customer and plan.
func (t *trigger) setSubscription(sub *subscription) error {
	cu, planID := customers.Get(t.Shop, sub.Customer.ID), sub.Plan.ID
	if err := setOwned(t, subscriptions, subscriptionPrefix, sub); err != nil {
		return err
	}
	if err := cmp.Or(t.carryCustomer(cu, payer{sub.Customer, cu.Phone}), t.carryPlan(planID, sub.Plan), overrideError(sub.check())); err != nil {
		return err
	}
	if sub.Customer = cu.short(); t.sets("cycle_count") && !t.sets("end") {
		sub.setEnd()
	}
	return overrideError(sub.check())
}

// fireSubscriptionCreated lets the first payment succeed whatever the card, so that a customer
// with a declining one can have a subscription whose renewal fails.
func fireSubscriptionCreated(t *trigger) error {
	cu, err := t.owner(t.ownerID(subscriptionPrefix), someCustomer)
	if err != nil {
		return err
	}
	p, err := t.plan("plan")
	if err != nil {
		return err
	}
	t.defaultCard(cu)
	sub := newSubscription(t.Shop, cu, p)
	// The overrides go on twice: for the dates and status to follow from them, then to win over what followed.
	for range 2 {
		sub.layOut(t.Shop)
		if err := t.setSubscription(sub); err != nil {
			return err
		}
	}
	addSubscription(t.Shop, sub, sub.firstCharge(t.Shop, successful))
	return nil
}

func fireSubscriptionUpdated(t *trigger) error {
	sub, err := subscriptions.Pick(t.Trigger, (*subscription).over, someSubscription)
	if err != nil {
		return err
	}
	previous := sub.show(t.Shop)
	sub.touch(t.Shop)
	switch {
	case t.sets("plan.id") && t.text("plan.id") != sub.Plan.ID:
		p, err := t.plan("plan")
		if err != nil {
			return err
		}
		sub.switchPlan(t.Shop, p)
	case t.Plain() && sub.TaxPercent == nil:
		sub.tax = tax{new("IVA"), new(values.Decimal("19.0"))}
	case t.Plain():
		sub.tax = tax{}
	}
	if err := t.setSubscription(sub); err != nil {
		return err
	}
	changeSubscription(t.Shop, sub, previous)
	return nil
}

func fireSubscriptionDeleted(t *trigger) error {
	sub, err := subscriptions.Pick(t.Trigger, (*subscription).over, someSubscription)
	if err != nil {
		return err
	}
	sub.stop(t.Shop, canceled)
	if err := t.setSubscription(sub); err != nil {
		return err
	}
	removeSubscription(t.Shop, sub)
	return nil
}
