package tiendanube

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type order struct {
	ID             int64   `json:"id"`
	Number         int64   `json:"number"`
	Token          string  `json:"token"`
	StoreID        int64   `json:"store_id"`
	AppID          *int64  `json:"app_id"`
	Status         string  `json:"status"`
	PaymentStatus  string  `json:"payment_status"`
	ShippingStatus string  `json:"shipping_status"`
	CancelReason   *string `json:"cancel_reason"`
	Storefront     string  `json:"storefront"`
	contact

	sums
	Gateway        string         `json:"gateway"`
	GatewayName    string         `json:"gateway_name"`
	GatewayID      *string        `json:"gateway_id"`
	GatewayLink    *string        `json:"gateway_link"`
	PaymentDetails paymentDetails `json:"payment_details"`

	Note                  *string         `json:"note"`
	OwnerNote             *string         `json:"owner_note"`
	Extra                 json.RawMessage `json:"extra"`
	Attributes            []values.Null   `json:"attributes"`
	CheckoutEnabled       bool            `json:"checkout_enabled"`
	SameAddress           bool            `json:"same_billing_and_shipping_address"`
	IsSubscription        bool            `json:"is_subscription"`
	IsSubscriptionInitial bool            `json:"is_subscription_initial"`
	HasShippableProducts  bool            `json:"has_shippable_products"`
	Customer              *customer       `json:"customer,omitempty"` // only when shown
	Products              []line          `json:"products"`
	ShippingAddress       shippingAddress `json:"shipping_address"`
	flatShipping
	Fulfillments  *[]string `json:"fulfillments"`
	ClientDetails struct {
		BrowserIP *string `json:"browser_ip"`
		UserAgent *string `json:"user_agent"`
	} `json:"client_details"`
	dates
	CompletedAt phpDate `json:"completed_at"`
	PaidAt      *stamp  `json:"paid_at"`
	CancelledAt *stamp  `json:"cancelled_at"`
	ClosedAt    *stamp  `json:"closed_at"`
	ReadAt      *stamp  `json:"read_at"`

	State *orderState `json:"$state,omitempty"`
}

// contact is who buys, in an order or an abandoned checkout.
type contact struct {
	ContactName           string  `json:"contact_name"`
	ContactEmail          string  `json:"contact_email"`
	ContactPhone          string  `json:"contact_phone"`
	ContactIdentification *string `json:"contact_identification"`
	billing
	BillingCustomerType      *string `json:"billing_customer_type"`
	BillingBusinessName      *string `json:"billing_business_name"`
	BillingTradeName         *string `json:"billing_trade_name"`
	BillingStateRegistration *string `json:"billing_state_registration"`
	BillingDocumentType      *string `json:"billing_document_type"`
	BillingFiscalRegime      *string `json:"billing_fiscal_regime"`
	BillingInvoiceUse        *string `json:"billing_invoice_use"`
}

// sums is what an order or an abandoned checkout comes to.
type sums struct {
	Subtotal            decimal             `json:"subtotal"`
	Discount            decimal             `json:"discount"`
	DiscountCoupon      decimal             `json:"discount_coupon"`
	DiscountGateway     decimal             `json:"discount_gateway"`
	Total               decimal             `json:"total"`
	TotalUSD            decimal             `json:"total_usd"`
	TotalPaid           decimal             `json:"total_paid_by_customer"`
	TotalPaidWithFees   decimal             `json:"total_paid_by_customer_including_fees"`
	Currency            string              `json:"currency"`
	Language            string              `json:"language"`
	Weight              decimal             `json:"weight"`
	Coupon              []usedCoupon        `json:"coupon"`
	PromotionalDiscount promotionalDiscount `json:"promotional_discount"`
}

// flatShipping is the keys that only v1 shows.
type flatShipping struct {
	Shipping                 string        `json:"shipping"`
	ShippingOption           string        `json:"shipping_option"`
	ShippingOptionCode       *string       `json:"shipping_option_code"`
	ShippingOptionReference  *string       `json:"shipping_option_reference"`
	ShippingPickupType       string        `json:"shipping_pickup_type"`
	ShippingPickupDetails    values.Null   `json:"shipping_pickup_details"`
	ShippingCostOwner        decimal       `json:"shipping_cost_owner"`
	ShippingCostCustomer     decimal       `json:"shipping_cost_customer"`
	ShippingMinDays          *int          `json:"shipping_min_days"`
	ShippingMaxDays          *int          `json:"shipping_max_days"`
	ShippingTrackingNumber   *string       `json:"shipping_tracking_number"`
	ShippingTrackingURL      *string       `json:"shipping_tracking_url"`
	ShippingCarrierName      values.Null   `json:"shipping_carrier_name"`
	ShippingStoreBranchName  *string       `json:"shipping_store_branch_name"`
	ShippingStoreBranchExtra values.Null   `json:"shipping_store_branch_extra"`
	ShippingSuboption        []values.Null `json:"shipping_suboption"`
	ShippedAt                *stamp        `json:"shipped_at"`
	LandingURL               *string       `json:"landing_url"`
	NextAction               string        `json:"next_action"`
}

