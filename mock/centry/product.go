package centry

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type product struct {
	document
	CompanyID         string `json:"company_id"`
	Name              string `json:"name"`
	SKU               string `json:"sku"`
	SKUSupplierConfig string `json:"skusupplierconfig"`
	Barcode           string `json:"barcode"`
	Status            bool   `json:"status"` // active, or else paused
	Publish           bool   `json:"publish"`
	Condition         string `json:"condition"`
	Quantity          int64  `json:"quantity"` // not the variants' stock, in the vendor's samples either

	Description       string `json:"description"`
	ShortDescription  string `json:"shortdescription"`
	SEOTitle          string `json:"seo_title"`
	SEODescription    string `json:"seo_description"`
	IsFullProductName *bool  `json:"is_fullproductname"`
	Season            string `json:"season"`
	SeasonYear        string `json:"seasonyear"`
	Warranty          string `json:"warranty"`

	CategoryID      *string          `json:"category_id"`
	BrandID         *string          `json:"brand_id"`
	BrandName       *string          `json:"brand_name"`
	GenderID        *string          `json:"gender_id"`
	GenderName      *string          `json:"gender_name"`
	AttributeValues []attributeValue `json:"category_attribute_values"`

	RegularPrice  int64      `json:"price_compare"`
	SalePrice     *int64     `json:"price"`
	SaleStartDate *timestamp `json:"salestartdate"`
	SaleEndDate   *timestamp `json:"saleenddate"`

	PackageHeight        string `json:"packageheight"`
	PackageLength        string `json:"packagelength"`
	PackageWidth         string `json:"packagewidth"`
	PackageWeight        string `json:"packageweight"`
	DeliveryTimeSupplier int64  `json:"deliverytimesupplier"`

	CoverURL         string     `json:"cover_url"`
	CoverContentType *string    `json:"cover_content_type"`
	CoverFileName    *string    `json:"cover_file_name"`
	CoverFileSize    *int       `json:"cover_file_size"`
	CoverFingerprint *string    `json:"cover_fingerprint"`
	CoverUpdatedAt   *timestamp `json:"cover_updated_at"`

	Variants []variant `json:"variants"`
	Assets   []asset   `json:"assets"`

	Color          values.Null `json:"color"`
	ListingType    values.Null `json:"listing_type"`
	OriginalData   values.Null `json:"original_data"`
	IDMercadoLibre values.Null `json:"id_mercadolibre"`
	IDShopify      values.Null `json:"id_shopify"`
	IDWooCommerce  values.Null `json:"id_woocommerce"`

	Detailed []string `json:"$detailed"` // the ids of the variants as last saved

	byID, bySKU variantIndex
}

// attributeValue has either text or options. Real clients tell which by the key that is there.
type attributeValue struct {
	ID          string   `json:"_id"`
	AttributeID string   `json:"category_attribute_id"`
	Filled      *string  `json:"value_filled,omitempty"`
	SelectedIDs []string `json:"value_selected_ids,omitempty"`
}

var products = newTable(platform.Spec[product]{
	Kind: "product",
	Keys: func(p *product) []string { return values.Map(p.Variants, func(v variant) string { return v.SKU }) },
})

func newProduct(s *platform.Shop) *product {
	return &product{
		document: newDocument(s, products.Kind), CompanyID: companyID(s), Status: true, Publish: true, Condition: "new",
		CoverURL: noCover, AttributeValues: []attributeValue{}, Variants: []variant{}, Assets: []asset{},
	}
}

func (p *product) sellingPrice() int64 { return *cmp.Or(p.SalePrice, &p.RegularPrice) }

var _ platform.Settler[product] = (*product)(nil)

// Settle implements [platform.Settler]. Routes call it too.
func (p *product) Settle(s *platform.Shop, _ *product, given platform.Given) error {
	if err := checkNewImages(p.Assets); err != nil {
		return err
	}
	p.complete(s, given)
	seen := map[string]bool{}
	for i, v := range p.Variants {
		if detail := variantDetails.Get(s, v.ID); seen[v.ID] || detail != nil && detail.ProductID != p.ID {
			return problem.Under(problem.New(problem.Taken, "_id", "is that of another variant"), "variants", i)
		}
		seen[v.ID] = true
		// A trigger may set stock below zero, which real clients allow for. Several warehouses may add
		// up to more than one can hold.
		if err := cmp.Or(wellFormed("_id", v.ID), problem.Within("quantity", v.Quantity, -maxUnits, maxAmount)); err != nil {
			return problem.Under(err, "variants", i)
		}
	}
	return cmp.Or(
		wellFormed("_id", p.ID),
		products.Any.Judge(s, p, problem.Required("name", p.Name)),
		problem.Within("price_compare", p.RegularPrice, 0, maxAmount),
		problem.Within("price", values.Deref(p.SalePrice), 0, maxAmount),
		problem.Within("quantity", p.Quantity, 0, maxUnits),
		problem.Within("deliverytimesupplier", p.DeliveryTimeSupplier, 0, maxUnits),
	)
}

// complete fills in a product after a change, leaving alone the paths that were given.
func (p *product) complete(s *platform.Shop, given platform.Given) {
	platform.Derive(given, "skusupplierconfig", &p.SKUSupplierConfig, p.SKU)
	platform.Derive(given, "brand_name", &p.BrandName, termName(s, brands, p.BrandID))
	platform.Derive(given, "gender_name", &p.GenderName, termName(s, genders, p.GenderID))
	for i := range p.Variants {
		v, inVariant := &p.Variants[i], given.Under("variants", i)
		v.identify(s, variantKind)
		v.ProductID = p.ID
		platform.Derive(inVariant, "size_name", &v.SizeName, termName(s, sizes, v.SizeID))
		platform.Derive(inVariant, "color_name", &v.ColorName, termName(s, colors, v.ColorID))
	}
	for i := range p.AttributeValues {
		p.AttributeValues[i].settle(s)
	}
	for i := range p.Assets {
		p.Assets[i].settle(s)
	}
	if p.CoverURL == noCover && len(p.Assets) > 0 && !given("cover_url") {
		p.setCover(s, p.Assets[0].FileName)
	}
}

func (v *attributeValue) settle(s *platform.Shop) {
	if v.ID == "" {
		v.ID = newID(s, "attribute value")
	}
	v.Filled = new(values.Deref(v.Filled))
	if len(v.SelectedIDs) > 0 {
		v.Filled = nil
	}
}

// saveProduct stores a settled product, and brings the records about its variants in line.
func saveProduct(s *platform.Shop, p *product) {
	p.forgetDroppedVariants(s)
	assets := placesOf(p.Assets, idOf)
	for i := range p.Variants {
		recordVariant(s, p, i, assets)
	}
	p.storeAsItIs(s)
	notify(s, productSaved, p.ID)
}

func (p *product) forgetDroppedVariants(s *platform.Shop) {
	kept := placesOf(p.Variants, idOf)
	for _, id := range p.Detailed {
		if _, found := kept[id]; !found {
			forgetVariant(s, id)
		}
	}
}

// reviseProduct saves a product after a change to one of its parts.
func reviseProduct(s *platform.Shop, p *product) {
	p.touch(s)
	saveProduct(s, p)
}

func deleteProduct(s *platform.Shop, p *product) {
	for _, id := range p.Detailed {
		forgetVariant(s, id)
	}
	products.Delete(s, p)
	notify(s, productDeleted, p.ID)
}
