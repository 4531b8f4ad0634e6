package centry

import (
	"cmp"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

var _ platform.Settler[order] = (*order)(nil)

// Settle implements [platform.Settler].
func (o *order) Settle(s *platform.Shop, before *order, given platform.Given) error {
	o.complete(s, given)
	if err := o.check(); err != nil {
		return err
	}
	if before.cancelled() && !o.cancelled() {
		return platform.Impossible("order %s cannot become %s: it is cancelled", o.ID, o.Status)
	}
	return nil
}

// complete fills in an order that was invented or that a trigger changed, leaving alone the paths
// that were given. Unlike an app's write, it makes up what the sales channel would have added.
func (o *order) complete(s *platform.Shop, given platform.Given) {
	for i := range o.Items {
		it, inItem := &o.Items[i], given.Under("items", i)
		if inItem("sku") && !inItem("variant_id") {
			it.matchSKU(s)
		}
		it.settle(s, inItem)
	}
	if given("origin") || given("id_origin") {
		platform.Derive(given, "url_origin", &o.URLOrigin, o.channelURL())
	}
	if o.Settled.Status == pending && (o.Status == shipped || o.Status == received) {
		o.ship(s, given)
	}
	o.settleHeader(s, given)
}

func (o *order) channelURL() *string {
	return new("https://" + cmp.Or(fake.Slug(o.Origin), "canal") + ".example/pedidos/" + url.PathEscape(o.IDOrigin))
}

// ship dates an order's departure, and gives a tracking code to the items that have none.
func (o *order) ship(s *platform.Shop, given platform.Given) {
	platform.Derive(given, "shipped_date", &o.ShippedDate, new(at(s.Now)))
	code := s.Fake.Number(12)
	for i := range o.Items {
		it, inItem := &o.Items[i], given.Under("items", i)
		platform.Derive(inItem, "tracking_code", &it.TrackingCode, cmp.Or(it.TrackingCode, &code))
		if it.TrackingCode != nil {
			page := "https://seguimiento.example/" + url.PathEscape(*it.TrackingCode)
			platform.Derive(inItem, "tracking_url", &it.TrackingURL, cmp.Or(it.TrackingURL, &page))
		}
		it.touch(s)
	}
}

func (o *order) settleHeader(s *platform.Shop, given platform.Given) {
	o.BuyerGender, o.PaymentMode = cmp.Or(o.BuyerGender, undefined), cmp.Or(o.PaymentMode, undefined)
	o.AddressBilling.identify(s, "address")
	o.AddressShipping.identify(s, "address")
	o.addUp(given)
	if o.Status != o.Settled.Status {
		o.Settled.Status = o.Status
		o.followStatus(s, given)
	}
}

func (it *item) settle(s *platform.Shop, given platform.Given) {
	isNew := it.ID == ""
	it.identify(s, "item")
	if isNew && !given("quantity") {
		it.Quantity = cmp.Or(it.Quantity, 1)
	}
	it.VariantID = values.NullIfEmpty(values.Deref(it.VariantID))
	if isNew && it.VariantID == nil {
		it.matchSKU(s)
	}
	if p, v := findVariant(s, values.Deref(it.VariantID)); v != nil && v.ID != it.SettledVariant {
		it.SettledVariant = v.ID
		platform.Derive(given, "name", &it.Name, p.Name)
		platform.Derive(given, "sku", &it.SKU, values.NullIfEmpty(v.SKU))
		platform.Derive(given, "unit_price", &it.UnitPrice, values.Whole(p.sellingPrice()))
	}
	if amount := it.amount(); amount != it.SettledAmount {
		it.SettledAmount = amount
		platform.Derive(given, "paid_price", &it.PaidPrice, new(pesos(amount)))
	}
}

// matchSKU ties the item to the variant that has its SKU, if there is one.
func (it *item) matchSKU(s *platform.Shop) {
	if _, v := findSKU(s, values.Deref(it.SKU)); v != nil {
		it.VariantID = new(v.ID)
	}
}

func (o *order) goods() (sum float64) {
	for _, it := range o.Items {
		sum += it.amount()
	}
	return sum
}

func (o *order) due() float64 {
	return max(o.TotalAmount.Float()+o.ShippingAmount.Float()-values.Deref(o.DiscountAmount).Float(), 0)
}

func (o *order) addUp(given platform.Given) {
	goods := o.goods()
	if goods != o.Settled.Goods {
		platform.Derive(given, "total_amount", &o.TotalAmount, pesos(goods))
	}
	due := o.due()
	// An order that was not paid in full does not become so.
	if due != o.Settled.Due && o.PaidAmount.Cents() == pesos(o.Settled.Due).Cents() {
		platform.Derive(given, "paid_amount", &o.PaidAmount, pesos(due))
	}
	o.Settled.Goods, o.Settled.Due = goods, due
}

// pesos spells an amount as Centry does, with a fraction only if it has one.
func pesos(amount float64) values.Number {
	return values.Number(strconv.FormatFloat(math.Round(amount*100)/100, 'f', -1, 64))
}

// followStatus dates a new status, and puts a cancelled order's units back on the shelf.
func (o *order) followStatus(s *platform.Shop, given platform.Given) {
	now := new(at(s.Now))
	if o.StatusOrigin != nil {
		platform.Derive(given, "status_origin", &o.StatusOrigin, new(strings.ToUpper(o.Status)))
	}
	switch {
	case o.Status == shipped:
		platform.Derive(given, "shipped_date", &o.ShippedDate, now)
	case o.Status == received:
		platform.Derive(given, "received_date", &o.ReceivedDate, now)
	case o.cancelled():
		platform.Derive(given, "cancelled_date", &o.CancelledDate, now)
		for i, it := range o.Items {
			o.Items[i].QuantityRestocked = cmp.Or(it.QuantityRestocked, &it.Quantity)
		}
	}
}
