package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// setTransaction applies the overrides to a transaction, and through it to its customer and subscription.
func (t *trigger) setTransaction(tr *transaction) error {
	if t.Plain() {
		return transactions.Set(t.Trigger, tr)
	}
	tr.refresh(t.Shop)
	cu, sub := tr.customer(t.Shop), tr.subscription(t.Shop)
	if err := transactions.Set(t.Trigger, tr); err != nil {
		return err
	}
	if tr.Gateway != oneclick && tr.Payment != nil && !t.sets("payment.payment_method") {
		tr.Payment.PaymentMethod = nil
	}
	if tr.Customer != nil && t.sets("customer") {
		if err := t.carryCustomer(cu, *tr.Customer); err != nil {
			return err
		}
		tr.Customer.ID = cu.ID
	}
	if tr.Transable != nil && t.sets("transable") {
		if err := t.carryTransable(sub, tr.Transable); err != nil {
			return err
		}
	}
	return overrideError(tr.check())
}

// carryTransable copies the overrides of transable to the subscription's own record.
func (t *trigger) carryTransable(sub *subscription, set *transable) error {
	if sub == nil || !sub.live() || set.ID != sub.ID {
		return api.Invalid("cannot set transable: it must remain the live subscription that the transaction pays for; to charge a subscription, give its id to %s or %s", paymentSucceeded, paymentFailed)
	}
	planID := sub.Plan.ID
	sub.Status, sub.period, sub.Plan.shortPlan, sub.stamps = set.Status, set.period, set.Plan, set.stamps
	if err := cmp.Or(t.carryPlan(planID, sub.Plan), overrideError(sub.check())); err != nil {
		return err
	}
	saveSubscription(t.Shop, sub)
	return nil
}

func (t *trigger) settle(tr *transaction) error {
	if err := t.setTransaction(tr); err != nil {
		return err
	}
	settle(t.Shop, t.Event, tr)
	return nil
}

func notWaiting(tr *transaction) string {
	if tr.Status != waiting {
		return "its status is " + tr.Status + ", not " + waiting
	}
	return ""
}

// firePayment concludes the waiting transaction that the id names, renews the subscription, or
// charges the card or the customer. Without an id it always makes a new transaction.
func firePayment(t *trigger, outcome string) error {
	id := cmp.Or(t.ID(), t.text("transable.id"))
	if id == "" {
		return t.chargeCustomer("", outcome)
	}
	if tr := transactions.Get(t.Shop, id); tr != nil {
		if why := notWaiting(tr); why != "" {
			return platform.Impossible("%s cannot happen to transaction %s: %s", t.Event, id, why)
		}
		tr.conclude(t.Shop, outcome, paymentMethod{})
		return t.settle(tr)
	}
	if sub := subscriptions.Get(t.Shop, id); sub != nil {
		return t.renew(sub, outcome)
	}
	if cd := cards.Get(t.Shop, id); cd != nil {
		return t.chargeCard(cd, outcome)
	}
	return t.chargeCustomer(id, outcome)
}

func (t *trigger) chargeCustomer(id, outcome string) error {
	cu, err := t.owner(id, somePayer)
	if err != nil {
		return err
	}
	if !t.asked.Get("transable").IsObject() {
		return t.chargeCard(t.defaultCard(cu), outcome)
	}
	p, err := t.plan("transable.plan")
	if err != nil {
		return err
	}
	return t.renew(quietly(t, func(s *platform.Shop) *subscription { return subscribe(s, cu, p) }), outcome)
}

// checkCard refuses a payment by the card that always declines.
func (t *trigger) checkCard(cd *card, outcome string) error {
	if outcome == successful && cd.declines() {
		return platform.Impossible("%s cannot happen: card %s ends in %s, so it always declines; trigger %s for customer %s first", t.Event, cd.ID, decliningDigits, cardCreated, cd.Customer)
	}
	return nil
}

func (t *trigger) chargeCard(cd *card, outcome string) error {
	if err := t.checkCard(cd, outcome); err != nil {
		return err
	}
	return t.settle(newCardCharge(t.Shop, customers.Get(t.Shop, cd.Customer), cd, inventCharge(t.Shop), outcome))
}

// unrenewable says why a subscription has no next charge, or returns "".
func (sub *subscription) unrenewable() string {
	switch {
	case !sub.live() || sub.Status == inactive:
		return "its status is " + sub.Status
	case sub.CancelAtPeriodEnd:
		return "it is cancelled at the end of this period"
	case sub.PeriodEnd.Year() >= lastYear || sub.End != nil && !sub.Billing.Unbilled && !sub.End.After(sub.PeriodEnd.Time):
		return "it is in its last cycle"
	case sub.owed() == 0:
		return "its plan is free"
	}
	return ""
}

// renew brings a subscription's next charge forward.
func (t *trigger) renew(sub *subscription, outcome string) error {
	sub.refresh(t.Shop)
	if why := sub.unrenewable(); why != "" {
		return platform.Impossible("%s cannot happen to subscription %s: %s", t.Event, sub.ID, why)
	}
	if err := t.checkCard(t.defaultCard(customers.Get(t.Shop, sub.Customer.ID)), outcome); err != nil {
		return err
	}
	r := startRenewal(t.Shop, sub, outcome)
	if err := t.setTransaction(r.charge); err != nil {
		return err
	}
	r.finish(t.Shop, t.Event)
	return nil
}

func fireRefunded(t *trigger) error {
	tr, err := transactions.Pick(t.Trigger, (*transaction).unrefundable, func(s *platform.Shop) *transaction { return someCardCharge(s, successful) })
	if err != nil {
		return err
	}
	tr.markRefunded(t.Shop)
	return t.settle(tr)
}

func fireResponseTimeout(t *trigger) error {
	tr, err := transactions.Pick(t.Trigger, notWaiting, func(s *platform.Shop) *transaction {
		abandoned := newTransaction(s, someCustomer(s), webpayPlus, inventCharge(s))
		abandoned.CreatedAt = at(s.Now.Add(-webpayPatience))
		return abandoned // stored once it has timed out, which saves setting its timer
	})
	if err != nil {
		return err
	}
	tr.conclude(t.Shop, timedOut, paymentMethod{})
	return t.settle(tr)
}
