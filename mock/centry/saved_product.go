package centry

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// A product, its variants and their rows of stock all rely on each other. Whichever of them is
// saved, the others are added or brought in line, and none is marked as changed.

// Adopt implements [platform.Adopter].
func (p *product) Adopt(s *platform.Shop, _ platform.Source) {
	p.Detailed = values.Deref(products.Get(s, p.ID)).Detailed
	p.identify(s, products.Kind)
	dropFalseReferences(p)
	addTerm(s, brands, p.BrandID, p.BrandName)
	addTerm(s, genders, p.GenderID, p.GenderName)
	for i := range p.Assets {
		a := &p.Assets[i] // without a fingerprint it would pass for new, and be replaced by a placeholder
		a.Fingerprint = cmp.Or(a.Fingerprint, fmt.Sprintf("%x", md5.Sum([]byte(a.URL))))
	}
	seen := map[string]bool{}
	for i := range p.Variants {
		v := &p.Variants[i]
		if seen[v.ID] {
			v.ID = "" // it gets one of its own
		}
		seen[v.ID] = true
		v.addTerms(s)
	}
	p.complete(s, platform.NothingGiven)
	p.forgetDroppedVariants(s)
	assets := placesOf(p.Assets, idOf)
	for i := range p.Variants {
		p.adoptVariant(s, i).keepLinksTo(assets)
	}
	p.storeAsItIs(s)
}

func (p *product) storeAsItIs(s *platform.Shop) {
	p.Detailed = values.Map(p.Variants, func(v variant) string { return v.ID })
	products.Put(s, p)
}

// addTerm adds to a look-up list an entry that a saved record names.
func addTerm(s *platform.Shop, table platform.Table[term], id, name *string) {
	if values.Deref(id) == "" || name == nil || table.Get(s, *id) != nil {
		return
	}
	entry := &term{document: document{ID: *id}, Name: *name}
	entry.identify(s, table.Kind)
	table.Put(s, entry)
}

func (v *variant) addTerms(s *platform.Shop) {
	dropFalseReferences(v)
	addTerm(s, sizes, v.SizeID, v.SizeName)
	addTerm(s, colors, v.ColorID, v.ColorName)
}

// adoptVariant is recordVariant for one that has not changed, but come from a file. It may have been another product's.
func (p *product) adoptVariant(s *platform.Shop, i int) *variantDetail {
	v := &p.Variants[i]
	d := cmp.Or(variantDetails.Get(s, v.ID), newDetail(s, p, i))
	if d.ProductID != p.ID {
		other := products.Get(s, d.ProductID)
		other.Variants = slices.DeleteFunc(other.Variants, func(its variant) bool { return its.ID == v.ID })
		other.storeAsItIs(s)
		d.ProductID, d.Links = p.ID, nil
	}
	d.document, d.Checksum = v.document, v.checksum()
	spreadStock(s, d, v.Quantity)
	variantDetails.Put(s, d)
	return d
}

// placeVariant puts a variant into its product, which is made up if the shop lacks it, and returns its detail.
func placeVariant(s *platform.Shop, v variant) *variantDetail {
	p := products.Get(s, v.ProductID)
	if p == nil {
		p = newProduct(s)
		p.ID, p.Name = cmp.Or(v.ProductID, p.ID), cmp.Or(v.SKU, v.ID)
	}
	i := slices.IndexFunc(p.Variants, func(its variant) bool { return its.ID == v.ID })
	if i < 0 {
		i, p.Variants = len(p.Variants), append(p.Variants, variant{})
	}
	v.addTerms(s)
	p.Variants[i] = v
	p.complete(s, platform.NothingGiven)
	p.storeAsItIs(s)
	return p.adoptVariant(s, i)
}

// Adopt implements [platform.Adopter]. The file has the keys of the variant too.
func (d *variantDetail) Adopt(s *platform.Shop, from platform.Source) {
	v := saved.As[variant](from.Record)
	v.ProductID = cmp.Or(v.ProductID, values.Deref(variantDetails.Get(s, d.ID)).ProductID)
	placed := placeVariant(s, *v)
	d.document, d.ProductID = placed.document, placed.ProductID
	d.Checksum, d.StockIDs, d.Links = placed.Checksum, placed.StockIDs, placed.Links
	variantDetails.Put(s, d)
}

// Adopt implements [platform.Adopter]. The row's units come out of the variant's rows that are ours, so that
// a saved variant and then its saved rows add up as they did. Beyond that, the variant follows its rows.
func (row *stock) Adopt(s *platform.Shop, _ platform.Source) {
	old := stocks.Get(s, row.ID)
	row.identify(s, stocks.Kind)
	row.Saved, row.VariantID = true, cmp.Or(row.VariantID, values.Deref(old).VariantID)
	if old != nil && old.VariantID != row.VariantID {
		removeStock(s, old)
		variantDetails.Get(s, old.VariantID).followRows(s)
	}
	d := variantDetails.Get(s, row.VariantID)
	if d == nil {
		d = placeVariant(s, variant{document: document{ID: cmp.Or(row.VariantID, newID(s, variantKind))}})
	}
	row.VariantID = d.ID
	stocks.Put(s, row)
	if !slices.Contains(d.StockIDs, row.ID) {
		d.StockIDs = append(d.StockIDs, row.ID)
	}
	d.makeRoomFor(s, row)
	d.followRows(s)
}

// makeRoomFor takes from the rows that are ours what exceeds the variant's quantity. It drops those
// that this empties, and any in the saved row's warehouse.
func (d *variantDetail) makeRoomFor(s *platform.Shop, row *stock) {
	_, v := d.resolve(s)
	for _, ours := range slices.DeleteFunc(d.stocks(s), func(other *stock) bool { return other.Saved }) {
		excess := totalOf(d.stocks(s)) - v.Quantity
		if ours.WarehouseID == row.WarehouseID || excess > 0 && excess >= ours.Quantity {
			removeStock(s, ours)
		} else if excess > 0 {
			ours.set(s, ours.Quantity-excess)
		}
	}
}

// followRows is gatherStock without the marks of a change.
func (d *variantDetail) followRows(s *platform.Shop) {
	p, v := d.resolve(s)
	v.Quantity = totalOf(d.stocks(s))
	d.Checksum = v.checksum()
	variantDetails.Put(s, d)
	products.Put(s, p)
}
