package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// fireTransaction applies the overrides to a transaction that has its outcome, and books and emits it.
func fireTransaction(t *platform.Trigger, tr *transaction) error {
	tr.refresh(t.Shop)
	if err := transactions.Set(t, tr); err != nil {
		return err
	}
	bookAndEmit(t.Shop, t.Event, tr)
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
func firePayment(t *platform.Trigger) error {
	outcome := successful
	if t.Event == paymentFailed {
		outcome = rejected
	}
	id := cmp.Or(t.ID(), askedID(t.Asked().Get("transable.id")))
	if tr := transactions.Get(t.Shop, id); tr != nil {
		if why := notWaiting(tr); why != "" {
			return platform.Impossible("%s cannot happen to transaction %s: %s", t.Event, id, why)
		}
		tr.conclude(t.Shop, outcome, paymentMethod{})
		return fireTransaction(t, tr)
	}
	if sub := subscriptions.Get(t.Shop, id); sub != nil {
		return fireRenewal(t, sub, outcome)
	}
	if cd := cards.Get(t.Shop, id); cd != nil {
		return fireCardCharge(t, cd, outcome)
	}
	return fireCustomerCharge(t, id, outcome)
}

func fireCustomerCharge(t *platform.Trigger, id, outcome string) error {
	cu, err := chooseOwner(t, id, somePayer)
	if err != nil {
		return err
	}
	if !t.Asked().Get("transable").IsObject() {
		return fireCardCharge(t, chooseCard(t, cu), outcome)
	}
	p, err := choosePlan(t, "transable.plan")
	if err != nil {
		return err
	}
	return fireRenewal(t, quietly(t, func(s *platform.Shop) *subscription { return subscribe(s, cu, p) }), outcome)
}

// checkCard refuses a payment by the card that always declines.
func checkCard(t *platform.Trigger, cd *card, outcome string) error {
	if outcome == successful && cd.declines() {
		const advice = "%s cannot happen: card %s ends in %s, so it always declines; trigger %s for customer %s first"
		return platform.Impossible(advice, t.Event, cd.ID, decliningDigits, cardCreated, cd.Customer)
	}
	return nil
}

func fireCardCharge(t *platform.Trigger, cd *card, outcome string) error {
	if err := checkCard(t, cd, outcome); err != nil {
		return err
	}
	return fireTransaction(t, newCardCharge(t.Shop, customers.Get(t.Shop, cd.Customer), cd, inventCharge(t.Shop), outcome))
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
	case sub.owed() <= 0:
		return "its plan is free"
	}
	return ""
}

// fireRenewal brings a subscription's next charge forward.
func fireRenewal(t *platform.Trigger, sub *subscription, outcome string) error {
	sub.refresh(t.Shop)
	if why := sub.unrenewable(); why != "" {
		return platform.Impossible("%s cannot happen to subscription %s: %s", t.Event, sub.ID, why)
	}
	if err := checkCard(t, chooseCard(t, customers.Get(t.Shop, sub.Customer.ID)), outcome); err != nil {
		return err
	}
	r := startRenewal(t.Shop, sub, outcome)
	r.charge.refresh(t.Shop)
	if err := transactions.Set(t, r.charge); err != nil {
		return err
	}
	r.finish(t.Shop, t.Event)
	return nil
}

func fireRefunded(t *platform.Trigger) error {
	tr, err := transactions.Pick(t, (*transaction).unrefundable, func(s *platform.Shop) *transaction { return someCardCharge(s, successful) })
	if err != nil {
		return err
	}
	tr.markRefunded(t.Shop)
	return fireTransaction(t, tr)
}

func fireResponseTimeout(t *platform.Trigger) error {
	tr, err := transactions.Pick(t, notWaiting, func(s *platform.Shop) *transaction {
		abandoned := newTransaction(s, someCustomer(s), webpayPlus, inventCharge(s))
		abandoned.CreatedAt = at(s.Now.Add(-webpayPatience))
		return abandoned // stored once it has timed out, which saves setting its timer
	})
	if err != nil {
		return err
	}
	tr.conclude(t.Shop, timedOut, paymentMethod{})
	return fireTransaction(t, tr)
}
