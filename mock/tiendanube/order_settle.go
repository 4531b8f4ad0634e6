package tiendanube

import (
	"cmp"
	"math"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// What follows from an order's lines and statuses. isSet names what a trigger or an app has
// written, which is left alone.

const (
	maxQuantity = 1_000_000
	maxTotal    = 1e12
)

// addUp recomputes each amount that comes after a change, and no other: a total that was
// chosen earlier stays until the lines, a discount or the shipping cost change.
func (o *order) addUp(s *platform.Shop, linesChanged bool, isSet func(string) bool) {
	stale := linesChanged
	follow := func(path string, amount *decimal, cents int64) {
		if isSet(path) {
			stale = true
		} else if stale {
			*amount = values.Money(cents)
		}
	}
	sum, weight := int64(0), 0.0
	for _, l := range o.Products {
		sum, weight = sum+l.Price.Cents()*l.Quantity, weight+l.Weight.Float()*float64(l.Quantity)
	}
	if linesChanged && !isSet("weight") {
		o.Weight = values.Fixed(weight, 3)
	}
	if before := o.Subtotal.Float(); linesChanged && before > 0 && !isSet("subtotal") { // discounts keep their share
		share := func(d decimal) int64 { return int64(math.Round(d.Float() / before * float64(sum))) }
		follow("discount_coupon", &o.DiscountCoupon, share(o.DiscountCoupon))
		follow("discount_gateway", &o.DiscountGateway, share(o.DiscountGateway))
	}
	follow("subtotal", &o.Subtotal, sum)
	stale = stale || slices.ContainsFunc([]string{"discount_coupon", "discount_gateway", "promotional_discount.total_discount_amount"}, isSet)
	follow("discount", &o.Discount, o.DiscountCoupon.Cents()+o.DiscountGateway.Cents()+o.PromotionalDiscount.TotalDiscountAmount.Cents())
	stale = stale || isSet("shipping_cost_customer")
	follow("total", &o.Total, max(o.Subtotal.Cents()-o.Discount.Cents(), 0)+o.ShippingCostCustomer.Cents())
	follow("total_usd", &o.TotalUSD, country(s).Dollars(o.Total.Cents()))
}

func (o *order) checkAmounts() *platform.Reply {
	sum := 0.0
	for _, l := range o.Products {
		if l.Quantity < 1 {
			return invalid("quantity", "must be at least 1")
		}
		if refusal := cmp.Or(within("quantity", float64(l.Quantity), maxQuantity), amountWithin("price", &l.Price)); refusal != nil {
			return refusal
		}
		sum += l.Price.Float() * float64(l.Quantity)
	}
	return cmp.Or(
		amountWithin("shipping_cost_customer", &o.ShippingCostCustomer), amountWithin("shipping_cost_owner", &o.ShippingCostOwner),
		within("subtotal", sum, maxTotal), within("subtotal", o.Subtotal.Float(), maxTotal),
		within("discount", o.Discount.Float(), maxTotal), within("total", o.Total.Float(), maxTotal),
	)
}

func (o *order) checkStatuses() *platform.Reply {
	return cmp.Or(
		oneOf("status", o.Status, orderStatuses...), oneOf("payment_status", o.PaymentStatus, paymentStatuses...),
		oneOf("shipping_status", o.ShippingStatus, shippingStatuses...),
	)
}

// followStatus brings the dates and the other signs of an order's progress in line with its three statuses.
func (o *order) followStatus(s *platform.Shop, isSet func(string) bool) {
	mark := func(path string, at **stamp, reached bool) {
		switch {
		case isSet(path):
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
	derive(isSet, "cancel_reason", &o.CancelReason, reason)

	paid := decimal("0.00")
	if charged {
		paid = o.Total
	}
	derive(isSet, "total_paid_by_customer", &o.TotalPaid, paid)
	derive(isSet, "total_paid_by_customer_including_fees", &o.TotalPaidWithFees, o.TotalPaid)
	derive(isSet, "next_action", &o.NextAction, o.nextAction())
	o.State.Fulfillment.follow(o.ShippingStatus)
}

func derive[T any](isSet func(string) bool, path string, field *T, value T) {
	if !isSet(path) {
		*field = value
	}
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