// orderState is what the order's own JSON does not show.
type orderState struct {
	CustomerID  int64       `json:"customer"`
	Spent       int64       `json:"spent"` // its share of the customer's total_spent, in hundredths
	HoldsStock  bool        `json:"holds_stock"`
	Claims      []claim     `json:"claims"`
	Fulfillment fulfillment `json:"fulfillment"`
	History     history     `json:"history,omitzero"`
	// Captured and Refunded are the sums of its transactions, in hundredths.
	Captured int64 `json:"captured,omitempty"`
	Refunded int64 `json:"refunded,omitempty"`
	// Anonymous marks a saved order that named no customer. It adds to no total_spent, since that change would make it show one.
	Anonymous bool `json:"anonymous,omitempty"`
	// NumbersAsText marks a check's order that is shown as under the setting "numbers: text".
	NumbersAsText bool `json:"numbers_as_text,omitempty"`
}

type line struct {
	ID                  int64         `json:"id"`
	ProductID           int64         `json:"product_id"`
	VariantID           int64         `json:"variant_id"`
	Name                string        `json:"name"`
	NameWithoutVariants *string       `json:"name_without_variants"`
	Quantity            int64         `json:"quantity"`
	Price               decimal       `json:"price"`
	CompareAtPrice      decimal       `json:"compare_at_price"`
	Cost                *decimal      `json:"cost"`
	Weight              decimal       `json:"weight"`
	Width               decimal       `json:"width"`
	Height              decimal       `json:"height"`
	Depth               decimal       `json:"depth"`
	SKU                 *string       `json:"sku"`
	Barcode             *string       `json:"barcode"`
	FreeShipping        bool          `json:"free_shipping"`
	HasPromotionalPrice bool          `json:"has_promotional_price"`
	Image               *image        `json:"image"`
	VariantValues       []string      `json:"variant_values"`
	Properties          []values.Null `json:"properties"`
	Issues              *issues       `json:"issues,omitempty"`
}

type issues struct {
	UnclaimedStock int64 `json:"unclaimed_stock"`
}

type usedCoupon struct {
	Code string `json:"code"`
}

type promotionalDiscount struct {
	ID                  *int64        `json:"id"`
	StoreID             int64         `json:"store_id"`
	OrderID             int64         `json:"order_id"`
	CreatedAt           stamp         `json:"created_at"`
	TotalDiscountAmount decimal       `json:"total_discount_amount"`
	Contents            []values.Null `json:"contents"`
	PromotionsApplied   []values.Null `json:"promotions_applied"`
}

type paymentDetails struct {
	Method            *string `json:"method"`
	CreditCardCompany *string `json:"credit_card_company"`
	Installments      int     `json:"installments"`
}

type shippingAddress struct {
	address
	Customs values.Null `json:"customs"`
}

// phpDate is a DateTime as PHP serialises it.
type phpDate struct {
	Date         string `json:"date"`
	TimezoneType int    `json:"timezone_type"`
	Timezone     string `json:"timezone"`
}

func asPHP(t stamp) phpDate { return phpDate{t.Format("2006-01-02 15:04:05.000000"), 3, "UTC"} }

var (
	orderBy = commonFieldsOf(func(o *order) int64 { return o.ID }, func(o *order) dates { return o.dates })
	// orderPlaced sorts by the time of creation, and then by id.
	orderPlaced   = records.NewField("placed", func(o *order) any { return fmt.Sprintf("%012d%019d", o.CreatedAt.Unix(), o.ID) }).Sorted()
	orderStatus   = records.NewField("status", func(o *order) any { return o.Status })
	orderPayment  = records.NewField("payment_status", func(o *order) any { return o.PaymentStatus })
	orderShipping = records.NewField("shipping_status", func(o *order) any { return o.ShippingStatus })
)

var orders = platform.ShownAs(platform.NewTable(platform.Spec[order]{
	Kind: "order", IDPath: "id",
	ID:    func(o *order) string { return itoa(o.ID) },
	Index: []records.Field{orderBy.id, orderPlaced, orderBy.created, orderBy.updated, orderStatus, orderPayment, orderShipping},
}), showOrder)

var (
	orderStatuses    = []string{"open", "closed", "cancelled"}
	paymentStatuses  = []string{"pending", "authorized", "paid", "partially_paid", "abandoned", "refunded", "partially_refunded", "voided"}
	shippingStatuses = []string{"unpacked", "partially_packed", "unshipped", "partially_fulfilled", "shipped", "delivered"}
)

const firstOrderNumber = 100

func blankOrder(s *platform.Shop) *order {
	o := unnumberedOrder(s)
	o.takeNumbers(s)
	return o
}

func (o *order) takeNumbers(s *platform.Shop) {
	o.Number = s.Next("order number", firstOrderNumber)
	o.State.Fulfillment.takeNumber(s)
}

