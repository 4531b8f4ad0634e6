package tiendanube

import (
	"net/url"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// checks tells the audit of a receiver what matters here.
func checks() platform.Checks {
	refunded := platform.Step{Event: "order/cancelled", Set: map[string]string{"payment_status": "refunded"}}
	return platform.Checks{
		Holders:    []string{orders.Kind, customers.Kind},
		Events:     []string{"order/created", "order/paid", "order/cancelled", "product/updated"},
		Pair:       [2]string{"order/created", "order/paid"},
		Nulls:      []string{"note", "contact_identification", "billing_floor", "billing_locality", "fulfillments", "products.0.sku", "products.0.image"},
		NumericIDs: true, FetchBack: true,
		Markers: []platform.Marker{
			{Path: "number", Format: "%d"},
			{Path: "customer.email", Format: "%s@example.com"},
			{Path: "customer.name", Format: "Ana %s"},
			{Path: "customer.phone", Format: "+54911%d", Copies: []string{"billing_phone", "shipping_address.phone"}},
			{Path: "note", Format: "Ref. %s"},
		},
		Lines: "products", Buyer: "customer.id",
		Identity:   []string{"token", "customer.id", "products.#.id", "fulfillments.#"},
		Quantities: [2]string{"products.0.quantity", "products.1.quantity"},
		Last:       []string{"customers/redact", "app/suspended", "app/resumed", "app/uninstalled", "store/redact"},
		Undone:     [2]platform.Step{{Event: "order/paid"}, refunded},
		Life:       []platform.Step{{Event: "order/created"}, {Event: "order/paid"}, refunded},
		Tidy:       func(s *platform.Shop) { renumber(s, rankedLocations(s), nil) },
		Install:    consentFor, CodeKind: installCode, EditionOf: editionOfCall,
	}
}

// editionOfCall tells the editions by the version in the API's path.
func editionOfCall(target string) string {
	if strings.Contains(target, "/v1/") {
		return classic
	}
	return current
}

// consentFor implements the audit's Install.
func consentFor(a platform.Account, callback string) (consent, registered string) {
	query := url.Values{"store_id": {a.ID}}
	if registered = a.Settings["redirect_url"]; registered == "" {
		query.Set("redirect_uri", callback)
	}
	return "/apps/" + url.PathEscape(a.ClientID) + "/authorize?" + query.Encode(), registered
}
