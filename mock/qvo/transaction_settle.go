package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

var _ platform.Settler[transaction] = (*transaction)(nil)

// Settle implements [platform.Settler]. The overrides reach the customer and the subscription too.
func (tr *transaction) Settle(s *platform.Shop, before *transaction, given platform.Given) error {
	if given("status") && !given("gateway_response.status") && !given("gateway_response.message") {
		tr.GatewayResponse = responseTo(tr.Status)
	}
	if tr.Refund != nil && given("amount") {
		platform.Derive(given, "refund.amount", &tr.Refund.Amount, tr.Amount)
	}
	if tr.Payment != nil {
		tr.settlePayment(given)
	}
	if tr.Customer != nil && !sameJSON(s, tr.Customer, before.Customer) {
		if err := copyToCustomer(s, before.customer(s), *tr.Customer); err != nil {
			return err
		}
		tr.Customer.ID = before.Customer.ID
	}
	if tr.Transable != nil && !sameJSON(s, tr.Transable, before.Transable) {
		if err := copyToSubscription(s, before.subscription(s), tr.Transable); err != nil {
			return problem.Under(err, "transable")
		}
	}
	p, r := values.Deref(tr.Payment), values.Deref(tr.Refund)
	return cmp.Or(
		problem.OneOf("status", tr.Status, waiting, successful, rejected, unableToCharge, refunded, timedOut),
		problem.Within("amount", tr.Amount, 0, maxAmount),
		problem.Within("credits", tr.Credits, 0, maxAmount),
		problem.Within("payment.amount", p.Amount, 0, maxAmount),
		problem.Within("payment.fee", p.Fee, 0, maxAmount),
		problem.Within("payment.installments", p.Installments, 0, 48),
		problem.Within("refund.amount", r.Amount, 0, maxAmount),
	)
}

func (tr *transaction) settlePayment(given platform.Given) {
	p := tr.Payment
	if given("amount") {
		platform.Derive(given, "payment.amount", &p.Amount, tr.Amount)
	}
	if given("amount") || given("payment.amount") {
		platform.Derive(given, "payment.fee", &p.Fee, fee(p.Amount))
	}
	if given("gateway") {
		platform.Derive(given, "payment.gateway", &p.Gateway, tr.Gateway)
	}
	if tr.Gateway != oneclick && !anyGiven[paymentMethod](given, "payment.payment_method") {
		p.PaymentMethod = nil
	}
}

// copyToSubscription copies the overrides of transable to the subscription's own record.
func copyToSubscription(s *platform.Shop, sub *subscription, set *transable) error {
	if sub == nil || !sub.live() || set.ID != sub.ID {
		const advice = "must remain the live subscription that the transaction pays for; to charge a subscription, give its id to %s or %s"
		return problem.New(problem.Invalid, "", advice, paymentSucceeded, paymentFailed)
	}
	planID := sub.Plan.ID
	sub.Status, sub.period, sub.Plan.shortPlan, sub.stamps = set.Status, set.period, set.Plan, set.stamps
	if err := copyToPlan(s, planID, sub.Plan); err != nil {
		return err
	}
	if err := sub.check(); err != nil {
		return err
	}
	saveSubscription(s, sub)
	return nil
}
