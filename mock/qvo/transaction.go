package qvo

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// A transaction's statuses.
const (
	waiting        = "waiting_response"
	successful     = "successful"
	rejected       = "rejected"
	unableToCharge = "unable_to_charge"
	refunded       = "refunded"
	timedOut       = "response_timeout"
)

const oneclick, webpayPlus = "webpay_oneclick", "webpay_plus"

type transaction struct {
	ID              string          `json:"id"`
	CreatedAt       timestamp       `json:"created_at"`
	Amount          int64           `json:"amount"`
	Currency        string          `json:"currency"`
	Description     *string         `json:"description"`
	Gateway         string          `json:"gateway"`
	Credits         int64           `json:"credits"`
	Status          string          `json:"status"`
	Customer        *payer          `json:"customer"`
	Payment         *payment        `json:"payment"`
	Refund          *refund         `json:"refund"`
	Transable       *transable      `json:"transable"`
	GatewayResponse gatewayResponse `json:"gateway_response"`
	UpdatedAt       timestamp       `json:"updated_at"`
	Card            string          `json:"$card,omitempty"`
}

type payer struct {
	shortCustomer
	Phone *string `json:"phone"`
}

type payment struct {
	Amount        int64          `json:"amount"`
	Gateway       string         `json:"gateway"`
	PaymentType   string         `json:"payment_type"`
	Fee           int64          `json:"fee"`
	Installments  int            `json:"installments"`
	PaymentMethod *paymentMethod `json:"payment_method"`
}

type refund struct {
	Amount    int64     `json:"amount"`
	CreatedAt timestamp `json:"created_at"`
}

// transable is the subscription that a transaction pays for.
type transable struct {
	Type   string `json:"type"`
	ID     string `json:"id"`
	Status string `json:"status"`
	period
	Plan shortPlan `json:"plan"`
	stamps
}

type gatewayResponse struct {
	Status  string `json:"status"`
	Message string `json:"message"`
}

var transactions = platform.NewTable(platform.Spec[transaction]{
	Kind:  "transaction",
	ID:    func(tr *transaction) string { return tr.ID },
	Index: sortedIndex[transaction]("created_at", "updated_at", "status", "amount"),
})

func (sub *subscription) transable() *transable {
	return &transable{"Subscription", sub.ID, sub.Status, sub.period, sub.Plan.shortPlan, sub.stamps}
}

// newTransaction returns one that waits for its outcome. Its customer may be nil.
func newTransaction(s *platform.Shop, cu *customer, gateway string, ch charge) *transaction {
	tr := &transaction{
		ID: newID(s, "trx_"), CreatedAt: at(s.Now), Amount: ch.Amount, Currency: pesos, Description: ch.Description, Gateway: gateway,
	}
	if cu != nil {
		tr.Customer = &payer{cu.short(), cu.Phone}
	}
	tr.conclude(s, waiting, paymentMethod{})
	return tr
}

// newCardCharge returns a concluded charge to a stored card. Only a failure or a sum of zero can do without one.
func newCardCharge(s *platform.Shop, cu *customer, cd *card, ch charge, outcome string) *transaction {
	tr, method := newTransaction(s, cu, oneclick, ch), values.Deref(cd).paymentMethod
	tr.Card = method.ID
	tr.conclude(s, outcome, method)
	return tr
}

// outcomeOf returns how a charge to a card, which may be nil, goes.
func outcomeOf(cd *card) string {
	switch {
	case cd == nil:
		return unableToCharge
	case cd.declines():
		return rejected
	}
	return successful
}

func eventOf(outcome string) string {
	if outcome == successful {
		return paymentSucceeded
	}
	return paymentFailed
}

func responseTo(status string) gatewayResponse {
	switch status {
	case successful, refunded:
		return gatewayResponse{"success", "successful transaction"}
	case waiting:
		return gatewayResponse{"pending", "waiting for the payer"}
	case timedOut:
		return gatewayResponse{"timeout", "the payer did not respond in time"}
	case rejected:
		return gatewayResponse{"rejected", "rejected transaction"}
	}
	return gatewayResponse{"error", "unable to charge"}
}

// fee is 2.99% plus 19% VAT, rounded down, which fits the one figure that the vendor gives: 106 on 3000.
func fee(amount int64) int64 {
	const million, perMillion = 1_000_000, 299 * 119
	return amount/million*perMillion + amount%million*perMillion/million // in two parts, so that no product overflows
}

