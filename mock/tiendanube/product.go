package tiendanube

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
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
	Language    string  `json:"$language,omitempty"` // the store's at the last write, for sorting by name
}

var (
	productBy        = commonFieldsOf(func(p *product) int64 { return p.ID }, func(p *product) dates { return p.dates })
	productIDs       = records.NewField("ids", func(p *product) any { return itoa(p.ID) })
	productPublished = records.NewField("published", func(p *product) any { return p.Published })
	productName      = records.NewField("name", func(p *product) any { return strings.ToLower(p.Name.inLanguage(cmp.Or(p.Language, "es"))) })
	productPrice     = records.NewField("price", func(p *product) any { return p.Variants[0].asked().Float() })
	productSalesRank = records.NewField("sales_rank", func(p *product) any { return -p.Sold })
)

var products = platform.ShownAs(platform.NewTable(platform.Spec[product]{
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
	Index: []records.Field{
		productBy.updated, productIDs, productPublished, productSalesRank,
		productBy.id, productBy.created.Sorted(), productName.Sorted(), productPrice.Sorted(),
	},
}), showProduct)

var productLifecycle = lifecycle[product]{
	Table: products, invent: newProduct, touch: (*product).touch,
	expand: func(s *platform.Shop, p *product) { p.Categories = showProduct(s, p).Categories },
	revise: func(s *platform.Shop, p *product) {
		v := fake.Pick(s.Fake, p.Variants...)
		if v.Stock != nil && *v.Stock < maxUnits/2 {
			v.addStock("", int64(s.Fake.Between(5, 40)))
		} else {
			v.Barcode = new(s.Fake.EAN())
		}
		v.touch(s)
	},
}

func blankProduct(s *platform.Shop) *product {
	return &product{
		ID: products.FreeID(s, firstID(s, productSerial.first)), Attributes: []i18n{}, Images: []*image{},
		Published: true, Visibility: "visible", RequiresShipping: true, dates: madeNow(s),
	}
}

// tidy completes a product that has been written: ids, positions, spellings and what follows from other fields.
func (p *product) tidy(s *platform.Shop) {
	p.page.tidy(s)
	p.Language = country(s).Language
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
func (p *product) followPublication(given platform.Given) {
	switch published, visibility := given("published"), given("visibility"); {
	case visibility && !published:
		p.Published = p.Visibility == "visible"
	case published && !visibility:
		p.Visibility = map[bool]string{true: "visible", false: "hidden"}[p.Published]
	}
}

var _ platform.Settler[product] = (*product)(nil)

// Settle implements [platform.Settler].
func (p *product) Settle(s *platform.Shop, before *product, given platform.Given) error {
	p.Variants = slices.DeleteFunc(p.Variants, func(v *variant) bool { return v == nil })
	p.Images = slices.DeleteFunc(p.Images, func(picture *image) bool { return picture == nil })
	for i, v := range p.Variants {
		v.settle(s, p, given.Under("variants", i))
	}
	if p.followName(s, given) {
		platform.Derive(given, "canonical_url", &p.CanonicalURL, "")
	}
	p.followPublication(given)
	if err := p.followCategories(s, before.Categories); err != nil {
		return err
	}
	return p.finish(s)
}

// followCategories turns the categories that overrides saw, if they saw any, back into ids.
func (p *product) followCategories(s *platform.Shop, before []*category) error {
	if before == nil {
		return nil
	}
	var ids []int64
	for i, c := range p.Categories {
		if c != nil && c.Name != nil && i < len(before) && c.ID == before[i].ID && !reflect.DeepEqual(c, before[i]) {
			return problem.New(problem.Invalid, "categories", "takes only ids; to change category %d, trigger category/updated", c.ID)
		}
		ids = append(ids, values.Deref(c).ID)
	}
	p.Categories = nil
	return p.fileUnder(s, ids)
}

func (p *product) fileUnder(s *platform.Shop, ids []int64) error {
	p.CategoryIDs = values.Distinct(ids)
	for _, id := range p.CategoryIDs {
		if categories.Get(s, itoa(id)) == nil {
			return problem.New(problem.UnknownID, "categories", "takes the ids of this store's categories, and %d is none", id)
		}
	}
	return nil
}

// finish ends every write to a product or its parts: it tidies the product, and applies its rules.
func (p *product) finish(s *platform.Shop) error {
	p.tidy(s)
	names := values.Set(p.Attributes, func(attribute i18n) string { return strings.ToLower(attribute.in(s)) })
	switch video := values.Deref(p.VideoURL); {
	case len(p.Attributes) > maxAttributes:
		return breaks(problem.TooLong, "attributes", "may not have more than 3 items", "join two into one")
	case len(names) < len(p.Attributes) || names[""]:
		return breaks(problem.Invalid, "attributes", "must have distinct names", "one is blank or repeated")
	case len(p.Variants) == 0:
		return unprocessable(needsVariant, "a product keeps at least one variant, which holds its price and stock")
	case video != "" && !strings.HasPrefix(video, "https://"):
		return unprocessable("The video url field is not a secure url", "video_url must start with https://")
	}
	visibility := problem.OneOf("visibility", p.Visibility, "visible", "unlisted", "hidden")
	if err := cmp.Or(checkSize(len(p.Images), len(p.Variants)), p.check(s), visibility); err != nil {
		return err
	}
	if err := problem.InList("variants", p.Variants, func(v *variant) error { return v.check(s, p) }); err != nil {
		return err
	}
	if len(repeatedVariants(s, p.Variants)) > 0 {
		return repeated("Variants cannot be repeated", nil)
	}
	return nil
}

func checkSize(images, variants int) error {
	return cmp.Or(
		problem.Worded(problem.MaxCount("images", images, maxImages), "Product is not allowed to have more than 250 images"),
		problem.Worded(problem.MaxCount("variants", variants, maxVariants), tooManyVariants),
	)
}

func showProduct(s *platform.Shop, p *product) *product {
	shown := *p
	shown.Categories, shown.CategoryIDs, shown.Sold, shown.Language = []*category{}, nil, 0, ""
	for _, id := range p.CategoryIDs {
		if c := categories.Get(s, itoa(id)); c != nil {
			shown.Categories = append(shown.Categories, showCategory(s, c))
		}
	}
	return &shown
}