// unnumberedOrder also starts a draft or a checkout. Their ids come from the same count as orders'.
func unnumberedOrder(s *platform.Shop) *order {
	const zero = "0.00"
	none := []values.Null{}
	o := &order{
		ID: orders.FreeID(s, firstID(s, orderSerial.first)), Token: s.Fake.String(fake.Hex, 40), StoreID: storeID(s),
		Status: "open", PaymentStatus: "pending", ShippingStatus: "unpacked", PaymentDetails: paymentDetails{Installments: 1},
		sums: sums{
			Currency: country(s).Currency, Language: country(s).Language,
			DiscountCoupon: zero, DiscountGateway: zero, Coupon: []usedCoupon{},
		},
		Extra: json.RawMessage("{}"), Attributes: none, CheckoutEnabled: true, dates: madeNow(s), CompletedAt: asPHP(now(s)),
		flatShipping: flatShipping{ShippingCostOwner: zero, ShippingCostCustomer: zero, ShippingSuboption: none},
		State:        &orderState{Fulfillment: fulfillment{ID: s.Fake.ULID(s.IDTime()), Status: "UNPACKED"}},
	}
	o.PromotionalDiscount = promotionalDiscount{nil, o.StoreID, o.ID, o.CreatedAt, zero, none, none}
	o.Fulfillments, o.State.NumbersAsText = &[]string{o.State.Fulfillment.ID}, s.Staging().NumbersAsText
	return o
}

// newLine freezes a variant as it is at the time of purchase.
func newLine(s *platform.Shop, p *product, v *variant, quantity int64) line {
	measure := func(d *decimal) decimal { return cmp.Or(values.Deref(d), "0.00") }
	l := line{
		ID: lineSerial.next(s), ProductID: p.ID, VariantID: v.ID, Quantity: quantity,
		Name: p.Name.in(s), NameWithoutVariants: new(p.Name.in(s)), VariantValues: v.valueNames(s), SKU: v.SKU, Barcode: v.Barcode,
		Price: measure(new(v.asked())), CompareAtPrice: measure(v.Price), Cost: v.Cost, HasPromotionalPrice: positive(v.PromotionalPrice),
		Weight: measure(v.Weight), Width: measure(v.Width), Height: measure(v.Height), Depth: measure(v.Depth),
		FreeShipping: p.FreeShipping, Properties: []values.Null{},
	}
	if len(l.VariantValues) > 0 {
		l.Name += " (" + strings.Join(l.VariantValues, ", ") + ")"
	}
	if len(p.Images) > 0 {
		l.Image = new(*cmp.Or(p.image(values.Deref(v.ImageID)), p.Images[0]))
	}
	return l
}

func (o *order) addLine(s *platform.Shop, p *product, v *variant, quantity int64) {
	o.Products = append(o.Products, newLine(s, p, v, quantity))
	o.HasShippableProducts = o.HasShippableProducts || p.RequiresShipping
}

func (o *order) addressTo(buyer *customer, billed, shipped postal) {
	o.ContactName, o.ContactEmail = buyer.Name, buyer.Email
	o.ContactPhone, o.ContactIdentification = values.Deref(buyer.Phone), buyer.Identification
	o.billing, o.SameAddress = billTo(billed), reflect.DeepEqual(billed, shipped)
	o.ShippingAddress.address = address{postal: shipped, dates: o.dates}
}

// snapshot copies as much of an order as is needed to tell afterwards what a step has changed.
func (o *order) snapshot() *order {
	was := *o
	was.State, was.Products = new(*o.State), slices.Clone(o.Products)
	return &was
}

func buyerOf(s *platform.Shop, o *order) *customer { return customers.Get(s, itoa(o.State.CustomerID)) }

// place stores a new order and its buyer, and takes its stock.
func place(s *platform.Shop, o *order, buyer *customer) {
	o.State.CustomerID, buyer.LastOrderID, buyer.Orders = buyer.ID, new(o.ID), append(buyer.Orders, o.ID)
	customers.Put(s, buyer)
	o.claimStock(s)
	countCoupons(s, o)
	putOrder(s, o)
}

// spent returns the order's share of its customer's total_spent, in hundredths.
func (o *order) spent() int64 {
	if o.PaymentStatus != "paid" || o.Status == "cancelled" || o.State.Anonymous {
		return 0
	}
	return o.Total.Cents()
}

// putOrder stores an order, and keeps its customer's total_spent true.
func putOrder(s *platform.Shop, o *order) {
	if spent := o.spent(); spent != o.State.Spent {
		buyer := buyerOf(s, o)
		total := max(buyer.TotalSpent.Cents()+spent-o.State.Spent, 0) // a saved order may never have been added to it
		buyer.TotalSpent, o.State.Spent = values.Money(total), spent
		customers.Put(s, buyer)
	}
	o.notePayment(s)
	o.noteCancellation(s)
	orders.Put(s, o)
}

func showOrder(s *platform.Shop, o *order) *order {
	shown := *o
	shown.Customer, shown.State = showCustomer(s, buyerOf(s, o)), nil
	return &shown
}
