package ventiapp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// orderPayload is an order as webhooks carry it.
type orderPayload struct {
	OrderID           int64         `json:"orderId"`
	Channel           string        `json:"channel"`
	DateAdded         date          `json:"dateAdded"`
	DateCreated       date          `json:"dateCreated"`
	DateModified      date          `json:"dateModified"`
	ExternalID        string        `json:"externalId"`
	Total             values.Number `json:"total"`
	Currency          string        `json:"currency"`
	Tax               values.Number `json:"tax"` // a rate
	Comments          *string       `json:"comments"`
	ItemsQuantity     int64         `json:"itemsQuantity"`
	Title             string        `json:"title"`
	InternalStatus    status        `json:"internalStatus"`
	AmazonFulfillment string        `json:"amazonFulfillment"`
	CartID            *string       `json:"cartId"`
	ExternalNumber    string        `json:"externalNumber"`
	Items             []item        `json:"items"`
	Buyer             buyer         `json:"buyer"`
	Shipping          shipping      `json:"shipping"`
	PaymentMethods    []payment     `json:"paymentMethods"`
}

// listedOrder is an order as the API returns it.
type listedOrder struct {
	orderPayload
	OrderStatus string        `json:"orderStatus"`
	Discounts   values.Number `json:"Discounts"`
}

type order struct {
	listedOrder
	// Products has the product behind each SKU sold: SKUs can be shared, changed and reused.
	Products map[string]int64 `json:"$products"`
}

type item struct {
	ItemExternalID string        `json:"itemExternalId"`
	Title          string        `json:"title"`
	Price          values.Number `json:"price"`
	VariationID    *string       `json:"variationId"`
	VariationName  *string       `json:"variationName"`
	ItemQuantity   int64         `json:"itemQuantity"`
	Total          values.Number `json:"total"`
	SKU            string        `json:"sku"`
	ErpID          values.Null   `json:"erpId"`
}

type buyer struct {
	Name       string `json:"name"`
	Lastname   string `json:"lastname"`
	Email      string `json:"email"`
	State      string `json:"state"`
	Address    string `json:"address"`
	City       string `json:"city"`
	Zipcode    string `json:"zipcode"`
	Nickname   string `json:"nickname"`
	Phone      string `json:"phone"`
	ExternalID string `json:"externalId"`
}

// shipping is null in whatever the channel has not reported yet.
type shipping struct {
	SellerInfo      string        `json:"sellerInfo"`
	SellerID        values.Null   `json:"sellerId"`
	ShipmentType    *string       `json:"shipmentType"`
	Status          *string       `json:"shippingStatus"`
	Courier         *string       `json:"shippingCourier"`
	ID              *string       `json:"shippingId"`
	Type            *string       `json:"shippingType"`
	VentiShipping   bool          `json:"ventiShipping"`
	VentiCourierID  values.Null   `json:"ventiCourierId"`
	TrackingID      *string       `json:"shippingTrackingId"`
	CourierExternal *string       `json:"shippingCourierExternal"`
	Cost            values.Number `json:"shippingCost"`
}

type payment struct {
	ExternalID    string `json:"externalId"`
	PaymentMethod string `json:"paymentMethod"`
}

// status is an order's internalStatus. The vendor shows only 1; the rest follow the order in
// which its docs list the status filter's values.
type status int

const (
	created status = iota + 1
	shipped
	cancelled
	returned
	delivered
)

func (st status) String() string {
	if st < created || st > delivered {
		return "in the unknown status " + strconv.Itoa(int(st))
	}
	return [...]string{"not shipped yet", "shipped", "cancelled", "returned", "delivered"}[st-created]
}

// undone reports whether the goods are back with the seller.
func (st status) undone() bool { return st == cancelled || st == returned }

func (st status) orderStatus() string {
	if st.undone() {
		return "cancelled"
	}
	return "paid"
}

// shippingStatus is what the carrier reports of an order that has left, or never will.
func (st status) shippingStatus() *string {
	if st <= created || st > delivered {
		return nil
	}
	return new(st.String())
}

var orders = platform.Table[order]{
	Kind: "order", IDPath: "orderId",
	ID: func(o *order) string { return idText(o.OrderID) },
	Keys: func(o *order) []string {
		return slices.DeleteFunc([]string{o.ExternalID, values.Deref(o.CartID)}, func(key string) bool { return key == "" })
	},
	Show:   func(_ *platform.Shop, o *order) any { return o.listedOrder },
	Settle: settleOrder,
}

