package tiendanube

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// claim is stock that an order has taken from one location.
type claim struct {
	ProductID  int64  `json:"product"`
	VariantID  int64  `json:"variant"`
	LocationID string `json:"location"`
	Units      int64  `json:"units"`
}

// move takes (-1) or gives back (+1) a claim's units, if its variant still exists.
func (c claim) move(s *platform.Shop, direction int64) {
	if p, v := variantOf(s, c.ProductID, c.VariantID); v != nil {
		if !slices.ContainsFunc(v.InventoryLevels, func(l level) bool { return l.LocationID == c.LocationID }) {
			c.LocationID = "" // the variant has left that location, which may be gone
		}
		v.addStock(c.LocationID, direction*c.Units)
		p.Sold, p.UpdatedAt, v.UpdatedAt = p.Sold-direction*c.Units, now(s), now(s)
		products.Put(s, p)
	}
}

func variantOf(s *platform.Shop, productID, variantID int64) (*product, *variant) {
	if p := products.Get(s, itoa(productID)); p != nil {
		return p, p.variant(variantID)
	}
	return nil, nil
}

// claimStock makes the stock that an order holds match its lines as they are now. A line that
// finds too little says so in its issues.
func (o *order) claimStock(s *platform.Shop) {
	for _, c := range o.State.Claims {
		c.move(s, +1)
	}
	if o.State.Claims = nil; !o.State.HoldsStock {
		return
	}
	for i := range o.Products {
		l := &o.Products[i]
		_, v := variantOf(s, l.ProductID, l.VariantID)
		if v == nil || v.Stock == nil {
			continue
		}
		missing := l.Quantity
		for _, at := range v.InventoryLevels {
			if from := o.State.Fulfillment.LocationID; *at.Stock > 0 && missing > 0 && (from == "" || from == at.LocationID) {
				c := claim{l.ProductID, l.VariantID, at.LocationID, min(missing, *at.Stock)}
				c.move(s, -1)
				o.State.Claims, missing = append(o.State.Claims, c), missing-c.Units
			}
		}
		if l.Issues = nil; missing > 0 {
			l.Issues = &issues{missing}
		}
	}
}

// emitStock emits product/updated for each product of which the order no longer holds what it held before.
func (o *order) emitStock(s *platform.Shop, before []claim) {
	change, emitted := map[claim]int{}, map[int64]bool{}
	for _, c := range before {
		change[c]--
	}
	for _, c := range o.State.Claims {
		change[c]++
	}
	for _, c := range slices.Concat(before, o.State.Claims) {
		if _, v := variantOf(s, c.ProductID, c.VariantID); v != nil && change[c] != 0 && !emitted[c.ProductID] {
			emitted[c.ProductID] = true
			emitID(s, "product/updated", c.ProductID)
		}
	}
}