// conclude gives a transaction its status and, if money moved, its payment.
func (tr *transaction) conclude(s *platform.Shop, status string, method paymentMethod) {
	tr.Status, tr.GatewayResponse, tr.UpdatedAt = status, responseTo(status), at(s.Now)
	if status != successful || tr.Amount == 0 {
		return
	}
	tr.Payment = &payment{Amount: tr.Amount, Gateway: tr.Gateway, PaymentType: "credit", Fee: fee(tr.Amount)}
	if method.PaymentType == debitCard {
		tr.Payment.PaymentType = "debit"
	}
	if tr.Gateway == oneclick {
		tr.Payment.PaymentMethod = &method
	}
}

// customer returns nil if the transaction has none, or they have been deleted.
func (tr *transaction) customer(s *platform.Shop) *customer {
	if tr.Customer == nil {
		return nil
	}
	return customers.Get(s, tr.Customer.ID)
}

// subscription returns the one that the transaction pays for, or nil.
func (tr *transaction) subscription(s *platform.Shop) *subscription {
	if tr.Transable == nil {
		return nil
	}
	return subscriptions.Get(s, tr.Transable.ID)
}

// refresh brings the copies of the customer and the subscription up to date.
func (tr *transaction) refresh(s *platform.Shop) {
	if cu := tr.customer(s); cu != nil {
		tr.Customer = &payer{cu.short(), cu.Phone}
	}
	if sub := tr.subscription(s); sub != nil {
		sub.refresh(s)
		current := sub.transable()
		current.Type, tr.Transable = tr.Transable.Type, current
	}
}

func (tr *transaction) show(s *platform.Shop) any {
	tr.refresh(s)
	cards.Any.Shows(s, tr.Card)
	public := *tr
	public.Card = ""
	return public
}

// history is the ids of a customer's or a subscription's latest transactions, oldest first.
type history []string

// historyLength keeps an event's size bounded, however long a subscription has been renewing.
const historyLength = 50

func (h history) with(id string) history {
	if slices.Contains(h, id) {
		return h
	}
	return append(h[max(len(h)-historyLength+1, 0):], id)
}

func (h history) load(s *platform.Shop) []*transaction {
	all := values.Map(h, func(id string) *transaction { return transactions.Get(s, id) })
	return slices.DeleteFunc(all, func(tr *transaction) bool { return tr == nil })
}

// remember stores a transaction, and adds it to the histories of its subscription and its customer.
func remember(s *platform.Shop, tr *transaction) {
	transactions.Put(s, tr)
	if sub := tr.subscription(s); sub != nil {
		sub.History = sub.History.with(tr.ID)
		subscriptions.Put(s, sub)
	}
	if cu := tr.customer(s); cu != nil {
		cu.History = cu.History.with(tr.ID)
		customers.Put(s, cu)
	}
}

// book stores a transaction that is new or has a new status, and carries out what follows for
// its customer, card and subscription.
func book(s *platform.Shop, tr *transaction) {
	remember(s, tr)
	if tr.Status == waiting {
		schedule(s, webpayTimer, tr.ID, tr.CreatedAt.Add(webpayPatience))
	}
	cu := tr.customer(s)
	if cu == nil {
		return
	}
	switch tr.Status {
	case successful:
		addCredits(s, cu.ID, -tr.Credits)
	case refunded:
		addCredits(s, cu.ID, tr.Credits)
	}
	if tr.Gateway == oneclick {
		countFailures(s, cu.card(s, tr.Card), tr)
	}
}

func countFailures(s *platform.Shop, cd *card, tr *transaction) {
	switch {
	case cd == nil:
	case tr.Status == rejected || tr.Status == unableToCharge:
		cd.FailureCount++
		cards.Put(s, cd)
	case tr.Status == successful && tr.Payment != nil && cd.FailureCount > 0:
		cd.FailureCount = 0
		cards.Put(s, cd)
	}
}

func bookAndEmit(s *platform.Shop, eventType string, tr *transaction) *transaction {
	book(s, tr)
	emit(s, eventType, tr.ID, tr, nil)
	return tr
}

// unrefundable says why a transaction cannot be refunded, or returns "".
func (tr *transaction) unrefundable() string {
	switch {
	case tr.Status != successful:
		return "its status is " + tr.Status
	case tr.Gateway != oneclick && tr.Gateway != webpayPlus:
		return "the gateway " + tr.Gateway + " does not support refunds"
	case values.Deref(tr.Payment).PaymentType != "credit":
		return "it was not paid by credit card"
	}
	return ""
}

func (tr *transaction) markRefunded(s *platform.Shop) {
	tr.Status, tr.Refund, tr.UpdatedAt = refunded, &refund{tr.Amount, at(s.Now)}, at(s.Now)
}
