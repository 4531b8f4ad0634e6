package qvo

import (
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

var _ platform.Settler[customer] = (*customer)(nil)

// Settle implements [platform.Settler].
func (cu *customer) Settle(s *platform.Shop, _ *customer, given platform.Given) error {
	const path = "default_payment_method"
	if cu.DefaultPaymentMethod != nil && anyGiven[shortCard](given, path) {
		if err := cu.copyToDefaultCard(s, given.Under(path)); err != nil {
			return problem.Under(err, path)
		}
	}
	return cu.check(s)
}

// copyToDefaultCard copies the overrides of the embedded card to its own record, which it creates for a customer who has none.
func (cu *customer) copyToDefaultCard(s *platform.Shop, given platform.Given) error {
	set, cd := cu.DefaultPaymentMethod, cu.defaultCard(s)
	if cd == nil && given("id") {
		return problem.New(problem.UnknownID, "id", "is unknown: customer %s has no card %.80q", cu.ID, set.ID)
	}
	if cd == nil {
		cd = inventCard(s, cu)
	}
	set.ID = cd.ID
	platform.Derive(given, "last_4_digits", &set.Last4Digits, cd.Last4Digits)
	platform.Derive(given, "card_type", &set.CardType, cd.CardType)
	platform.Derive(given, "payment_type", &set.PaymentType, cd.PaymentType)
	platform.Derive(given, "failure_count", &set.FailureCount, cd.FailureCount)
	cd.shortCard = *set
	cards.Put(s, cd)
	return cd.check()
}

func fireCustomerCreated(t *platform.Trigger) error {
	return setAndSave(t, customers, inventCustomer(t.Shop), nil)
}

func fireCustomerUpdated(t *platform.Trigger) error {
	cu, err := customers.Pick(t, nil, someCustomer)
	if err != nil {
		return err
	}
	previous := cu.show(t.Shop)
	cu.touch(t.Shop)
	if t.Plain() {
		cu.Phone = new(t.Fake.Person(fake.Chile).Phone)
	}
	return setAndSave(t, customers, cu, previous)
}

func fireCustomerDeleted(t *platform.Trigger) error {
	return fireDeleted(t, customers, nil, someCustomer, removeCustomer)
}
