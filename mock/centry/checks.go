package centry

import (
	"net/url"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// checks tells the audit of a receiver what matters here.
func checks() platform.Checks {
	return platform.Checks{
		Holders:   []string{orders.Kind},
		Events:    []string{orderSaved, productSaved},
		Pair:      [2]string{orderSaved, orderSaved},
		Nulls:     []string{"buyer_last_name", "buyer_email", "buyer_dni", "number_origin", "status_origin", "address_shipping.county", "items.0.sku"},
		FetchBack: true,
		Markers: []platform.Marker{
			{Path: "id_origin", Format: "%d"},
			{Path: "number_origin", Format: "%d"},
			{Path: "buyer_email", Format: "%s@example.com"},
			{Path: "buyer_last_name", Format: "Soto %s"},
		},
		Lines:   "items",
		Install: consentFor,
	}
}

// consentFor implements the audit's Install.
func consentFor(a platform.Account, callback string) (consent, registered string) {
	query := url.Values{"client_id": {a.ClientID}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {strings.Join(allScopes, " ")}}
	return "/oauth/authorize?" + query.Encode(), ""
}
