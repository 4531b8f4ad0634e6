package tiendanube

import (
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// fulfillmentOrder is where the 2025-03 API has what v1 shows in the order's shipping fields.
type fulfillmentOrder struct {
	ID               string  `json:"id"`
	Number           string  `json:"number"`
	AppID            *string `json:"app_id"`
	TotalQuantity    int64   `json:"total_quantity"`
	TotalWeight      float64 `json:"total_weight"`
	TotalPrice       cost    `json:"total_price"`
	AssignedLocation struct {
		LocationID string `json:"location_id"`
		Name       string `json:"name"`
		Address    site   `json:"address"`
	} `json:"assigned_location"`
	LineItems       []lineItem       `json:"line_items"`
	Recipient       recipient        `json:"recipient"`
	Destination     site             `json:"destination"`
	Shipping        shipment         `json:"shipping"`
	Discounts       []discount       `json:"discounts"`
	Status          string           `json:"status"`
	StatusHistory   []statusChange   `json:"status_history"`
	TrackingInfo    trackingInfo     `json:"tracking_info"`
	TrackingHistory []trackingChange `json:"tracking_info_history"`
	TrackingEvents  []trackingEvent  `json:"tracking_events"`
	Labels          []label          `json:"labels"`
	LegacyLabels    []values.Null    `json:"legacy_labels"`
	FulfilledAt     *newStamp        `json:"fulfilled_at"`
	newDates
}

type cost struct {
	Value    float64 `json:"value"`
	Currency string  `json:"currency"`
}

type discount struct {
	Type   string `json:"type"`
	Amount cost   `json:"amount"`
}

type lineItem struct {
	ID            string             `json:"id"`
	ExternalID    string             `json:"external_id"`
	Quantity      int64              `json:"quantity"`
	Variant       map[string]string  `json:"variant"`
	Product       map[string]string  `json:"product"`
	UnitPrice     cost               `json:"unit_price"`
	UnitDimension map[string]float64 `json:"unit_dimension"`
	StockTransfer map[string]*string `json:"stock_transfer"`
	Kit           values.Null        `json:"kit"`
	CustomFields  map[string]string  `json:"custom_fields,omitzero"` // only if asked for
	newDates
}

type recipient struct {
	Name       string  `json:"name"`
	Phone      *string `json:"phone"`
	Identifier *string `json:"identifier"`
	Email      string  `json:"email"`
}

type shipment struct {
	Type    string `json:"type"`
	Carrier struct {
		CarrierID string  `json:"carrier_id"`
		Code      string  `json:"code"`
		Name      string  `json:"name"`
		AppID     *string `json:"app_id"`
	} `json:"carrier"`
	Option struct {
		Name              string  `json:"name"`
		Code              string  `json:"code"`
		Reference         *string `json:"reference"`
		AllowFreeShipping *bool   `json:"allow_free_shipping"`
	} `json:"option"`
	MerchantCost          cost            `json:"merchant_cost"`
	ConsumerCost          cost            `json:"consumer_cost"`
	MinDeliveryDate       *newStamp       `json:"min_delivery_date"`
	MaxDeliveryDate       *newStamp       `json:"max_delivery_date"`
	PickupDetails         *pickupDetails  `json:"pickup_details"`
	Extras                *shippingExtras `json:"extras"`
	EstimatedDeliveryTime json.RawMessage `json:"estimated_delivery_time"`
}

type pickupDetails struct {
	LocationID    string  `json:"location_id"`
	StoreBranchID *string `json:"store_branch_id"`
	Name          string  `json:"name"`
	Address       site    `json:"address"`
	PickupHours   []hours `json:"pickup_hours"`
}

type hours struct {
	Day   string `json:"day"`
	Start string `json:"start"`
	End   string `json:"end"`
}

type shippingExtras struct {
	PhoneRequired    bool            `json:"phone_required"`
	IDRequired       bool            `json:"id_required"`
	AcceptsCOD       bool            `json:"accepts_cod"`
	ShowTime         bool            `json:"show_time"`
	Shippable        *bool           `json:"shippable"`
	FreeShippingInfo json.RawMessage `json:"free_shipping_info"`
}

func (o *order) cost(amount decimal) cost { return cost{Value: amount.Float(), Currency: o.Currency} }

func showFulfillment(s *platform.Shop, o *order) *fulfillmentOrder {
	f, to, from := &o.State.Fulfillment, o.ShippingAddress.postal, o.origin(s)
	shown := &fulfillmentOrder{
		ID: f.ID, Number: itoa(f.Number), TotalWeight: o.Weight.Float(), TotalPrice: o.cost(o.Subtotal),
		Recipient: recipient{
			Name: to.Name, Phone: values.NullIfEmpty(to.Phone),
			Identifier: o.ContactIdentification, Email: o.ContactEmail,
		},
		Destination: siteOf(to), Shipping: o.shipment(s, from), Discounts: o.discounts(),
		Status: f.Status, StatusHistory: orEmpty(f.StatusHistory), FulfilledAt: f.FulfilledAt,
		TrackingInfo: o.trackingInfo(), TrackingHistory: orEmpty(f.TrackingHistory),
		TrackingEvents: values.Map(f.TrackingEvents, trackingEvent.shown), Labels: orEmpty(f.Labels), LegacyLabels: []values.Null{},
		newDates: newDates{CreatedAt: values.At[rfc3339](o.CreatedAt.Time), UpdatedAt: values.At[rfc3339](o.UpdatedAt.Time)},
	}
	if o.AppID != nil {
		shown.AppID = new(itoa(*o.AppID))
	}
	if f.Destination != nil && reflect.DeepEqual(f.Destination.addressedTo(to), to) { // no trigger has moved it since
		shown.Destination = *f.Destination
	}
	at := &shown.AssignedLocation
	at.LocationID, at.Name, at.Address = from.ID, from.plainName(s), from.Address.site
	shown.LineItems = values.Map(o.Products, func(l line) lineItem {
		shown.TotalQuantity += l.Quantity
		return lineItem{
			ID: partID(f.ID, l.ID), ExternalID: itoa(l.ID), Quantity: l.Quantity, UnitPrice: o.cost(l.Price), newDates: shown.newDates,
			Variant: map[string]string{"variant_id": itoa(l.VariantID)}, Product: map[string]string{"product_id": itoa(l.ProductID)},
			UnitDimension: map[string]float64{
				"weight": l.Weight.Float(), "width": l.Width.Float(), "height": l.Height.Float(), "depth": l.Depth.Float(),
			},
			StockTransfer: map[string]*string{"from_location_id": nil},
		}
	})
	return shown
}

// origin returns the location that the order leaves from: the one that was chosen, or else the one that supplied its
// first line, or else the default one.
func (o *order) origin(s *platform.Shop) *location {
	id := o.State.Fulfillment.LocationID
	if id == "" && len(o.State.Claims) > 0 {
		id = o.State.Claims[0].LocationID
	}
	return cmp.Or(locations.Get(s, id), defaultLocation(s))
}

func (o *order) discounts() []discount {
	all := []discount{
		{Type: "PROMOTION", Amount: o.cost(o.PromotionalDiscount.TotalDiscountAmount)},
		{Type: "PAYMENT_METHOD", Amount: o.cost(o.DiscountGateway)},
		{Type: "TOTAL_OF_DISCOUNTS", Amount: o.cost(o.Discount)},
	}
	return slices.DeleteFunc(all, func(d discount) bool { return d.Amount.Value == 0 })
}

// shipment lays the order's flat shipping fields over what an app has written, or over what follows from the order.
func (o *order) shipment(s *platform.Shop, from *location) shipment {
	sh := o.usualShipment()
	if written := o.State.Fulfillment.Shipping; written != nil {
		sh = *written
	}
	sh.Type, sh.MerchantCost, sh.ConsumerCost = o.shippingType(), o.cost(o.ShippingCostOwner), o.cost(o.ShippingCostCustomer)
	sh.Option.Name, sh.Option.Reference = o.ShippingOption, o.ShippingOptionReference
	sh.Option.Code = cmp.Or(values.Deref(o.ShippingOptionCode), o.Shipping)
	if sh.Type != "pickup" {
		sh.PickupDetails = nil
	} else if sh.PickupDetails == nil {
		sh.PickupDetails = &pickupDetails{
			LocationID: from.ID,
			Name:       from.plainName(s), Address: from.Address.site, PickupHours: []hours{},
		}
	}
	return sh
}

// carrierCodes maps the first word of an order's shipping to its carrier's code.
var carrierCodes = map[string]string{"api": "api", "draft": "draft", "table": "custom", "branch": "locale"}

func (o *order) usualShipment() (sh shipment) {
	after := func(days *int) *newStamp {
		const longest = 3650 // any more could reach a year that has no spelling
		if days == nil {
			return nil
		}
		return new(values.At[rfc3339](o.CreatedAt.AddDate(0, 0, min(max(*days, 0), longest))))
	}
	sh.MinDeliveryDate, sh.MaxDeliveryDate = after(o.ShippingMinDays), after(o.ShippingMaxDays)
	sh.Carrier.CarrierID, sh.Carrier.Name = o.Shipping, o.ShippingOption
	method, _, _ := strings.Cut(o.Shipping, "_")
	sh.Carrier.Code = cmp.Or(carrierCodes[method], "default")
	return sh
}
