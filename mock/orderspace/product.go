package orderspace

import (
	"errors"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// product and variant omit the keys of the features that an account may lack, until they are given a value.
type product struct {
	ID              string    `json:"id"`
	Code            string    `json:"code"`
	Name            string    `json:"name"`
	Description     string    `json:"description"`
	Active          bool      `json:"active"`
	Minimum         *int64    `json:"minimum,omitempty"`
	TariffCode      *string   `json:"tariff_code,omitempty"`
	CountryOfOrigin *string   `json:"country_of_origin,omitempty"`
	Composition     *string   `json:"composition,omitempty"`
	OptionNames     []string  `json:"variant_options"`
	Variants        []variant `json:"product_variants"`
	Categories      []named   `json:"categories"`
	GroupingID      *string   `json:"grouping_category_id,omitempty"`
	Images          []string  `json:"images"`

	Stamps stamps `json:"$,omitzero"`
}

type variant struct {
	ID        string            `json:"id"`
	SKU       string            `json:"sku"`
	Barcode   string            `json:"barcode"`
	Options   map[string]string `json:"options"`
	UnitPrice values.Number     `json:"unit_price"`
	Prices    []listPrice       `json:"price_list_prices"`
	RRP       values.Number     `json:"rrp"`
	Backorder bool              `json:"backorder"`
	Minimum   *int64            `json:"minimum,omitempty"`
	Multiple  *int64            `json:"multiple"`
	Weight    values.Number     `json:"weight"`
	TaxRateID *string           `json:"tax_rate_id"`
	Location  *string           `json:"location,omitempty"`
}

type listPrice struct {
	ID        string        `json:"id"` // the price list's
	UnitPrice values.Number `json:"unit_price"`
}

type deletedProduct struct {
	ID      string `json:"id"`
	Code    string `json:"code"`
	Name    string `json:"name"`
	Deleted bool   `json:"deleted"`
}

var products = platform.NewTable(platform.Spec[product]{
	Kind: "product", IDPath: "id",
	ID: func(p *product) string { return p.ID },
	Keys: func(p *product) []string {
		keys := []string{"code:" + p.Code}
		if p.GroupingID != nil {
			keys = append(keys, "grouping:"+*p.GroupingID)
		}
		for _, c := range p.Categories {
			keys = append(keys, "category:"+c.ID)
		}
		for _, v := range p.Variants {
			for _, price := range v.Prices {
				keys = append(keys, "price_list:"+price.ID)
			}
		}
		return keys
	},
	Index: []records.Field{
		records.NewField("created", func(p *product) any { return p.Stamps.Created }).Sorted(),
		records.NewField("updated", func(p *product) any { return p.Stamps.Updated }),
		records.NewField("code", func(p *product) any { return p.Code }),
		records.NewField("name", func(p *product) any { return p.Name }),
		records.NewField("active", func(p *product) any { return p.Active }),
	},
	Show: func(_ *platform.Shop, p *product) any { return p.shown() },
})

func (p product) shown() product {
	p.Stamps = stamps{}
	return p
}

func blankProduct(s *platform.Shop) *product {
	return &product{ID: newID(s, "pr"), Active: true, OptionNames: []string{}, Categories: []named{}, Images: []string{}}
}

// categoryIndex returns where a category is among the product's, or -1.
func (p *product) categoryIndex(id string) int {
	return slices.IndexFunc(p.Categories, func(c named) bool { return c.ID == id })
}

// grouping returns the category that the product's order lines are listed under, or nil.
func (p *product) grouping(s *platform.Shop) *named {
	if c := categories.Get(s, values.Deref(p.GroupingID)); c != nil {
		return new(c.named)
	}
	return nil
}

// complete fills in what a new variant was given no value for.
func (v *variant) complete(s *platform.Shop) {
	if v.ID == "" {
		v.ID = newID(s, "pv")
	}
	if v.Options == nil {
		v.Options = map[string]string{}
	}
	if v.Prices == nil {
		v.Prices = []listPrice{}
	}
	zeroIfUnset(&v.UnitPrice, &v.RRP, &v.Weight)
}

// itemOf describes a variant as a line does: its options read "Colour: Moss, Size: S".
func (p *product) itemOf(v *variant) item {
	options := values.Map(p.OptionNames, func(name string) string { return name + ": " + v.Options[name] })
	return item{v.SKU, p.Name, strings.Join(options, ", ")}
}

// skuFinder remembers the variants of each product that it has met, so that it goes through them only once.
type skuFinder map[string]*variant

// find returns the product and the variant that have an SKU, or nils.
func (known skuFinder) find(s *platform.Shop, sku string) (*product, *variant) {
	l := levels.Get(s, sku)
	if l == nil {
		return nil, nil
	}
	p := products.Get(s, l.Private.ProductID)
	if p == nil { // the level was saved without it
		return nil, nil
	}
	if known[sku] == nil {
		for i := range p.Variants {
			known[p.Variants[i].SKU] = &p.Variants[i]
		}
	}
	return p, known[sku]
}

// check validates what orders and stock rely on, whoever makes the change.
func (p *product) check(s *platform.Shop) error {
	if err := products.Any.Judge(s, p, unique(s, products, p, "code", p.Code)); err != nil {
		return problem.Worded(err, "Product Code must be unique")
	}
	if len(p.Variants) == 0 {
		return problem.New(problem.Missing, "product_variants", "needs at least one variant, with an sku")
	}
	if err := problem.Within("minimum", values.Deref(p.Minimum), 0, maxQuantity); err != nil {
		return err
	}
	if err := refers(s, categories, "grouping_category_id", &p.GroupingID); err != nil {
		return err
	}
	seen := map[string]bool{}
	for i, v := range p.Variants {
		if l := levels.Get(s, v.SKU); seen[v.SKU] || l != nil && !l.openTo(p) {
			err := invalid("SKU must be unique", problem.Taken, "sku", "is taken: another variant has the SKU %.80q", v.SKU)
			return problem.Under(err, "product_variants", i)
		}
		seen[v.SKU] = true
		results := []error{
			problem.Required("sku", v.SKU),
			problem.Within("unit_price", v.UnitPrice.Float(), 0, maxPrice),
			problem.Within("rrp", v.RRP.Float(), 0, maxPrice),
			problem.Within("weight", v.Weight.Float(), 0, maxQuantity),
			problem.Within("minimum", values.Deref(v.Minimum), 0, maxQuantity),
			problem.Within("multiple", values.Deref(v.Multiple), 0, maxQuantity),
		}
		for j, price := range v.Prices {
			err := problem.Within("unit_price", price.UnitPrice.Float(), 0, maxPrice)
			results = append(results, problem.Under(err, "price_list_prices", j))
		}
		if err := errors.Join(results...); err != nil {
			return problem.Under(err, "product_variants", i)
		}
	}
	return nil
}

// saveProduct also keeps one inventory level for each SKU. before are the variants as they were, and nil for a new product.
func saveProduct(s *platform.Shop, p *product, before []variant) {
	event := productUpdated
	if before == nil {
		event = productCreated
	}
	syncLevels(s, p, before)
	storeProduct(s, event, p)
}

// storeProduct is enough for a change that leaves the SKUs as they are.
func storeProduct(s *platform.Shop, event string, p *product) {
	p.Stamps.touch(s)
	products.Put(s, p)
	emit(s, event, p.ID, p.shown())
}

func (d deletedProduct) id() string { return d.ID }

var productDeletion = deletion[product, deletedProduct]{
	table: products, remove: deleteProduct, add: addProduct,
	stub: func(p *product) deletedProduct {
		return deletedProduct{ID: p.ID, Code: p.Code, Name: p.Name, Deleted: true}
	},
	unused: func(s *platform.Shop, p *product) bool {
		return !slices.ContainsFunc(p.Variants, func(v variant) bool { return orders.First(s, "reserves:"+v.SKU) != nil })
	},
}

func deleteProduct(s *platform.Shop, p *product, stub deletedProduct) {
	for _, v := range p.Variants {
		dropLevel(s, p, v.SKU)
	}
	products.Delete(s, p)
	emit(s, productDeleted, p.ID, stub)
}
