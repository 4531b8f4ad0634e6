package orderspace

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type order struct {
	ID               string         `json:"id"`
	Number           int64          `json:"number"`
	Created          instant        `json:"created"`
	Status           string         `json:"status"`
	CustomerID       string         `json:"customer_id"`
	CompanyName      string         `json:"company_name"`
	Phone            string         `json:"phone"`
	Emails           emails         `json:"email_addresses"`
	CreatedBy        *string        `json:"created_by"`
	DeliveryDate     date           `json:"delivery_date"`
	Reference        string         `json:"reference"`
	InternalNote     string         `json:"internal_note"`
	CustomerPONumber string         `json:"customer_po_number"`
	CustomerNote     string         `json:"customer_note"`
	StandingOrderID  *string        `json:"standing_order_id,omitempty"`
	ShippingType     string         `json:"shipping_type"`
	ShippingAddress  address        `json:"shipping_address"`
	BillingAddress   billingAddress `json:"billing_address"`
	Lines            []orderLine    `json:"order_lines"`
	totals

	Saved *savedOrder `json:"$saved,omitempty"`

	// shipRest is how Settle tells the trigger that the user's status asks for a dispatch. It is not stored.
	shipRest bool
}

type orderLine struct {
	ID string `json:"id"`
	item
	Grouping         *named        `json:"grouping_category,omitempty"`
	Shipping         bool          `json:"shipping"`
	Quantity         int64         `json:"quantity"`
	UnitPrice        values.Number `json:"unit_price"`
	SubTotal         values.Number `json:"sub_total"`
	TaxRateID        *string       `json:"tax_rate_id"`
	TaxName          string        `json:"tax_name"`
	TaxRate          values.Number `json:"tax_rate"`
	TaxAmount        values.Number `json:"tax_amount"`
	PreorderWindowID *string       `json:"preorder_window_id"`
	OnHold           bool          `json:"on_hold"`
	// These count items.
	Invoiced   int64 `json:"invoiced"`
	Paid       int64 `json:"paid"`
	Dispatched int64 `json:"dispatched"`
}

type deletedOrder struct {
	ID      string `json:"id"`
	Number  int64  `json:"number"`
	Deleted bool   `json:"deleted"`
}

// The statuses that mean something here. A trigger can set the others.
const (
	statusNew           = "new"
	statusInvoiced      = "invoiced"
	statusPartFulfilled = "part_fulfilled"
	statusFulfilled     = "fulfilled"
	statusStanding      = "standing_order"
	statusCancelled     = "cancelled"
)

var orderStatuses = []string{statusNew, statusInvoiced, "released", statusPartFulfilled, "preorder", statusFulfilled, statusStanding, statusCancelled}

var orders = platform.NewTable(platform.Spec[order]{
	Kind: "order", IDPath: "id",
	ID: func(o *order) string { return o.ID },
	Keys: func(o *order) []string {
		keys := []string{"number:" + strconv.FormatInt(o.Number, 10), "customer:" + o.CustomerID}
		for _, l := range o.reserved() {
			keys = append(keys, "reserves:"+l.SKU)
		}
		return keys
	},
	Index: []records.Field{
		records.NewField("created", func(o *order) any { return o.Created.Time }).Sorted(),
		records.NewField("delivery_date", func(o *order) any { return o.DeliveryDate.Time }),
		records.NewField("number", func(o *order) any { return strconv.FormatInt(o.Number, 10) }),
		records.NewField("reference", func(o *order) any { return o.Reference }),
		records.NewField("customer_id", func(o *order) any { return o.CustomerID }),
		records.NewField("status", func(o *order) any { return o.Status }),
	},
	Show: func(_ *platform.Shop, o *order) any { return o.shown() },
})

func (o order) shown() order {
	o.Saved = nil
	return o
}

// blankOrder starts a customer's order, without a number or lines.
func blankOrder(s *platform.Shop, c *customer) *order {
	o := &order{ID: newID(s, "or"), Created: now(s), Status: statusNew, DeliveryDate: daysAfter(s.Now, 0)}
	o.placeFor(s, c, platform.NothingGiven)
	return o
}

func (o *order) takeNextNumber(s *platform.Shop) {
	for o.Number == 0 || unique(s, orders, o, "number", o.Number) != nil {
		o.Number = s.Next("order number", 1001)
	}
}

// placeFor copies a customer's details into the order.
func (o *order) placeFor(s *platform.Shop, c *customer, given platform.Given) {
	o.CustomerID = c.ID
	platform.Derive(given, "company_name", &o.CompanyName, c.CompanyName)
	platform.Derive(given, "phone", &o.Phone, c.Phone)
	platform.Derive(given, "currency", &o.Currency, cmp.Or(values.Deref(c.priceList(s)).Currency, homeCurrency))
	var home address
	if len(c.Addresses) > 0 {
		home = c.Addresses[0]
	}
	deriveFields(given, "email_addresses", &o.Emails, c.Emails)
	deriveFields(given, "shipping_address", &o.ShippingAddress, home)
	deriveFields(given, "billing_address", &o.BillingAddress, billingAddress(home))
}

// sell makes the line one for a variant, at a customer's price and tax rate.
func (l *orderLine) sell(s *platform.Shop, c *customer, p *product, v *variant, given platform.Given) {
	described := p.itemOf(v)
	l.SKU = v.SKU
	platform.Derive(given, "name", &l.Name, described.Name)
	platform.Derive(given, "options", &l.Options, described.Options)
	if !given("grouping_category.id") && !given("grouping_category.name") {
		platform.Derive(given, "grouping_category", &l.Grouping, p.grouping(s))
	}
	platform.Derive(given, "unit_price", &l.UnitPrice, c.priceList(s).priceOf(v))
	platform.Derive(given, "tax_rate_id", &l.TaxRateID, cmp.Or(c.TaxRateID, v.TaxRateID, new(s.Flag(standardRate))))
	l.tax(s, given)
}

