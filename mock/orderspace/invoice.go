package orderspace

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type invoice struct {
	ID           string        `json:"id"`
	Number       string        `json:"number"`
	InvoiceDate  date          `json:"invoice_date"`
	CustomerID   string        `json:"customer_id"`
	CompanyName  string        `json:"company_name"`
	Email        string        `json:"email_address"`
	Orders       []orderRef    `json:"orders"`
	PaymentTerms string        `json:"payment_terms"`
	DueDate      date          `json:"due_date"`
	Paid         bool          `json:"paid"`
	Proforma     bool          `json:"proforma"`
	Deposit      *deposit      `json:"deposit"`
	Comments     string        `json:"comments"`
	Address      address       `json:"address"`
	Lines        []invoiceLine `json:"invoice_lines"`
	totals
	Payments []payment `json:"payments"`

	Stamps stamps `json:"$,omitzero"`
}

type orderRef struct {
	ID     string `json:"id"`
	Number int64  `json:"number"`
}

type deposit struct {
	Percentage values.Number `json:"percentage"`
	DueDate    date          `json:"due_date"`
}

type invoiceLine struct {
	item
	Quantity    int64         `json:"quantity"`
	UnitPrice   values.Number `json:"unit_price"`
	SubTotal    values.Number `json:"sub_total"`
	TaxRate     values.Number `json:"tax_rate"`
	TaxAmount   values.Number `json:"tax_amount"`
	OrderLineID *string       `json:"order_line_id"` // null on a custom line
}

type deletedInvoice struct {
	ID      string `json:"id"`
	Number  string `json:"number"`
	Deleted bool   `json:"deleted"`
}

// invoices has no IDPath, because a trigger's id names the order.
var invoices = platform.Table[invoice]{
	Kind: "invoice",
	ID:   func(inv *invoice) string { return inv.ID },
	Keys: func(inv *invoice) []string {
		keys := []string{"number:" + inv.Number, "customer:" + inv.CustomerID}
		for _, o := range inv.Orders {
			keys = append(keys, "order:"+o.ID)
		}
		return keys
	},
	Settle: func(_ *platform.Shop, inv *invoice, isSet func(string) bool) {
		for i := range inv.Lines {
			zeroIfUnset(&inv.Lines[i].UnitPrice, &inv.Lines[i].TaxRate)
		}
		inv.settle("invoice_lines", inv.charges(), isSet)
		follow(isSet, "paid", &inv.Paid, inv.outstanding() <= 0)
	},
	Show: func(_ *platform.Shop, inv *invoice) any { return inv.shown() },
}

func (inv invoice) shown() invoice {
	inv.Stamps = stamps{}
	return inv
}

// uninvoiceable says why nothing of the order can be invoiced, or returns "".
func (o *order) uninvoiceable() string {
	if o.idle() == "" && !slices.ContainsFunc(o.Lines, func(l orderLine) bool { return l.Invoiced < l.Quantity }) {
		return "the order has been invoiced in full"
	}
	return o.idle()
}

// draftInvoice is an invoice, without a number or terms, for all that is left of one customer's orders.
func draftInvoice(s *platform.Shop, billed ...*order) *invoice {
	first := billed[0]
	inv := &invoice{
		ID: newID(s, "iv"), InvoiceDate: daysAfter(s.Now, 0), CustomerID: first.CustomerID, CompanyName: first.CompanyName,
		Email: first.Emails.Invoices, Address: first.BillingAddress.plain(), totals: totals{Currency: first.Currency}, Payments: []payment{},
	}
	for _, o := range billed {
		inv.Orders = append(inv.Orders, orderRef{o.ID, o.Number})
		for _, l := range o.Lines {
			if l.Invoiced < l.Quantity {
				inv.Lines = append(inv.Lines, l.invoiceLine())
			}
		}
	}
	return inv
}

// invoiceLine bills what is left of the line.
func (l orderLine) invoiceLine() invoiceLine {
	return invoiceLine{item: l.item, Quantity: l.Quantity - l.Invoiced, UnitPrice: l.UnitPrice, TaxRate: l.TaxRate, OrderLineID: &l.ID}
}

func (inv *invoice) takeNextNumber(s *platform.Shop) {
	for inv.Number == "" || taken(s, invoices, inv, "number:"+inv.Number) {
		inv.Number = "INV-" + strconv.FormatInt(s.Next("invoice number", 1001), 10)
	}
}

// customerTerms returns the payment terms of the invoice's customer, or nil.
func (inv *invoice) customerTerms(s *platform.Shop) *terms {
	c := values.Deref(customers.Get(s, inv.CustomerID))
	return paymentTerms.Get(s, values.Deref(c.PaymentTermsID))
}

// agree dates the invoice's payments by some terms. With nil, it is due at once.
func (inv *invoice) agree(agreed *terms) {
	t := values.Deref(agreed)
	inv.PaymentTerms, inv.DueDate = t.Name, daysAfter(inv.InvoiceDate.Time, t.DaysDue)
	if t.DepositPercentage != nil {
		inv.Deposit = &deposit{*t.DepositPercentage, daysAfter(inv.InvoiceDate.Time, *t.DepositDaysDue)}
	}
}

