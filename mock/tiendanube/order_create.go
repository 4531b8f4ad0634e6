package tiendanube

import (
	"cmp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const notProvided = "not-provided"

// orderInput is the part of POST /orders whose shape differs from the order's.
type orderInput struct {
	Products []struct {
		VariantID int64    `json:"variant_id"`
		Quantity  int64    `json:"quantity"`
		Price     *decimal `json:"price"`
	} `json:"products"`
	Customer struct {
		Name     string `json:"name"`
		Email    string `json:"email"`
		Phone    string `json:"phone"`
		Document string `json:"document"`
	} `json:"customer"`
	BillingAddress     addressInput `json:"billing_address"`
	ShippingAddress    addressInput `json:"shipping_address"`
	InventoryBehaviour string       `json:"inventory_behaviour"`
	LocationID         string       `json:"location_id"`
}

type addressInput struct {
	FirstName string `json:"first_name"`
	LastName  string `json:"last_name"`
	address
}

func notInformed(s *platform.Shop) string { return local(s, "No informado", "Não informado") }

// complete fills in what the app left out, as the platform does instead of refusing.
func (in addressInput) complete(s *platform.Shop) address {
	a, unknown := in.address, notInformed(s)
	or := func(value *string, fallback string) *string { return new(cmp.Or(values.Deref(value), fallback)) }
	a.ID, a.Name = 0, cmp.Or(strings.TrimSpace(in.FirstName+" "+in.LastName), a.Name, unknown)
	a.Address, a.Number, a.City, a.Province = or(a.Address, unknown), or(a.Number, unknown), or(a.City, unknown), or(a.Province, unknown)
	a.Zipcode, a.Country = or(a.Zipcode, "0000"), or(a.Country, country(s).Code)
	return a
}

func createOrder(c *platform.Call) platform.Reply {
	s, o := c.Shop, blankOrder(c.Shop)
	var in orderInput
	if refusal := assign(&in, body(c)); refusal != nil {
		return *refusal
	}
	buyer, isNew := in.buyer(s)
	if refusal := cmp.Or(o.addLines(s, in), o.write(s, body(c)), o.holdStock(s, in), checkEmail(buyer.Email)); refusal != nil {
		return *refusal
	}
	o.Storefront, o.AppID = "api", new(appID(s))
	o.addressTo(buyer, in.BillingAddress.complete(s), in.ShippingAddress.complete(s))
	o.ContactName, o.ContactPhone = cmp.Or(in.Customer.Name, o.ContactName), cmp.Or(in.Customer.Phone, o.ContactPhone)
	o.ContactIdentification = cmp.Or(values.NullIfEmpty(in.Customer.Document), o.ContactIdentification)
	place(s, o, buyer)
	for _, l := range o.Products {
		if l.Issues != nil {
			return *unprocessable("Not enough stock for variant", "variant %d is %d short; inventory_behaviour bypass leaves stock alone", l.VariantID, l.Issues.UnclaimedStock)
		}
	}
	announce(s, "order/created", o.ID)
	if o.PaymentStatus == "paid" {
		payment.announce(s, o)
	}
	if isNew {
		customerResource().emit(s, "created", buyer)
	}
	o.announceStock(s, nil)
	return platform.Created(orderJSON(c, o))
}

// buyer finds the customer by e-mail address, or makes one.
func (in orderInput) buyer(s *platform.Shop) (buyer *customer, isNew bool) {
	email := cmp.Or(in.Customer.Email, "no-informado@example.com")
	if known := customerWithEmail(s, email); known != nil {
		return known, false
	}
	buyer = blankCustomer(s)
	buyer.Name, buyer.Email = cmp.Or(in.Customer.Name, notInformed(s)), email
	buyer.Phone, buyer.Identification = values.NullIfEmpty(in.Customer.Phone), values.NullIfEmpty(in.Customer.Document)
	buyer.moveTo(s, in.ShippingAddress.complete(s))
	buyer.billing = billTo(in.BillingAddress.complete(s))
	return buyer, true
}

func (o *order) addLines(s *platform.Shop, in orderInput) *platform.Reply {
	if len(in.Products) == 0 {
		return hinted(blank("products"), `an order needs products, such as [{"variant_id":1190000001,"quantity":1}]`)
	}
	for _, item := range in.Products {
		p, v := findVariant(s, itoa(item.VariantID))
		if v == nil {
			return hinted(invalid("variant_id", "is invalid"), "this store has no variant %d; the id is one of a product's variants, not the product's own", item.VariantID)
		}
		l := newLine(s, p, v, item.Quantity)
		if item.Price != nil {
			l.Price = values.Fixed(item.Price.Float(), 2)
		}
		o.Products, o.HasShippableProducts = append(o.Products, l), o.HasShippableProducts || p.RequiresShipping
	}
	return nil
}

// write takes the input whose keys are the order's own, and adds the order up.
func (o *order) write(s *platform.Shop, in gjson.Result) *platform.Reply {
	if refusal := assign(o, in, "status", "payment_status", "gateway", "currency", "language", "note", "owner_note", "total",
		"shipping", "shipping_pickup_type", "shipping_option", "shipping_cost_customer", "shipping_cost_owner",
		"shipping_tracking_number", "shipping_min_days", "shipping_max_days"); refusal != nil {
		return refusal
	}
	o.Status, o.PaymentStatus = cmp.Or(o.Status, "open"), cmp.Or(o.PaymentStatus, "pending")
	o.Currency, o.Language = cmp.Or(o.Currency, country(s).Currency), cmp.Or(o.Language, country(s).Language)
	o.Gateway, o.Shipping, o.ShippingPickupType = cmp.Or(o.Gateway, notProvided), cmp.Or(o.Shipping, notProvided), cmp.Or(o.ShippingPickupType, "pickup")
	o.ShippingOption = cmp.Or(o.ShippingOption, notInformed(s))
	totalSent := o.Total != ""
	for _, amount := range []*decimal{&o.Total, &o.ShippingCostCustomer, &o.ShippingCostOwner} {
		*amount = values.Fixed(amount.Float(), 2)
	}
	o.addUp(s, true, func(path string) bool { return path == "total" && totalSent })
	o.followStatus(s, platform.NothingSet)
	return cmp.Or(
		o.checkStatuses(), oneOf("shipping_pickup_type", o.ShippingPickupType, "ship", "pickup"), o.checkAmounts(),
		within("shipping_min_days", float64(values.Deref(o.ShippingMinDays)), maxUnits),
		within("shipping_max_days", float64(values.Deref(o.ShippingMaxDays)), maxUnits),
	)
}

// holdStock notes whether, and from where, the order is to take stock.
func (o *order) holdStock(s *platform.Shop, in orderInput) *platform.Reply {
	o.State.HoldsStock, o.State.Fulfillment.LocationID = in.InventoryBehaviour == "claim" && o.Status != "cancelled", in.LocationID
	return cmp.Or(
		oneOf("inventory_behaviour", cmp.Or(in.InventoryBehaviour, "bypass"), "bypass", "claim"),
		checkLocation(s, cmp.Or(in.LocationID, s.Flag(mainLocation))),
	)
}
