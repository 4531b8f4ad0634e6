package qvo

import (
	"cmp"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// railsDecimal spells a number as QVO returns it: "15000.0".
func railsDecimal(f float64) values.Decimal { return values.Decimal(values.Float(f)) }

// nilIfZero is for counts, where a client that sends every field writes 0 for "none".
func nilIfZero(count *int) *int {
	if values.Deref(count) == 0 {
		return nil
	}
	return count
}

func createPlan(c *call) (any, error) {
	if err := c.require("id", "name", "price", "currency"); err != nil {
		return nil, err
	}
	p := newPlan(c.Shop)
	defaults := p.terms
	if err := c.in.AssignExcept(p, "status", "created_at", "updated_at"); err != nil {
		return nil, err
	}
	p.Interval, p.DefaultCycleCount = cmp.Or(p.Interval, defaults.Interval), nilIfZero(p.DefaultCycleCount)
	if !c.in.Given("interval_count") {
		p.IntervalCount = defaults.IntervalCount
	}
	switch err := p.check(); {
	case err != nil:
		return nil, err
	case p.Currency == pesos && strings.Contains(string(p.Price), "."):
		return nil, problem.New(problem.Invalid, "price", "in CLP is written without a fraction, such as 19000, not %.40s", p.Price)
	case plans.Get(c.Shop, p.ID) != nil:
		return nil, problem.New(problem.Taken, "id", "is taken: there is a plan %q already; choose another id, or delete that plan", p.ID)
	}
	p.Price = railsDecimal(p.Price.Float())
	return save(c.Shop, plans, planCreated, p, nil), nil
}

func updatePlan(c *call, p *plan) (any, error) {
	previous, name := p.show(c.Shop), p.Name
	plans.Any.Wrote(c.Shop, p, "", c.in)
	if err := c.in.Assign(p, "name"); err != nil {
		return nil, err
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	if p.Name == name {
		return previous, nil
	}
	p.touch(c.Shop)
	return save(c.Shop, plans, planUpdated, p, previous), nil
}

func deletePlan(c *call, p *plan) (any, error) {
	if why := p.inUse(c.Shop); why != "" {
		return nil, impossible("", "plan has active subscriptions", "%s; cancel them with cancel_at_period_end=false first", why)
	}
	removePlan(c.Shop, p)
	return nil, nil
}
