package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listSubscriptions(c *call) (any, *problem) {
	return list(c, func(s *platform.Shop, q platform.Query[subscription]) platform.Page[subscription] {
		where := q.Filter
		q.Filter = func(sub *subscription) bool { return sub.live() && (where == nil || where(sub)) }
		q.Count = where != nil
		page := subscriptions.List(s, q)
		if !q.Count {
			page.Total = liveCount(s)
		}
		return page
	})
}

// findOpenPlan returns the plan that plan_id names, if it takes subscribers.
func findOpenPlan(c *call) (*plan, *problem) {
	pl, p := find(c, plans, "plan_id")
	if p == nil && pl.Status == inactive {
		p = unprocessable("plan_id", "plan is inactive", "plan %q is inactive, and takes no new subscriptions", pl.ID)
	}
	return pl, p
}

func findCustomerAndPlan(c *call) (*customer, *plan, *problem) {
	cu, noCustomer := find(c, customers, "customer_id")
	pl, noPlan := findOpenPlan(c)
	return cu, pl, cmp.Or(c.require("customer_id", "plan_id"), noCustomer, noPlan)
}

// assignSubscription takes the parameters that creating and updating have in common.
func (c *call) assignSubscription(sub *subscription) *problem {
	params := []string{"cycle_count", "tax_name", "tax_percent"}
	if c.text("prorate") != "" {
		params = append(params, "prorate")
	}
	if p := c.assign(sub, params...); p != nil {
		return p
	}
	sub.CycleCount = nilIfZero(sub.CycleCount)
	if p := sub.check(); p != nil {
		return p
	}
	if c.text("tax_percent") != "" {
		sub.TaxPercent = new(railsDecimal(sub.TaxPercent.Float()))
	}
	return nil
}

func createSubscription(c *call) (any, *problem) {
	cu, pl, p := findCustomerAndPlan(c)
	if p != nil {
		return nil, p
	}
	sub := newSubscription(c.Shop, cu, pl)
	if p := cmp.Or(c.assign(sub, "start"), c.assignSubscription(sub)); p != nil {
		return nil, p
	}
	if c.text("start") != "" && !sub.Start.After(c.Now) {
		return nil, invalid("start", "must lie in the future, and the platform time is %s", at(c.Now))
	}
	sub.CycleCount = cmp.Or(sub.CycleCount, pl.DefaultCycleCount)
	sub.layOut(c.Shop)
	if p := sub.check(); p != nil {
		return nil, p
	}
	if cu.DefaultPaymentMethod == nil && pl.pesos() > 0 && pl.TrialPeriodDays == 0 {
		return nil, unprocessable("customer_id", "customer has no default payment method",
			"inscribe a card first, through POST /customers/%s/cards/inscriptions or by triggering %s with that id", cu.ID, cardCreated)
	}
	first := sub.firstCharge(c.Shop, sub.outcome(c.Shop))
	if first != nil && first.Status != successful {
		first.Transable = nil
		settle(c.Shop, paymentFailed, first)
		return nil, declined(first)
	}
	addSubscription(c.Shop, sub, first)
	if first != nil {
		announce(c.Shop, paymentSucceeded, first.ID, first, nil)
	}
	return sub.show(c.Shop), nil
}

// findLive returns the subscription that the path names, if it can still change.
func findLive(c *call) (*subscription, *problem) {
	sub, p := find(c, subscriptions, "id")
	if p == nil && !sub.live() {
		p = unprocessable("", "subscription is "+sub.Status, "%s, which is final; create a new subscription", sub.over())
	}
	return sub, p
}

func updateSubscription(c *call) (any, *problem) {
	sub, p := findLive(c)
	if p != nil {
		return nil, p
	}
	previous, cycles := sub.show(c.Shop), values.Deref(sub.CycleCount)
	if p := c.assignSubscription(sub); p != nil {
		return nil, p
	}
	if id := c.text("plan_id"); id != "" && id != sub.Plan.ID {
		pl, p := findOpenPlan(c)
		if p != nil {
			return nil, p
		}
		sub.switchPlan(c.Shop, pl)
	}
	if values.Deref(sub.CycleCount) != cycles {
		if sub.setEnd(); sub.End != nil && !sub.End.After(c.Now) {
			return nil, unprocessable("cycle_count", "cycle_count has already been reached", "that many cycles ended at %s; cancel the subscription instead", sub.End)
		}
	}
	if p := sub.check(); p != nil {
		return nil, p
	}
	c.commitSubscription(sub, previous)
	return sub.show(c.Shop), nil
}

func (c *call) commitSubscription(sub *subscription, previous any) {
	if !unchanged(c.Shop, sub, previous) {
		sub.touch(c.Shop)
		changeSubscription(c.Shop, sub, previous)
	}
}

func cancelSubscription(c *call) (any, *problem) {
	var when struct {
		AtPeriodEnd *bool `json:"cancel_at_period_end"`
	}
	sub, p := findLive(c)
	if p = cmp.Or(p, c.assign(&when, "cancel_at_period_end")); p != nil {
		return nil, p
	}
	previous := sub.show(c.Shop)
	// In any other status there is no paid period to run out.
	sub.CancelAtPeriodEnd = *cmp.Or(when.AtPeriodEnd, new(true)) && (sub.Status == active || sub.Status == trialing)
	if sub.CancelAtPeriodEnd {
		c.commitSubscription(sub, previous)
	} else {
		sub.stop(c.Shop, canceled)
		removeSubscription(c.Shop, sub)
	}
	return sub.show(c.Shop), nil
}

// subscriptionRequest belongs to an undocumented route, of whose reply only the id is known.
type subscriptionRequest struct {
	ID         string `json:"id"`
	CustomerID string `json:"customer_id"`
	PlanID     string `json:"plan_id"`
	stamps
}

var subscriptionRequests = platform.Table[subscriptionRequest]{Kind: "subscription_request", ID: func(r *subscriptionRequest) string { return r.ID }}

func createSubscriptionRequest(c *call) (any, *problem) {
	cu, pl, p := findCustomerAndPlan(c)
	if p != nil {
		return nil, p
	}
	request := &subscriptionRequest{newID(c.Shop, "sbr_"), cu.ID, pl.ID, newStamps(c.Shop)}
	subscriptionRequests.Put(c.Shop, request)
	c.hint = "this route is undocumented: the request is stored, and nothing follows from it"
	return request, nil
}
