package tiendanube

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// abandoned is a checkout that a buyer left before paying.
type abandoned struct {
	ID         int64  `json:"id"`
	Token      string `json:"token"`
	StoreID    int64  `json:"store_id"`
	URL        string `json:"abandoned_checkout_url"`
	Storefront string `json:"storefront"`
	contact
	ShippingName     string  `json:"shipping_name"`
	ShippingPhone    string  `json:"shipping_phone"`
	ShippingAddress  *string `json:"shipping_address"`
	ShippingNumber   *string `json:"shipping_number"`
	ShippingFloor    *string `json:"shipping_floor"`
	ShippingLocality *string `json:"shipping_locality"`
	ShippingZipcode  *string `json:"shipping_zipcode"`
	ShippingCity     *string `json:"shipping_city"`
	ShippingProvince *string `json:"shipping_province"`
	ShippingCountry  *string `json:"shipping_country"`
	flatShipping
	sums
	Gateway         *string         `json:"gateway"`
	GatewayID       *string         `json:"gateway_id"`
	PaymentDetails  paymentDetails  `json:"payment_details"`
	Note            *string         `json:"note"`
	Extra           json.RawMessage `json:"extra"`
	Attributes      []values.Null   `json:"attributes"`
	CheckoutEnabled bool            `json:"checkout_enabled"`
	Customer        *customer       `json:"customer,omitempty"` // only in a saved one
	Products        []line          `json:"products"`
	dates
	CompletedAt *phpDate `json:"completed_at"`
}

var checkoutBy = commonFieldsOf(func(k *abandoned) int64 { return k.ID }, func(k *abandoned) dates { return k.dates })

var checkouts = platform.NewTable(platform.Spec[abandoned]{
	Kind: "checkout", IDPath: "id", ID: func(k *abandoned) string { return itoa(k.ID) },
	Keys:  func(k *abandoned) []string { return []string{strings.ToLower(k.ContactEmail)} },
	Index: []records.Field{checkoutBy.id, checkoutBy.created, checkoutBy.updated},
})

var checkoutLifecycle = lifecycle[abandoned]{
	Table: checkouts, silent: []string{"deleted"}, touch: (*abandoned).touch, invent: inventCheckout, stale: ifExpired,
	revise: func(s *platform.Shop, k *abandoned) {
		for i := range k.Products[:min(len(k.Products), 1)] {
			k.Products[i].Quantity = k.Products[i].Quantity%5 + 1
		}
		k.addUp(s, true, platform.NothingGiven)
	},
}

// oldestCheckout is when the oldest checkout that can still be read was made.
func oldestCheckout(s *platform.Shop) time.Time { return s.Now.AddDate(0, 0, -30) }

func ifExpired(s *platform.Shop, k *abandoned) string {
	if k.CreatedAt.Before(oldestCheckout(s)) {
		return "it is over 30 days old"
	}
	return ""
}

func inventCheckout(s *platform.Shop) *abandoned {
	o := unnumberedOrder(s)
	o.fillCart(s, someBuyer(s, 30))
	o.followStatus(s, platform.NothingGiven)
	return asCheckout(s, o)
}

// checkoutURL is on the store's own domain, which serves nothing here.
func checkoutURL(s *platform.Shop, o *order) string {
	return fmt.Sprintf("https://%s/checkout/v3/start/%d/%s", theStore(s).OriginalDomain, o.ID, o.Token)
}

func asCheckout(s *platform.Shop, o *order) *abandoned {
	to := o.ShippingAddress
	k := &abandoned{
		ID: o.ID, Token: o.Token, StoreID: o.StoreID, URL: checkoutURL(s, o), Storefront: o.Storefront, contact: o.contact,
		ShippingName: to.Name, ShippingPhone: to.Phone, ShippingAddress: to.Address, ShippingNumber: to.Number, ShippingFloor: to.Floor,
		ShippingLocality: to.Locality, ShippingZipcode: to.Zipcode, ShippingCity: to.City, ShippingProvince: to.Province,
		ShippingCountry: to.Country, flatShipping: o.flatShipping, sums: o.sums,
		Gateway: values.NullIfEmpty(o.Gateway), PaymentDetails: o.PaymentDetails, Note: o.Note, Extra: o.Extra, Attributes: o.Attributes,
		CheckoutEnabled: o.CheckoutEnabled, Products: o.Products, dates: o.dates,
	}
	k.NextAction = "noop"
	return k
}

