package tiendanube

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

type (
	handler = func(*platform.Call) platform.Reply
	// endpoint is a route of a store: "GET /orders".
	endpoint struct {
		route  string
		handle handler
	}
)

func routes() []platform.Route {
	return slices.Concat(
		[]platform.Route{
			{Method: "GET", Path: "/apps/{app_id}/authorize", Handle: authorize, Open: true, Writes: true},
			{Method: "GET", Path: "/admin/apps/{app_id}/authorize", Handle: authorize, Open: true, Writes: true},
			{Method: "GET", Path: "/apps/{app_id}/authorized", Handle: showCode, Open: true},
			{Method: "POST", Path: "/apps/authorize/token", Handle: exchangeCode, Open: true},
		},
		scoped("", []endpoint{
			{"GET /store", getStore},
			{"GET /webhooks", listWebhooks},
			{"POST /webhooks", createWebhook},
			{"GET /webhooks/{id}", onWebhook(getWebhook)},
			{"PUT /webhooks/{id}", onWebhook(updateWebhook)},
			{"DELETE /webhooks/{id}", onWebhook(deleteWebhook)},
		}),
		scoped("orders", []endpoint{
			{"GET /orders/custom-fields", listAll(orderFields.Table)},
			{"GET /orders/custom-fields/{id}", on(orderFields.Table, get)},
			{"GET /orders", listOrders},
			{"POST /orders", createOrder},
			{"GET /orders/{id}", on(orders, getOrder)},
			{"PUT /orders/{id}", on(orders, updateOrder)},
			{"POST /orders/{id}/pack", on(orders, packing.serve)},
			{"POST /orders/{id}/fulfill", on(orders, fulfillOrder)},
			{"POST /orders/{id}/cancel", on(orders, cancelOrder)},
			{"POST /orders/{id}/close", on(orders, closing.serve)},
			{"POST /orders/{id}/open", on(orders, reopening.serve)},
			{"GET /orders/{id}/custom-fields", on(orders, getOrderFields)},
		}),
		scoped("fulfillment_orders", []endpoint{
			{"GET /orders/{id}/fulfillment-orders", on(orders, listFulfillments)},
			{"GET /orders/{id}/fulfillment-orders/{fulfillment_id}", onFulfillment(getFulfillment)},
			{"PATCH /orders/{id}/fulfillment-orders/{fulfillment_id}", onFulfillment(updateFulfillment)},
		}),
		scoped("products", []endpoint{
			{"GET /products/sku/{sku}", getProductBySKU},
			{"PATCH /products/stock-price", updateStockAndPrices},
			{"GET /products/variants/custom-fields", listAll(variantFields.Table)},
			{"GET /products/variants/custom-fields/{id}", on(variantFields.Table, get)},
			{"GET /products/variants/{id}/custom-fields", getVariantFields},
			{"GET /products", listProducts},
			{"POST /products", createProduct},
			{"GET /products/{id}", on(products, getProduct)},
			{"PUT /products/{id}", on(products, updateProduct)},
			{"DELETE /products/{id}", on(products, productResource().serveDelete)},
			{"GET /products/{id}/variants", on(products, listVariants)},
			{"POST /products/{id}/variants", on(products, createVariant)},
			{"PUT /products/{id}/variants", on(products, replaceVariants)},
			{"PATCH /products/{id}/variants", on(products, patchVariants)},
			{"POST /products/{id}/variants/stock", on(products, updateStock)},
			{"GET /products/{id}/variants/{variant_id}", onVariant(getPart)},
			{"PUT /products/{id}/variants/{variant_id}", onVariant(updateVariant)},
			{"DELETE /products/{id}/variants/{variant_id}", onVariant(deleteVariant)},
			{"GET /products/{id}/images", on(products, listImages)},
			{"POST /products/{id}/images", on(products, createImage)},
			{"GET /products/{id}/images/{image_id}", onImage(getPart)},
			{"PUT /products/{id}/images/{image_id}", onImage(updateImage)},
			{"DELETE /products/{id}/images/{image_id}", onImage(deleteImage)},
			{"GET /categories", listCategories},
			{"POST /categories", createCategory},
			{"GET /categories/{id}", on(categories, getCategory)},
			{"PUT /categories/{id}", on(categories, updateCategory)},
			{"DELETE /categories/{id}", on(categories, categoryResource().serveDelete)},
		}),
		scoped("customers", []endpoint{
			{"GET /customers", listCustomers},
			{"POST /customers", createCustomer},
			{"GET /customers/{id}", on(customers, getCustomer)},
			{"PUT /customers/{id}", on(customers, updateCustomer)},
			{"DELETE /customers/{id}", on(customers, deleteCustomer)},
		}),
		scoped("locations", []endpoint{
			{"GET /locations", listAll(locations)},
			{"GET /locations/{id}", on(locations, get)},
		}),
	)
}

