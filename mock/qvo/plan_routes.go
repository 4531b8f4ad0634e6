package qvo

import (
	"cmp"
	"strings"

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

func createPlan(c *call) (any, *problem) {
	pl := newPlan(c.Shop)
	defaults := pl.terms
	if p := cmp.Or(
		c.require("id", "name", "price", "currency"),
		c.assign(pl, "id", "name", "price", "currency", "interval", "interval_count", "trial_period_days", "default_cycle_count"),
	); p != nil {
		return nil, p
	}
	pl.Interval, pl.DefaultCycleCount = cmp.Or(pl.Interval, defaults.Interval), nilIfZero(pl.DefaultCycleCount)
	if c.text("interval_count") == "" {
		pl.IntervalCount = defaults.IntervalCount
	}
	switch p := pl.check(); {
	case p != nil:
		return nil, p
	case pl.Currency == pesos && strings.Contains(string(pl.Price), "."):
		return nil, invalid("price", "in CLP is written without a fraction, such as 19000, not %.40s", pl.Price)
	case plans.Get(c.Shop, pl.ID) != nil:
		return nil, unprocessable("id", "id has already been taken", "there is a plan %q already; choose another id, or delete that plan", pl.ID)
	}
	pl.Price = railsDecimal(pl.Price.Float())
	return addPlan(c.Shop, pl).show(c.Shop), nil
}

func updatePlan(c *call) (any, *problem) {
	pl, p := find(c, plans, "id")
	if p != nil {
		return nil, p
	}
	previous, name := pl.show(c.Shop), pl.Name
	if p := c.assign(pl, "name"); p != nil {
		return nil, p
	}
	if p := pl.check(); p != nil {
		return nil, p
	}
	if pl.Name == name {
		c.hint = "nothing changed: only a plan's name can"
		return previous, nil
	}
	pl.touch(c.Shop)
	changePlan(c.Shop, pl, previous)
	return pl.show(c.Shop), nil
}

func deletePlan(c *call) (any, *problem) {
	pl, p := find(c, plans, "id")
	if p != nil {
		return nil, p
	}
	if why := pl.inUse(c.Shop); why != "" {
		return nil, unprocessable("", "plan has active subscriptions", "%s; cancel them with cancel_at_period_end=false first", why)
	}
	removePlan(c.Shop, pl)
	return nil, nil
}
