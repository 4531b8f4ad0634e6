package qvo

import (
	"math"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	billingTimer = "billing"

	renewalRetries = 3
	retryGap       = day
)

// billing is what a subscription remembers between charges.
type billing struct {
	FirstCharge timestamp `json:"first_charge"` // cycle_count counts from here
	// The current period ends Cycles cycles after Anchor. Counting from one time, and not from
	// each period's end, lets the 31st come back after February.
	Anchor timestamp `json:"anchor"`
	Cycles int       `json:"cycles"`
	// Unbilled means that the next charge pays for the current period, not for the one after.
	Unbilled bool      `json:"unbilled"`
	Failures int       `json:"failures"` // in a row
	RetryAt  timestamp `json:"retry_at,omitzero"`
	// LoadedAt is when a saved subscription came in. What was due before then never runs by itself.
	LoadedAt timestamp `json:"loaded_at,omitzero"`
}

// layOut derives the status, first period and end of a subscription that has not begun.
func (sub *subscription) layOut(s *platform.Shop) {
	trial, later := values.Deref(plans.Get(s, sub.Plan.ID)).TrialPeriodDays, sub.Start.After(s.Now)
	first := at(sub.Start.AddDate(0, 0, trial))
	sub.Billing = billing{FirstCharge: first, Anchor: first}
	sub.Status, sub.period = active, period{sub.Start, sub.Plan.after(sub.Start, 1)}
	switch {
	case trial > 0:
		sub.Status, sub.PeriodEnd = trialing, first
	case later:
		sub.Billing.Unbilled = true
	default:
		sub.Billing.Cycles = 1
	}
	if later {
		sub.Status = inactive
	}
	sub.setEnd()
}

// setEnd makes the end follow cycle_count.
func (sub *subscription) setEnd() {
	sub.End = nil
	if sub.CycleCount != nil {
		sub.End = new(sub.Plan.after(sub.Billing.FirstCharge, *sub.CycleCount))
	}
}

// switchPlan moves a subscription to another plan. With proration, the difference in price for the
// days left becomes debt or credits.
func (sub *subscription) switchPlan(s *platform.Shop, to *plan) {
	from := sub.Plan
	sub.Plan = to.terms
	if sub.Status == inactive {
		sub.layOut(s)
	}
	if sub.Status != active || !sub.Prorate {
		return
	}
	perDay := func(t terms) float64 { return t.pesos() / days(sub.PeriodStart.Time, t.after(sub.PeriodStart, 1).Time) }
	left := max(min(days(s.Now, sub.PeriodEnd.Time), days(sub.PeriodStart.Time, sub.PeriodEnd.Time)), 0)
	if difference := int64(math.Round((perDay(to.terms) - perDay(from)) * left)); difference > 0 {
		sub.Debt = min(sub.Debt+difference, maxAmount)
	} else {
		addCredits(s, sub.Customer.ID, -difference)
	}
}

// days counts a day that has begun as a whole one.
func days(from, to time.Time) float64 {
	return math.Ceil(float64(to.Unix()-from.Unix()) / day.Seconds())
}

// owed returns the next charge before credits: the price and the debt, with tax on both.
func (sub *subscription) owed() int64 {
	return int64(math.Round((sub.Plan.pesos() + float64(sub.Debt)) * (100 + values.Deref(sub.TaxPercent).Float()) / 100))
}

// outcome returns how the next charge would go.
func (sub *subscription) outcome(s *platform.Shop) string {
	cu := customers.Get(s, sub.Customer.ID)
	if cu.Credits >= sub.owed() {
		return successful
	}
	return outcomeOf(cu.defaultCard(s))
}

// bill returns the charge of what is owed to the default card, not yet booked.
func (sub *subscription) bill(s *platform.Shop, outcome string) *transaction {
	cu := customers.Get(s, sub.Customer.ID)
	credits := min(cu.Credits, sub.owed())
	tr := newCardCharge(s, cu, cu.defaultCard(s), charge{sub.owed() - credits, new("Suscripción a " + sub.Plan.Name)}, outcome)
	if tr.Transable = sub.transable(); outcome == successful {
		tr.Credits = credits
	}
	return tr
}