// asOrder returns an order with the checkout's amounts, and the very same lines.
func (k *abandoned) asOrder() *order {
	return &order{
		Status: "open", PaymentStatus: "pending", ShippingStatus: "unpacked",
		sums: k.sums, Products: k.Products, flatShipping: k.flatShipping,
	}
}

func (k *abandoned) addUp(s *platform.Shop, linesChanged bool, given platform.Given) {
	o := k.asOrder()
	o.addUp(s, linesChanged, given)
	k.sums = o.sums
}

var _ platform.Settler[abandoned] = (*abandoned)(nil)

// Settle implements [platform.Settler].
func (k *abandoned) Settle(s *platform.Shop, before *abandoned, given platform.Given) error {
	linesChanged, err := k.asOrder().settleLines(s, given)
	if err != nil {
		return err
	}
	k.addUp(s, linesChanged, given)
	platform.Derive(given, "promotional_discount.order_id", &k.PromotionalDiscount.OrderID, k.ID)
	platform.Derive(given, "abandoned_checkout_url", &k.URL, strings.Replace(k.URL, "/"+itoa(before.ID)+"/", "/"+itoa(k.ID)+"/", 1))
	return k.asOrder().check()
}

func checkoutRoutes() []endpoint {
	return []endpoint{
		{"GET /checkouts", listCheckouts},
		{"GET /checkouts/{id}", onCheckout(func(c *platform.Call, k *abandoned) platform.Reply { return get(c, k) })},
		{"POST /checkouts/{id}/coupon", onCheckout(applyCoupon)},
		{"POST /checkouts/{id}/coupons", onCheckout(applyCoupon)},
	}
}

func onCheckout(handle func(*platform.Call, *abandoned) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		k := checkouts.Get(c.Shop, c.Vars["id"])
		if k == nil || ifExpired(c.Shop, k) != "" {
			return platform.Reject(notFound("",
				"there is no checkout %.80s of the last 30 days; checkout/created makes one", c.Vars["id"]))
		}
		return handle(c, k)
	}
}

func listCheckouts(c *platform.Call) platform.Reply {
	q := commonSearch(c, checkoutBy)
	q.where(checkoutBy.created, records.AtLeast, oldestCheckout(c.Shop))
	page := checkouts.List(c.Shop, q.Query)
	if q.Err == nil && page.Total == 0 {
		return platform.Reject(pastTheEnd(0))
	}
	return answer(q, page, func(k *abandoned) any { return k })
}

func applyCoupon(c *platform.Call, k *abandoned) platform.Reply {
	id := body(c).Get("coupon_id").String()
	chosen := coupons.Get(c.Shop, id)
	switch {
	case id == "":
		return platform.Reject(breaks(problem.Missing, "coupon_id", "field is required", "it is the id of one of /coupons"))
	case len(k.Coupon) > 0:
		return platform.Reject(unprocessable("The checkout already has an assigned coupon.", "it has %.40s", k.Coupon[0].Code))
	case chosen == nil:
		return platform.Reject(notFound("", "this store has no coupon %.40s", id))
	}
	if why := chosen.unusable(c.Shop, k.Subtotal); why != "" {
		return platform.Reject(unprocessable("The coupon cannot be applied to this checkout.",
			"coupon %d cannot be used: %s", chosen.ID, why))
	}
	if chosen.Type == "shipping" {
		k.ShippingCostCustomer = "0.00"
	}
	k.Coupon, k.DiscountCoupon = []usedCoupon{{Code: chosen.Code}}, values.Money(chosen.discountOn(c.Shop, k.Products))
	k.addUp(c.Shop, false, only("discount_coupon"))
	k.touch(c.Shop)
	checkoutLifecycle.commit(c.Shop, "updated", k)
	return platform.OK(k)
}
