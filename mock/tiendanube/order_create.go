package tiendanube

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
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
	postal
}

func notInformed(s *platform.Shop) string { return local(s, "No informado", "Não informado") }

// complete fills in what the app left out, as the platform does instead of refusing.
func (in addressInput) complete(s *platform.Shop) postal {
	a, unknown := in.postal, notInformed(s)
	or := func(value *string, fallback string) *string { return new(cmp.Or(values.Deref(value), fallback)) }
	a.Name = cmp.Or(strings.TrimSpace(in.FirstName+" "+in.LastName), a.Name, unknown)
	a.Address, a.Number, a.City, a.Province = or(a.Address, unknown), or(a.Number, unknown), or(a.City, unknown), or(a.Province, unknown)
	a.Zipcode, a.Country = or(a.Zipcode, "0000"), or(a.Country, country(s).Code)
	return a
}

func createOrder(c *platform.Call) platform.Reply {
	s, o := c.Shop, blankOrder(c.Shop)
	var in orderInput
	body(c).Accept("send_confirmation_email", "send_fulfillment_email")
	if err := body(c).Assign(&in); err != nil {
		return platform.Reject(err)
	}
	if err := o.addLines(s, in); err != nil {
		return platform.Reject(err)
	}
	if err := o.write(s, body(c)); err != nil {
		return platform.Reject(err)
	}
	buyer, isNew := in.buyer(s)
	if err := cmp.Or(
		in.checkInventoryBehaviour(),
		checkLocation(s, cmp.Or(in.LocationID, s.Flag(mainLocation))), checkEmail("email", buyer.Email),
	); err != nil {
		return platform.Reject(err)
	}
	o.State.HoldsStock, o.State.Fulfillment.LocationID = in.InventoryBehaviour == "claim" && o.Status != "cancelled", in.LocationID
	o.Storefront, o.AppID = "api", new(parseID(s.Account.ClientID))
	o.addressAsSent(s, buyer, in)
	if err := submit(s, o, buyer, isNew); err != nil {
		return platform.Reject(err)
	}
	return platform.Created(orderJSON(c, o))
}

func (in orderInput) checkInventoryBehaviour() error {
	return problem.OneOf("inventory_behaviour", cmp.Or(in.InventoryBehaviour, "bypass"), "bypass", "claim")
}

// addressAsSent prefers the details that the app sent to those that a known buyer has.
func (o *order) addressAsSent(s *platform.Shop, buyer *customer, in orderInput) {
	o.addressTo(buyer, in.BillingAddress.complete(s), in.ShippingAddress.complete(s))
	o.ContactName, o.ContactPhone = cmp.Or(in.Customer.Name, o.ContactName), cmp.Or(in.Customer.Phone, o.ContactPhone)
	o.ContactIdentification = cmp.Or(values.NullIfEmpty(in.Customer.Document), o.ContactIdentification)
}

// submit places an order that an app has made, and emits all that follows from it.
func submit(s *platform.Shop, o *order, buyer *customer, buyerIsNew bool) error {
	place(s, o, buyer)
	if short := o.shortLine(); short != nil {
		return unprocessable("Not enough stock for variant",
			"variant %d is %d short; inventory_behaviour bypass leaves stock alone", short.VariantID, short.Issues.UnclaimedStock)
	}
	emitID(s, "order/created", o.ID)
	if o.PaymentStatus == "paid" {
		payment.emit(s, o)
	}
	if buyerIsNew {
		emitID(s, "customer/created", buyer.ID)
	}
	o.emitStock(s, nil)
	return nil
}

// shortLine returns the first line that found too little stock, or nil.
func (o *order) shortLine() *line {
	if i := slices.IndexFunc(o.Products, func(l line) bool { return l.Issues != nil }); i >= 0 {
		return &o.Products[i]
	}
	return nil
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

func (o *order) addLines(s *platform.Shop, in orderInput) error {
	if len(in.Products) == 0 {
		return problem.New(problem.Missing, "products", `is required, such as [{"variant_id":1190000001,"quantity":1}]`)
	}
	if len(in.Products) > maxLines {
		return tooManyLines()
	}
	for i, item := range in.Products {
		p, v := findVariant(s, item.VariantID)
		if v == nil {
			return problem.New(problem.UnknownID, fmt.Sprint("products.", i, ".variant_id"),
				"%d is no variant of this store; the id is one of a product's variants, not the product's own", item.VariantID)
		}
		o.addLine(s, p, v, item.Quantity)
		if item.Price != nil {
			o.Products[i].Price = values.Fixed(item.Price.Float(), 2)
		}
	}
	return nil
}

// write takes the input whose keys are the order's own, and adds the order up.
func (o *order) write(s *platform.Shop, in *input.Value) error {
	if err := in.Assign(o, "status", "payment_status", "gateway", "currency", "language", "note", "owner_note", "total",
		"shipping", "shipping_pickup_type", "shipping_option", "shipping_cost_customer", "shipping_cost_owner",
		"shipping_tracking_number", "shipping_min_days", "shipping_max_days"); err != nil {
		return err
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
	o.followStatus(s, platform.NothingGiven)
	return cmp.Or(
		o.check(), problem.OneOf("shipping_pickup_type", o.ShippingPickupType, "ship", "pickup"),
		problem.Within("shipping_min_days", values.Deref(o.ShippingMinDays), 0, maxUnits),
		problem.Within("shipping_max_days", values.Deref(o.ShippingMaxDays), 0, maxUnits),
	)
}
