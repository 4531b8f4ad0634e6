package tiendanube

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// level is a variant's stock in one location.
type level struct {
	LocationID string `json:"location_id"`
	Stock      *int64 `json:"stock"` // null is unlimited
}

// recount derives the variant's stock from its levels.
func (v *variant) recount() {
	v.Stock = new(int64)
	for _, l := range v.InventoryLevels {
		if l.Stock == nil {
			v.Stock = nil
			break
		}
		*v.Stock += *l.Stock
	}
	v.StockManagement = v.Stock != nil
}

// levelAt returns the level in a location, adding an empty one if need be. "" is the first location.
func (v *variant) levelAt(locationID string) *level {
	i := slices.IndexFunc(v.InventoryLevels, func(l level) bool { return locationID == "" || l.LocationID == locationID })
	if i < 0 {
		i, v.InventoryLevels = len(v.InventoryLevels), append(v.InventoryLevels, level{locationID, new(int64)})
	}
	return &v.InventoryLevels[i]
}

// setStock leaves the sum to tidy.
func (v *variant) setStock(s *platform.Shop, locationID string, stock *int64) {
	if len(v.InventoryLevels) == 0 {
		locationID = cmp.Or(locationID, s.Flag(mainLocation))
	}
	v.levelAt(locationID).Stock = stock
}

// addStock adds or takes units in a location. Stock stops at 0, and unlimited stock stays so.
func (v *variant) addStock(locationID string, units int64) {
	l := v.levelAt(locationID)
	if l.Stock == nil {
		return
	}
	units = min(max(units, -*l.Stock), maxUnits-*l.Stock)
	l.Stock = new(*l.Stock + units)
	v.recount()
}

// writeStock takes inventory_levels or, without them, stock.
func (v *variant) writeStock(s *platform.Shop, in *input.Value) error {
	var levels []level
	list := in.Get("inventory_levels")
	if err := list.Assign(&levels); err != nil {
		return problem.Under(err, "inventory_levels")
	}
	if len(levels) == 0 && in.Get("stock").Exists() {
		var first level
		if err := in.Assign(&first, "stock"); err != nil {
			return err
		}
		v.setStock(s, "", first.Stock)
	}
	for i, l := range levels {
		if !list.Elements()[i].Has("stock") {
			return breaks(problem.Missing, fmt.Sprint("inventory_levels.", i, ".stock"), "is required", `a number, or "" for unlimited`)
		}
		// Refusing an unknown location at once keeps the levels, which setStock searches, as few as the store's locations.
		if err := checkLocation(s, cmp.Or(l.LocationID, s.Flag(mainLocation))); err != nil {
			return problem.Under(err, "inventory_levels", i)
		}
		v.setStock(s, l.LocationID, l.Stock)
	}
	return nil
}

func updateStock(c *platform.Call, p *product) platform.Reply {
	var in struct {
		Action     string `json:"action"`
		Value      *int64 `json:"value"`
		ID         string `json:"id"`
		LocationID string `json:"location_id"`
	}
	switch err := body(c).Assign(&in); {
	case err != nil:
		return platform.Reject(err)
	case in.Action != "replace" && in.Action != "variation":
		return platform.Reject(unprocessable("Valid actions are 'replace', 'variation'.", "action is replace or variation, not %.40q", in.Action))
	case in.Value == nil && (in.Action == "variation" || !body(c).Has("value")):
		return platform.Reject(breaks(problem.Missing, "value", "is required", "a whole number or, with replace, null for unlimited stock"))
	}
	changed := p.Variants
	if in.ID != "" {
		changed = []*variant{p.variant(parseID(in.ID))}
	}
	if changed[0] == nil {
		return platform.Reject(noSuch("variant", in.ID))
	}
	for _, v := range changed {
		v.touch(c.Shop)
		products.Any.Wrote(c.Shop, p, itoa(v.ID), input.Naming("stock"))
		switch {
		case in.Action == "variation":
			v.addStock(in.LocationID, *in.Value)
		case in.Value == nil:
			v.setStock(c.Shop, in.LocationID, nil)
		default:
			v.setStock(c.Shop, in.LocationID, new(max(*in.Value, 0)))
		}
	}
	return partWritten(c, p, problem.Within("value", max(values.Deref(in.Value), 0), 0, maxUnits), platform.OK(changed))
}

const maxBatch = 50

type (
	productResult struct {
		ID       int64           `json:"id"`
		Variants []variantResult `json:"variants"`
	}
	variantResult struct {
		ID      int64 `json:"id"`
		Success bool  `json:"success"`
	}
)

func updateStockAndPrices(c *platform.Call) platform.Reply {
	if err := checkObjects(body(c)); err != nil {
		return platform.Reject(err)
	}
	results, count := []productResult{}, 0
	for i, item := range body(c).Elements() {
		changes := item.Get("variants")
		count += changes.Len()
		tooMany := problem.Worded(problem.MaxCount("variants", count, maxBatch), "Too many variants sent for update")
		if err := cmp.Or(checkObjects(changes), tooMany); err != nil {
			return platform.Reject(err)
		}
		result, err := reprice(c.Shop, idOf(item), changes.Elements())
		if err != nil {
			return platform.Reject(problem.Under(err, i))
		}
		results = append(results, result)
	}
	return platform.OK(results)
}

// reprice applies one product's part of a batch. A variant that does not exist fails alone.
func reprice(s *platform.Shop, productID int64, changes []*input.Value) (productResult, error) {
	result := productResult{ID: productID, Variants: []variantResult{}}
	var changed *product
	for i, change := range changes {
		p, v := variantOf(s, productID, idOf(change))
		result.Variants = append(result.Variants, variantResult{ID: idOf(change), Success: v != nil})
		if v == nil {
			continue
		}
		if err := p.writeVariant(s, v, change); err != nil {
			return result, problem.Under(err, "variants", i)
		}
		changed = p
	}
	if changed == nil {
		return result, nil
	}
	return result, saveParts(s, changed)
}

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
		for _, at := range byPriority(s, v.InventoryLevels) {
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

// byPriority puts levels in the order in which their locations supply stock.
func byPriority(s *platform.Shop, levels []level) []level {
	priority := func(l level) int { return values.Deref(locations.Get(s, l.LocationID)).Priority }
	return slices.SortedStableFunc(slices.Values(levels), func(a, b level) int { return cmp.Compare(priority(a), priority(b)) })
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
