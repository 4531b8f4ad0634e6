package centry

import (
	"encoding/json"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// variant is a size or colour of a product, with the keys that it has inside the product.
type variant struct {
	document
	ProductID    string      `json:"product_id"`
	CompanyID    *string     `json:"company_id"`
	SKU          string      `json:"sku"`
	Barcode      string      `json:"barcode"`
	Quantity     int64       `json:"quantity"`
	ColorID      *string     `json:"color_id"`
	ColorName    *string     `json:"color_name"`
	SizeID       *string     `json:"size_id"`
	SizeName     *string     `json:"size_name"`
	Price        *string     `json:"price"`
	PriceCompare *string     `json:"price_compare"`
	OriginalData values.Null `json:"original_data"`
}

// variantDetail is the keys that only the variant routes show. Being a record of its own, it
// also leads from a variant's id to its product, and lets variants be listed a page at a time.
type variantDetail struct {
	document
	ProductID      string          `json:"product_id"`
	Position       int64           `json:"position"`
	Version        int             `json:"version"`
	Description    string          `json:"description"`
	BulkUpload     bool            `json:"bulk_upload"`
	Integrations   json.RawMessage `json:"integrations"`
	CreatedByID    string          `json:"created_by_id"`
	UpdatedByID    string          `json:"updated_by_id"`
	ModifierID     *string         `json:"modifier_id"`
	CustomData     values.Null     `json:"custom_data"`
	IDMercadoLibre values.Null     `json:"id_mercadolibre"`
	IDShopify      *string         `json:"id_shopify"`
	IDWooCommerce  values.Null     `json:"id_woocommerce"`

	Checksum uint32   `json:"$checksum"` // of the variant as last saved
	StockIDs []string `json:"$stocks"`
	Links    []link   `json:"$links"`
}

const variantKind = "variant"

var variantDetails = newTable(platform.Spec[variantDetail]{Kind: variantKind, Show: showVariant})

func (d *variantDetail) resolve(s *platform.Shop) (*product, *variant) {
	p := products.Get(s, d.ProductID)
	return p, p.byID.find(p.Variants, idOf, d.ID)
}

// variantIndex remembers where a product's variants are, so that a long order does not search them for each line.
type variantIndex map[string]int

// find returns the variant with a key, which one must have. It indexes the list again if that has changed.
func (places *variantIndex) find(list []variant, keyOf func(*variant) string, key string) *variant {
	if i := (*places)[key]; i >= len(list) || keyOf(&list[i]) != key {
		*places = placesOf(list, keyOf)
	}
	return &list[(*places)[key]]
}

// findVariant returns a variant and its product, or nils.
func findVariant(s *platform.Shop, id string) (*product, *variant) {
	if d := variantDetails.Get(s, id); d != nil {
		return d.resolve(s)
	}
	return nil, nil
}

// findSKU returns the oldest variant that has a SKU and its product, or nils.
func findSKU(s *platform.Shop, sku string) (*product, *variant) {
	if sku == "" {
		return nil, nil
	}
	if p := products.First(s, sku); p != nil {
		return p, p.bySKU.find(p.Variants, func(v *variant) string { return v.SKU }, sku)
	}
	return nil, nil
}

// variantsWithSKU returns the oldest first. Nothing keeps SKUs unique.
func variantsWithSKU(s *platform.Shop, sku string) (found []variantDetail) {
	for _, p := range products.By(s, sku) {
		for _, v := range p.Variants {
			if v.SKU == sku {
				found = append(found, *variantDetails.Get(s, v.ID))
			}
		}
	}
	return found
}

func showVariant(s *platform.Shop, d *variantDetail) any {
	_, v := d.resolve(s)
	shown := render(d)
	maps.Copy(shown, render(v))
	return shown
}

// recordVariant brings the detail and the stock of a product's ith variant in line with it.
// assets has the ids of the product's images.
func recordVariant(s *platform.Shop, p *product, i int, assets map[string]int) {
	v := &p.Variants[i]
	d := variantDetails.Get(s, v.ID)
	if d == nil {
		d = newDetail(s, p, i)
		addStock(s, d, companyOf(s).MainWarehouseID)
	}
	links, sum := len(d.Links), v.checksum()
	d.keepLinksTo(assets)
	if sum != d.Checksum {
		v.touch(s)
		d.Checksum = sum
		d.Version++
		spreadStock(s, d, v.Quantity)
	} else if len(d.Links) == links && d.CreatedAt.Equal(v.CreatedAt.Time) && d.UpdatedAt.Equal(v.UpdatedAt.Time) {
		return // a change to one variant does not rewrite all the others
	}
	d.document = v.document
	variantDetails.Put(s, d)
}

// newDetail returns one for a product's ith variant, without stock.
func newDetail(s *platform.Shop, p *product, i int) *variantDetail {
	user := companyOf(s).UserID
	return &variantDetail{
		document: p.Variants[i].document, ProductID: p.ID, Position: int64(i), Integrations: emptyObject(), CreatedByID: user, UpdatedByID: user,
	}
}

// keepLinksTo drops the links to any image but these.
func (d *variantDetail) keepLinksTo(assets map[string]int) {
	d.Links = slices.DeleteFunc(d.Links, func(l link) bool {
		_, kept := assets[l.AssetID]
		return !kept
	})
}

// checksum tells whether a variant has changed, by whichever route or override.
func (v variant) checksum() uint32 {
	v.document = document{}
	data, _ := json.Marshal(v) // it holds nothing that fails to encode
	return crc32.ChecksumIEEE(data)
}

func forgetVariant(s *platform.Shop, id string) {
	d := variantDetails.Get(s, id)
	for _, row := range d.stocks(s) {
		stocks.Delete(s, row)
	}
	variantDetails.Delete(s, d)
}

func deleteVariant(s *platform.Shop, d *variantDetail) {
	p, _ := d.resolve(s)
	p.Variants = slices.DeleteFunc(p.Variants, func(v variant) bool { return v.ID == d.ID })
	reviseProduct(s, p)
}
