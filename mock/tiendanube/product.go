package tiendanube

import (
	"cmp"
	"fmt"
	"html"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	maxAttributes = 3
	maxVariants   = 1000
	maxImages     = 250
)

type product struct {
	ID int64 `json:"id"`
	page
	Attributes       []i18n      `json:"attributes"`
	Published        bool        `json:"published"`
	Visibility       string      `json:"visibility"`
	FreeShipping     bool        `json:"free_shipping"`
	RequiresShipping bool        `json:"requires_shipping"`
	CanonicalURL     string      `json:"canonical_url"`
	VideoURL         *string     `json:"video_url"`
	Brand            *string     `json:"brand"`
	Tags             string      `json:"tags"`
	Variants         []*variant  `json:"variants"`
	Images           []*image    `json:"images"`
	Categories       []*category `json:"categories"` // only when shown
	dates

	CategoryIDs []int64 `json:"$categories,omitempty"` // some may have been deleted since
	Sold        int64   `json:"$sold,omitempty"`
}

var products = platform.Table[product]{
	Kind: "product", IDPath: "id",
	ID: func(p *product) string { return itoa(p.ID) },
	Keys: func(p *product) (keys []string) {
		for _, v := range p.Variants {
			keys = append(keys, "variant:"+itoa(v.ID), "sku:"+values.Deref(v.SKU))
			for _, l := range v.InventoryLevels {
				keys = append(keys, "location:"+l.LocationID)
			}
		}
		return keys
	},
	Settle: settleProduct,
}

func productResource() resource[product] {
	return resource[product]{
		Table: products, payload: numberedNotice, invent: newProduct, set: setProduct,
		revise: func(s *platform.Shop, p *product) {
			v := fake.Pick(s.Fake, p.Variants...)
			if v.Stock != nil && *v.Stock < maxUnits/2 {
				v.addStock("", int64(s.Fake.Between(5, 40)))
			} else {
				v.Barcode = new(s.Fake.EAN())
			}
			v.UpdatedAt = now(s)
		},
		touch: func(s *platform.Shop, p *product) { p.UpdatedAt = now(s) },
	}
}

func blankProduct(s *platform.Shop) *product {
	return &product{
		ID: products.FreeID(s, firstID(s, 268_000_001)), Attributes: []i18n{}, Images: []*image{},
		Published: true, Visibility: "visible", RequiresShipping: true, dates: madeNow(s),
	}
}

func newProduct(s *platform.Shop) *product {
	p, item := blankProduct(s), s.Fake.Product(country(s), s.Next("invented product", 1))
	p.Name, p.Description, p.SEODescription = text(s, item.Name), text(s, "<p>"+html.EscapeString(item.Description)+"</p>"), text(s, item.Summary)
	p.Brand, p.Tags, p.CategoryIDs = &item.Brand, item.Material, []int64{categoryNamed(s, item.Category).ID}
	p.Images = []*image{{ID: nextImageID(s), dates: p.dates}}
	p.Images[0].host(s, fake.Slug(item.Name)+".jpg")
	if item.Option != "" {
		p.Attributes = []i18n{text(s, item.Option)}
	}
	for _, option := range item.Variants {
		v := &variant{
			ImageID: new(p.Images[0].ID), Price: new(values.Money(item.Price)), Cost: new(values.Money(item.Price / 250 * 100)),
			Weight: new(values.Fixed(float64(item.Grams)/1000, 3)), Width: centimetres(item.Width), Height: centimetres(item.Height), Depth: centimetres(item.Depth),
			Stock: new(int64(option.Stock)), SKU: &option.SKU, Barcode: &option.Barcode, Visible: true,
		}
		if item.Option != "" {
			v.Values = []i18n{text(s, option.Value)}
		}
		p.Variants = append(p.Variants, v)
	}
	p.tidy(s)
	return p
}

func centimetres(n int) *decimal { return new(values.Fixed(float64(n), 2)) }

// tidy completes a product that has been written: ids, positions, spellings and what follows from other fields.
func (p *product) tidy(s *platform.Shop) {
	p.page.tidy(s)
	for i := range p.Attributes {
		localise(s, &p.Attributes[i])
	}
	if p.CanonicalURL == "" {
		p.CanonicalURL = "https://" + theStore(s).OriginalDomain + local(s, "/productos/", "/produtos/") + p.Handle.in(s) + "/"
	}
	for i, picture := range p.Images {
		picture.tidy(s, p, i+1)
	}
	for i, v := range p.Variants {
		v.tidy(s, p, i+1)
	}
}

// followPublication keeps published and visibility in step, when only one of them was written.
func (p *product) followPublication(isSet func(string) bool) {
	switch published, visibility := isSet("published"), isSet("visibility"); {
	case visibility && !published:
		p.Published = p.Visibility == "visible"
	case published && !visibility:
		p.Visibility = map[bool]string{true: "visible", false: "hidden"}[p.Published]
	}
}