func settleOrder(s *platform.Shop, o *order, isSet func(string) bool) {
	if isSet("dateAdded") {
		s.SetFlag(shuffledFlag, "yes")
	}
	if isSet("internalStatus") && !isSet("orderStatus") {
		o.OrderStatus = o.InternalStatus.orderStatus()
	}
	if isSet("internalStatus") && !isSet("shipping.shippingStatus") {
		o.Shipping.Status = cmp.Or(o.InternalStatus.shippingStatus(), o.Shipping.Status)
	}
	itemsChanged := isSet("items")
	for i := range o.Items {
		prefix := fmt.Sprintf("items.%d.", i)
		if settleItem(s, o, &o.Items[i], func(key string) bool { return isSet(prefix + key) }) {
			itemsChanged = true
		}
	}
	if !itemsChanged {
		return
	}
	title, quantity, total := o.Title, o.ItemsQuantity, o.Total
	o.addUp()
	keep(isSet("title"), &o.Title, title)
	keep(isSet("itemsQuantity"), &o.ItemsQuantity, quantity)
	keep(isSet("total"), &o.Total, total)
}

// settleItem completes an item from the catalogue and adds it up. It reports whether the user set
// anything that the order sums up.
func settleItem(s *platform.Shop, o *order, it *item, isSet func(string) bool) bool {
	given := *it
	if isSet("sku") {
		if p := products.First(s, it.SKU); p != nil {
			*it = o.itemOf(p, it.ItemQuantity)
			it.ErpID = given.ErpID
			keep(isSet("itemExternalId"), &it.ItemExternalID, given.ItemExternalID)
			keep(isSet("title"), &it.Title, given.Title)
			keep(isSet("price"), &it.Price, given.Price)
			keep(isSet("variationId"), &it.VariationID, given.VariationID)
			keep(isSet("variationName"), &it.VariationName, given.VariationName)
		}
	}
	if it.ItemQuantity == 0 && !isSet("itemQuantity") {
		it.ItemQuantity = 1
	}
	if !slices.ContainsFunc([]string{"sku", "title", "price", "itemQuantity", "total"}, isSet) {
		return false
	}
	it.addUp()
	keep(isSet("total"), &it.Total, given.Total)
	return true
}

// keep puts back a value that the user set.
func keep[T any](isSet bool, field *T, given T) {
	if isSet {
		*field = given
	}
}

func (it *item) addUp() { it.Total = values.Amount(it.ItemQuantity * it.Price.Cents()) }

// addUp sums the items. The total leaves shipping out.
func (o *orderPayload) addUp() {
	var cents int64
	o.ItemsQuantity = 0
	for _, it := range o.Items {
		cents += it.Total.Cents()
		o.ItemsQuantity += it.ItemQuantity
	}
	if o.Total = values.Amount(cents); len(o.Items) > 0 {
		o.Title = o.Items[0].Title
	}
}

func (o *order) check() *platform.FieldError {
	wrong := cmp.Or(within("orderId", o.OrderID, 1, math.MaxInt64), within("shipping.shippingCost", o.Shipping.Cost.Float(), 0, maxAmount))
	for i, it := range o.Items {
		wrong = cmp.Or(wrong, under("items."+strconv.Itoa(i), cmp.Or(
			within("itemQuantity", it.ItemQuantity, 1, maxQuantity), within("price", it.Price.Float(), 0, maxAmount),
			within("total", it.Total.Float(), 0, maxQuantity*maxAmount),
		)))
	}
	return cmp.Or(wrong, within("total", o.Total.Float(), 0, maxQuantity*maxAmount))
}

// The directions in which an order moves stock.
const (
	take    = -1
	putBack = 1
)

// moveStock takes the order's units out of stock, or puts them back. An undone order holds none.
func (o *order) moveStock(s *platform.Shop, direction int64) {
	if o.InternalStatus.undone() {
		return
	}
	for _, it := range o.Items {
		if p := products.Get(s, idText(o.Products[it.SKU])); p != nil {
			p.addStock(direction * it.ItemQuantity)
			products.Put(s, p)
		}
	}
}
