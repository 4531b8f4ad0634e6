package ventiapp

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

const (
	jsonType = "application/json; charset=utf-8"
	formType = "application/x-www-form-urlencoded"
)

// categoriesPath is a route that a client calls and the docs do not describe.
const categoriesPath = "/api/Category/GetCategories"

func routes() []platform.Route {
	return []platform.Route{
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
}

// respell returns a function that spells a path as its route does. Letter case and spare slashes
// do not matter, but an SKU keeps its case.
func respell(routes []platform.Route) func(string) string {
	return func(path string) string {
		path = "/" + strings.Join(strings.FieldsFunc(path, func(r rune) bool { return r == '/' }), "/")
		for _, route := range routes {
			n := len(route.Path)
			if len(path) >= n && strings.EqualFold(path[:n], route.Path) && (len(path) == n || path[n] == '/') {
				return route.Path + path[n:]
			}
		}
		return path
	}
}

// withBody gives a handler its JSON body.
func withBody(handle func(*platform.Call, *input.Value) platform.Reply) func(*platform.Call) platform.Reply {
	return func(c *platform.Call) platform.Reply {
		if c.In.HasBody() && !c.In.SaysJSON() {
			return platform.Reject(&problem.Problem{
				Kind: problem.Malformed, Advice: "send a JSON body with Content-Type: application/json",
				Status: http.StatusUnsupportedMediaType, Detail: cmp.Or(c.In.MediaType(), "application/octet-stream"),
			})
		}
		in, err := c.In.JSON()
		if err != nil {
			return platform.Reject(err)
		}
		return handle(c, in)
	}
}
