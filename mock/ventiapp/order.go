package ventiapp

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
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
	// SharesCart is set on every order whose cart has others. It is never cleared, since it only
	// tells a grouped list which orders it has to read.
	SharesCart bool `json:"$sharesCart,omitempty"`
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

var orders = platform.NewTable(platform.Spec[order]{
	Kind: "order", IDPath: "orderId",
	ID: func(o *order) string { return idText(o.OrderID) },
	Keys: func(o *order) []string {
		return slices.DeleteFunc([]string{o.ExternalID, values.Deref(o.CartID)}, func(key string) bool { return key == "" })
	},
	Show:  func(_ *platform.Shop, o *order) any { return o.listedOrder },
	Index: []records.Field{orderAdded, orderPurchased, orderModified, orderStatus, orderChannel, orderSharesCart},
})

var (
	orderAdded     = records.NewField("dateAdded", func(o *order) any { return o.DateAdded.Time }).Sorted()
	orderPurchased = records.NewField("dateCreated", func(o *order) any { return o.DateCreated.Time }).Sorted()
	orderModified  = records.NewField("dateModified", func(o *order) any { return o.DateModified.Time }).Sorted()
	orderStatus    = records.NewField("internalStatus", func(o *order) any { return int(o.InternalStatus) })
	orderChannel   = records.NewField("channel", func(o *order) any { return o.Channel })

	orderSharesCart = records.NewField("sharesCart", func(o *order) any { return o.SharesCart })
)

var _ platform.Settler[order] = (*order)(nil)

// Settle implements [platform.Settler].
func (o *order) Settle(s *platform.Shop, _ *order, given platform.Given) error {
	if given("internalStatus") {
		platform.Derive(given, "orderStatus", &o.OrderStatus, o.InternalStatus.orderStatus())
		reported := cmp.Or(o.InternalStatus.shippingStatus(), o.Shipping.Status)
		platform.Derive(given, "shipping.shippingStatus", &o.Shipping.Status, reported)
	}
	if given("cartId") {
		o.shareCart(s)
	}
	itemsChanged := given("items")
	for i := range o.Items {
		if o.settleItem(s, &o.Items[i], given.Under("items", i)) {
			itemsChanged = true
		}
	}
	if itemsChanged {
		o.addUp(given)
	}
	return o.check()
}

// settleItem completes an item from the catalogue and adds it up. It reports whether the user set
// anything that the order sums up.
func (o *order) settleItem(s *platform.Shop, it *item, given platform.Given) bool {
	if given("sku") {
		if p := products.First(s, it.SKU); p != nil {
			sold := o.itemOf(p, it.ItemQuantity)
			platform.Derive(given, "itemExternalId", &it.ItemExternalID, sold.ItemExternalID)
			platform.Derive(given, "title", &it.Title, sold.Title)
			platform.Derive(given, "price", &it.Price, sold.Price)
			platform.Derive(given, "variationId", &it.VariationID, sold.VariationID)
			platform.Derive(given, "variationName", &it.VariationName, sold.VariationName)
		}
	}
	platform.Derive(given, "itemQuantity", &it.ItemQuantity, cmp.Or(it.ItemQuantity, 1))
	if !slices.ContainsFunc([]string{"sku", "title", "price", "itemQuantity", "total"}, given) {
		return false
	}
	it.addUp(given)
	return true
}

func (it *item) addUp(given platform.Given) {
	platform.Derive(given, "total", &it.Total, values.Amount(it.ItemQuantity*it.Price.Cents()))
}

// addUp sums the items. The total leaves shipping out.
func (o *order) addUp(given platform.Given) {
	var cents, units int64
	for _, it := range o.Items {
		cents += it.Total.Cents()
		units += it.ItemQuantity
	}
	platform.Derive(given, "total", &o.Total, values.Amount(cents))
	platform.Derive(given, "itemsQuantity", &o.ItemsQuantity, units)
	if len(o.Items) > 0 {
		platform.Derive(given, "title", &o.Title, o.Items[0].Title)
	}
}

func (it item) check() error {
	return cmp.Or(
		problem.Within("itemQuantity", it.ItemQuantity, 1, maxQuantity),
		problem.Within("price", it.Price.Float(), 0, maxAmount),
		problem.Within("total", it.Total.Float(), 0, maxTotal),
	)
}

func (o *order) check() error {
	return cmp.Or(
		problem.InList("items", o.Items, item.check),
		problem.Within("orderId", o.OrderID, 1, math.MaxInt64),
		problem.Within("shipping.shippingCost", o.Shipping.Cost.Float(), 0, maxAmount),
		problem.Within("total", o.Total.Float(), 0, maxTotal),
	)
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
