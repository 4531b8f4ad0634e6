package tiendanube

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func fireOrderCreated(t *platform.Trigger) error {
	drawn := nextBuyer(t.Shop)
	o := checkout(t.Shop, drawn)
	buyer, err := setOrder(t, o, drawn)
	if err != nil {
		return err
	}
	if meant := meantBuyer(t.Shop, drawn, buyer); meant != drawn {
		o.sendTo(meant)
		if buyer, err = setOrder(t, o, meant); err != nil {
			return err
		}
	}
	place(t.Shop, o, buyer)
	announce(t.Shop, t.Event, o.ID)
	return nil
}

// meantBuyer works out whom a new order's overrides describe: the stored customer with that id or
// e-mail address, or else someone new, so that they never rename a customer drawn at random.
func meantBuyer(s *platform.Shop, drawn, described *customer) *customer {
	if described.ID == drawn.ID && described.Email == drawn.Email && described.Name == drawn.Name {
		return drawn
	}
	var known *customer
	if described.ID != drawn.ID {
		known = customers.Get(s, itoa(described.ID))
	} else if described.Email != drawn.Email {
		known = customerWithEmail(s, described.Email)
	}
	if known == nil {
		return newCustomer(s)
	}
	return known
}

// setOrder applies the overrides to an order as the API shows it, with the buyer inside, and
// returns the buyer as they leave it.
func setOrder(t *platform.Trigger, o *order, buyer *customer) (*customer, error) {
	o.Customer = buyer
	err := orders.Set(t, o)
	described := o.Customer
	switch o.Customer = nil; {
	case err != nil:
		return nil, err
	case described == nil:
		return nil, api.Invalid("cannot set customer to null: an order has one, though a token without read_customers does not see it")
	}
	described.ID, described.Orders = cmp.Or(described.ID, buyer.ID), buyer.Orders
	return described, cannotSet(cmp.Or(o.checkStatuses(), o.checkAmounts()))
}

func setStoredOrder(t *platform.Trigger, o *order) error {
	buyer := buyerOf(t.Shop, o)
	described, err := setOrder(t, o, buyer)
	switch {
	case err != nil:
		return err
	case described.ID != buyer.ID:
		return api.Invalid("cannot set customer.id: a stored order keeps its customer; set it on order/created")
	case described != buyer:
		customers.Put(t.Shop, described)
	}
	putOrder(t.Shop, o)
	return nil
}

func settleOrder(s *platform.Shop, o *order, isSet func(string) bool) {
	linesChanged := isSet("products")
	for i := range o.Products {
		lineSets := func(key string) bool { return isSet(fmt.Sprint("products.", i, ".", key)) }
		l := &o.Products[i]
		l.settle(s, lineSets)
		if lineSets("price") && (!l.HasPromotionalPrice || l.Price.Cents() > l.CompareAtPrice.Cents()) {
			derive(lineSets, "compare_at_price", &l.CompareAtPrice, l.Price)
		}
		linesChanged = linesChanged || slices.ContainsFunc([]string{"variant_id", "product_id", "quantity", "price", "weight"}, lineSets)
	}
	o.addUp(s, linesChanged, isSet)
	o.followStatus(s, isSet)
	o.followCustomer(s, isSet)
	derive(isSet, "promotional_discount.order_id", &o.PromotionalDiscount.OrderID, o.ID)
	if isSet("created_at") {
		derive(isSet, "completed_at.date", &o.CompletedAt.Date, asPHP(o.CreatedAt).Date)
		derive(isSet, "promotional_discount.created_at", &o.PromotionalDiscount.CreatedAt, o.CreatedAt)
	}
	if isSet("status") && o.Status == "cancelled" {
		o.State.HoldsStock = false
	}
	if linesChanged || isSet("status") {
		o.claimStock(s)
	}
}

// settle fills in a line from the variant, or the product, that it has been pointed at.
func (l *line) settle(s *platform.Shop, isSet func(string) bool) {
	var p *product
	var v *variant
	if isSet("variant_id") {
		p, v = findVariant(s, itoa(l.VariantID))
	} else if p = products.Get(s, itoa(l.ProductID)); p != nil && isSet("product_id") {
		v = p.Variants[0]
	}
	if l.ID == 0 && !isSet("quantity") { // the whole line was set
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
		if !isSet(key) {
			reflect.ValueOf(l).Elem().FieldByIndex(field.Index).Set(model.FieldByIndex(field.Index))
		}
	}
}

// followCustomer repeats what was set on the customer where the order has a copy of it.
func (o *order) followCustomer(s *platform.Shop, isSet func(string) bool) {
	c := o.Customer
	if c == nil {
		return
	}
	settleCustomer(s, c, func(path string) bool { return isSet("customer." + path) })
	if isSet("customer.name") {
		derive(isSet, "contact_name", &o.ContactName, c.Name)
		derive(isSet, "billing_name", &o.BillingName, new(c.Name))
		derive(isSet, "shipping_address.name", &o.ShippingAddress.Name, c.Name)
	}
	if isSet("customer.email") {
		derive(isSet, "contact_email", &o.ContactEmail, c.Email)
	}
	if isSet("customer.phone") {
		derive(isSet, "contact_phone", &o.ContactPhone, values.Deref(c.Phone))
	}
	if isSet("customer.identification") {
		derive(isSet, "contact_identification", &o.ContactIdentification, c.Identification)
	}
}
