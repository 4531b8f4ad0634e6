package tiendanube

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// maxAttempts bounds an order's transactions, and a transaction's events, since each write reads them all.
const maxAttempts = 100

func transactionRoutes() []endpoint {
	return []endpoint{
		{"GET /orders/{id}/transactions", platform.WithRecord(orders, listTransactions)},
		{"POST /orders/{id}/transactions", platform.WithRecord(orders, createTransaction)},
		{"GET /orders/{id}/transactions/{transaction_id}", onTransaction(getTransaction)},
		{"POST /orders/{id}/transactions/{transaction_id}/events", onTransaction(createTransactionEvent)},
	}
}

func onTransaction(handle func(*platform.Call, *order, *transaction) platform.Reply) handler {
	return platform.WithRecord(orders, func(c *platform.Call, o *order) platform.Reply {
		t := transactions.Get(c.Shop, c.Vars["transaction_id"])
		if t == nil || t.OrderID != o.ID {
			return platform.Reject(noSuch(transactions.Kind, c.Vars["transaction_id"]))
		}
		return handle(c, o, t)
	})
}

func listTransactions(c *platform.Call, o *order) platform.Reply {
	return unpaged(c, transactions, transactions.By(c.Shop, itoa(o.ID)))
}

func getTransaction(c *platform.Call, _ *order, t *transaction) platform.Reply {
	return get(c, public(c.Shop, t))
}

func createTransaction(c *platform.Call, o *order) platform.Reply {
	t := &transaction{ID: c.Fake.UUID(), OrderID: o.ID, CreatedAt: values.At[localTime](c.Now)}
	first := body(c).Get("first_event")
	if err := t.write(c.Shop, body(c)); err != nil {
		return rejectPayment(err)
	}
	if err := t.writeEvent(c.Shop, first); err != nil {
		return rejectPayment(problem.Under(err, "first_event"))
	}
	forbidden := errors.Join(t.forbiddenInfo(body(c)), problem.Under(forbiddenInEvent(first), "first_event"))
	if forbidden != nil && c.Strict() {
		return rejectPayment(forbidden)
	}
	if len(transactions.By(c.Shop, itoa(o.ID))) >= maxAttempts {
		return platform.Reject(unprocessable("The order has too many transactions", "Tillhook's limit is %d", maxAttempts))
	}
	transactions.Put(c.Shop, t)
	if t.Status != "failed" {
		o.payThrough(providers.Get(c.Shop, t.ProviderID), t)
		o.followTransactions(c.Shop)
	}
	return platform.Created(public(c.Shop, t)).WithHint("%s", paymentHint(o, t)).WithHint("%s", strictHint(forbidden))
}

func (t *transaction) write(s *platform.Shop, in *input.Value) error {
	err := in.Assign(t, "payment_provider_id", "payment_provider_tax_id", "payment_attempt_id", "payment_method", "info")
	if err != nil {
		return err
	}
	if slices.Contains([]string{"cash", "pix", "wallet"}, t.Method.Type) {
		t.Method.ID = cmp.Or(t.Method.ID, t.Method.Type)
	}
	if plan := t.Info.Installments; plan != nil {
		plan.Interest = values.Fixed(plan.Interest.Float(), 4)
	}
	if t.ProviderID != "" && providers.Get(s, t.ProviderID) == nil {
		return problem.New(problem.UnknownID, "payment_provider_id", "%.40q is none of this store's /payment_providers", t.ProviderID)
	}
	return cmp.Or(
		problem.Required("payment_provider_id", t.ProviderID), requiredOneOf("payment_method.type", t.Method.Type, methodTypes...),
		problem.Required("payment_method.id", t.Method.ID), required("first_event", in.Given("first_event")),
	)
}

func (t *transaction) writeEvent(s *platform.Shop, in *input.Value) error {
	e := transactionEvent{
		ID: s.Fake.UUID(), TransactionID: t.ID,
		HappenedAt: values.At[millis](s.Now), CreatedAt: values.At[millis](s.Now),
	}
	if err := in.AssignExcept(&e, "id", "transaction_id", "created_at"); err != nil {
		return err
	}
	if len(t.Events) > 0 {
		e.Amount = cmp.Or(e.Amount, t.Events[0].Amount)
	}
	if err := t.checkEvent(e); err != nil {
		return err
	}
	if len(t.Events) >= maxAttempts {
		return unprocessable("The transaction has too many events", "Tillhook's limit is %d", maxAttempts)
	}
	e.Amount = &money{Value: values.Money(cents(e.Amount)), Currency: e.Amount.Currency}
	return t.take(e)
}

// payThrough names a transaction's provider and method in its order.
func (o *order) payThrough(p *provider, t *transaction) {
	o.Gateway, o.GatewayName, o.GatewayID, o.GatewayLink = p.ID, p.Name, t.Info.ExternalID, t.Info.ExternalURL
	o.PaymentDetails = paymentDetails{Method: new(t.Method.Type), Installments: max(values.Deref(t.Info.Installments).Quantity, 1)}
	if t.Method.Type == "credit_card" {
		o.PaymentDetails.CreditCardCompany = new(t.Method.ID)
	}
}

func createTransactionEvent(c *platform.Call, o *order, t *transaction) platform.Reply {
	if err := t.writeEvent(c.Shop, body(c)); err != nil {
		return rejectPayment(err)
	}
	forbidden := forbiddenInEvent(body(c))
	if forbidden != nil && c.Strict() {
		return rejectPayment(forbidden)
	}
	transactions.Put(c.Shop, t)
	o.followTransactions(c.Shop)
	e := t.Events[len(t.Events)-1]
	if e.Type == "in_fraud_analysis" && e.Status == "success" {
		fraudCheck.emit(c.Shop, o)
	}
	return platform.Created(e).WithHint("%s", paymentHint(o, t)).WithHint("%s", strictHint(forbidden))
}

// paymentHint warns of a transaction that is accepted but does not fit its order.
func paymentHint(o *order, t *transaction) string {
	if currency := values.Deref(t.Events[0].Amount).Currency; currency != "" && currency != o.Currency {
		return fmt.Sprintf("the amount is in %s, but the order is in %s; nothing is converted", currency, o.Currency)
	}
	if o.PaymentStatus == "partially_paid" {
		return fmt.Sprintf("the order is partially_paid: its transactions come to %s, and its total is %s",
			values.Money(o.State.Captured), o.Total)
	}
	return ""
}
