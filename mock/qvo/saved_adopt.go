package qvo

import (
	"cmp"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// QVO's records embed their relatives, and are shown from the relatives' own records. So a saved
// record first stores itself, and then each relative that the shop lacks.

// embedded returns the records with an id in one of a file's lists.
func embedded[T any](table platform.Table[T], list gjson.Result) []*T {
	return values.Filter(values.Map(list.Array(), saved.As[T]), func(record *T) bool { return table.ID(record) != "" })
}

// Adopt implements [platform.Adopter].
func (cu *customer) Adopt(s *platform.Shop, from platform.Source) {
	cu.History = values.Deref(customers.Get(s, cu.ID)).History
	customers.Put(s, cu)
	for _, cd := range embedded(cards, from.Record.Get("cards")) {
		cu.hold(s, cd)
	}
	if short := cu.DefaultPaymentMethod; short != nil && short.ID != "" {
		cu.hold(s, &card{shortCard: *short})
	}
	cu.refresh(s)
	for _, sub := range embedded(subscriptions, from.Record.Get("subscriptions")) {
		sub.Customer = cu.short()
		addIfMissing(s, sub)
	}
	for _, tr := range embedded(transactions, from.Record.Get("transactions")) {
		tr.Customer = &payer{shortCustomer: cu.short(), Phone: cu.Phone}
		addSummarised(s, tr)
		cu.History = cu.History.with(tr.ID)
	}
	customers.Put(s, cu)
}

// hold makes a card the customer's. If the shop has it already, only its holder changes.
func (cu *customer) hold(s *platform.Shop, cd *card) {
	cd = cmp.Or(cards.Get(s, cd.ID), cd)
	cd.Customer = cu.ID
	if cd.CreatedAt.IsZero() {
		cd.CreatedAt = at(s.Now)
	}
	cards.Put(s, cd)
}

// receive gives the customer a card that the shop lacks. Their first one becomes their default.
func (cu *customer) receive(s *platform.Shop, cd *card) {
	if cd.ID == "" || cards.Get(s, cd.ID) != nil {
		return
	}
	cu.hold(s, cd)
	cu.defaultTo(s, cd)
}

func (cu *customer) defaultTo(s *platform.Shop, cd *card) {
	if cu.defaultCard(s) == nil {
		cu.setDefault(cd)
		customers.Put(s, cu)
	}
}

// customerFor returns the customer that a saved record describes, and stores them if need be. Without an id, they are invented.
func customerFor(s *platform.Shop, who payer) *customer {
	if who.ID == "" {
		return someCustomer(s)
	}
	if cu := customers.Get(s, who.ID); cu != nil {
		return cu
	}
	cu := &customer{
		ID: who.ID, Name: who.Name, Email: who.Email, Phone: who.Phone, Metadata: who.Metadata, Address: who.Address, stamps: newStamps(s),
	}
	customers.Put(s, cu)
	return cu
}

// Adopt implements [platform.Adopter]. Only a webhook says whose a card is.
func (cd *card) Adopt(s *platform.Shop, from platform.Source) {
	holder := saved.As[payer](from.Webhook.Get("data.customer"))
	holder.ID = cmp.Or(holder.ID, values.Deref(cards.Get(s, cd.ID)).Customer)
	cu := customerFor(s, *holder)
	cd.Customer = cu.ID
	cards.Put(s, cd)
	cu.defaultTo(s, cd)
}

// Adopt implements [platform.Adopter]. An inscription is of its card's holder, if the shop knows them.
func (in *inscription) Adopt(s *platform.Shop, _ platform.Source) {
	inscribed := values.Deref(in.Card)
	id := cmp.Or(values.Deref(inscriptions.Get(s, in.UID)).Customer, values.Deref(cards.Get(s, inscribed.ID)).Customer)
	cu := customers.Get(s, id)
	if cu == nil {
		cu = someCustomer(s)
	}
	in.Customer = cu.ID
	cu.receive(s, &inscribed)
}

// Adopt implements [platform.Adopter].
func (p *plan) Adopt(s *platform.Shop, from platform.Source) {
	p.store(s)
	for _, sub := range embedded(subscriptions, from.Record.Get("subscriptions")) {
		sub.Plan = p.terms
		addIfMissing(s, sub)
	}
}

// store first makes a saved plan one that can be billed. A cycle of no length would renew without end.
func (p *plan) store(s *platform.Shop) {
	p.Status, p.Currency, p.Interval = cmp.Or(p.Status, active), cmp.Or(p.Currency, pesos), cmp.Or(p.Interval, "month")
	p.Name, p.Price = cmp.Or(p.Name, p.ID), cmp.Or(p.Price, railsDecimal(0))
	p.IntervalCount = min(max(p.IntervalCount, 1), maxIntervalCount)
	p.TrialPeriodDays = min(max(p.TrialPeriodDays, 0), maxTrialDays)
	p.DefaultCycleCount = nilIfZero(p.DefaultCycleCount)
	plans.Put(s, p)
}

// planFor is customerFor for a plan.
func planFor(s *platform.Shop, described terms) *plan {
	if described.ID == "" {
		return unusedPlan(s)
	}
	if p := plans.Get(s, described.ID); p != nil {
		return p
	}
	p := &plan{terms: described, stamps: newStamps(s)}
	p.store(s)
	return p
}

// Adopt implements [platform.Adopter].
func (sub *subscription) Adopt(s *platform.Shop, from platform.Source) {
	old := values.Deref(subscriptions.Get(s, sub.ID))
	sub.History = old.History
	sub.Customer.ID = cmp.Or(sub.Customer.ID, old.Customer.ID)
	sub.store(s)
	for _, tr := range embedded(transactions, from.Record.Get("transactions")) {
		tr.Customer, tr.Transable = &payer{shortCustomer: sub.Customer}, sub.transable()
		addSummarised(s, tr)
		sub.History = sub.History.with(tr.ID)
	}
}

// store gives a saved subscription its customer, its plan and its timer.
func (sub *subscription) store(s *platform.Shop) {
	sub.Status, sub.CycleCount = cmp.Or(sub.Status, active), nilIfZero(sub.CycleCount)
	sub.Customer = customerFor(s, payer{shortCustomer: sub.Customer}).short()
	p := planFor(s, sub.Plan)
	if sub.live() || sub.Plan.ID == "" {
		sub.Plan = p.terms
	}
	first := sub.Start
	if first.Year() <= lastYear {
		first = at(first.AddDate(0, 0, p.TrialPeriodDays))
	}
	sub.Billing = billing{FirstCharge: first, Anchor: first, Unbilled: sub.Status == inactive && p.TrialPeriodDays == 0, LoadedAt: at(s.Now)}
	saveSubscription(s, sub)
}

// addIfMissing stores a subscription of which a saved record has a summary.
func addIfMissing(s *platform.Shop, sub *subscription) {
	if sub.ID != "" && subscriptions.Get(s, sub.ID) == nil {
		sub.Start, sub.Prorate = sub.CreatedAt, true
		sub.store(s)
	}
}

// Adopt implements [platform.Adopter]. No money moves: credits and failure counts stay, and no timer is set.
func (tr *transaction) Adopt(s *platform.Shop, _ platform.Source) {
	tr.Status = cmp.Or(tr.Status, waiting)
	method := values.Deref(values.Deref(tr.Payment).PaymentMethod)
	tr.Card = method.ID
	who := values.Deref(tr.Customer)
	if who.ID != "" {
		customerFor(s, who).receive(s, &card{shortCard: shortCard{paymentMethod: method}})
	}
	if paid := tr.Transable; paid != nil {
		addIfMissing(s, &subscription{
			ID: paid.ID, Status: paid.Status, period: paid.period, stamps: paid.stamps,
			Customer: who.shortCustomer, Plan: terms{shortPlan: paid.Plan},
		})
	}
	remember(s, tr)
}

// addSummarised stores a transaction of which a saved record has a summary, if the shop lacks it.
func addSummarised(s *platform.Shop, tr *transaction) {
	if transactions.Get(s, tr.ID) != nil {
		return
	}
	for gateway, title := range gatewayTitles {
		if tr.Gateway == title {
			tr.Gateway = gateway
		}
	}
	tr.Currency = cmp.Or(tr.Currency, pesos)
	tr.conclude(s, cmp.Or(tr.Status, waiting), paymentMethod{})
	if tr.Payment != nil {
		tr.Payment.PaymentMethod = nil // a summary does not say
	}
	tr.UpdatedAt = tr.CreatedAt
	remember(s, tr)
}
