package qvo

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	pesos = "CLP"
	uf    = "UF" // Chile's inflation-indexed unit of account

	pesosPerUF = 39_000

	maxPlanID        = 255
	maxIntervalCount = 365
	maxTrialDays     = 3650
	maxCycles        = 10_000
)

// shortPlan is a plan inside a summary of a subscription.
type shortPlan struct {
	ID       string         `json:"id"`
	Name     string         `json:"name"`
	Price    values.Decimal `json:"price"`
	Currency string         `json:"currency"`
}

// terms is a plan inside a subscription.
type terms struct {
	shortPlan
	Interval      string `json:"interval"`
	IntervalCount int    `json:"interval_count"`
}

type plan struct {
	terms
	TrialPeriodDays   int    `json:"trial_period_days"`
	DefaultCycleCount *int   `json:"default_cycle_count"`
	Status            string `json:"status"`
	stamps
}

var plans = platform.NewTable(platform.Spec[plan]{
	Kind: "plan", IDPath: "id", ID: func(p *plan) string { return p.ID }, Index: sortedIndex[plan]("created_at"),
})

// planKey finds a plan's live subscriptions.
func planKey(id string) string { return "plan:" + id }

func newPlan(s *platform.Shop) *plan {
	return &plan{terms: terms{Interval: "month", IntervalCount: 1}, Status: active, stamps: newStamps(s)}
}

func (p *plan) show(s *platform.Shop) any {
	type subscriber struct {
		ID     string `json:"id"`
		Status string `json:"status"`
		period
		stamps
		Customer shortCustomer `json:"customer"`
	}
	return struct {
		plan
		Subscriptions []subscriber `json:"subscriptions"`
		stamps                     // hides the plan's own, to come last
	}{
		*p,
		values.Map(subscriptions.By(s, planKey(p.ID)), func(sub *subscription) subscriber {
			sub.refresh(s)
			return subscriber{sub.ID, sub.Status, sub.period, sub.stamps, sub.Customer}
		}),
		p.stamps,
	}
}

// pesos returns the price in the currency that cards are charged in.
func (t terms) pesos() float64 {
	if t.Currency == uf {
		return math.Round(t.Price.Float() * pesosPerUF)
	}
	return math.Round(t.Price.Float())
}

// priceInUF restates a price in pesos.
func (t terms) priceInUF() values.Decimal {
	return railsDecimal(math.Round(100*t.pesos()/pesosPerUF) / 100)
}

// after returns the time so many billing cycles on. A day that a month lacks becomes its last.
func (t terms) after(from timestamp, cycles int) timestamp {
	n := cycles * t.IntervalCount
	switch t.Interval {
	case "day":
		return at(from.AddDate(0, 0, n))
	case "week":
		return at(from.AddDate(0, 0, 7*n))
	case "year":
		n *= 12
	}
	lastDay := time.Date(from.Year(), from.Month()+time.Month(n)+1, 0, 0, 0, 0, 0, time.UTC).Day()
	return at(from.AddDate(0, n, min(lastDay-from.Day(), 0)))
}

func (p *plan) check() error {
	switch {
	case len(p.ID) > maxPlanID || strings.Trim(p.ID, ".") == "":
		return problem.New(problem.Invalid, "id", "must fit in a URL's path: up to %d bytes, and more than dots", maxPlanID)
	case strings.TrimSpace(p.Name) == "":
		return problem.Required("name", p.Name)
	case p.Price == "" || p.Price[0] == '-' || p.pesos() > maxAmount:
		return problem.New(problem.Invalid, "price", "must come to between 0 and %d pesos, not %.40q %s", maxAmount, p.Price, p.Currency)
	}
	return cmp.Or(
		problem.OneOf("currency", p.Currency, pesos, uf),
		problem.OneOf("interval", p.Interval, "day", "week", "month", "year"),
		problem.OneOf("status", p.Status, active, inactive),
		problem.Within("interval_count", p.IntervalCount, 1, maxIntervalCount),
		problem.Within("trial_period_days", p.TrialPeriodDays, 0, maxTrialDays),
		checkCycles("default_cycle_count", p.DefaultCycleCount),
	)
}

func checkCycles(param string, count *int) error {
	if count == nil {
		return nil
	}
	return problem.Within(param, *count, 1, maxCycles)
}

// inUse says why a plan cannot be deleted, or returns "".
func (p *plan) inUse(s *platform.Shop) string {
	if sub := subscriptions.First(s, planKey(p.ID)); sub != nil {
		return "it has active subscriptions, such as " + sub.ID
	}
	return ""
}

func removePlan(s *platform.Shop, p *plan) {
	plans.Delete(s, p)
	emit(s, planDeleted, p.ID, p, nil)
}
