package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// A subscription's statuses. A plan has the first two.
const (
	active   = "active"
	inactive = "inactive"
	trialing = "trialing"
	retrying = "retrying"
	unpaid   = "unpaid"
	canceled = "canceled"
	ended    = "ended"
)

type period struct {
	PeriodStart timestamp `json:"current_period_start"`
	PeriodEnd   timestamp `json:"current_period_end"`
}

type tax struct {
	TaxName    *string         `json:"tax_name"`
	TaxPercent *values.Decimal `json:"tax_percent"`
}

type subscription struct {
	ID         string     `json:"id"`
	Status     string     `json:"status"`
	Debt       int64      `json:"debt"`
	Start      timestamp  `json:"start"`
	End        *timestamp `json:"end"`
	Prorate    bool       `json:"prorate"`
	CycleCount *int       `json:"cycle_count"`
	period
	CancelAtPeriodEnd bool          `json:"cancel_at_period_end"`
	Customer          shortCustomer `json:"customer"`
	Plan              terms         `json:"plan"`
	tax
	stamps
	Billing billing `json:"$billing,omitzero"`
	History history `json:"$transactions,omitempty"`
}

const subscriptionPrefix = "sub_"

var subscriptions = platform.NewTable(platform.Spec[subscription]{
	Kind: "subscription", IDPath: "id",
	ID: func(sub *subscription) string { return sub.ID },
	Keys: func(sub *subscription) []string {
		if !sub.live() {
			return nil
		}
		return []string{customerKey(sub.Customer.ID), planKey(sub.Plan.ID)}
	},
	Index: append(sortedIndex[subscription]("created_at", "updated_at", "status"), isLive),
})

var isLive = records.NewField("live", func(sub *subscription) any { return sub.live() })

// newSubscription returns one that starts now. Call layOut once its fields are final.
func newSubscription(s *platform.Shop, cu *customer, p *plan) *subscription {
	return &subscription{
		ID: newID(s, subscriptionPrefix), Status: active, Start: at(s.Now), Prorate: true, CycleCount: p.DefaultCycleCount,
		Customer: cu.short(), Plan: p.terms, stamps: newStamps(s),
	}
}

// live is what the vendor's docs call active in a list.
func (sub *subscription) live() bool { return sub.Status != canceled && sub.Status != ended }

// over says why a subscription can no longer change, or returns "".
func (sub *subscription) over() string {
	if sub.live() {
		return ""
	}
	return "its status is " + sub.Status
}

// refresh brings the copies of the customer and the plan up to date. A subscription that is over
// keeps its plan, whose id may since have been given to another.
func (sub *subscription) refresh(s *platform.Shop) {
	if cu := customers.Get(s, sub.Customer.ID); cu != nil {
		sub.Customer = cu.short()
	}
	if p := plans.Get(s, sub.Plan.ID); p != nil && sub.live() {
		sub.Plan = p.terms
	}
}

func (sub *subscription) show(s *platform.Shop) any {
	type charged struct {
		ID          string    `json:"id"`
		Gateway     string    `json:"gateway"`
		Amount      int64     `json:"amount"`
		Currency    string    `json:"currency"`
		Description *string   `json:"description"`
		Status      string    `json:"status"`
		CreatedAt   timestamp `json:"created_at"`
	}
	sub.refresh(s)
	public := *sub
	public.Billing, public.History = billing{}, nil
	return struct {
		subscription
		Transactions []charged `json:"transactions"`
		tax                    // this and stamps hide the subscription's own, to come last
		stamps
	}{
		public,
		values.Map(sub.History.load(s), func(tr *transaction) charged {
			return charged{tr.ID, tr.Gateway, tr.Amount, tr.Currency, tr.Description, tr.Status, tr.CreatedAt}
		}),
		sub.tax, sub.stamps,
	}
}

// lastYear keeps every date, and a cycle or a trial after it, within four digits.
const lastYear = 9000

func (sub *subscription) check() error {
	switch percent := values.Deref(sub.TaxPercent); {
	case percent.Float() < 0 || percent.Float() > 100:
		return problem.New(problem.Invalid, "tax_percent", "must be from 0 to 100, not %.40s", percent)
	case max(sub.Start.Year(), sub.PeriodEnd.Year()) > lastYear:
		return problem.New(problem.Invalid, "start", "or the billing period lies after the year %d", lastYear)
	case sub.End != nil && sub.End.Year() > lastYear:
		return problem.New(problem.Invalid, "cycle_count", "or end puts the end after the year %d", lastYear)
	}
	return cmp.Or(
		problem.OneOf("status", sub.Status, active, inactive, trialing, retrying, unpaid, canceled, ended),
		checkCycles("cycle_count", sub.CycleCount), problem.Within("debt", sub.Debt, 0, maxAmount),
	)
}

// stop gives a subscription its last status.
func (sub *subscription) stop(s *platform.Shop, status string) {
	sub.refresh(s)
	sub.Status = status
	sub.touch(s)
}

func saveSubscription(s *platform.Shop, sub *subscription) {
	scheduleBilling(s, sub)
	subscriptions.Put(s, sub)
}

// addSubscription stores a new subscription with its first payment, which may be nil, and
// emits the subscription's event.
func addSubscription(s *platform.Shop, sub *subscription, first *transaction) *subscription {
	saveSubscription(s, sub)
	if first != nil {
		book(s, first)
	}
	emit(s, subscriptionCreated, sub.ID, sub, nil)
	return sub
}

func changeSubscription(s *platform.Shop, sub *subscription, previous any) {
	saveSubscription(s, sub)
	emit(s, subscriptionUpdated, sub.ID, sub, previous)
}

// removeSubscription stores and emits one that has been stopped. It can still be fetched.
func removeSubscription(s *platform.Shop, sub *subscription) {
	saveSubscription(s, sub)
	emit(s, subscriptionDeleted, sub.ID, sub, nil)
}