func (inv *invoice) charges() []charge {
	charges := make([]charge, len(inv.Lines))
	for i := range inv.Lines {
		l := &inv.Lines[i]
		charges[i] = charge{l.Quantity, &l.UnitPrice, &l.SubTotal, &l.TaxRate, &l.TaxAmount}
	}
	return charges
}

// total adds the invoice up. One that comes to nothing needs no payment.
func (inv *invoice) total() {
	inv.addUp("invoice_lines", inv.charges(), platform.NothingSet)
	inv.Paid = inv.outstanding() <= 0
}

// billed returns the invoice's orders.
func (inv *invoice) billed(s *platform.Shop) (billed []*order) {
	for _, ref := range inv.Orders {
		if o := orders.Get(s, ref.ID); o != nil && !slices.Contains(billed, o) {
			billed = append(billed, o)
		}
	}
	return billed
}

// check validates a new invoice against its orders, whoever makes it.
func (inv *invoice) check(s *platform.Shop) error {
	if err := cmp.Or(checkDate("invoice_date", inv.InvoiceDate), checkDate("due_date", inv.DueDate), checkCharges("invoice_lines", inv.charges())); err != nil {
		return err
	}
	if taken(s, invoices, inv, "number:"+inv.Number) {
		return invalid("Number has already been taken", "another invoice has the number %.80q", inv.Number)
	}
	left := map[string]int64{}
	for _, o := range inv.billed(s) {
		for _, l := range o.Lines {
			left[l.ID] = l.Quantity - l.Invoiced
		}
	}
	for i, l := range inv.Lines {
		if l.OrderLineID == nil {
			continue
		}
		if l.Quantity > left[*l.OrderLineID] {
			return unprocessable(fmt.Sprintf("invoice_lines[%d] quantity is more than is left to invoice", i),
				"invoice_lines.%d.quantity is %d, but the invoice's orders have %d of the line %.80s left to invoice", i, l.Quantity, left[*l.OrderLineID], *l.OrderLineID)
		}
		left[*l.OrderLineID] -= l.Quantity
	}
	return nil
}

// book counts the invoice's items on its orders: as invoiced and as paid, each 1, 0 or -1 times.
func (inv *invoice) book(s *platform.Shop, invoiced, paid int64) {
	for _, o := range inv.billed(s) {
		before, stock := slices.Clone(o.Lines), released(o)
		for _, billed := range inv.Lines {
			// A trigger may have set the counts, so they are kept within bounds.
			if l := o.line(values.Deref(billed.OrderLineID)); l != nil {
				l.Invoiced = min(max(l.Invoiced+invoiced*billed.Quantity, 0), l.Quantity)
				l.Paid = min(max(l.Paid+paid*billed.Quantity, 0), l.Quantity)
			}
		}
		if !slices.Equal(before, o.Lines) {
			o.Status = o.progress()
			saveOrder(s, orderUpdated, o, stock)
		}
	}
}

// timesPaid is 1 if the invoice's items count as paid, or else 0.
func (inv *invoice) timesPaid() int64 {
	if inv.Paid {
		return 1
	}
	return 0
}

func issue(s *platform.Shop, inv *invoice) *invoice {
	inv.Stamps.touch(s)
	invoices.Put(s, inv)
	emit(s, invoiceCreated, inv.ID, inv.shown())
	inv.book(s, 1, inv.timesPaid())
	return inv
}

func (inv *invoice) stub() deletedInvoice { return deletedInvoice{inv.ID, inv.Number, true} }

func deleteInvoice(s *platform.Shop, inv *invoice, stub deletedInvoice) {
	invoices.Delete(s, inv)
	emit(s, invoiceDeleted, inv.ID, stub)
	inv.book(s, -1, -inv.timesPaid())
}

// detach drops the invoice's references to an order.
func (inv *invoice) detach(o *order) {
	inv.Orders = slices.DeleteFunc(inv.Orders, func(ref orderRef) bool { return ref.ID == o.ID })
	for i, l := range inv.Lines {
		if o.line(values.Deref(l.OrderLineID)) != nil {
			inv.Lines[i].OrderLineID = nil
		}
	}
}

func fireInvoiceCreated(t *platform.Trigger) error {
	o, err := orders.Pick(t, (*order).uninvoiceable, addOrder)
	if err != nil {
		return err
	}
	inv := inventInvoice(t.Shop, o)
	if err := invoices.Set(t, inv); err != nil {
		return err
	}
	if err := inv.check(t.Shop); err != nil {
		return err
	}
	issue(t.Shop, inv)
	return nil
}

func fireInvoiceDeleted(t *platform.Trigger) error {
	inv, err := prefer(t, invoices, func(inv *invoice) bool { return len(inv.Payments) == 0 }, addInvoice)
	if err != nil {
		return err
	}
	stub := inv.stub()
	if err := overrideAbout(t, &stub, "id", &stub.ID); err != nil {
		return err
	}
	deleteInvoice(t.Shop, inv, stub)
	return nil
}