func settleProduct(s *platform.Shop, p *product, isSet func(string) bool) {
	p.Variants = slices.DeleteFunc(p.Variants, func(v *variant) bool { return v == nil })
	p.Images = slices.DeleteFunc(p.Images, func(picture *image) bool { return picture == nil })
	for i, v := range p.Variants {
		path := fmt.Sprint("variants.", i, ".")
		if v.isChanged(func(key string) bool { return isSet(path + key) }) && !isSet(path+"updated_at") {
			v.UpdatedAt = now(s)
		}
		if isSet(path+"stock_management") && !v.StockManagement {
			v.Stock, v.InventoryLevels = nil, nil
		} else if isSet(path+"stock") && !isSet(path+"inventory_levels") {
			v.InventoryLevels = nil
		}
		if isSet(path+"price") && !isSet(path+"compare_at_price") {
			v.CompareAtPrice = nil
		}
		if !isSet(path+"image_id") && p.image(itoa(values.Deref(v.ImageID))) == nil {
			v.ImageID = nil
		}
	}
	if p.followName(s, isSet) && !isSet("canonical_url") {
		p.CanonicalURL = ""
	}
	p.followPublication(isSet)
	p.tidy(s)
}

func (v *variant) isChanged(isSet func(string) bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(strictjson.Fields(reflect.TypeOf(*v)))), isSet)
}

// setProduct lets overrides see the categories as the API shows them.
func setProduct(t *platform.Trigger, p *product) error {
	before := showProduct(t.Shop, p).Categories
	p.Categories = before
	if err := products.Set(t, p); err != nil {
		return err
	}
	var ids []int64
	for i, c := range p.Categories {
		if c != nil && c.Name != nil && i < len(before) && c.ID == before[i].ID && !reflect.DeepEqual(c, before[i]) {
			return api.Invalid("of a product's categories only the ids can be set; to change category %d itself, trigger category/updated", c.ID)
		}
		ids = append(ids, values.Deref(c).ID)
	}
	p.Categories = nil
	return cannotSet(cmp.Or(p.fileUnder(t.Shop, ids), p.check(t.Shop)))
}

func (p *product) fileUnder(s *platform.Shop, ids []int64) *platform.Reply {
	p.CategoryIDs = nil
	for _, id := range ids {
		if categories.Get(s, itoa(id)) == nil {
			return hinted(invalid("categories", "is invalid"), "categories takes the ids of this store's categories, and %d is none", id)
		}
		if !slices.Contains(p.CategoryIDs, id) {
			p.CategoryIDs = append(p.CategoryIDs, id)
		}
	}
	return nil
}

// check applies the rules of a product that is tidy.
func (p *product) check(s *platform.Shop) *platform.Reply {
	names := map[string]bool{}
	for _, attribute := range p.Attributes {
		names[strings.ToLower(attribute.in(s))] = true
	}
	switch video := values.Deref(p.VideoURL); {
	case len(p.Attributes) > maxAttributes:
		return invalid("attributes", "may not have more than 3 items")
	case len(names) < len(p.Attributes) || names[""]:
		return invalid("attributes", "must have distinct names")
	case len(p.Images) > maxImages:
		return unprocessable("Product is not allowed to have more than 250 images", "the product would have %d images", len(p.Images))
	case len(p.Variants) > maxVariants:
		return tooManyVariants("")
	case len(p.Variants) == 0:
		return unprocessable(needsVariant, "a product keeps at least one variant, which holds its price and stock")
	case video != "" && !strings.HasPrefix(video, "https://"):
		return unprocessable("The video url field is not a secure url", "video_url must start with https://")
	}
	if refusal := cmp.Or(p.page.check(s), oneOf("visibility", p.Visibility, "visible", "unlisted", "hidden")); refusal != nil {
		return refusal
	}
	for _, v := range p.Variants {
		if refusal := v.check(s, p); refusal != nil {
			return refusal
		}
	}
	if len(repeatedVariants(s, p.Variants)) > 0 {
		return repeated("Variants cannot be repeated")
	}
	return nil
}

// saveProduct ends every write to a product or its parts, unless the result breaks a rule.
func saveProduct(s *platform.Shop, verb string, p *product) *platform.Reply {
	p.tidy(s)
	if refusal := p.check(s); refusal != nil {
		return refusal
	}
	p.UpdatedAt = now(s)
	productResource().save(s, verb, p)
	return nil
}

func showProduct(s *platform.Shop, p *product) *product {
	shown := *p
	shown.Categories, shown.CategoryIDs, shown.Sold = []*category{}, nil, 0
	for _, id := range p.CategoryIDs {
		if c := categories.Get(s, itoa(id)); c != nil {
			shown.Categories = append(shown.Categories, showCategory(s, c))
		}
	}
	return &shown
}
