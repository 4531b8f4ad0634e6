package orderspace

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func invoiceRoutes() []platform.Route {
	return resource[invoice]{
		table: invoices, plural: "invoices", filters: filterInvoices, inputOnly: []string{"payment_terms_id"},
		create: createInvoice,
		remove: func(s *platform.Shop, inv *invoice) error {
			deleteInvoice(s, inv, inv.stub())
			return nil
		},
	}.routes()
}

func filterInvoices(f *filters[invoice]) {
	dated := func(inv *invoice) time.Time { return inv.InvoiceDate.Time }
	due := func(inv *invoice) time.Time { return inv.DueDate.Time }
	f.when("created_since", since, func(inv *invoice) time.Time { return inv.Stamps.Created })
	f.when("invoice_date_after", time.Time.After, dated)
	f.when("invoice_date_before", time.Time.Before, dated)
	f.when("due_date_after", time.Time.After, due)
	f.when("due_date_before", time.Time.Before, due)
	f.equal("number", func(inv *invoice) string { return inv.Number })
	f.equal("customer_id", func(inv *invoice) string { return inv.CustomerID })
	f.flag("paid", func(inv *invoice) bool { return inv.Paid })
	f.flag("proforma", func(inv *invoice) bool { return inv.Proforma })
}

func createInvoice(s *platform.Shop, in gjson.Result) (*invoice, error) {
	billed, err := ordersToInvoice(s, in)
	if err != nil {
		return nil, err
	}
	inv := draftInvoice(s, billed...)
	if given(in, "address") {
		inv.Address = address{}
	}
	if err := assign(inv, in, "", "number", "invoice_date", "proforma", "comments", "address"); err != nil {
		return nil, err
	}
	if err := cmp.Or(inv.readTerms(s, in), inv.readLines(s, billed, in)); err != nil {
		return nil, err
	}
	if inv.Number == "" {
		inv.takeNextNumber(s)
	}
	inv.total()
	if err := inv.check(s); err != nil {
		return nil, err
	}
	return issue(s, inv), nil
}

func ordersToInvoice(s *platform.Shop, in gjson.Result) (billed []*order, err error) {
	c, err := find(s, customers, in.Get("customer_id").String(), "Customer must exist")
	if err != nil {
		return nil, err
	}
	refs, err := elements(in, "orders", maxLines)
	if err != nil {
		return nil, err
	}
	if len(refs) == 0 {
		return nil, invalid("Orders can't be blank", `orders needs at least one, such as {"id":"or_..."}`)
	}
	for _, ref := range refs {
		o, err := find(s, orders, ref.Get("id").String(), "Orders are invalid")
		switch {
		case err != nil:
			return nil, err
		case o.CustomerID != c.ID:
			return nil, invalid("Orders must belong to the customer", "%s is an order of %s, not of %s", o.ID, o.CustomerID, c.ID)
		case o.idle() != "":
			return nil, invalid("Orders are invalid", "%s cannot be invoiced: %s", o.ID, o.idle())
		case billed != nil && o.Currency != billed[0].Currency:
			return nil, invalid("Orders must have the same currency", "%s is in %s, but %s in %s", o.ID, o.Currency, billed[0].ID, billed[0].Currency)
		case !slices.Contains(billed, o):
			billed = append(billed, o)
		}
	}
	return billed, nil
}

// readTerms takes payment_terms_id, or a due_date, or else the customer's terms.
func (inv *invoice) readTerms(s *platform.Shop, in gjson.Result) (err error) {
	var agreed *terms
	switch {
	case given(in, "payment_terms_id"):
		if agreed, err = find(s, paymentTerms, in.Get("payment_terms_id").String(), "Payment Terms are invalid"); err != nil {
			return err
		}
	case !given(in, "due_date"):
		agreed = inv.customerTerms(s)
	}
	inv.agree(agreed)
	return assign(inv, in, "", "due_date")
}

// readLines replaces the draft's lines with those of the input, if it has any.
func (inv *invoice) readLines(s *platform.Shop, billed []*order, in gjson.Result) error {
	list, err := elements(in, "invoice_lines", maxLines)
	switch {
	case err != nil:
		return err
	case len(list) == 0 && len(inv.Lines) == 0:
		return unprocessable("The orders have already been invoiced", "nothing is left to invoice; delete an invoice, or send custom invoice_lines")
	case len(list) == 0:
		return nil
	}
	inv.Lines = make([]invoiceLine, len(list))
	for i, element := range list {
		if given(element, "order_line_id") || given(element, "sku") {
			inv.Lines[i], err = orderedLine(billed, element, i)
		} else {
			inv.Lines[i], err = customLine(s, element, elementPath("invoice_lines", i))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// orderedLine reads the ith line, which names an order's line by its id or its SKU.
func orderedLine(billed []*order, in gjson.Result, i int) (line invoiceLine, err error) {
	label, name, of := "SKU", in.Get("sku").String(), func(l orderLine) string { return l.SKU }
	if given(in, "order_line_id") {
		label, name, of = "order_line_id", in.Get("order_line_id").String(), func(l orderLine) string { return l.ID }
	}
	var choices, matches []string
	for _, o := range billed {
		for _, l := range o.Lines {
			if of(l) == name {
				line, matches = l.invoiceLine(), append(matches, l.ID)
			} else if of(l) != "" {
				choices = append(choices, of(l))
			}
		}
	}
	subject := fmt.Sprintf("invoice_lines[%d] %s '%s'", i, label, name)
	switch {
	case len(matches) == 0:
		return line, unprocessable(subject+" does not match an order line", "%s", suggest.Unknown(label, name, choices))
	case len(matches) > 1:
		return line, unprocessable(subject+" matches more than one order line", "name the line by its order_line_id instead: one of %v", matches)
	}
	return line, assign(&line, in, elementPath("invoice_lines", i), "quantity")
}

func customLine(s *platform.Shop, in gjson.Result, at string) (invoiceLine, error) {
	var l orderLine
	if err := cmp.Or(assign(&l, in, at, "name", "quantity", "unit_price", "tax_rate_id"), checkCustomLine(in, at)); err != nil {
		return invoiceLine{}, err
	}
	err := refers(s, taxRates, &l.TaxRateID, "Tax Rate is invalid")
	l.tax(s, platform.NothingSet)
	return invoiceLine{item: l.item, Quantity: l.Quantity, UnitPrice: respell(l.UnitPrice), TaxRate: l.TaxRate}, err
}
