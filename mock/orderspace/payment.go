package orderspace

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// payment has no id and no route: it is read through its invoice.
type payment struct {
	Amount      values.Number `json:"amount"`
	Date        date          `json:"payment_date"`
	Source      string        `json:"source"`
	Description string        `json:"description"`
	Reference   string        `json:"reference"`
}

// receipt is a payment as its event has it.
type receipt struct {
	InvoiceID     string `json:"invoice_id"`
	InvoiceNumber string `json:"invoice_number"`
	payment
}

// outstanding returns what is still to be paid, in pence.
func (inv *invoice) outstanding() int64 {
	due := inv.GrossTotal.Cents()
	for _, p := range inv.Payments {
		due -= p.Amount.Cents()
	}
	return due
}

// unpayable says why the invoice takes no payment, or returns "".
func (inv *invoice) unpayable(s *platform.Shop) string {
	if inv.Paid {
		return "it has been paid in full"
	}
	for _, o := range inv.billed(s) {
		if why := o.idle(); why != "" {
			return why + " (" + o.ID + ")"
		}
	}
	return ""
}

// pay adds a payment to an unpaid invoice. The orders' items count as paid once all of it is.
func pay(s *platform.Shop, inv *invoice, r receipt) {
	inv.Payments = append(inv.Payments, r.payment)
	inv.Paid = inv.outstanding() <= 0
	invoices.Put(s, inv)
	emit(s, paymentCreated, inv.ID, r)
	inv.book(s, 0, inv.timesPaid())
}

func firePaymentCreated(t *platform.Trigger) error {
	inv, err := invoices.Pick(t, func(inv *invoice) string { return inv.unpayable(t.Shop) }, addInvoice)
	if err != nil {
		return err
	}
	r := inventPayment(t.Shop, inv)
	if err := platform.Override(t, &r); err != nil {
		return err
	}
	if err := unmoved("invoice_id", inv.ID, r.InvoiceID); err != nil {
		return err
	}
	if amount := r.Amount.Float(); amount <= 0 || amount > maxAmount {
		return problem.New(problem.Invalid, "amount", "must be above 0 and at most %d, not %.40s", int64(maxAmount), r.Amount)
	}
	pay(t.Shop, inv, r)
	return nil
}
