package centry

import (
	"encoding/json"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/tidwall/gjson"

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

var variantDetails = func() platform.Table[variantDetail] {
	table := newTable[variantDetail](variantKind)
	table.Show = func(s *platform.Shop, d *variantDetail) any { return showVariant(s, d) }
	return table
}()

func (d *variantDetail) resolve(s *platform.Shop) (*product, *variant) {
	p := products.Get(s, d.ProductID)
	return p, find(p.Variants, d.ID)
}

// findVariant returns a variant and its product, or nils.
func findVariant(s *platform.Shop, id string) (*product, *variant) {
	if d := variantDetails.Get(s, id); d != nil {
		return d.resolve(s)
	}
	return nil, nil
}

// variantsWithSKU returns the oldest first. Nothing keeps SKUs unique.
func variantsWithSKU(s *platform.Shop, sku string) (found []variantDetail) {
	if sku == "" {
		return nil
	}
	for _, p := range products.By(s, sku) {
		for _, v := range p.Variants {
			if v.SKU == sku {
				found = append(found, *variantDetails.Get(s, v.ID))
			}
		}
	}
	return found
}

func showVariant(s *platform.Shop, d *variantDetail) object {
	_, v := d.resolve(s)
	shown := render(d)
	maps.Copy(shown, render(v))
	return shown
}

// recordVariant brings the detail and the stock of a product's ith variant in line with it.
func recordVariant(s *platform.Shop, p *product, i int) {
	v := &p.Variants[i]
	d := variantDetails.Get(s, v.ID)
	if d == nil {
		user := companyOf(s).UserID
		d = &variantDetail{document: v.document, ProductID: p.ID, Position: int64(i), Integrations: emptyObject(), CreatedByID: user, UpdatedByID: user}
		addStock(s, d, companyOf(s).MainWarehouseID)
	}
	if sum := v.checksum(); sum != d.Checksum {
		v.touch(s)
		d.Checksum = sum
		d.Version++
	}
	d.document = v.document
	d.Links = slices.DeleteFunc(d.Links, func(l link) bool { return find(p.Assets, l.AssetID) == nil })
	spreadStock(s, d, v.Quantity)
	variantDetails.Put(s, d)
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

func (v *variant) write(in gjson.Result) *problem {
	if p := assign(v, in, "product_id"); p != nil || !in.Get("quantity").Exists() {
		return p
	}
	return within("quantity", v.Quantity, 0, maxUnits)
}

func listVariants(c *platform.Call) platform.Reply {
	if sku := c.Params().Get("sku"); sku != "" {
		return listSlice(c, variantsWithSKU(c.Shop, sku), func(d *variantDetail) any { return showVariant(c.Shop, d) }, "sku")
	}
	return listTable(c, variantDetails, nil, variantDetails.Show, "sku")
}

func createVariant(c *platform.Call) platform.Reply {
	id := params(c, variantKind).Get("product_id").String()
	p := products.Get(c.Shop, id)
	if p == nil {
		return unknownReference("product_id", id).reply()
	}
	p.Variants = append(p.Variants, variant{})
	return saveVariant(c, p, &p.Variants[len(p.Variants)-1])
}

func updateVariant(c *platform.Call, d *variantDetail) platform.Reply {
	p, v := d.resolve(c.Shop)
	return saveVariant(c, p, v)
}

func updateVariantBySKU(c *platform.Call) platform.Reply {
	all, _ := c.Input() // the SKU may stand beside a wrapped body
	sku := params(c, variantKind).Get("sku").String()
	if sku == "" {
		sku = all.Get("sku").String()
	}
	matches := variantsWithSKU(c.Shop, sku)
	if len(matches) == 0 {
		return notFound(c, "variant with the sku", sku)
	}
	return updateVariant(c, &matches[0])
}

func saveVariant(c *platform.Call, p *product, v *variant) platform.Reply {
	in := params(c, variantKind)
	if wrong := v.write(in); wrong != nil {
		return wrong.reply()
	}
	p.settle(c.Shop, platform.NothingSet)
	reviseProduct(c.Shop, p)
	d := variantDetails.Get(c.Shop, v.ID)
	if wrong := assignOnly(d, in, "description", "position"); wrong != nil {
		return wrong.reply()
	}
	variantDetails.Put(c.Shop, d)
	return saved(showVariant(c.Shop, d), in)
}

func deleteVariant(s *platform.Shop, d *variantDetail) {
	p, _ := d.resolve(s)
	p.Variants = slices.DeleteFunc(p.Variants, func(v variant) bool { return v.ID == d.ID })
	reviseProduct(s, p)
}
