package qvo

import (
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func (t *trigger) setCustomer(cu *customer) error {
	cu.refresh(t.Shop)
	if err := customers.Set(t.Trigger, cu); err != nil || t.Plain() {
		return err
	}
	if err := t.carryDefaultCard(cu); err != nil {
		return err
	}
	return overrideError(cu.check(t.Shop))
}

// carryDefaultCard copies the overrides of default_payment_method to the card's own record,
// which it creates for a customer who has none.
func (t *trigger) carryDefaultCard(cu *customer) error {
	const path = "default_payment_method"
	if !t.sets(path) || cu.DefaultPaymentMethod == nil {
		return nil
	}
	cd := cu.defaultCard(t.Shop)
	if cd == nil && t.sets(path+".id") {
		return api.Invalid("cannot set %s.id: customer %s has no card %.80q", path, cu.ID, cu.DefaultPaymentMethod.ID)
	}
	if cd == nil {
		cd = inventCard(t.Shop, cu)
	}
	if wrong := platform.Assign(&cd.shortCard, t.asked.Get(path)); wrong != nil {
		return api.Invalid("cannot set %s: %v", path, wrong)
	}
	cards.Put(t.Shop, cd)
	cu.setDefault(cd)
	return overrideError(cd.check())
}

func fireCustomerCreated(t *trigger) error {
	cu := inventCustomer(t.Shop)
	if err := t.setCustomer(cu); err != nil {
		return err
	}
	addCustomer(t.Shop, cu)
	return nil
}

func fireCustomerUpdated(t *trigger) error {
	cu, err := customers.Pick(t.Trigger, nil, someCustomer)
	if err != nil {
		return err
	}
	previous := cu.show(t.Shop)
	if cu.touch(t.Shop); t.Plain() {
		cu.Phone = new(t.Fake.Person(fake.Chile).Phone)
	}
	if err := t.setCustomer(cu); err != nil {
		return err
	}
	changeCustomer(t.Shop, cu, previous)
	return nil
}

func fireCustomerDeleted(t *trigger) error {
	cu, err := customers.Pick(t.Trigger, nil, someCustomer)
	if err == nil {
		err = t.setCustomer(cu)
	}
	if err == nil {
		removeCustomer(t.Shop, cu)
	}
	return err
}

// fireCardCreated makes the card the default, so that one trigger can give a subscriber a card that declines.
func fireCardCreated(t *trigger) error {
	cu, err := t.owner(t.ownerID(cardPrefix), func(s *platform.Shop) *customer {
		if recent := customers.Any(s); recent != nil && recent.DefaultPaymentMethod == nil {
			return recent
		}
		return someCustomer(s)
	})
	if err != nil {
		return err
	}
	cd := inventCard(t.Shop, cu)
	if err := setOwned(t, cards, cardPrefix, cd); err != nil {
		return err
	}
	makeDefault(t.Shop, cu, addCard(t.Shop, cd))
	return overrideError(cd.check())
}

func fireCardDeleted(t *trigger) error {
	cd, err := cards.Pick(t.Trigger, nil, func(s *platform.Shop) *card { return someCard(s, someCustomer(s)) })
	if err == nil {
		err = cards.Set(t.Trigger, cd)
	}
	if err != nil {
		return err
	}
	removeCard(t.Shop, cd)
	return overrideError(cd.check())
}
