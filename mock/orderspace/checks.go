package orderspace

import "github.com/tillhook/tillhook/mock/internal/platform"

// checks tells the audit of a receiver what matters here.
func checks() platform.Checks {
	return platform.Checks{
		Holders: []string{orders.Kind, customers.Kind},
		Events: []string{
			orderCreated, orderUpdated, customerCreated, customerUpdated, dispatchCreated,
			invoiceCreated, paymentCreated, productCreated, productUpdated, levelUpdated,
		},
		Pair:  [2]string{orderCreated, orderUpdated},
		Text:  "customer_note",
		Nulls: []string{"created_by", "order_lines.0.tax_rate_id", "order_lines.0.preorder_window_id"},
		Markers: []platform.Marker{
			{Path: "number", Format: "%d"},
			{Path: "reference", Format: "%s"},
			{Path: "customer_po_number", Format: "PO-%d"},
			{Path: "company_name", Format: "Stores %s"},
			{Path: "email_addresses.orders", Format: "%s@example.com"},
			{Path: "customer_note", Format: "Ref. %s"},
			{Path: "phone", Format: "+4477%d"},
		},
		Identity: []string{"order_lines.#.id"},
		Life:     []platform.Step{{Event: orderCreated}, {Event: orderUpdated, Set: map[string]string{"status": "cancelled"}}},
		Lines:    "order_lines.#(shipping==false)#",
	}
}
