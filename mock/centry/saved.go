package centry

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// shapes has none for the look-up lists, whose entries all have the same keys.
func shapes() []platform.Shape {
	return []platform.Shape{
		{Kind: orders.Kind, Keys: "_status items | id_origin origin"},
		{Kind: integrations.Kind, Keys: "_use target"},
		{Kind: products.Kind, Keys: "name variants | name price_compare"},
		{Not: "an order's item; load the order", Keys: "unit_price quantity"},
		{Kind: stocks.Kind, Keys: "variant_id warehouse_id"},
		{Kind: variantKind, Keys: "product_id sku"},
		{Kind: warehouses.Kind, Keys: "latitude longitude"},
		{Kind: companies.Kind, Keys: "main_warehouse_id | users_count"},
		{Kind: attributes.Kind, Keys: "name options"},
		{Not: "a product's image; load the product", Keys: "image_file_name | asset_id"},
		{Not: "an order's note or document, which cannot be loaded; POST it to the order", Keys: "order_id text | order_id _document_type"},
		{Not: platform.IsSubscription, Keys: "callback_url"},
	}
}

// otherForm follows the file's keys to the route that it came from.
func otherForm(s *platform.Shop, record any, from platform.Source) any {
	switch has := func(key string) bool { return from.Record.Get(key).Exists() }; {
	case from.Kind == products.Kind && !has("category_attribute_values"):
		return listedProduct(s, record.(*product))
	case from.Kind == orders.Kind && has("items.0.variant"):
		return showExpanded(s, record.(*order))
	case from.Kind == warehouses.Kind && !has("integrations"):
		return record.(*warehouse).written()
	}
	return nil
}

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
