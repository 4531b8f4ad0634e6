package tiendanube

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// defaultScopes open every route, so that an app installs without configuration.
const defaultScopes = "read_products,write_products,read_orders,write_orders,read_customers,write_customers," +
	"read_fulfillment_orders,write_fulfillment_orders,read_locations,write_locations,read_draft_orders,write_draft_orders," +
	"read_coupons,write_coupons,read_content,write_content,write_scripts,read_shipping,write_shipping," +
	"read_payments,write_payments,read_subscriptions,write_subscriptions,write_charges"

var knownScope = regexp.MustCompile(`^(write_(scripts|charges|plans)|(read|write)_` +
	`(products|orders|customers|coupons|content|locations|fulfillment_orders|draft_orders|discounts|payments|shipping|subscriptions))$`)

// installedScopes is the flag that holds the scopes of the app's last install. Before the first, the app has them all.
const installedScopes = "scopes"

// readScopes are those that let an app read a resource. Writing implies reading, and some scopes come with others.
func readScopes(resource string) []string {
	own := []string{"read_" + resource, "write_" + resource}
	switch resource {
	case "scripts":
		return writeScopes(resource)
	case "fulfillment_orders":
		return slices.Concat(own, readScopes("orders"))
	case "locations":
		return slices.Concat(own, readScopes("products"), readScopes("shipping"))
	case "transactions":
		return slices.Concat(readScopes("payments"), readScopes("orders"))
	}
	return own
}

func writeScopes(resource string) []string {
	switch resource {
	case "fulfillment_orders":
		return []string{"write_fulfillment_orders", "write_orders"}
	case "transactions":
		return writeScopes("payments")
	}
	return []string{"write_" + resource}
}

// scopesToSubscribe are those of which /webhooks wants one. It goes by words in the event's name.
func scopesToSubscribe(event string) []string {
	switch {
	case strings.Contains(event, "product") || strings.Contains(event, "category"):
		return readScopes("products")
	case strings.Contains(event, "order"):
		return readScopes("orders")
	}
	return nil
}

// resourceOf maps the start of an event's name to the resource that an app must be able to read to be sent it.
var resourceOf = map[string]string{
	"order": "orders", "order_custom_field": "orders", "checkout": "orders", "fulfillment_order": "fulfillment_orders",
	"product": "products", "product_variant": "products", "product_variant_custom_field": "products", "category": "products",
	"customer": "customers", "location": "locations", "coupon": "coupons",
}

// outOfScope says why the app's scopes keep an event from it, or returns "".
func outOfScope(s *platform.Shop, event string) string {
	kind, _, _ := strings.Cut(event, "/")
	granted, resource := s.Flag(installedScopes), resourceOf[kind]
	if granted == "" || resource == "" {
		return ""
	}
	install := platform.Grant{Scopes: commaList(granted)}
	if install.Allows(readScopes(resource)...) {
		return ""
	}
	return "the app's last install lacks the scope read_" + resource + "; change the scopes setting and install the app again"
}
