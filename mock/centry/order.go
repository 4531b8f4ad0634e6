package centry

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// The statuses of an order. Two more start with cancelled.
const (
	pending   = "pending"
	shipped   = "shipped"
	received  = "received"
	cancelled = "cancelled"
)

var statuses = []string{pending, shipped, received, cancelled, "cancelled_before_shipping", "cancelled_after_shipping"}

const undefined = "undefined"

var (
	buyerGenders = []string{undefined, "male", "female", "other"}
	paymentModes = []string{undefined, "cash", "credit_card", "debit_card", "transfer"}
)

type order struct {
	document
	CompanyID    string  `json:"company_id"`
	Status       string  `json:"_status"`
	StatusOrigin *string `json:"status_origin"`
	Items        []item  `json:"items"`

	BuyerFirstName   string  `json:"buyer_first_name"`
	BuyerLastName    *string `json:"buyer_last_name"`
	BuyerGender      string  `json:"_buyer_gender"`
	BuyerBirthdate   *string `json:"buyer_birthdate"`
	BuyerDNI         *string `json:"buyer_dni"`
	BuyerEmail       *string `json:"buyer_email"`
	BuyerPhone       *string `json:"buyer_phone"`
	BuyerMobilePhone *string `json:"buyer_mobilephone"`
	AddressBilling   address `json:"address_billing"`
	AddressShipping  address `json:"address_shipping"`

	Origin          string          `json:"origin"`
	IDOrigin        string          `json:"id_origin"`
	IDPack          *string         `json:"id_pack"`
	NumberOrigin    *string         `json:"number_origin"`
	URLOrigin       *string         `json:"url_origin"`
	OriginalData    json.RawMessage `json:"original_data"`
	CreatedAtOrigin *timestamp      `json:"created_at_origin"`
	UpdatedAtOrigin *timestamp      `json:"updated_at_origin"`

	PaymentMode    string         `json:"_payment_mode"`
	TotalAmount    values.Number  `json:"total_amount"`
	ShippingAmount values.Number  `json:"shipping_amount"`
	DiscountAmount *values.Number `json:"discount_amount"`
	PaidAmount     values.Number  `json:"paid_amount"`
	TaxAmount      values.Null    `json:"tax_amount"`

	DateForDelivery  *timestamp `json:"date_for_delivery"`
	DateForReception *timestamp `json:"date_for_reception"`
	ShippedDate      *timestamp `json:"shipped_date"`
	ReceivedDate     *timestamp `json:"received_date"`
	CancelledDate    *timestamp `json:"cancelled_date"`

	Billable          bool `json:"billable"`
	InvoiceRequired   bool `json:"invoice_required"`
	ModifyStock       bool `json:"modify_stock"`
	OwnShipment       bool `json:"own_shipment"`
	FraudRiskDetected bool `json:"fraud_risk_detected"`
	PriorityShipping  bool `json:"priority_shipping"`

	Integrations  json.RawMessage `json:"integrations"`
	ShipmentLabel values.Null     `json:"shipment_label"`
	IDWooCommerce values.Null     `json:"id_woocommerce"`

	Settled      settled         `json:"$settled"`
	Claims       []claim         `json:"$claims,omitempty"`
	Notes        []note          `json:"$notes,omitempty"` // newest first
	Attachments  []attachment    `json:"$documents,omitempty"`
	Confirmation json.RawMessage `json:"$confirmation,omitempty"`
}

// settled is what an order's dependent fields last followed from. They follow again only when that
// changes, so a total that somebody gave survives later saves.
type settled struct {
	Status string  `json:"status"`
	Goods  float64 `json:"goods"`
	Due    float64 `json:"due"`
}

type address struct {
	document
	FirstName *string `json:"first_name"`
	LastName  *string `json:"last_name"`
	Email     *string `json:"email"`
	Phone1    *string `json:"phone1"`
	Phone2    *string `json:"phone2"`
	Line1     string  `json:"line1"`
	Line2     *string `json:"line2"`
	County    *string `json:"county"`
	City      string  `json:"city"`
	State     string  `json:"state"`
	ZipCode   *string `json:"zip_code"`
	Country   string  `json:"country"`
}

