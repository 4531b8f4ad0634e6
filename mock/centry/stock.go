package centry

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// stock is a variant's units in one warehouse. A variant's quantity is the sum of its rows.
type stock struct {
	document
	VariantID   string  `json:"variant_id"`
	WarehouseID string  `json:"warehouse_id"`
	Quantity    int64   `json:"quantity"`
	Version     int     `json:"version"`
	CreatedByID *string `json:"created_by_id"`
	UpdatedByID string  `json:"updated_by_id"`
	ModifierID  *string `json:"modifier_id"`

	Saved bool `json:"$saved,omitempty"` // it came from the user's file
}

var stocks = newTable(platform.Spec[stock]{Kind: "variant_warehouse", Index: []records.Field{
	records.NewField("variant_id", func(row *stock) any { return row.VariantID }).Sorted(), // one row among very many
	stockWarehouse,
}})

var stockWarehouse = records.NewField("warehouse_id", func(row *stock) any { return row.WarehouseID })

func (d *variantDetail) stocks(s *platform.Shop) []*stock {
	return values.Map(d.StockIDs, func(id string) *stock { return stocks.Get(s, id) })
}

func addStock(s *platform.Shop, d *variantDetail, warehouseID string) *stock {
	row := &stock{document: newDocument(s, stocks.Kind), VariantID: d.ID, WarehouseID: warehouseID, UpdatedByID: companyOf(s).UserID}
	stocks.Put(s, row)
	d.StockIDs = append(d.StockIDs, row.ID)
	variantDetails.Put(s, d)
	return row
}

func (row *stock) set(s *platform.Shop, quantity int64) {
	row.Quantity = quantity
	row.Version++
	row.touch(s)
	stocks.Put(s, row)
}

func totalOf(rows []*stock) (total int64) {
	for _, row := range rows {
		total += row.Quantity
	}
	return total
}

// spreadStock makes a variant's rows add up to a quantity. Units leave the warehouses in order, and
// arrive in the first.
func spreadStock(s *platform.Shop, d *variantDetail, quantity int64) {
	rows := d.stocks(s)
	excess := totalOf(rows) - quantity
	for _, row := range rows {
		if units := min(excess, row.Quantity); units > 0 {
			row.set(s, row.Quantity-units)
			excess -= units
		}
	}
	if excess == 0 {
		return
	}
	if len(rows) == 0 {
		rows = append(rows, addStock(s, d, companyOf(s).MainWarehouseID))
	}
	rows[0].set(s, rows[0].Quantity-excess)
}

// gatherStock is the other way round: it makes the variant follow its rows.
func gatherStock(s *platform.Shop, d *variantDetail) {
	p, v := d.resolve(s)
	v.Quantity = totalOf(d.stocks(s))
	reviseProduct(s, p)
}

// claim is what an order has asked of a variant, and what it got. Stock stops at zero, and a
// cancellation must not give back more than was taken.
type claim struct {
	VariantID string `json:"variant"`
	Asked     int64  `json:"asked"`
	Taken     int64  `json:"taken"`
}

// claimStock moves stock to match an order's lines, and returns the products that it changed.
func claimStock(s *platform.Shop, o *order) (moved []*product) {
	asked, seen := o.openClaims(), map[*product]bool{}
	for i := range o.Claims {
		c := &o.Claims[i]
		p, v := findVariant(s, c.VariantID)
		if v == nil {
			continue
		}
		units := c.revise(asked[c.VariantID], v.Quantity)
		v.Quantity -= units
		if units != 0 && !seen[p] {
			seen[p], moved = true, append(moved, p)
		}
	}
	return moved
}

// openClaims gives the order a claim on each variant in its lines, and returns the units that they ask of each.
func (o *order) openClaims() map[string]int64 {
	asked, claimed := map[string]int64{}, placesOf(o.Claims, func(c *claim) string { return c.VariantID })
	for _, it := range o.Items {
		if it.VariantID == nil || !o.ModifyStock {
			continue
		}
		id := *it.VariantID
		if _, found := claimed[id]; !found {
			claimed[id] = len(o.Claims)
			o.Claims = append(o.Claims, claim{VariantID: id})
		}
		asked[id] += it.Quantity - values.Deref(it.QuantityRestocked)
	}
	return asked
}

// revise returns the units to take now, which are negative if some go back.
func (c *claim) revise(asked, available int64) (units int64) {
	if asked > c.Asked {
		units = min(asked-c.Asked, max(available, 0))
	} else {
		units = min(asked-c.Taken, 0)
	}
	c.Asked, c.Taken = asked, c.Taken+units
	return units
}

// createStock changes the row that the variant has in that warehouse, if there is one.
func createStock(c *platform.Call) platform.Reply {
	in := params(c, stocks.Kind)
	variantID, warehouseID := in.Get("variant_id").String(), in.Get("warehouse_id").String()
	if !variantDetails.Any.About(c.Shop, variantID) {
		return platform.Reject(unknownReference("variant_id", variantID))
	}
	d := variantDetails.Get(c.Shop, variantID)
	if err := wellFormed("warehouse_id", warehouseID); err != nil {
		return platform.Reject(err)
	}
	for _, row := range d.stocks(c.Shop) {
		if row.WarehouseID == warehouseID {
			return updateStock(c, row)
		}
	}
	return updateStock(c, addStock(c.Shop, d, warehouseID))
}

func updateStock(c *platform.Call, row *stock) platform.Reply {
	in := params(c, stocks.Kind)
	stocks.Any.Wrote(c.Shop, row, "", in)
	if err := in.Assign(row, "quantity"); err != nil {
		return platform.Reject(err)
	}
	if err := problem.Within("quantity", row.Quantity, 0, maxUnits); err != nil {
		return platform.Reject(err)
	}
	row.set(c.Shop, row.Quantity)
	gatherStock(c.Shop, variantDetails.Get(c.Shop, row.VariantID))
	return platform.OK(render(row))
}

func deleteStock(s *platform.Shop, row *stock) {
	removeStock(s, row)
	gatherStock(s, variantDetails.Get(s, row.VariantID))
}

// removeStock leaves the variant's quantity as it is.
func removeStock(s *platform.Shop, row *stock) {
	d := variantDetails.Get(s, row.VariantID)
	d.StockIDs = slices.DeleteFunc(d.StockIDs, func(id string) bool { return id == row.ID })
	variantDetails.Put(s, d)
	stocks.Delete(s, row)
}
