package orderspace

import (
	"cmp"
	"iter"
	"math"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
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
	ShippingType     string         `json:"shipping_type"`
	ShippingAddress  address        `json:"shipping_address"`
	BillingAddress   billingAddress `json:"billing_address"`
	Lines            []orderLine    `json:"order_lines"`
	totals
}

type orderLine struct {
	ID string `json:"id"`
	item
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

var orders = platform.Table[order]{
	Kind: "order", IDPath: "id",
	ID: func(o *order) string { return o.ID },
	Keys: func(o *order) []string {
		keys := []string{o.numberKey(), "customer:" + o.CustomerID}
		for sku := range o.reserved() {
			keys = append(keys, "reserves:"+sku)
		}
		return keys
	},
	Settle: settleOrder,
}

func (o *order) numberKey() string { return "number:" + strconv.FormatInt(o.Number, 10) }

// blankOrder starts a customer's order, without a number or lines.
func blankOrder(s *platform.Shop, c *customer) *order {
	o := &order{ID: newID(s, "or"), Created: now(s), Status: statusNew, DeliveryDate: daysAfter(s.Now, 0)}
	o.placeFor(s, c, platform.NothingSet)
	return o
}

func (o *order) takeNextNumber(s *platform.Shop) {
	for o.Number == 0 || taken(s, orders, o, o.numberKey()) {
		o.Number = s.Next("order number", 1001)
	}
}

// placeFor copies a customer's details into the order.
func (o *order) placeFor(s *platform.Shop, c *customer, isSet func(string) bool) {
	o.CustomerID = c.ID
	follow(isSet, "company_name", &o.CompanyName, c.CompanyName)
	follow(isSet, "phone", &o.Phone, c.Phone)
	follow(isSet, "currency", &o.Currency, cmp.Or(values.Deref(c.priceList(s)).Currency, homeCurrency))
	var home address
	if len(c.Addresses) > 0 {
		home = c.Addresses[0]
	}
	followFields(isSet, "email_addresses", &o.Emails, c.Emails)
	followFields(isSet, "shipping_address", &o.ShippingAddress, home)
	followFields(isSet, "billing_address", &o.BillingAddress, home.billing())
}

// sell makes the line one for a variant, at a customer's price and tax rate.
func (l *orderLine) sell(s *platform.Shop, c *customer, p *product, v *variant, isSet func(string) bool) {
	described := p.itemOf(v)
	l.SKU = v.SKU
	follow(isSet, "name", &l.Name, described.Name)
	follow(isSet, "options", &l.Options, described.Options)
	follow(isSet, "unit_price", &l.UnitPrice, c.priceList(s).priceOf(v))
	follow(isSet, "tax_rate_id", &l.TaxRateID, cmp.Or(c.TaxRateID, v.TaxRateID, new(s.Flag(standardRate))))
	l.tax(s, isSet)
}

// tax makes the line's tax name and rate those of its tax_rate_id. Without one it is untaxed.
func (l *orderLine) tax(s *platform.Shop, isSet func(string) bool) {
	var rate taxRate
	if l.TaxRateID != nil {
		rate = values.Deref(taxRates.Get(s, *l.TaxRateID))
	}
	follow(isSet, "tax_name", &l.TaxName, rate.Name)
	follow(isSet, "tax_rate", &l.TaxRate, respell(rate.Rate))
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

// reserved yields the SKU and the quantity of each line that is holding stock.
func (o *order) reserved() iter.Seq2[string, int64] {
	return func(yield func(string, int64) bool) {
		for i := range o.Lines {
			if l := &o.Lines[i]; o.open() && l.SKU != "" && l.undispatched() > 0 && !yield(l.SKU, l.undispatched()) {
				return
			}
		}
	}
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
func (o *order) check(s *platform.Shop) error {
	if err := cmp.Or(
		inRange("number", float64(o.Number), 1, math.MaxInt64), checkStatus(o.Status, orderStatuses),
		checkDate("delivery_date", o.DeliveryDate), checkCharges("order_lines", o.charges()),
	); err != nil {
		return err
	}
	for i, l := range o.Lines {
		if o.line(l.ID) != &o.Lines[i] {
			return invalid("Order Lines are invalid", "order_lines.%d: another line has the id %.80q", i, l.ID)
		}
		if min(l.Invoiced, l.Paid, l.Dispatched) < 0 || max(l.Invoiced, l.Paid, l.Dispatched) > l.Quantity {
			return invalid("Order Lines are invalid", "order_lines.%d: invoiced (%d), paid (%d) and dispatched (%d) must each be from 0 to the quantity, %d",
				i, l.Invoiced, l.Paid, l.Dispatched, l.Quantity)
		}
	}
	if taken(s, orders, o, o.numberKey()) {
		return invalid("Number has already been taken", "another order has the number %d", o.Number)
	}
	return nil
}

// saveOrder stores an order and moves stock to match. For a stored order, stock starts with what
// [released] returned before the change.
func saveOrder(s *platform.Shop, event string, o *order, stock movements) {
	orders.Put(s, o)
	emit(s, event, o.ID, o)
	stock.reserve(o)
	stock.apply(s)
}

func (o *order) stub() deletedOrder { return deletedOrder{o.ID, o.Number, true} }

// deleteOrder takes the order's dispatches with it. Its invoices stand, but no longer refer to it.
func deleteOrder(s *platform.Shop, o *order, stub deletedOrder) {
	for _, d := range dispatches.By(s, "order:"+o.ID) {
		dispatches.Delete(s, d)
	}
	for _, inv := range invoices.By(s, "order:"+o.ID) {
		inv.detach(o)
		invoices.Put(s, inv)
	}
	orders.Delete(s, o)
	emit(s, orderDeleted, o.ID, stub)
	stock := released(o)
	stock.apply(s)
}

// line finds one by its id, or returns nil.
func (o *order) line(id string) *orderLine {
	for i := range o.Lines {
		if o.Lines[i].ID == id {
			return &o.Lines[i]
		}
	}
	return nil
}
