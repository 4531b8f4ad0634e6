package orderspace

import (
	"fmt"
	"maps"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func invoiceRoutes() []platform.Route {
	return endpoints[invoice]{
		table: invoices, plural: "invoices", create: createInvoice, remove: invoiceDeletion.serve,
		filters: []string{
			"created_since", "invoice_date_after", "invoice_date_before", "due_date_after", "due_date_before",
			"number", "customer_id", "paid", "proforma",
		},
	}.routes()
}

func createInvoice(s *platform.Shop, in *input.Value) (*invoice, error) {
	billed, err := ordersToInvoice(s, in)
	if err != nil {
		return nil, err
	}
	inv := draftInvoice(s, billed...)
	if in.Given("address") {
		inv.Address = address{}
	}
	if err := in.Assign(inv, "number", "invoice_date", "proforma", "comments", "address"); err != nil {
		return nil, err
	}
	if err := inv.readTerms(s, in); err != nil {
		return nil, err
	}
	if err := inv.readLines(s, billed, in); err != nil {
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

func ordersToInvoice(s *platform.Shop, in *input.Value) (billed []*order, err error) {
	c, err := find(s, customers, "customer_id", in.Get("customer_id").String())
	if err != nil {
		return nil, problem.Worded(err, "Customer must exist")
	}
	refs, err := elements(in, "orders", maxLines)
	if err != nil {
		return nil, err
	}
	if len(refs) == 0 {
		return nil, problem.New(problem.Missing, "orders", `needs at least one, such as {"id":"or_..."}`)
	}
	for i, ref := range refs {
		o, err := find(s, orders, "id", ref.Get("id").String())
		switch {
		case err != nil:
			return nil, problem.Under(err, "orders", i)
		case o.CustomerID != c.ID:
			return nil, invalid("Orders must belong to the customer", problem.Invalid,
				"orders", "has %s, which is an order of %s, not of %s", o.ID, o.CustomerID, c.ID)
		case o.idle() != "":
			return nil, invalid("Orders are invalid", problem.Impossible, "orders", "has %s, but %s", o.ID, o.idle())
		case billed != nil && o.Currency != billed[0].Currency:
			return nil, invalid("Orders must have the same currency", problem.Invalid,
				"orders", "has %s in %s, but %s in %s", o.ID, o.Currency, billed[0].ID, billed[0].Currency)
		}
		billed = append(billed, o)
	}
	return values.Distinct(billed), nil
}

// readTerms takes payment_terms_id, or a due_date, or else the customer's terms.
func (inv *invoice) readTerms(s *platform.Shop, in *input.Value) (err error) {
	var agreed *terms
	switch id := in.Get("payment_terms_id").String(); {
	case id != "":
		if agreed, err = find(s, paymentTerms, "payment_terms_id", id); err != nil {
			return err
		}
	case !in.Given("due_date"):
		agreed = inv.customerTerms(s)
	}
	inv.agree(agreed)
	return in.Assign(inv, "due_date")
}

// readLines replaces the draft's lines with those of the input, if it has any.
func (inv *invoice) readLines(s *platform.Shop, billed []*order, in *input.Value) error {
	list, err := elements(in, "invoice_lines", maxLines)
	switch {
	case err != nil:
		return err
	case len(list) == 0 && len(inv.Lines) == 0:
		return unprocessable("The orders have already been invoiced", problem.Impossible,
			"", "nothing is left to invoice; delete an invoice, or send custom invoice_lines")
	case len(list) == 0:
		return nil
	}
	ordered := lineIndex[orderLine]{}
	for _, o := range billed {
		for i, l := range o.Lines {
			ordered.add(l.ID, l.SKU, &o.Lines[i])
		}
	}
	inv.Lines = make([]invoiceLine, len(list))
	for i, element := range list {
		if element.Given("order_line_id") || element.Given("sku") {
			inv.Lines[i], err = orderedLine(ordered, element, i)
		} else {
			inv.Lines[i], err = customLine(s, element)
		}
		if err != nil {
			return problem.Under(err, "invoice_lines", i)
		}
	}
	return nil
}

// orderedLine reads the ith line, which names an order's line by its id or its SKU.
func orderedLine(ordered lineIndex[orderLine], in *input.Value, i int) (line invoiceLine, err error) {
	key, subject := lineKey{id: in.Get("order_line_id").String()}, fmt.Sprintf("invoice_lines[%d] order_line_id", i)
	if key.id == "" {
		key.sku, subject = in.Get("sku").String(), fmt.Sprintf("invoice_lines[%d] SKU", i)
	}
	matches := ordered[key]
	switch {
	case len(matches) == 0:
		names := values.Map(slices.Collect(maps.Keys(ordered)), lineKey.name)
		slices.Sort(names)
		return line, noSuchLine(subject, key.name(), slices.DeleteFunc(names, func(name string) bool { return name == "" }))
	case len(matches) > 1:
		return line, unprocessable(fmt.Sprintf("%s '%s' matches more than one order line", subject, key.name()), problem.Invalid,
			"", "matches %d lines; name one by its order_line_id, such as %s", len(matches), matches[0].ID)
	}
	line = matches[0].invoiceLine()
	err = in.Assign(&line, "quantity")
	return line, err
}

func customLine(s *platform.Shop, in *input.Value) (invoiceLine, error) {
	var l orderLine
	if err := in.Assign(&l, "name", "quantity", "unit_price", "tax_rate_id"); err != nil {
		return invoiceLine{}, err
	}
	if err := checkCustomLine(in); err != nil {
		return invoiceLine{}, err
	}
	err := refers(s, taxRates, "tax_rate_id", &l.TaxRateID)
	l.tax(s, platform.NothingGiven)
	return invoiceLine{item: l.item, Quantity: l.Quantity, UnitPrice: respell(l.UnitPrice), TaxRate: l.TaxRate}, err
}
