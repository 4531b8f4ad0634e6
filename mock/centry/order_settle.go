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

// settle completes an order that was invented or that a trigger changed, leaving alone the paths
// that were given. Unlike an app's write, it makes up what the sales channel would have added.
func (o *order) settle(s *platform.Shop, isSet func(path string) bool) {
	for i := range o.Items {
		it, given := &o.Items[i], inItem(isSet, i)
		if given("sku") && !given("variant_id") {
			it.matchSKU(s)
		}
		it.settle(s, given)
	}
	if isSet("origin") || isSet("id_origin") {
		follow(isSet, "url_origin", &o.URLOrigin, o.channelURL())
	}
	if o.Settled.Status == pending && (o.Status == shipped || o.Status == received) {
		o.ship(s, isSet)
	}
	o.settleHeader(s, isSet)
}

// inItem narrows isSet to the keys of an order's ith item.
func inItem(isSet func(path string) bool, i int) func(key string) bool {
	return func(key string) bool { return isSet("items." + strconv.Itoa(i) + "." + key) }
}

func (o *order) channelURL() *string {
	return new("https://" + cmp.Or(fake.Slug(o.Origin), "canal") + ".example/pedidos/" + url.PathEscape(o.IDOrigin))
}

// ship dates an order's departure, and gives a tracking code to the items that have none.
func (o *order) ship(s *platform.Shop, isSet func(path string) bool) {
	follow(isSet, "shipped_date", &o.ShippedDate, new(at(s.Now)))
	code := s.Fake.Number(12)
	for i := range o.Items {
		it, given := &o.Items[i], inItem(isSet, i)
		follow(given, "tracking_code", &it.TrackingCode, cmp.Or(it.TrackingCode, &code))
		if it.TrackingCode != nil {
			follow(given, "tracking_url", &it.TrackingURL, cmp.Or(it.TrackingURL, new("https://seguimiento.example/"+url.PathEscape(*it.TrackingCode))))
		}
		it.touch(s)
	}
}

func (o *order) settleHeader(s *platform.Shop, isSet func(path string) bool) {
	o.BuyerGender, o.PaymentMode = cmp.Or(o.BuyerGender, undefined), cmp.Or(o.PaymentMode, undefined)
	o.AddressBilling.identify(s, "address")
	o.AddressShipping.identify(s, "address")
	o.addUp(isSet)
	if o.Status != o.Settled.Status {
		o.Settled.Status = o.Status
		o.followStatus(s, isSet)
	}
}

func (it *item) settle(s *platform.Shop, isSet func(key string) bool) {
	isNew := it.ID == ""
	it.identify(s, "item")
	if isNew && !isSet("quantity") {
		it.Quantity = cmp.Or(it.Quantity, 1)
	}
	if it.VariantID = values.NullIfEmpty(values.Deref(it.VariantID)); isNew && it.VariantID == nil {
		it.matchSKU(s)
	}
	if p, v := findVariant(s, values.Deref(it.VariantID)); v != nil && v.ID != it.SettledVariant {
		it.SettledVariant = v.ID
		follow(isSet, "name", &it.Name, p.Name)
		follow(isSet, "sku", &it.SKU, values.NullIfEmpty(v.SKU))
		follow(isSet, "unit_price", &it.UnitPrice, values.Whole(p.sellingPrice()))
	}
	if price := it.UnitPrice.Float(); price != it.SettledPrice {
		it.SettledPrice = price
		follow(isSet, "paid_price", &it.PaidPrice, new(it.UnitPrice))
	}
}

// matchSKU ties the item to the variant that has its SKU, if there is one.
func (it *item) matchSKU(s *platform.Shop) {
	if matches := variantsWithSKU(s, values.Deref(it.SKU)); len(matches) > 0 {
		it.VariantID = new(matches[0].ID)
	}
}

// follow gives a dependent field its value, unless the field was set itself.
func follow[T any](isSet func(string) bool, path string, field *T, value T) {
	if !isSet(path) {
		*field = value
	}
}

func (o *order) addUp(isSet func(string) bool) {
	goods := 0.0
	for _, it := range o.Items {
		goods += it.UnitPrice.Float() * float64(it.Quantity)
	}
	if goods != o.Settled.Goods {
		follow(isSet, "total_amount", &o.TotalAmount, pesos(goods))
	}
	due := max(o.TotalAmount.Float()+o.ShippingAmount.Float()-values.Deref(o.DiscountAmount).Float(), 0)
	if o.PaidAmount.Cents() == pesos(o.Settled.Due).Cents() { // an order that was not paid in full does not become so
		follow(isSet, "paid_amount", &o.PaidAmount, pesos(due))
	}
	o.Settled.Goods, o.Settled.Due = goods, due
}

// pesos spells an amount as Centry does, with a fraction only if it has one.
func pesos(amount float64) values.Number {
	return values.Number(strconv.FormatFloat(math.Round(amount*100)/100, 'f', -1, 64))
}

// followStatus dates a new status, and puts a cancelled order's units back on the shelf.
func (o *order) followStatus(s *platform.Shop, isSet func(string) bool) {
	now := new(at(s.Now))
	if o.StatusOrigin != nil {
		follow(isSet, "status_origin", &o.StatusOrigin, new(strings.ToUpper(o.Status)))
	}
	switch {
	case o.Status == shipped:
		follow(isSet, "shipped_date", &o.ShippedDate, now)
	case o.Status == received:
		follow(isSet, "received_date", &o.ReceivedDate, now)
	case o.cancelled():
		follow(isSet, "cancelled_date", &o.CancelledDate, now)
		for i, it := range o.Items {
			o.Items[i].QuantityRestocked = cmp.Or(it.QuantityRestocked, &it.Quantity)
		}
	}
}
