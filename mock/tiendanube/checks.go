package tiendanube

import (
	"net/url"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// checks tells the audit of a receiver what matters here.
func checks() platform.Checks {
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
			{Path: "note", Format: "Ref. %s"},
		},
		Lines:  "products",
		Last:   []string{"customers/redact", "app/suspended", "app/resumed", "app/uninstalled", "store/redact"},
		Undone: [2]string{"order/paid", "order/cancelled"}, UndoneSet: map[string]string{"payment_status": "refunded"},
		Tidy:    func(s *platform.Shop) { renumber(s, rankedLocations(s), nil) },
		Install: consentFor,
	}
}

// consentFor implements the audit's Install.
func consentFor(a platform.Account, callback string) (consent, registered string) {
	query := url.Values{"store_id": {a.ID}}
	if registered = a.Settings["redirect_url"]; registered == "" {
		query.Set("redirect_uri", callback)
	}
	return "/apps/" + url.PathEscape(a.ClientID) + "/authorize?" + query.Encode(), registered
}
