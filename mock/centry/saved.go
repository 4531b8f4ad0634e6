package centry

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// yetToHappen reports whether a topic has yet to change a saved record. A _save says only that there was a change.
func yetToHappen(_ *platform.Shop, topic, _ string) bool { return strings.HasSuffix(topic, "_delete") }

func announce(s *platform.Shop, topic, id string) error {
	notify(s, topic, id)
	return nil
}

// knownOrFirst keeps a choice that we lack from failing every later write. The file's own is still what is shown.
func knownOrFirst(choice string, known []string) string {
	if slices.Contains(known, choice) {
		return choice
	}
	return known[0]
}

// Adopt implements [platform.Adopter]. The order counts as settled, so its totals and dates stay. It took
// its stock elsewhere, so it can give back only what the order that it replaces took, if there is one.
func (o *order) Adopt(s *platform.Shop, from platform.Source) {
	old := values.Deref(orders.Get(s, o.ID))
	o.Claims, o.Notes, o.Attachments, o.Confirmation = old.Claims, old.Notes, old.Attachments, old.Confirmation
	o.identify(s, orders.Kind)
	o.Status = cmp.Or(o.Status, pending)
	o.BuyerGender, o.PaymentMode = knownOrFirst(o.BuyerGender, buyerGenders), knownOrFirst(o.PaymentMode, paymentModes)
	o.AddressBilling.identify(s, "address")
	o.AddressShipping.identify(s, "address")
	o.Settled = settled{Status: o.Status}
	for i := range o.Items {
		it := &o.Items[i]
		it.identify(s, "item")
		it.VariantID = values.NullIfEmpty(values.Deref(it.VariantID))
		dropFalseReferences(it)
		it.SettledVariant, it.SettledAmount = values.Deref(it.VariantID), it.amount()
	}
	o.Settled.Goods, o.Settled.Due = o.goods(), o.due()
	asked := o.openClaims()
	for i := range o.Claims {
		o.Claims[i].Asked = asked[o.Claims[i].VariantID]
	}
	for _, expanded := range from.Record.Get("items.#.variant").Array() {
		if d := saved.As[variantDetail](expanded); d.ID != "" && variantDetails.Get(s, d.ID) == nil {
			d.Adopt(s, platform.Source{Record: expanded})
		}
	}
}

// Adopt implements [platform.Adopter].
func (config *integration) Adopt(s *platform.Shop, _ platform.Source) {
	config.identify(s, integrations.Kind)
	config.Use, config.DeleteStatus = knownOrFirst(config.Use, uses), knownOrFirst(config.DeleteStatus, deleteStatuses)
}

// Adopt implements [platform.Adopter].
func (w *warehouse) Adopt(s *platform.Shop, _ platform.Source) { w.identify(s, warehouses.Kind) }

// Adopt implements [platform.Adopter]. The company becomes the account's.
func (owner *company) Adopt(s *platform.Shop, _ platform.Source) {
	old := companyOf(s)
	owner.identify(s, companies.Kind)
	owner.UserID, owner.MainWarehouseID = old.UserID, cmp.Or(owner.MainWarehouseID, old.MainWarehouseID)
	companies.Put(s, owner)
	s.SetFlag(companies.Kind, owner.ID)
	if warehouses.Get(s, owner.MainWarehouseID) == nil {
		addMainWarehouse(s)
	}
}
