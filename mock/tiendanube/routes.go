package tiendanube

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type (
	handler = platform.Handler
	// endpoint is a route of a store: "GET /orders".
	endpoint struct {
		route  string
		handle handler
	}
)

const versionPath = "/{version:v1|2025-03|unstable}"

// storePath starts every route of a store.
const storePath = versionPath + "/{store_id}"

// routes are matched in order, so a fixed word such as custom-fields comes before the {id} in its place.
func routes() []platform.Route {
	return slices.Concat(
		[]platform.Route{
			{Method: "GET", Path: "/apps/{app_id}/authorize", Handle: authorize, Open: true, Writes: true},
			{Method: "GET", Path: "/admin/apps/{app_id}/authorize", Handle: authorize, Open: true, Writes: true},
			{Method: "GET", Path: "/apps/{app_id}/authorized", Handle: showCode, Open: true},
			{Method: "POST", Path: "/apps/authorize/token", Handle: exchangeCode, Open: true},
		},
		scoped("", metafieldRoutes(), []endpoint{
			{"GET /store", getStore},
			{"GET /webhooks", listWebhooks},
			{"POST /webhooks", createWebhook},
			{"GET /webhooks/{id}", onWebhook(getWebhook)},
			{"PUT /webhooks/{id}", onWebhook(updateWebhook)},
			{"DELETE /webhooks/{id}", onWebhook(deleteWebhook)},
			{"GET /payment-options", listPaymentOptions},
		}),
		scoped("orders", orderFields.routes("/orders"), checkoutRoutes(), legacyTrackingRoutes(), []endpoint{
			{"GET /orders", listOrders},
			{"POST /orders", createOrder},
			{"GET /orders/{id}", platform.WithRecord(orders, getOrder)},
			{"PUT /orders/{id}", platform.WithRecord(orders, updateOrder)},
			{"POST /orders/{id}/pack", platform.WithRecord(orders, packing.serve)},
			{"POST /orders/{id}/fulfill", platform.WithRecord(orders, fulfillOrder)},
			{"POST /orders/{id}/cancel", platform.WithRecord(orders, cancelOrder)},
			{"POST /orders/{id}/close", platform.WithRecord(orders, closing.serve)},
			{"POST /orders/{id}/open", platform.WithRecord(orders, reopening.serve)},
			{"GET /orders/{id}/history/values", platform.WithRecord(orders, listValueChanges)},
			{"GET /orders/{id}/history/editions", platform.WithRecord(orders, listEdits)},
		}),
		scoped("fulfillment_orders", fulfillmentRoutes(), trackingRoutes()),
		scoped("products", []endpoint{
			{"GET /products/sku/{sku}", getProductBySKU},
			{"PATCH /products/stock-price", updateStockAndPrices},
		}),
		scoped("products", variantFields.routes("/products/variants"), productFields.routes("/products"), productRoutes(), []endpoint{
			{"GET /products/{id}/variants", platform.WithRecord(products, listVariants)},
			{"POST /products/{id}/variants", platform.WithRecord(products, createVariant)},
			{"PUT /products/{id}/variants", platform.WithRecord(products, replaceVariants)},
			{"PATCH /products/{id}/variants", platform.WithRecord(products, patchVariants)},
			{"POST /products/{id}/variants/stock", platform.WithRecord(products, updateStock)},
			{"GET /products/{id}/variants/{variant_id}", onPart("variant", (*product).variant, getPart)},
			{"PUT /products/{id}/variants/{variant_id}", onPart("variant", (*product).variant, updateVariant)},
			{"DELETE /products/{id}/variants/{variant_id}", onPart("variant", (*product).variant, deleteVariant)},
			{"GET /products/{id}/images", platform.WithRecord(products, listImages)},
			{"POST /products/{id}/images", platform.WithRecord(products, createImage)},
			{"GET /products/{id}/images/{image_id}", onPart("image", (*product).image, getPart)},
			{"PUT /products/{id}/images/{image_id}", onPart("image", (*product).image, updateImage)},
			{"DELETE /products/{id}/images/{image_id}", onPart("image", (*product).image, deleteImage)},
		}),
		scoped("products", categoryFields.routes("/categories"), categoryRoutes()),
		scoped("customers", customerFields.routes("/customers"), customerRoutes()),
		scoped("locations", locationRoutes()),
		scoped("draft_orders", draftRoutes()),
		scoped("coupons", couponRoutes()),
		scoped("content", pageRoutes()),
		scoped("scripts", scriptRoutes()),
		scoped("payments", providerRoutes()),
		scoped("transactions", transactionRoutes()),
		scoped("shipping", carrierRoutes(), optionRoutes()),
		scoped("subscriptions", subscriptionRoutes()),
		scoped("charges", []endpoint{{"POST /services/{service_id}/charges", createCharge}}),
	)
}

func missingRoutes() []string {
	const label = "/fulfillment-orders/{fulfillment_id}/labels/{id}"
	paths := []string{
		"/fulfillment-orders/labels", "/fulfillment-orders/labels/status", label, label + "/download", "/orders/{id}/edit",
		"/carts/{id}", "/carts/{id}/line-items/{line_id}", "/carts/{id}/coupons/{coupon_id}", "/business_rules/integrations/{domain}",
	}
	for _, list := range []string{"/plans", "/blogs", "/products/price-tables", "/discounts", "/promotions", "/kits"} {
		paths = append(paths, list, list+"/{id}")
	}
	inStore := values.Map(paths, func(path string) string { return storePath + path })
	return append(inStore, versionPath+"/apps/{app_id}/plans", versionPath+"/apps/{app_id}/plans/{id}")
}

// scoped makes routes that need a resource's scopes, or none for "".
func scoped(resource string, endpoints ...[]endpoint) (routes []platform.Route) {
	for _, e := range slices.Concat(endpoints...) {
		method, path, _ := strings.Cut(e.route, " ")
		route := platform.Route{Method: method, Path: storePath + path, Handle: e.handle}
		switch {
		case resource == "":
		case method == http.MethodGet:
			route.Scopes = readScopes(resource)
		default:
			route.Scopes = writeScopes(resource)
		}
		routes = append(routes, route)
	}
	return routes
}

func token(r *platform.Request) string {
	return cmp.Or(platform.Credential(r.HTTP.Header.Get("Authentication"), "bearer"), platform.Bearer(r))
}

func admit(c *platform.Call) *platform.Reply {
	turnAway := func(status int, description, hint string, args ...any) *platform.Reply {
		return new(failure(status, description).WithHint(hint, args...))
	}
	store := c.Vars["store_id"]
	if store == "" { // a stub answers the route
		store = c.Account.ID
		if named := storeInPath.FindStringSubmatch(c.Path); named != nil {
			store = named[1]
		}
	}
	switch {
	case store != c.Account.ID:
		return turnAway(http.StatusUnauthorized, badToken, "the token is store %s's, but the path names store %.40s", c.Account.ID, store)
	case c.Flag(appState) == uninstalled:
		return turnAway(http.StatusUnauthorized, badToken, "the app was uninstalled from this store; install it again through "+
			"%s/apps/%s/authorize?store_id=%s and the code exchange, or start afresh with POST /api/reset", c.BrowserBase, c.Account.ClientID, store)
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
		return turnAway(http.StatusUnsupportedMediaType, "Content-Type should be application/json",
			"a body needs Content-Type: application/json, not %.80q", media)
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

// deleted is the reply to most DELETEs.
func deleted() platform.Reply { return platform.OK(struct{}{}) }

func noContent() platform.Reply { return platform.Reply{Status: http.StatusNoContent} }
