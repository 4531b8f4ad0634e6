package tiendanube

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// appCost is the concept under which a store pays for the app.
const appCost = "app-cost"

// subscription is what a store pays for the app each month. It is no webhook.
type subscription struct {
	ExternalReference  *string       `json:"external_reference"`
	Description        string        `json:"description"`
	RecurringFrequency string        `json:"recurring_frequency"`
	RecurringInterval  int           `json:"recurring_interval"`
	AmountCurrency     string        `json:"amount_currency"`
	AmountValue        values.Number `json:"amount_value"`
	ConceptCode        string        `json:"concept_code"`
	StoreID            int64         `json:"store_id"`
	NextExecution      milliStamp    `json:"next_execution"`
	LastExecution      milliStamp    `json:"last_execution"`
	Plan               plan          `json:"plan"`
}

type plan struct {
	ID   string `json:"id"`
	Code string `json:"code"`
}

// planWithCode stands for one of the app's plans, so its id is the same in every store.
func planWithCode(code string) plan {
	return plan{ID: fake.New(rand.NewPCG(platform.Fingerprint("plan", code), 0)).UUID(), Code: code}
}

type charge struct {
	chargeHead
	Description       string  `json:"description"`
	ExternalReference *string `json:"external_reference"`

	Paid     bool `json:"$paid,omitempty"`
	Periodic bool `json:"$periodic,omitempty"` // made for the subscription, not by the app
}

// chargeHead is the part of a charge that its events carry.
type chargeHead struct {
	ID             string        `json:"id"`
	ConceptCode    string        `json:"concept_code"`
	AmountValue    values.Number `json:"amount_value"`
	AmountCurrency string        `json:"amount_currency"`
	FromDate       milliStamp    `json:"from_date"`
	ToDate         milliStamp    `json:"to_date"`
}

var subscriptions = platform.ShownAs(platform.NewTable(platform.Spec[subscription]{
	Kind: "subscription", ID: func(sub *subscription) string { return sub.ConceptCode },
}), showSubscription)

var charges = platform.NewTable(platform.Spec[charge]{
	Kind: "charge", IDPath: "id", ID: func(ch *charge) string { return ch.ID }, Show: showPublic[charge],
	Keys: func(ch *charge) []string {
		if ch.Periodic && !ch.Paid {
			return []string{"due:" + ch.ConceptCode}
		}
		return nil
	},
})

func openSubscription(s *platform.Shop) {
	sub := &subscription{
		Description: local(s, "Abono mensual", "Assinatura mensal"), RecurringFrequency: "MONTH", RecurringInterval: 1,
		AmountCurrency: country(s).Currency, AmountValue: values.Amount(country(s).Price(10)),
		ConceptCode: appCost, StoreID: storeID(s), Plan: planWithCode("basic"),
	}
	subscriptions.Put(s, showSubscription(s, sub))
}

// showSubscription follows the clock, since periods end on each 16th, and the store's currency.
func showSubscription(s *platform.Shop, sub *subscription) *subscription {
	year, month, today := s.Now.UTC().Date()
	if today < 16 {
		month--
	}
	shown, last := *sub, time.Date(year, month, 16, 0, 0, 0, 0, time.UTC)
	shown.LastExecution, shown.NextExecution = values.At[millis](last), values.At[millis](last.AddDate(0, 1, 0))
	shown.AmountCurrency = country(s).Currency
	return &shown
}

// saveSubscription also gives the subscription's price to those of its charges that are not paid.
func saveSubscription(s *platform.Shop, sub *subscription) error {
	if err := problem.Within("amount_value", sub.AmountValue.Float(), 0, maxAmount); err != nil {
		return err
	}
	subscriptions.Put(s, sub)
	for _, ch := range charges.By(s, "due:"+sub.ConceptCode) {
		ch.AmountValue = sub.AmountValue
		charges.Put(s, ch)
	}
	return nil
}

var _ platform.Settler[charge] = (*charge)(nil)

// Settle implements [platform.Settler]. Routes call it too.
func (ch *charge) Settle(*platform.Shop, *charge, platform.Given) error {
	if ch.ToDate.Before(ch.FromDate.Time) {
		return breaks(problem.Invalid, "to_date", "must not be before the from date", "it ends the period that is charged")
	}
	return problem.Within("amount_value", ch.AmountValue.Float(), 0, maxAmount)
}

func subscriptionRoutes() []endpoint {
	const path = "/concepts/{concept_code}/services/{service_id}/subscriptions"
	return []endpoint{{"GET " + path, onSubscription(getSubscription)}, {"PATCH " + path, onSubscription(updateSubscription)}}
}

func onSubscription(handle func(*platform.Call, *subscription) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		sub := subscriptions.Get(c.Shop, c.Vars["concept_code"])
		if sub == nil || c.Vars["service_id"] != c.Account.ClientID {
			return platform.Reject(notFound("Subscription not found",
				"the store's subscription has the concept %s, and the app's id, %s, as its service", appCost, c.Account.ClientID))
		}
		return handle(c, sub)
	}
}

func getSubscription(c *platform.Call, sub *subscription) platform.Reply {
	return get(c, showSubscription(c.Shop, sub))
}

func updateSubscription(c *platform.Call, sub *subscription) platform.Reply {
	in := body(c)
	subscriptions.Any.Wrote(c.Shop, sub, "", in)
	sub.AmountCurrency = country(c.Shop).Currency
	if err := in.Assign(sub, "amount_currency", "amount_value"); err != nil {
		return platform.Reject(err)
	}
	if code := in.Get("plan_external_id").String(); code != "" {
		sub.Plan = planWithCode(code)
	}
	sub.Plan.ID = cmp.Or(in.Get("plan_id").String(), sub.Plan.ID)
	if err := checkCurrency(c.Shop, sub.AmountCurrency); err != nil {
		return platform.Reject(err)
	}
	if err := saveSubscription(c.Shop, sub); err != nil {
		return platform.Reject(err)
	}
	payload := subscriptionUpdate(c.Shop, sub)
	emit(c.Shop, payload.Event, "", payload)
	return platform.OK(showSubscription(c.Shop, sub))
}

func checkCurrency(s *platform.Shop, currency string) error {
	if currency == country(s).Currency {
		return nil
	}
	return badRequest("Invalid currency for store", "this store pays in %s, not in %.20q", country(s).Currency, currency)
}

func createCharge(c *platform.Call) platform.Reply {
	if id := c.Vars["service_id"]; id != c.Account.ClientID {
		return platform.Reject(notFound("Service not found", "the service is the app's id, %s, not %.40s", c.Account.ClientID, id))
	}
	ch, in := &charge{chargeHead: chargeHead{ID: c.Fake.UUID()}}, body(c)
	keys := []string{"description", "from_date", "to_date", "amount_value", "amount_currency", "concept_code"}
	if err := in.Assign(ch, append(keys, "external_reference")...); err != nil {
		return platform.Reject(err)
	}
	blank := errors.Join(values.Map(keys, func(key string) error { return required(key, in.Given(key)) })...)
	if err := cmp.Or(blank, checkCurrency(c.Shop, ch.AmountCurrency), ch.Settle(c.Shop, nil, in.Given)); err != nil {
		return platform.Reject(err)
	}
	commitCharge(c.Shop, "charge/created", ch)
	return platform.Created(public(c.Shop, ch))
}
