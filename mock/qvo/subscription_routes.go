package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listSubscriptions(c *call) (any, error) {
	return list(c, subscriptions.Any, func(q records.Query) records.Page {
		q.Where = append(q.Where, isLive.Is(records.Equal, true))
		return subscriptions.Any.List(c.Shop, q)
	})
}

// findOpenPlan returns the plan that plan_id names, if it takes subscribers.
func findOpenPlan(c *call) (*plan, error) {
	p := plans.Get(c.Shop, c.text("plan_id"))
	switch {
	case p == nil:
		return nil, c.notFound(plans.Kind, "plan_id", c.text("plan_id"))
	case p.Status == inactive:
		return nil, impossible("plan_id", "plan is inactive", "%q names an inactive plan, which takes no new subscriptions", p.ID)
	}
	return p, nil
}

func findCustomerAndPlan(c *call) (*customer, *plan, error) {
	if err := c.require("customer_id", "plan_id"); err != nil {
		return nil, nil, err
	}
	cu := customers.Get(c.Shop, c.text("customer_id"))
	if cu == nil {
		return nil, nil, c.notFound(customers.Kind, "customer_id", c.text("customer_id"))
	}
	p, err := findOpenPlan(c)
	return cu, p, err
}

// assignSubscription takes the parameters that creating and updating have in common.
func (c *call) assignSubscription(sub *subscription) error {
	params := []string{"cycle_count", "tax_name", "tax_percent"}
	if c.text("prorate") != "" {
		params = append(params, "prorate")
	}
	if err := c.in.Assign(sub, params...); err != nil {
		return err
	}
	sub.CycleCount = nilIfZero(sub.CycleCount)
	if err := sub.check(); err != nil {
		return err
	}
	if c.in.Given("tax_percent") {
		sub.TaxPercent = new(railsDecimal(sub.TaxPercent.Float()))
	}
	return nil
}

func createSubscription(c *call) (any, error) {
	cu, p, err := findCustomerAndPlan(c)
	if err != nil {
		return nil, err
	}
	sub := newSubscription(c.Shop, cu, p)
	if err := c.in.Assign(sub, "start"); err != nil {
		return nil, err
	}
	if err := c.assignSubscription(sub); err != nil {
		return nil, err
	}
	if c.in.Given("start") && !sub.Start.After(c.Now) {
		return nil, problem.New(problem.Invalid, "start", "must lie in the future, and the platform time is %s", at(c.Now))
	}
	sub.CycleCount = cmp.Or(sub.CycleCount, p.DefaultCycleCount)
	sub.layOut(c.Shop)
	if err := sub.check(); err != nil {
		return nil, err
	}
	if cu.DefaultPaymentMethod == nil && p.pesos() > 0 && p.TrialPeriodDays == 0 {
		return nil, impossible("customer_id", "customer has no default payment method",
			"has no card; inscribe one through POST /customers/%s/cards/inscriptions or by triggering %s with that id", cu.ID, cardCreated)
	}
	first := sub.firstCharge(c.Shop, sub.outcome(c.Shop))
	if first != nil && first.Status != successful {
		first.Transable = nil
		bookAndEmit(c.Shop, paymentFailed, first)
		return nil, declined(first)
	}
	addSubscription(c.Shop, sub, first)
	if first != nil {
		emit(c.Shop, paymentSucceeded, first.ID, first, nil)
	}
	return sub, nil
}

// byLiveID hands a handler the subscription that the path names, if it can still change.
func byLiveID(handle func(*call, *subscription) (any, error)) handler {
	return byID(subscriptions, func(c *call, sub *subscription) (any, error) {
		if !sub.live() {
			return nil, impossible("", "subscription is "+sub.Status, "%s, which is final; create a new subscription", sub.over())
		}
		return handle(c, sub)
	})
}

func updateSubscription(c *call, sub *subscription) (any, error) {
	previous, cycles := sub.show(c.Shop), values.Deref(sub.CycleCount)
	subscriptions.Any.Wrote(c.Shop, sub, "", c.in)
	if err := c.assignSubscription(sub); err != nil {
		return nil, err
	}
	if id := c.text("plan_id"); id != "" && id != sub.Plan.ID {
		p, err := findOpenPlan(c)
		if err != nil {
			return nil, err
		}
		sub.switchPlan(c.Shop, p)
	}
	if values.Deref(sub.CycleCount) != cycles {
		sub.setEnd()
		if sub.End != nil && !sub.End.After(c.Now) {
			const advice = "was reached at %s; cancel the subscription instead"
			return nil, impossible("cycle_count", "cycle_count has already been reached", advice, sub.End)
		}
	}
	if err := sub.check(); err != nil {
		return nil, err
	}
	c.commitSubscription(sub, previous)
	return sub, nil
}

func (c *call) commitSubscription(sub *subscription, previous any) {
	if !sameJSON(c.Shop, sub.show(c.Shop), previous) {
		sub.touch(c.Shop)
		changeSubscription(c.Shop, sub, previous)
	}
}

func cancelSubscription(c *call, sub *subscription) (any, error) {
	var atPeriodEnd *bool
	if err := c.in.Get("cancel_at_period_end").Assign(&atPeriodEnd); err != nil {
		return nil, problem.Under(err, "cancel_at_period_end")
	}
	previous := sub.show(c.Shop)
	// In any other status there is no paid period to run out.
	sub.CancelAtPeriodEnd = *cmp.Or(atPeriodEnd, new(true)) && (sub.Status == active || sub.Status == trialing)
	if sub.CancelAtPeriodEnd {
		c.commitSubscription(sub, previous)
	} else {
		sub.stop(c.Shop, canceled)
		removeSubscription(c.Shop, sub)
	}
	return sub, nil
}
