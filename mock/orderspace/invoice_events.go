package orderspace

import "github.com/tillhook/tillhook/mock/internal/platform"

func fireInvoiceCreated(t *platform.Trigger) error {
	o, err := orders.Pick(t, (*order).uninvoiceable, addOrder)
	if err != nil {
		return err
	}
	inv := inventInvoice(t.Shop, o)
	return setAndSave(t, invoices, inv, func() { issue(t.Shop, inv) })
}

var _ platform.Settler[invoice] = (*invoice)(nil)

// Settle adds the invoice up again, and works out whether it is paid.
func (inv *invoice) Settle(s *platform.Shop, _ *invoice, given platform.Given) error {
	for i := range inv.Lines {
		zeroIfUnset(&inv.Lines[i].UnitPrice, &inv.Lines[i].TaxRate)
	}
	inv.settle("invoice_lines", inv.charges(), given)
	platform.Derive(given, "paid", &inv.Paid, inv.outstanding() <= 0)
	return inv.check(s)
}
