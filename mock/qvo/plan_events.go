package qvo

import (
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

var _ platform.Settler[plan] = (*plan)(nil)

// Settle implements [platform.Settler]. A new plan's invented price and id follow its currency and name.
func (p *plan) Settle(s *platform.Shop, before *plan, given platform.Given) error {
	if plans.Get(s, before.ID) != nil {
		return p.check()
	}
	if p.Currency == uf {
		platform.Derive(given, "price", &p.Price, before.priceInUF())
	}
	if id := fake.Slug(p.Name); id != "" && len(id) <= maxPlanID && plans.Get(s, id) == nil {
		platform.Derive(given, "id", &p.ID, id)
	}
	return p.check()
}

func firePlanCreated(t *platform.Trigger) error {
	p := inventPlan(t.Shop)
	if t.ID() != "" {
		p.ID = "" // so that the user's id counts as given, even if it is the invented one
	}
	return setAndSave(t, plans, p, nil)
}

func firePlanUpdated(t *platform.Trigger) error {
	p, err := plans.Pick(t, nil, unusedPlan)
	if err != nil {
		return err
	}
	previous := p.show(t.Shop)
	p.touch(t.Shop)
	if t.Plain() {
		const suffix = " Plus"
		name, had := strings.CutSuffix(p.Name, suffix)
		p.Name += suffix
		if had && strings.TrimSpace(name) != "" {
			p.Name = name
		}
	}
	return setAndSave(t, plans, p, previous)
}

func firePlanDeleted(t *platform.Trigger) error {
	return fireDeleted(t, plans, func(p *plan) string { return p.inUse(t.Shop) }, unusedPlan, removePlan)
}
