package tiendanube

import (
	"cmp"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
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

func (v *variant) setStock(s *platform.Shop, locationID string, stock *int64) {
	if len(v.InventoryLevels) == 0 {
		locationID = cmp.Or(locationID, s.Flag(mainLocation))
	}
	v.levelAt(locationID).Stock = stock
	v.recount()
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
func (v *variant) writeStock(s *platform.Shop, in gjson.Result) *platform.Reply {
	var sent struct {
		Stock  *int64  `json:"stock"`
		Levels []level `json:"inventory_levels"`
	}
	if refusal := assign(&sent, in); refusal != nil {
		return refusal
	}
	if len(sent.Levels) == 0 && in.Get("stock").Exists() {
		v.setStock(s, "", sent.Stock)
	}
	for i, item := range in.Get("inventory_levels").Array()[:len(sent.Levels)] {
		if !item.Get("stock").Exists() {
			return hinted(invalid("stock", "is required"), `each of inventory_levels needs a stock: a number, or "" for unlimited`)
		}
		v.setStock(s, sent.Levels[i].LocationID, sent.Levels[i].Stock)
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
	switch refusal := assign(&in, body(c)); {
	case refusal != nil:
		return *refusal
	case in.Action != "replace" && in.Action != "variation":
		return *unprocessable("Valid actions are 'replace', 'variation'.", "action is replace or variation, not %.40q", in.Action)
	case in.Value == nil && (in.Action == "variation" || !body(c).Get("value").Exists()):
		return *hinted(invalid("value", "is required"), "value is a whole number; with replace it may be null, for unlimited stock")
	case in.ID != "" && p.variant(in.ID) == nil:
		return *notFound("variant", in.ID)
	}
	changed := p.Variants
	if in.ID != "" {
		changed = []*variant{p.variant(in.ID)}
	}
	for _, v := range changed {
		switch v.UpdatedAt = now(c.Shop); {
		case in.Action == "variation":
			v.addStock(in.LocationID, *in.Value)
		case in.Value == nil:
			v.setStock(c.Shop, in.LocationID, nil)
		default:
			v.setStock(c.Shop, in.LocationID, new(max(*in.Value, 0)))
		}
	}
	return partWritten(c, p, within("value", float64(max(values.Deref(in.Value), 0)), maxUnits), platform.OK(changed))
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
	items, refusal := objects(body(c))
	if refusal != nil {
		return *refusal
	}
	results, count := []productResult{}, 0
	for _, item := range items {
		changes, refusal := objects(item.Get("variants"))
		if refusal != nil {
			return *refusal
		}
		if count += len(changes); count > maxBatch {
			return *unprocessable("Too many variants sent for update", "one call takes up to %d variants", maxBatch)
		}
		result, refusal := reprice(c.Shop, item.Get("id").Int(), changes)
		if refusal != nil {
			return *refusal
		}
		results = append(results, result)
	}
	return platform.OK(results)
}

// reprice applies one product's part of a batch. A variant that does not exist fails alone.
func reprice(s *platform.Shop, productID int64, changes []gjson.Result) (productResult, *platform.Reply) {
	p, result := cmp.Or(products.Get(s, itoa(productID)), &product{}), productResult{productID, []variantResult{}}
	for _, change := range changes {
		v := p.variant(change.Get("id").String())
		if result.Variants = append(result.Variants, variantResult{change.Get("id").Int(), v != nil}); v == nil {
			continue
		}
		if refusal := v.write(s, change); refusal != nil {
			return result, refusal
		}
	}
	if !slices.ContainsFunc(result.Variants, func(r variantResult) bool { return r.Success }) {
		return result, nil
	}
	return result, saveProduct(s, "updated", p)
}
