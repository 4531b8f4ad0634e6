package tiendanube

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	maxLines    = 1000 // each may have a product to load, store and emit
	maxQuantity = 1_000_000
	maxTotal    = 1e12
)

var _ platform.Settler[order] = (*order)(nil)

// Settle implements [platform.Settler]. It needs the order to have its Customer, which setOrder sees to.
func (o *order) Settle(s *platform.Shop, before *order, given platform.Given) error {
	if o.Customer == nil {
		return problem.New(problem.Missing, "customer", "cannot be null: an order has one, even where a token does not see it")
	}
	o.Customer.ID, o.Customer.Orders = cmp.Or(o.Customer.ID, before.Customer.ID), before.Customer.Orders
	if placed := o.State.CustomerID != 0; placed && o.Customer.ID != o.State.CustomerID {
		return problem.New(problem.Impossible, "customer.id", "cannot change: a stored order keeps its customer; set it on order/created")
	}
	linesChanged, err := o.settleLines(s, given)
	if err != nil {
		return err
	}
	if err := o.Customer.Settle(s, before.Customer, given.Under("customer")); err != nil {
		return problem.Under(err, "customer")
	}
	o.addUp(s, linesChanged, given)
	o.followStatus(s, given)
	o.followCustomer(given)
	platform.Derive(given, "promotional_discount.order_id", &o.PromotionalDiscount.OrderID, o.ID)
	if given("created_at") {
		platform.Derive(given, "completed_at.date", &o.CompletedAt.Date, asPHP(o.CreatedAt).Date)
		platform.Derive(given, "promotional_discount.created_at", &o.PromotionalDiscount.CreatedAt, o.CreatedAt)
	}
	if given("status") && o.Status == "cancelled" {
		o.State.HoldsStock = false
	}
	if linesChanged || given("status") {
		o.claimStock(s)
	}
	return o.check()
}

// settleLines completes the lines that overrides have touched, and reports whether that affects the sums.
func (o *order) settleLines(s *platform.Shop, given platform.Given) (bool, error) {
	linesChanged := given("products")
	if linesChanged && len(o.Products) > maxLines {
		return false, tooManyLines()
	}
	for i := range o.Products {
		l, inLine := &o.Products[i], given.Under("products", i)
		l.settle(s, inLine)
		if inLine("price") && (!l.HasPromotionalPrice || l.Price.Cents() > l.CompareAtPrice.Cents()) {
			platform.Derive(inLine, "compare_at_price", &l.CompareAtPrice, l.Price)
		}
		linesChanged = linesChanged || slices.ContainsFunc([]string{"variant_id", "product_id", "quantity", "price", "weight"}, inLine)
	}
	return linesChanged, nil
}

// settle fills in a line from the variant, or the product, that it has been pointed at.
func (l *line) settle(s *platform.Shop, given platform.Given) {
	var p *product
	var v *variant
	if given("variant_id") {
		p, v = findVariant(s, l.VariantID)
	} else if p = products.Get(s, itoa(l.ProductID)); p != nil && given("product_id") {
		v = p.Variants[0]
	}
	if l.ID == 0 && !given("quantity") { // the whole line was set
		l.Quantity = 1
	}
	if v == nil && l.ID != 0 {
		return
	}
	if v == nil {
		p, v = &product{ID: l.ProductID}, blankVariant()
	}
	model := reflect.ValueOf(newLine(s, p, v, l.Quantity))
	for key, field := range strictjson.Fields(model.Type()) {
		if !given(key) {
			reflect.ValueOf(l).Elem().FieldByIndex(field.Index).Set(model.FieldByIndex(field.Index))
		}
	}
}

// followCustomer repeats what was set on the customer where the order has a copy of it.
func (o *order) followCustomer(given platform.Given) {
	c := o.Customer
	if given("customer.name") {
		platform.Derive(given, "contact_name", &o.ContactName, c.Name)
		platform.Derive(given, "billing_name", &o.BillingName, new(c.Name))
		platform.Derive(given, "shipping_address.name", &o.ShippingAddress.Name, c.Name)
	}
	if given("customer.email") {
		platform.Derive(given, "contact_email", &o.ContactEmail, c.Email)
	}
	if given("customer.phone") {
		platform.Derive(given, "contact_phone", &o.ContactPhone, values.Deref(c.Phone))
	}
	if given("customer.identification") {
		platform.Derive(given, "contact_identification", &o.ContactIdentification, c.Identification)
	}
}