// tax makes the line's tax name and rate those of its tax_rate_id. Without one it is untaxed.
func (l *orderLine) tax(s *platform.Shop, given platform.Given) {
	var rate taxRate
	if l.TaxRateID != nil {
		rate = values.Deref(taxRates.Get(s, *l.TaxRateID))
	}
	platform.Derive(given, "tax_name", &l.TaxName, rate.Name)
	platform.Derive(given, "tax_rate", &l.TaxRate, respell(rate.Rate))
}

func (o *order) charges() []charge {
	charges := make([]charge, len(o.Lines))
	for i := range o.Lines {
		l := &o.Lines[i]
		charges[i] = charge{l.Quantity, &l.UnitPrice, &l.SubTotal, &l.TaxRate, &l.TaxAmount}
	}
	return charges
}

// undispatched returns how many of the line are still to be shipped.
func (l *orderLine) undispatched() int64 {
	if l.Shipping {
		return 0
	}
	return l.Quantity - l.Dispatched
}

// idle says why nothing is shipped, invoiced or paid on the order, or returns "".
func (o *order) idle() string {
	switch o.Status {
	case statusCancelled:
		return "the order is cancelled"
	case statusStanding:
		return "the order is a standing order"
	}
	return ""
}

// open reports whether the order is waiting for goods.
func (o *order) open() bool { return o.idle() == "" && o.Status != statusFulfilled }

// reserved returns the lines that are holding stock for what they have still to ship.
func (o *order) reserved() []dispatchLine {
	if o.Saved != nil {
		return o.Saved.Held
	}
	return o.awaited()
}

// awaited returns the lines that an open order has still to ship from stock.
func (o *order) awaited() []dispatchLine {
	if !o.open() {
		return nil
	}
	return slices.DeleteFunc(o.toDispatch(), func(l dispatchLine) bool { return l.SKU == "" })
}

// progress returns the status that follows from the counts on the lines.
func (o *order) progress() string {
	var dispatched, undispatched, uninvoiced int64
	for _, l := range o.Lines {
		dispatched, undispatched, uninvoiced = dispatched+l.Dispatched, undispatched+l.undispatched(), uninvoiced+l.Quantity-l.Invoiced
	}
	switch {
	case o.idle() != "":
		return o.Status
	case dispatched > 0 && undispatched == 0:
		return statusFulfilled
	case dispatched > 0:
		return statusPartFulfilled
	case o.Status == statusNew && uninvoiced == 0:
		return statusInvoiced
	case o.Status == statusInvoiced && uninvoiced > 0:
		return statusNew
	}
	return o.Status
}

// check validates what totals, stock and later steps rely on, whoever makes the change.
func (o *order) check() error {
	if err := cmp.Or(
		problem.Within("number", o.Number, 1, math.MaxInt64), problem.OneOf("status", o.Status, orderStatuses...),
		checkDate("delivery_date", o.DeliveryDate), checkCharges("order_lines", o.charges()),
	); err != nil {
		return err
	}
	byID := o.linesByID()
	for i, l := range o.Lines {
		if byID[l.ID] != &o.Lines[i] {
			return problem.Under(problem.New(problem.Taken, "id", "is taken: another line has the id %.80q", l.ID), "order_lines", i)
		}
		if min(l.Invoiced, l.Paid, l.Dispatched) < 0 || max(l.Invoiced, l.Paid, l.Dispatched) > l.Quantity {
			const advice = "has invoiced (%d), paid (%d) and dispatched (%d), which must each be from 0 to the quantity, %d"
			return problem.New(problem.Invalid, fmt.Sprint("order_lines.", i), advice, l.Invoiced, l.Paid, l.Dispatched, l.Quantity)
		}
	}
	return nil
}

// saveOrder stores an order and moves stock to match. For a stored order, stock starts with what
// [released] returned before the change; for a new one it is empty.
func saveOrder(s *platform.Shop, event string, o *order, stock *movements) {
	if o.Saved != nil {
		o.Saved.holdAtMost(o.awaited())
	}
	orders.Put(s, o)
	emit(s, event, o.ID, o.shown())
	stock.reserve(o, 1).apply(s)
}

func (d deletedOrder) id() string { return d.ID }

var orderDeletion = deletion[order, deletedOrder]{
	table: orders, remove: deleteOrder, add: addOrder,
	stub: func(o *order) deletedOrder { return deletedOrder{ID: o.ID, Number: o.Number, Deleted: true} },
	unused: func(_ *platform.Shop, o *order) bool {
		return !slices.ContainsFunc(o.Lines, func(l orderLine) bool { return l.Invoiced+l.Dispatched > 0 })
	},
}

// deleteOrder takes the order's dispatches with it. Its invoices stand, but no longer refer to it.
func deleteOrder(s *platform.Shop, o *order, stub deletedOrder) {
	for _, d := range dispatches.By(s, "order:"+o.ID) {
		dispatches.Delete(s, d)
	}
	lines := o.linesByID()
	for _, inv := range invoices.By(s, "order:"+o.ID) {
		inv.detach(o.ID, lines)
		invoices.Put(s, inv)
	}
	orders.Delete(s, o)
	emit(s, orderDeleted, o.ID, stub)
	released(o).apply(s)
}

func (o *order) linesByID() map[string]*orderLine {
	byID := make(map[string]*orderLine, len(o.Lines))
	for i := range o.Lines {
		byID[o.Lines[i].ID] = &o.Lines[i]
	}
	return byID
}
