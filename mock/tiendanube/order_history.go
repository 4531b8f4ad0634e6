package tiendanube

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// history is what has happened to an order's amounts and lines.
type history struct {
	Values []valueChange `json:"values,omitempty"`
	Edits  []edit        `json:"editions,omitempty"`
	// The rest is the order as the last of Values left it. Amounts are in hundredths.
	Total     int64 `json:"total,omitempty"`
	Paid      int64 `json:"paid,omitempty"`
	Cancelled bool  `json:"cancelled,omitempty"`
}

type valueChange struct {
	Status        string        `json:"status"`
	TotalDelta    values.Number `json:"total_delta"`
	TotalPaidDiff values.Number `json:"total_paid_diff"`
	GatewayMethod *string       `json:"gateway_method"`
	HappenedAt    newStamp      `json:"happened_at"`
}

type edit struct {
	ProductChanges []productChange            `json:"product_changes"`
	ShippingCosts  []map[string]values.Number `json:"shipping_costs"`
	Reason         *string                    `json:"reason"`
	HappenedAt     newStamp                   `json:"happened_at"`
}

type productChange struct {
	Type             string `json:"type"`
	ModifiedStock    bool   `json:"modified_stock"`
	PreviousQuantity int64  `json:"previous_quantity"`
	NewQuantity      int64  `json:"new_quantity"`
	ProductName      string `json:"product_name"`
}

// kept returns how much of the buyer's money the store has, in hundredths.
func (o *order) kept() int64 {
	switch o.PaymentStatus {
	case "paid":
		return o.Total.Cents()
	case "partially_paid":
		return o.State.Captured
	case "partially_refunded":
		return cmp.Or(o.State.Captured, o.Total.Cents()) - o.State.Refunded
	}
	return 0
}

// notePayment adds an entry to the history if money has come in, or gone back, since the last one.
func (o *order) notePayment(s *platform.Shop) {
	h := &o.State.History
	if o.kept() == h.Paid {
		return
	}
	total := o.Total.Cents()
	if h.Cancelled && o.Status == "cancelled" {
		total = 0
	}
	o.noteValues(s, "PAID", total, o.kept())
}

func (o *order) noteCancellation(s *platform.Shop) {
	h, cancelled := &o.State.History, o.Status == "cancelled"
	if cancelled && !h.Cancelled {
		o.noteValues(s, "CANCELLED", 0, h.Paid)
	}
	h.Cancelled = cancelled
}

func (o *order) noteValues(s *platform.Shop, status string, total, paid int64) {
	h := &o.State.History
	h.Values = appendRecent(h.Values, valueChange{
		Status: status, TotalDelta: values.Amount(total - h.Total), TotalPaidDiff: values.Amount(paid - h.Paid),
		GatewayMethod: o.PaymentDetails.Method, HappenedAt: newNow(s),
	})
	h.Total, h.Paid = total, paid
}

// noteEdit adds to the history how the order's lines and shipping costs differ from what they were.
func (o *order) noteEdit(s *platform.Shop, was *order) {
	before, after := was.quantities(), o.quantities()
	changes, noted := []productChange{}, map[int64]bool{}
	for _, l := range slices.Concat(o.Products, was.Products) {
		from, to := before[l.VariantID], after[l.VariantID]
		if from == to || noted[l.VariantID] {
			continue
		}
		noted[l.VariantID] = true
		moved := productChange{
			Type: "ADD", ModifiedStock: o.State.HoldsStock,
			PreviousQuantity: from, NewQuantity: to, ProductName: l.Name,
		}
		if to < from {
			moved.Type = "REMOVE"
		}
		changes = append(changes, moved)
	}
	costs := map[string]values.Number{
		"fulfillment_number":     values.Whole(o.State.Fulfillment.Number),
		"previous_merchant_cost": values.Amount(was.ShippingCostOwner.Cents()),
		"previous_consumer_cost": values.Amount(was.ShippingCostCustomer.Cents()),
		"new_merchant_cost":      values.Amount(o.ShippingCostOwner.Cents()),
		"new_consumer_cost":      values.Amount(o.ShippingCostCustomer.Cents()),
	}
	h := &o.State.History
	h.Edits = appendRecent(h.Edits,
		edit{ProductChanges: changes, ShippingCosts: []map[string]values.Number{costs}, HappenedAt: newNow(s)})
}

// quantities returns the units of each variant.
func (o *order) quantities() map[int64]int64 {
	units := map[int64]int64{}
	for _, l := range o.Products {
		units[l.VariantID] += l.Quantity
	}
	return units
}

func listValueChanges(_ *platform.Call, o *order) platform.Reply {
	return platform.OK(orEmpty(o.State.History.Values))
}

func listEdits(_ *platform.Call, o *order) platform.Reply {
	return platform.OK(orEmpty(o.State.History.Edits))
}
