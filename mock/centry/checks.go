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
			{Path: "buyer_mobilephone", Format: "+569%d", Copies: []string{"buyer_phone", "address_shipping.phone1", "address_billing.phone1"}},
		},
		Lines:    "items",
		Identity: []string{"items.#._id", "items.#.id_origin"},
		Life:     []platform.Step{{Event: orderSaved}, {Event: orderSaved, Set: map[string]string{"_status": "cancelled"}}},
		Install:  consentFor, CodeKind: codeKind,
	}
}

// consentFor implements the audit's Install.
func consentFor(a platform.Account, callback string) (consent, registered string) {
	query := url.Values{"client_id": {a.ClientID}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {strings.Join(allScopes, " ")}}
	return "/oauth/authorize?" + query.Encode(), ""
}