type item struct {
	document
	VariantID         *string `json:"variant_id"`
	IDOrigin          *string `json:"id_origin"`
	Name              string  `json:"name"`
	SKU               *string `json:"sku"`
	Quantity          int64   `json:"quantity"`
	QuantityRestocked *int64  `json:"quantity_restocked"`

	Currency       *string        `json:"currency"`
	UnitPrice      values.Number  `json:"unit_price"`
	PaidPrice      *values.Number `json:"paid_price"` // for the whole line
	TaxAmount      *values.Number `json:"tax_amount"`
	DiscountAmount *values.Number `json:"discount_amount"`
	ShippingAmount *values.Number `json:"shipping_amount"`

	ShipmentProvider *string `json:"shipment_provider"`
	ShippingType     *string `json:"shipping_type"`
	TrackingCode     *string `json:"tracking_code"`
	TrackingCodePre  *string `json:"tracking_code_pre"`
	TrackingURL      *string `json:"tracking_url"`

	// What the line's dependent fields last followed from:
	SettledVariant string  `json:"$variant"`
	SettledAmount  float64 `json:"$amount"`
}

var orders = newTable(platform.Spec[order]{Kind: "order", Index: []records.Field{
	records.NewField("status", func(o *order) any { return o.Status }),
	records.NewField("origin", func(o *order) any { return o.Origin }),
	records.NewField("id_origin", func(o *order) any { return o.IDOrigin }).Sorted(), // apps look an order up by it
	records.NewField("number_origin", func(o *order) any { return values.Deref(o.NumberOrigin) }),
}})

func newOrder(s *platform.Shop) *order {
	return &order{
		document: newDocument(s, orders.Kind), CompanyID: companyID(s), Status: pending, Items: []item{},
		Billable: true, ModifyStock: true, Integrations: emptyObject(),
	}
}

func (o *order) cancelled() bool { return strings.HasPrefix(o.Status, cancelled) }

func (o *order) check() error {
	return cmp.Or(
		problem.InList("items", o.Items, func(it item) error { return it.check() }),
		wellFormed("_id", o.ID),
		problem.OneOf("_status", o.Status, statuses...),
		problem.OneOf("_buyer_gender", o.BuyerGender, buyerGenders...),
		problem.OneOf("_payment_mode", o.PaymentMode, paymentModes...),
		payable("total_amount", o.TotalAmount),
		payable("shipping_amount", o.ShippingAmount),
		payable("discount_amount", values.Deref(o.DiscountAmount)),
		payable("paid_amount", o.PaidAmount),
	)
}

func (it *item) amount() float64 { return it.UnitPrice.Float() * float64(it.Quantity) }

func (it *item) check() error {
	return cmp.Or(
		problem.Within("quantity", it.Quantity, 1, maxUnits),
		problem.Within("quantity_restocked", values.Deref(it.QuantityRestocked), 0, it.Quantity),
		payable("unit_price", it.UnitPrice),
		payable("paid_price", values.Deref(it.PaidPrice)),
		payable("tax_amount", values.Deref(it.TaxAmount)),
		payable("discount_amount", values.Deref(it.DiscountAmount)),
		payable("shipping_amount", values.Deref(it.ShippingAmount)),
	)
}

// saveOrder stores a settled order. The products whose stock that moves are saved after it.
func saveOrder(s *platform.Shop, o *order) {
	moved := claimStock(s, o)
	orders.Put(s, o)
	notify(s, orderSaved, o.ID)
	for _, p := range moved {
		reviseProduct(s, p)
	}
}

func deleteOrder(s *platform.Shop, o *order) {
	orders.Delete(s, o)
	notify(s, orderDeleted, o.ID)
}
