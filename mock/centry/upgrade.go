package centry

import (
	"encoding/json"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// upgradeOrders is for orders from when paid_price was for one unit, a false id was kept as text,
// and a confirmation had no boxes.
func upgradeOrders(s *platform.Shop) {
	for _, o := range orders.All(s) {
		for i := range o.Items {
			it := &o.Items[i]
			dropFalseReferences(it)
			it.SettledAmount = it.amount()
			if it.PaidPrice != nil && it.PaidPrice.Float() == it.UnitPrice.Float() { // any other value was sent
				it.PaidPrice = new(pesos(it.amount()))
			}
		}
		if o.Confirmation != nil {
			shown := renderObject(gjson.ParseBytes(o.Confirmation))
			shown["boxes"], shown["reason_id"] = []object{}, nil
			o.Confirmation, _ = json.Marshal(shown) // it holds nothing that fails to encode
		}
		orders.Put(s, o)
	}
}

// upgradeProducts makes the false ids in products null too.
func upgradeProducts(s *platform.Shop) {
	for _, p := range products.All(s) {
		dropFalseReferences(p)
		for i := range p.Variants {
			dropFalseReferences(&p.Variants[i])
		}
		products.Put(s, p)
	}
}
