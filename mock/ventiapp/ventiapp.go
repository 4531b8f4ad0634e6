// Package ventiapp emulates Ventiapp, a Mexican hub that gathers a seller's orders from many
// sales channels and keeps stock and prices in step across them.
package ventiapp

import (
	"embed"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

//go:embed scenarios
var scenarios embed.FS

// Platform describes Ventiapp to package mock.
func Platform() *platform.Platform {
	routes := []platform.Route{
		{Method: "POST", Path: "/login", Handle: login, Open: true},
		{Method: "GET", Path: "/api/webhooks/list", Handle: listWebhooks},
		{Method: "POST", Path: "/api/webhooks/create", Handle: withBody(createWebhook)},
		{Method: "POST", Path: "/api/webhooks/delete", Handle: withBody(deleteWebhook)},
		{Method: "GET", Path: "/api/orders/orders", Handle: listOrders},
		{Method: "GET", Path: "/api/orders/findorder", Handle: findOrder},
		{Method: "GET", Path: "/api/billing/bills", Handle: listBills},
		{Method: "POST", Path: "/api/product/addproduct", Handle: addProduct(replyWithProduct)},
		{Method: "POST", Path: "/api/products/addproduct", Handle: addProduct(replyWithReport)},
		{Method: "POST", Path: "/api/stock/updatestock", Handle: withBody(updateStock)},
		{Method: "POST", Path: "/api/stock/updateprice", Handle: withBody(updatePrice)},
		{Method: "POST", Path: "/api/stock/updatepriceV2", Handle: withBody(updateChannelPrice)},
		{Method: "POST", Path: "/api/stock/updatepricestockbychannel", Handle: withBody(updateListings)},
		{Method: "GET", Path: listingsPath, Handle: getListings},
		{Method: "GET", Path: listingsPath + "/{sku}", Handle: getListings},
	}
	return &platform.Platform{
		Name: "ventiapp", Title: "Ventiapp", Hosts: []string{"ventiapi.azurewebsites.net"},
		API: platform.API{
			Normalize: respell(routes), Token: platform.Bearer, Refuse: refuse,
			Limit: &platform.Limit{Burst: 1, Every: callGap},
		},
		Routes: routes,
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential {
				return []api.Credential{{Label: "token", Value: a.Token}, {Label: "username", Value: a.User}, {Label: "password", Value: a.Secret}}
			},
			Example: func(platform.Account) string { return "/api/orders/orders" },
			Setup:   func(s *platform.Shop) { s.SetFlag(sellerFlag, nickname(s.Fake.Business(fake.Mexico).Name)) },
			Fill:    fill,
		},
		Tables: []platform.Browsable{orders, bills, products},
		Events: slices.Concat(orderEvents(), billEvents(), productEvents()),
		Webhooks: platform.Webhooks{
			Sample: orderCreated, OneEventEach: true, Marks: []string{"internalStatus", "billingDate", "baseStock"}, Recognize: recognize,
			NewID: func(s *platform.Shop) string { return idText(s.Next("webhook", 1_200_450_001)) },
		},
		Policies: []platform.Policy{{
			CheckURL: platform.HTTPSOnly,
			Headers:  api.Headers{{Name: "Content-Type", Value: jsonType}},
			Any2xx:   true, Timeout: 30 * time.Second, Login: logInToReceiver,
		}},
		Scenarios: scenarios,
		Checks: platform.Checks{
			Events: []string{orderCreated, orderUpdated, orderCancelled}, Pair: [2]string{orderCreated, orderUpdated},
			Text: "comments", ID: "orderId",
			Nulls: []string{"comments", "cartId", "items.0.variationId", "items.0.variationName", "shipping.shippingId", "shipping.shippingStatus"},
		},
	}
}

// fill adds a catalogue, and a month of orders from every connected channel.
func fill(s *platform.Shop, productCount, orderCount int) {
	for range productCount {
		stockedProduct(s)
	}
	if productCount > 0 {
		s.Next(salesCounter, catalogueSize) // the user chose the catalogue's size
	}
	now := s.Now
	for _, placed := range s.Fake.History(now, 30, orderCount) {
		s.Now = placed
		o := newOrder(s, nextOrderID(s), fake.Pick(s.Fake, meli, meli, meli, "mshops", "amazon", "shopify"))
		placeOrder(s, o)
		if s.Fake.Chance(30) {
			b := newBill(s, o)
			b.stamp(s)
			bills.Put(s, b)
		}
		story := []step{shipOrder, updateOrder} // which delivers it
		switch luck := s.Fake.IntN(100); {
		case luck < 10:
			story = []step{cancelOrder}
		case luck < 16:
			story = append(story, returnOrder)
		}
		for _, next := range story {
			if s.Now = s.Now.Add(time.Duration(s.Fake.Between(20*60, 60*60)) * time.Minute); s.Now.Before(now) {
				next.takeSilently(s, o)
			}
		}
	}
}

// Records' dates have no offset. The vendor does not name their zone; its sellers are in this one.
var mexicoCity = values.Zone("America/Mexico_City")

type localFormat struct{}

func (localFormat) Layout() string       { return "2006-01-02T15:04:05" }
func (localFormat) Zone() *time.Location { return mexicoCity() }

type date = values.Time[localFormat]

func dateOf(t time.Time) date { return values.At[localFormat](t) }

func idText(id int64) string { return strconv.FormatInt(id, 10) }

func nextOrderID(s *platform.Shop) int64   { return orders.FreeID(s, 48_210_001) }
func nextProductID(s *platform.Shop) int64 { return products.FreeID(s, 5_730_001) }

// nickname spells a name as Mercado Libre's user names are spelt.
func nickname(name string) string {
	return strings.ToUpper(strings.ReplaceAll(fake.Slug(name), "-", ""))
}

// The bounds on what is stored. They keep every total well within 64 bits of cents.
const (
	maxQuantity = 1_000_000
	maxAmount   = 100_000_000
)

// within refuses a number that is out of bounds.
func within[N int64 | float64](path string, n, low, high N) *platform.FieldError {
	if n >= low && n <= high {
		return nil
	}
	return &platform.FieldError{Path: path, Problem: "must be from " + idText(int64(low)) + " to " + idText(int64(high))}
}

// set applies a trigger's overrides to a record, and refuses those that make nonsense of it.
func set[T any](t *platform.Trigger, table platform.Table[T], record *T, check func(*T) *platform.FieldError) error {
	if err := table.Set(t, record); err != nil {
		return err
	}
	if wrong := check(record); wrong != nil {
		return api.Invalid("cannot set %s: it %s", wrong.Path, wrong.Problem)
	}
	return nil
}
