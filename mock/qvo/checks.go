package qvo

import "github.com/tillhook/tillhook/mock/internal/platform"

// checks tells the audit of a receiver what matters here.
func checks() platform.Checks {
	return platform.Checks{
		Holders:   []string{transactions.Kind, customers.Kind},
		Events:    []string{paymentSucceeded, transactionRefunded, paymentFailed, customerCreated, subscriptionCreated},
		Pair:      [2]string{paymentSucceeded, transactionRefunded},
		Text:      "description",
		Nulls:     []string{"description", "customer.name", "customer.phone", "customer.metadata", "customer.address"},
		FetchBack: true, Confirm: true,
		Markers: []platform.Marker{
			{Path: "description", Format: "Pedido %s"},
			{Path: "customer.email", Format: "%s@example.com"},
			{Path: "customer.name", Format: "Ana %s"},
			{Path: "customer.phone", Format: "+569%d"},
		},
		Identity: []string{"customer.id"},
		Life:     []platform.Step{{Event: paymentSucceeded}, {Event: transactionRefunded}},
	}
}