// firstCharge returns the charge that opens a subscription, or nil if it begins without one.
func (sub *subscription) firstCharge(s *platform.Shop, outcome string) *transaction {
	if sub.Status != active || sub.owed() <= 0 {
		return nil
	}
	return sub.bill(s, outcome)
}

// renewal is an attempt to move a subscription into its next period. Nothing is stored or
// emitted until finish, so that a trigger can apply its overrides to the charge.
type renewal struct {
	sub      *subscription
	previous any
	charge   *transaction // nil if nothing was owed
}

func startRenewal(s *platform.Shop, sub *subscription, outcome string) renewal {
	r := renewal{sub: sub, previous: sub.show(s)}
	if sub.owed() > 0 {
		r.charge = sub.bill(s, outcome)
	}
	b := &sub.Billing
	b.RetryAt = timestamp{}
	switch {
	case outcome == successful:
		sub.nextPeriod(s)
		sub.Status, sub.Debt, b.Failures = active, 0, 0
	case b.Failures < renewalRetries && sub.Status != unpaid:
		sub.Status = retrying
		b.Failures++
	default:
		sub.Status = unpaid
	}
	sub.touch(s)
	return r
}

func (r renewal) finish(s *platform.Shop, paymentEvent string) {
	if r.charge != nil {
		bookAndEmit(s, paymentEvent, r.charge)
	}
	changeSubscription(s, r.sub, r.previous)
}

func (sub *subscription) nextPeriod(s *platform.Shop) {
	b, from := &sub.Billing, sub.PeriodEnd
	if b.Unbilled {
		from = sub.PeriodStart
	}
	if !sub.Plan.after(from, 1).After(s.Now) { // periods that passed unpaid are not charged afterwards
		from = at(s.Now)
	}
	if !sub.Plan.after(b.Anchor, b.Cycles).Equal(from.Time) {
		b.Anchor, b.Cycles = from, 0
	}
	b.Cycles, b.Unbilled = b.Cycles+1, false
	sub.period = period{from, sub.Plan.after(b.Anchor, b.Cycles)}
}

// scheduleBilling sets the subscription's one timer from its state, however it came by that state.
func scheduleBilling(s *platform.Shop, sub *subscription) {
	var due *timestamp
	switch {
	case sub.Status == active || sub.Status == trialing:
		due = &sub.PeriodEnd
	case sub.Status == inactive && sub.Start.After(sub.CreatedAt.Time):
		due = &sub.Start
	case sub.Status == retrying:
		if due = &sub.Billing.RetryAt; due.IsZero() {
			*due = at(s.Now.Add(retryGap))
		}
	}
	if sub.live() && sub.End != nil && (due == nil || sub.End.Before(due.Time)) {
		due = sub.End
	}
	if due == nil || due.Before(sub.Billing.LoadedAt.Time) {
		s.Unschedule(billingTimer, sub.ID)
		return
	}
	schedule(s, billingTimer, sub.ID, due.Time)
}

func runBilling(s *platform.Shop, id string) {
	sub := subscriptions.Get(s, id)
	sub.refresh(s)
	switch {
	case sub.CancelAtPeriodEnd:
		sub.stop(s, canceled)
		removeSubscription(s, sub)
	case sub.End != nil && !sub.End.After(s.Now):
		sub.stop(s, ended)
		removeSubscription(s, sub)
	case sub.Status == inactive && !sub.Billing.Unbilled:
		previous := sub.show(s)
		sub.Status = trialing
		sub.touch(s)
		changeSubscription(s, sub, previous)
	default:
		outcome := sub.outcome(s)
		startRenewal(s, sub, outcome).finish(s, eventOf(outcome))
	}
}
