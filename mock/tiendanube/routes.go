package tiendanube

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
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
			{"GET /orders/custom-fields/{id}", getOne(orderFields.Table)},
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
			{"GET /products/variants/custom-fields/{id}", getOne(variantFields.Table)},
			{"GET /products/variants/{id}/custom-fields", getVariantFields},
			{"GET /products", listProducts},
			{"POST /products", productLifecycle.serveCreate(blankProduct, createProduct)},
			{"GET /products/{id}", on(products, getProduct)},
			{"PUT /products/{id}", productLifecycle.serveUpdate(updateProduct)},
			{"DELETE /products/{id}", on(products, productLifecycle.serveDelete)},
			{"GET /products/{id}/variants", on(products, listVariants)},
			{"POST /products/{id}/variants", on(products, createVariant)},
			{"PUT /products/{id}/variants", on(products, replaceVariants)},
			{"PATCH /products/{id}/variants", on(products, patchVariants)},
			{"POST /products/{id}/variants/stock", on(products, updateStock)},
			{"GET /products/{id}/variants/{variant_id}", onPart("variant", (*product).variant, getPart)},
			{"PUT /products/{id}/variants/{variant_id}", onPart("variant", (*product).variant, updateVariant)},
			{"DELETE /products/{id}/variants/{variant_id}", onPart("variant", (*product).variant, deleteVariant)},
			{"GET /products/{id}/images", on(products, listImages)},
			{"POST /products/{id}/images", on(products, createImage)},
			{"GET /products/{id}/images/{image_id}", onPart("image", (*product).image, getPart)},
			{"PUT /products/{id}/images/{image_id}", onPart("image", (*product).image, updateImage)},
			{"DELETE /products/{id}/images/{image_id}", onPart("image", (*product).image, deleteImage)},
			{"GET /categories", listCategories},
			{"POST /categories", categoryLifecycle.serveCreate(blankCategory, createCategory)},
			{"GET /categories/{id}", getOne(categories)},
			{"PUT /categories/{id}", categoryLifecycle.serveUpdate(updateCategory)},
			{"DELETE /categories/{id}", on(categories, categoryLifecycle.serveDelete)},
		}),
		scoped("customers", []endpoint{
			{"GET /customers", listCustomers},
			{"POST /customers", customerLifecycle.serveCreate(blankCustomer, writeCustomer)},
			{"GET /customers/{id}", getOne(customers)},
			{"PUT /customers/{id}", customerLifecycle.serveUpdate(writeCustomer)},
			{"DELETE /customers/{id}", on(customers, deleteCustomer)},
		}),
		scoped("locations", []endpoint{
			{"GET /locations", listAll(locations)},
			{"GET /locations/{id}", getOne(locations)},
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
			return platform.Reject(noSuch(table.Kind, c.Vars["id"]))
		}
		return handle(c, record)
	}
}

func token(r *platform.Request) string {
	return cmp.Or(platform.Credential(r.HTTP.Header.Get("Authentication"), "bearer"), platform.Bearer(r))
}

func admit(c *platform.Call) *platform.Reply {
	turnAway := func(status int, description, hint string, args ...any) *platform.Reply {
		return new(failure(status, description).WithHint(hint, args...))
	}
	switch store := c.Vars["store_id"]; {
	case store != c.Account.ID:
		return turnAway(http.StatusUnauthorized, badToken, "the token is store %s's, but the path names store %.40s", c.Account.ID, store)
	case c.Flag(appState) == uninstalled:
		return turnAway(http.StatusUnauthorized, badToken, "the app was uninstalled from this store; install it again through "+
			"%s/apps/%s/authorize?store_id=%s and the code exchange, or start afresh with POST /api/reset", c.Base, c.Account.ClientID, store)
	case strings.TrimSpace(c.HTTP.UserAgent()) == "":
		return turnAway(http.StatusBadRequest, "The User-Agent header is required",
			"send a User-Agent that names the app and a contact: My App (dev@example.com)")
	case c.Flag(appState) == suspended:
		return turnAway(http.StatusPaymentRequired, "", "the app is suspended in this store; trigger app/resumed to end that")
	}
	c.Header["x-main-language"] = []string{country(c.Shop).Language}
	if !slices.Contains([]string{"POST", "PUT", "PATCH"}, c.HTTP.Method) || !c.In.HasBody() {
		return nil
	}
	if media := c.In.MediaType(); media != "application/json" {
		return turnAway(http.StatusUnsupportedMediaType, "", "a body needs Content-Type: application/json, not %.80q", media)
	}
	if _, err := c.In.JSON(); err != nil {
		return new(platform.Reject(err))
	}
	return nil
}

// body returns the JSON of a write, which admit has found well-formed.
func body(c *platform.Call) *input.Value {
	in, _ := c.In.JSON()
	return in
}

// deleted is the reply to every DELETE.
func deleted() platform.Reply { return platform.OK(struct{}{}) }
