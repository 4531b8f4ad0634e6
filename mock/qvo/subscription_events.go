package qvo

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

var _ platform.Settler[subscription] = (*subscription)(nil)

// Settle implements [platform.Settler]. The overrides reach the customer and the plan too.
func (sub *subscription) Settle(s *platform.Shop, before *subscription, given platform.Given) error {
	if !sameJSON(s, sub.Customer, before.Customer) {
		cu := customers.Get(s, before.Customer.ID)
		if err := copyToCustomer(s, cu, payer{shortCustomer: sub.Customer, Phone: cu.Phone}); err != nil {
			return err
		}
		sub.Customer = cu.short()
	}
	if err := copyToPlan(s, before.Plan.ID, sub.Plan); err != nil {
		return err
	}
	if err := sub.check(); err != nil { // the dates can be worked out only from sound values
		return err
	}
	if subscriptions.Get(s, before.ID) == nil {
		usual := *sub
		usual.layOut(s)
		sub.Billing = usual.Billing
		platform.Derive(given, "status", &sub.Status, usual.Status)
		platform.Derive(given, "current_period_start", &sub.PeriodStart, usual.PeriodStart)
		platform.Derive(given, "current_period_end", &sub.PeriodEnd, usual.PeriodEnd)
		platform.Derive(given, "end", &sub.End, usual.End)
	} else if given("cycle_count") && !given("end") {
		sub.setEnd()
	}
	return sub.check()
}

// fireSubscriptionCreated lets the first payment succeed whatever the card, so that a customer
// with a declining one can have a subscription whose renewal fails.
func fireSubscriptionCreated(t *platform.Trigger) error {
	cu, err := chooseOwner(t, ownerID(t, subscriptionPrefix), someCustomer)
	if err != nil {
		return err
	}
	p, err := choosePlan(t, "plan")
	if err != nil {
		return err
	}
	chooseCard(t, cu)
	sub := newSubscription(t.Shop, cu, p)
	sub.layOut(t.Shop)
	if err := setOwned(t, subscriptions, subscriptionPrefix, sub); err != nil {
		return err
	}
	addSubscription(t.Shop, sub, sub.firstCharge(t.Shop, successful))
	return nil
}

func fireSubscriptionUpdated(t *platform.Trigger) error {
	sub, err := subscriptions.Pick(t, (*subscription).over, someSubscription)
	if err != nil {
		return err
	}
	previous := sub.show(t.Shop)
	sub.touch(t.Shop)
	switch planID := t.Asked().Get("plan.id"); {
	case planID.Exists() && askedID(planID) != sub.Plan.ID:
		p, err := choosePlan(t, "plan")
		if err != nil {
			return err
		}
		sub.switchPlan(t.Shop, p)
	case t.Plain() && sub.TaxPercent == nil:
		sub.tax = tax{new("IVA"), new(values.Decimal("19.0"))}
	case t.Plain():
		sub.tax = tax{}
	}
	if err := subscriptions.Set(t, sub); err != nil {
		return err
	}
	changeSubscription(t.Shop, sub, previous)
	return nil
}

func fireSubscriptionDeleted(t *platform.Trigger) error {
	sub, err := subscriptions.Pick(t, (*subscription).over, someSubscription)
	if err != nil {
		return err
	}
	sub.stop(t.Shop, canceled)
	if err := subscriptions.Set(t, sub); err != nil {
		return err
	}
	removeSubscription(t.Shop, sub)
	return nil
}
