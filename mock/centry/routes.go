package centry

import (
	"cmp"
	"net/http"
	"path"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const apiBase = "/conexion/v1/"

type handler = platform.Handler

func routes() []platform.Route {
	list := []platform.Route{
		{Method: http.MethodGet, Path: "/oauth/authorize", Handle: authorize, Open: true, Writes: true},
		{Method: http.MethodPost, Path: "/oauth/token", Handle: issueToken, Open: true},
	}
	add := func(methods, name string, handle handler, scopes ...string) {
		for method := range strings.FieldsSeq(methods) {
			list = append(list, platform.Route{Method: method, Path: apiBase + name + ".json", Handle: handle, Scopes: scopes})
		}
	}

	add("GET", "webhooks", listWebhooks, readWebhook)
	add("POST", "webhooks", createWebhook, writeWebhook)
	add("GET", "webhooks/{id}", withWebhook(getWebhook), readWebhook)
	add("PUT PATCH", "webhooks/{id}", withWebhook(saveWebhook), writeWebhook)
	add("DELETE", "webhooks/{id}", withWebhook(deleteWebhook), writeWebhook)
	add("DELETE", "webhook/{id}", withWebhook(deleteWebhookInSingular), writeWebhook)

	add("GET", "orders", listOrders, readOrders)
	add("POST", "orders", createOrder, writeOrders)
	add("GET", "orders/shipping_labels", listLabels, readOrders)
	add("GET", "orders/{id}", platform.WithRecord(orders, getOrder), readOrders)
	add("PUT PATCH", "orders/{id}", platform.WithRecord(orders, updateOrder), writeOrders)
	add("DELETE", "orders/{id}", destroy(orders, deleteOrder), writeOrders)
	add("GET", "orders/{id}/order_notes", platform.WithRecord(orders, listNotes), readOrders)
	add("POST", "orders/{id}/order_notes", platform.WithRecord(orders, createNote), writeOrders)
	add("GET", "orders/{id}/documents", platform.WithRecord(orders, listAttachments), readOrders)
	add("POST", "orders/{id}/documents", platform.WithRecord(orders, createAttachment), writeOrders)
	add("GET", "orders/{id}/documents/{document_id}", withAttachment(getAttachment), readOrders)
	add("DELETE", "orders/{id}/documents/{document_id}", withAttachment(deleteAttachment), writeOrders)
	for _, action := range statusActions() {
		add("POST", "orders/{id}/order_status/"+action.name, platform.WithRecord(orders, action.handle), writeOrders)
	}

	add("GET", "products", listProducts, readProducts)
	add("POST", "products", createProduct, writeProducts)
	add("GET", "products/count", countProducts, readProducts)
	add("GET", "products/{id}", show(products), readProducts)
	add("PUT PATCH", "products/{id}", platform.WithRecord(products, updateProduct), writeProducts)
	add("DELETE", "products/{id}", destroy(products, deleteProduct), writeProducts)
	add("GET", "products/{id}/assets", platform.WithRecord(products, listAssets), readProducts)
	add("GET", "products/{id}/assets/{asset_id}", platform.WithRecord(products, getAsset), readProducts)

	add("GET", "variants", listVariants, readProducts)
	add("POST", "variants", createVariant, writeProducts)
	add("PUT PATCH", "variants/sku", updateVariantBySKU, writeProducts)
	add("GET", "variants/{id}", show(variantDetails), readProducts)
	add("PUT PATCH", "variants/{id}", platform.WithRecord(variantDetails, updateVariant), writeProducts)
	add("DELETE", "variants/{id}", destroy(variantDetails, deleteVariant), writeProducts)
	add("GET", "variants/{id}/assets", platform.WithRecord(variantDetails, listLinks), readProducts)
	add("POST", "variants/{id}/assets", platform.WithRecord(variantDetails, createLink), writeProducts)
	add("GET", "variants/{id}/assets/{link_id}", withLink(getLink), readProducts)
	add("DELETE", "variants/{id}/assets/{link_id}", withLink(deleteLink), writeProducts)

	add("GET", "variant_warehouses", index(stocks.Any), readProducts, readWarehouses)
	add("POST", "variant_warehouses", createStock, writeProducts, writeWarehouses)
	add("GET", "variant_warehouses/{id}", show(stocks), readProducts, readWarehouses)
	add("PUT PATCH", "variant_warehouses/{id}", platform.WithRecord(stocks, updateStock), writeProducts, writeWarehouses)
	add("DELETE", "variant_warehouses/{id}", destroy(stocks, deleteStock), writeProducts, writeWarehouses)

	add("GET", "warehouses", listWarehouses, readWarehouses)
	add("POST", "warehouses", createWarehouse, writeWarehouses)
	add("GET", "warehouses/{id}", show(warehouses), readWarehouses)
	add("PUT PATCH", "warehouses/{id}", platform.WithRecord(warehouses, updateWarehouse), writeWarehouses)
	add("DELETE", "warehouses/{id}", platform.WithRecord(warehouses, deleteWarehouse), writeWarehouses)

	add("GET", "integration_configs", index(integrations.Any), readIntegrations)
	add("GET", "integration_configs/{id}", show(integrations), readIntegrations)
	add("DELETE", "integration_configs/{id}", destroy(integrations, deleteIntegration), writeIntegrations)
	add("GET", "integration_configs/{id}/warehouse_priorities", platform.WithRecord(integrations, listPriorities), readIntegrations)
	add("GET", "integration_configs/{id}/warehouse_priorities/{priority_id}", platform.WithRecord(integrations, getPriority), readIntegrations)

	add("GET", "company_info", getCompany)
	add("GET", "user_info", getUser, readUser)
	for _, lookUp := range lookUps() {
		add("GET", lookUp.path, lookUp.list, lookUp.scopes...)
		add("GET", lookUp.path+"/{id}", lookUp.get, lookUp.scopes...)
	}
	add("GET", "category_attributes/{id}", show(attributes), public, readProducts)
	return list
}

// missingRoutes covers the synchronisation histories at any depth below their three owners.
func missingRoutes() []string {
	return values.Map([]string{"products", "assets", "variants"}, func(owner string) string {
		return apiBase + owner + "/{id:.+}/synchronization_histories/*"
	})
}

// normalize reads a path as Rails does: extra slashes do not count, and the format is optional.
// A format other than JSON is for admit to refuse.
func normalize(escaped string) string {
	clean := "/" + strings.Join(strings.FieldsFunc(escaped, func(r rune) bool { return r == '/' }), "/")
	if !strings.HasPrefix(clean, apiBase) {
		return clean
	}
	return strings.TrimSuffix(clean, path.Ext(clean)) + ".json"
}

func accessToken(r *platform.Request) string {
	if token := platform.Bearer(r); token != "" {
		return token
	}
	return cmp.Or(allParams(r).Get("access_token").Text(), r.In.Params().Get("access_token"))
}

// admit turns away what no handler could read, so that params cannot fail.
func admit(c *platform.Call) *platform.Reply {
	if format := path.Ext(c.Path); format != "" && format != ".json" {
		return new(failure(http.StatusNotAcceptable).WithHint("Centry speaks only JSON: end the path in .json, not %.20s", format))
	}
	if err := unreadable(c.In); err != nil {
		return new(platform.Reject(err))
	}
	acceptIfSent(c, "access_token")
	return nil
}

func show[T any](table platform.Table[T]) handler {
	return platform.WithRecord(table, func(c *platform.Call, record *T) platform.Reply {
		return platform.OK(table.Any.Show(c.Shop, record))
	})
}

func destroy[T any](table platform.Table[T], remove func(*platform.Shop, *T)) handler {
	return platform.WithRecord(table, func(c *platform.Call, record *T) platform.Reply {
		remove(c.Shop, record)
		return platform.OK(true)
	})
}

func index(table *platform.AnyTable) handler {
	return func(c *platform.Call) platform.Reply { return listTable(c, table) }
}
