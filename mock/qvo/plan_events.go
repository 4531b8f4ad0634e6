package qvo

import (
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
)

func (t *trigger) setPlan(p *plan) error {
	if err := plans.Set(t.Trigger, p); err != nil {
		return err
	}
	return overrideError(p.check())
}

func firePlanCreated(t *trigger) error {
	p := inventPlanIn(t.Shop, t.text("currency"))
	if id := fake.Slug(t.text("name")); id != "" && len(id) <= maxPlanID && plans.Get(t.Shop, id) == nil {
		p.ID = id // an invented id would tell of another name
	}
	if err := t.setPlan(p); err != nil {
		return err
	}
	addPlan(t.Shop, p)
	return nil
}

func firePlanUpdated(t *trigger) error {
	p, err := plans.Pick(t.Trigger, nil, unusedPlan)
	if err != nil {
		return err
	}
	previous := p.show(t.Shop)
	if p.touch(t.Shop); t.Plain() {
		const suffix = " Plus"
		name, had := strings.CutSuffix(p.Name, suffix)
		if p.Name += suffix; had && strings.TrimSpace(name) != "" {
			p.Name = name
		}
	}
	if err := t.setPlan(p); err != nil {
		return err
	}
	changePlan(t.Shop, p, previous)
	return nil
}

func firePlanDeleted(t *trigger) error {
	p, err := plans.Pick(t.Trigger, func(p *plan) string { return p.inUse(t.Shop) }, unusedPlan)
	if err == nil {
		err = t.setPlan(p)
	}
	if err == nil {
		removePlan(t.Shop, p)
	}
	return err
}