// addUp recomputes each amount that comes after a change, and no other: a total that was
// chosen earlier stays until the lines, a discount or the shipping cost change.
func (o *order) addUp(s *platform.Shop, linesChanged bool, given platform.Given) {
	stale := linesChanged
	follow := func(path string, amount *decimal, cents int64) {
		if given(path) {
			stale = true
		} else if stale {
			*amount = values.Money(cents)
		}
	}
	sum, weight := int64(0), 0.0
	for _, l := range o.Products {
		sum, weight = sum+l.Price.Cents()*l.Quantity, weight+l.Weight.Float()*float64(l.Quantity)
	}
	if linesChanged && !given("weight") {
		o.Weight = values.Fixed(weight, 3)
	}
	if before := o.Subtotal.Float(); linesChanged && before > 0 && !given("subtotal") { // discounts keep their share
		share := func(d decimal) int64 { return int64(math.Round(d.Float() / before * float64(sum))) }
		follow("discount_coupon", &o.DiscountCoupon, share(o.DiscountCoupon))
		follow("discount_gateway", &o.DiscountGateway, share(o.DiscountGateway))
	}
	follow("subtotal", &o.Subtotal, sum)
	stale = stale || slices.ContainsFunc([]string{"discount_coupon", "discount_gateway", "promotional_discount.total_discount_amount"}, given)
	follow("discount", &o.Discount, o.DiscountCoupon.Cents()+o.DiscountGateway.Cents()+o.PromotionalDiscount.TotalDiscountAmount.Cents())
	stale = stale || given("shipping_cost_customer")
	follow("total", &o.Total, max(o.Subtotal.Cents()-o.Discount.Cents(), 0)+o.ShippingCostCustomer.Cents())
	follow("total_usd", &o.TotalUSD, country(s).Dollars(o.Total.Cents()))
}

func tooManyLines() error {
	return breaks(problem.TooLong, "products", "may not have more than 1000 items", "that is Tillhook's limit for one order")
}

func (o *order) check() error {
	sum := 0.0
	for i, l := range o.Products {
		if err := cmp.Or(problem.Within("quantity", l.Quantity, 1, maxQuantity), checkAmount("price", &l.Price)); err != nil {
			return problem.Under(err, "products", i)
		}
		sum += l.Price.Float() * float64(l.Quantity)
	}
	return cmp.Or(
		problem.OneOf("status", o.Status, orderStatuses...), problem.OneOf("payment_status", o.PaymentStatus, paymentStatuses...),
		problem.OneOf("shipping_status", o.ShippingStatus, shippingStatuses...),
		checkAmount("shipping_cost_customer", &o.ShippingCostCustomer), checkAmount("shipping_cost_owner", &o.ShippingCostOwner),
		problem.Within("subtotal", sum, 0, maxTotal), problem.Within("subtotal", o.Subtotal.Float(), 0, maxTotal),
		problem.Within("discount", o.Discount.Float(), 0, maxTotal), problem.Within("total", o.Total.Float(), 0, maxTotal),
	)
}

// followStatus brings the dates and the other signs of an order's progress in line with its three statuses.
func (o *order) followStatus(s *platform.Shop, given platform.Given) {
	mark := func(path string, at **stamp, reached bool) {
		switch {
		case given(path):
		case !reached:
			*at = nil
		case *at == nil:
			*at = new(now(s))
		}
	}
	charged := o.PaymentStatus == "paid" || o.PaymentStatus == "refunded" || o.PaymentStatus == "partially_refunded"
	mark("paid_at", &o.PaidAt, charged)
	mark("shipped_at", &o.ShippedAt, o.shipped())
	mark("cancelled_at", &o.CancelledAt, o.Status == "cancelled")
	mark("closed_at", &o.ClosedAt, o.Status == "closed")

	var reason *string
	if o.Status == "cancelled" {
		reason = cmp.Or(o.CancelReason, new("other"))
	}
	platform.Derive(given, "cancel_reason", &o.CancelReason, reason)

	paid := decimal("0.00")
	if charged {
		paid = o.Total
	} else if o.PaymentStatus == "partially_paid" {
		paid = values.Money(o.State.Captured)
	}
	platform.Derive(given, "total_paid_by_customer", &o.TotalPaid, paid)
	platform.Derive(given, "total_paid_by_customer_including_fees", &o.TotalPaidWithFees, o.TotalPaid)
	platform.Derive(given, "next_action", &o.NextAction, o.nextAction())
	o.State.Fulfillment.follow(o.ShippingStatus)
	o.noteFulfillment(s, nil)
}

func (o *order) shipped() bool {
	return o.ShippingStatus == "shipped" || o.ShippingStatus == "delivered"
}

func (o *order) nextAction() string {
	switch {
	case o.Status != "open":
		return "noop"
	case o.PaymentStatus != "paid" && (o.Gateway == "offline" || o.Gateway == notProvided):
		return "waiting_manual_confirmation"
	case o.PaymentStatus != "paid":
		return "waiting_ipn"
	case o.ShippingStatus == "unpacked":
		return "waiting_packing"
	case o.shipped():
		return "close"
	case o.ShippingPickupType == "pickup":
		return "waiting_client_pickup"
	}
	return "waiting_shipment"
}
