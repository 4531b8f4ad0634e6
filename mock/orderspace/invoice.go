package orderspace

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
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
var invoices = platform.NewTable(platform.Spec[invoice]{
	Kind: "invoice",
	ID:   func(inv *invoice) string { return inv.ID },
	Keys: func(inv *invoice) []string {
		keys := []string{"number:" + inv.Number, "customer:" + inv.CustomerID}
		for _, o := range inv.Orders {
			keys = append(keys, "order:"+o.ID)
		}
		return keys
	},
	Index: []records.Field{
		records.NewField("created", func(inv *invoice) any { return inv.Stamps.Created }).Sorted(),
		records.NewField("invoice_date", func(inv *invoice) any { return inv.InvoiceDate.Time }),
		records.NewField("due_date", func(inv *invoice) any { return inv.DueDate.Time }),
		records.NewField("number", func(inv *invoice) any { return inv.Number }).Sorted(),
		records.NewField("customer_id", func(inv *invoice) any { return inv.CustomerID }),
		records.NewField("paid", func(inv *invoice) any { return inv.Paid }),
		records.NewField("proforma", func(inv *invoice) any { return inv.Proforma }),
	},
	Show: func(_ *platform.Shop, inv *invoice) any { return inv.shown() },
})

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
		Email: first.Emails.Invoices, Address: address(first.BillingAddress), totals: totals{Currency: first.Currency}, Payments: []payment{},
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
	for inv.Number == "" || unique(s, invoices, inv, "number", inv.Number) != nil {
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
		inv.Deposit = &deposit{*t.DepositPercentage, daysAfter(inv.InvoiceDate.Time, values.Deref(t.DepositDaysDue))}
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
	inv.addUp("invoice_lines", inv.charges(), platform.NothingGiven)
	inv.Paid = inv.outstanding() <= 0
}

// billed returns the invoice's orders.
func (inv *invoice) billed(s *platform.Shop) []*order {
	named := values.Map(inv.Orders, func(ref orderRef) *order { return orders.Get(s, ref.ID) })
	return values.Distinct(values.Filter(named, func(o *order) bool { return o != nil }))
}

// check validates a new invoice against its orders, whoever makes it.
func (inv *invoice) check(s *platform.Shop) error {
	if err := cmp.Or(
		checkDate("invoice_date", inv.InvoiceDate), checkDate("due_date", inv.DueDate), checkCharges("invoice_lines", inv.charges()),
		unique(s, invoices, inv, "number", inv.Number),
	); err != nil {
		return err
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
		id := *l.OrderLineID
		if l.Quantity > left[id] {
			return problem.Under(tooMany("invoice", i, l.Quantity, left[id], "the line "+id), "invoice_lines", i)
		}
		left[id] -= l.Quantity
	}
	return nil
}

// book counts the invoice's items on its orders: as invoiced and as paid, each 1, 0 or -1 times.
func (inv *invoice) book(s *platform.Shop, invoiced, paid int64) {
	quantities := map[string]int64{}
	for _, l := range inv.Lines {
		quantities[values.Deref(l.OrderLineID)] += l.Quantity
	}
	for _, o := range inv.billed(s) {
		before, stock := slices.Clone(o.Lines), released(o)
		for i := range o.Lines {
			// A trigger may have set the counts, so they are kept within bounds.
			l := &o.Lines[i]
			l.Invoiced = min(max(l.Invoiced+invoiced*quantities[l.ID], 0), l.Quantity)
			l.Paid = min(max(l.Paid+paid*quantities[l.ID], 0), l.Quantity)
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

func (d deletedInvoice) id() string { return d.ID }

var invoiceDeletion = deletion[invoice, deletedInvoice]{
	table: invoices, remove: deleteInvoice, add: addInvoice,
	stub: func(inv *invoice) deletedInvoice {
		return deletedInvoice{ID: inv.ID, Number: inv.Number, Deleted: true}
	},
	unused: func(_ *platform.Shop, inv *invoice) bool { return len(inv.Payments) == 0 },
}

func deleteInvoice(s *platform.Shop, inv *invoice, stub deletedInvoice) {
	invoices.Delete(s, inv)
	emit(s, invoiceDeleted, inv.ID, stub)
	inv.book(s, -1, -inv.timesPaid())
}

// detach drops the invoice's references to an order and its lines.
func (inv *invoice) detach(orderID string, lines map[string]*orderLine) {
	inv.Orders = slices.DeleteFunc(inv.Orders, func(ref orderRef) bool { return ref.ID == orderID })
	for i, l := range inv.Lines {
		if lines[values.Deref(l.OrderLineID)] != nil {
			inv.Lines[i].OrderLineID = nil
		}
	}
}