// scoped makes routes that need a resource's scopes, or none for "".
func scoped(resource string, endpoints []endpoint) (routes []platform.Route) {
	for _, e := range endpoints {
		method, path, _ := strings.Cut(e.route, " ")
		route := platform.Route{Method: method, Path: "/{version:v1|2025-03|unstable}/{store_id}" + path, Handle: e.handle}
		switch {
		case resource == "":
		case method == http.MethodGet:
			route.Scopes = readScopes(resource)
		default:
			route.Scopes = []string{"write_" + resource}
		}
		routes = append(routes, route)
	}
	return routes
}

// readScopes are those that let an app read a resource: writing implies it.
func readScopes(resource string) []string { return []string{"read_" + resource, "write_" + resource} }

// on finds the record that the path's id names.
func on[T any](table platform.Table[T], handle func(*platform.Call, *T) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		record := table.Get(c.Shop, c.Vars["id"])
		if record == nil {
			return *notFound(table.Kind, c.Vars["id"])
		}
		return handle(c, record)
	}
}

func token(r *platform.Request) string {
	return cmp.Or(platform.Credential(r.HTTP.Header.Get("Authentication"), "bearer"), platform.Bearer(r))
}

func admit(c *platform.Call) *platform.Reply {
	switch {
	case c.Vars["store_id"] != c.Account.ID:
		return failure(http.StatusUnauthorized, badToken, "the token is store %s's, but the path names store %.40s", c.Account.ID, c.Vars["store_id"])
	case c.Flag(appState) == uninstalled:
		return failure(http.StatusUnauthorized, badToken,
			"the app was uninstalled from this store; install it again through %s/apps/%s/authorize?store_id=%s and the code exchange, or start afresh with POST /api/reset",
			c.Base, c.Account.ClientID, c.Account.ID)
	case strings.TrimSpace(c.HTTP.UserAgent()) == "":
		return failure(http.StatusBadRequest, "The User-Agent header is required", "send a User-Agent that names the app and a contact: My App (dev@example.com)")
	case c.Flag(appState) == suspended:
		return failure(http.StatusPaymentRequired, "", "the app is suspended in this store; trigger app/resumed to end that")
	}
	c.Header["x-main-language"] = []string{country(c.Shop).Language}
	if !slices.Contains([]string{"POST", "PUT", "PATCH"}, c.HTTP.Method) || len(c.Body) == 0 {
		return nil
	}
	if c.MediaType() != "application/json" {
		return failure(http.StatusUnsupportedMediaType, "", "a body needs Content-Type: application/json, not %.80q", c.MediaType())
	}
	if _, err := c.JSON(); err != nil {
		return &platform.Reply{Status: http.StatusBadRequest, Body: map[string]string{"error": "Problems parsing JSON"}, Hint: err.Error()}
	}
	return nil
}

// body returns the JSON of a write, which admit has found well-formed.
func body(c *platform.Call) gjson.Result {
	in, _ := c.JSON()
	return in
}

// deleted is the reply to every DELETE.
func deleted() platform.Reply { return platform.OK(struct{}{}) }
