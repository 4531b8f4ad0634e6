package orderspace

import (
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type product struct {
	ID          string    `json:"id"`
	Code        string    `json:"code"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	Active      bool      `json:"active"`
	OptionNames []string  `json:"variant_options"`
	Variants    []variant `json:"product_variants"`
	Categories  []named   `json:"categories"`
	Images      []string  `json:"images"`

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
	Multiple  *int64            `json:"multiple"`
	Weight    values.Number     `json:"weight"`
	TaxRateID *string           `json:"tax_rate_id"`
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

var products = platform.Table[product]{
	Kind: "product", IDPath: "id",
	ID: func(p *product) string { return p.ID },
	Keys: func(p *product) []string {
		keys := []string{"code:" + p.Code}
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
	Settle: func(s *platform.Shop, p *product, _ func(string) bool) {
		for i := range p.Variants {
			p.Variants[i].complete(s)
		}
	},
	Show: func(_ *platform.Shop, p *product) any { return p.shown() },
}

func (p product) shown() product {
	p.Stamps = stamps{}
	return p
}

func blankProduct(s *platform.Shop) *product {
	return &product{ID: newID(s, "pr"), Active: true, OptionNames: []string{}, Categories: []named{}, Images: []string{}}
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
	options := make([]string, len(p.OptionNames))
	for i, name := range p.OptionNames {
		options[i] = name + ": " + v.Options[name]
	}
	return item{v.SKU, p.Name, strings.Join(options, ", ")}
}

// findSKU returns the product and the variant that have an SKU, or nils.
func findSKU(s *platform.Shop, sku string) (*product, *variant) {
	l := levels.Get(s, sku)
	if l == nil {
		return nil, nil
	}
	p := products.Get(s, l.Private.ProductID)
	return p, &p.Variants[slices.IndexFunc(p.Variants, func(v variant) bool { return v.SKU == sku })]
}

// check validates what orders and stock rely on, whoever makes the change.
func (p *product) check(s *platform.Shop) error {
	if taken(s, products, p, "code:"+p.Code) {
		return invalid("Product Code must be unique", "another product has the code %.80q", p.Code)
	}
	if len(p.Variants) == 0 {
		return invalid("Product Variants can't be blank", "product_variants needs at least one variant, with an sku")
	}
	seen := map[string]bool{}
	for i, v := range p.Variants {
		at := elementPath("product_variants", i)
		if l := levels.Get(s, v.SKU); seen[v.SKU] || l != nil && l.Private.ProductID != p.ID {
			return invalid("SKU must be unique", "%ssku: another variant has the SKU %.80q", at, v.SKU)
		}
		seen[v.SKU] = true
		results := []error{
			present("SKU", at+"sku", v.SKU),
			inRange(at+"unit_price", v.UnitPrice.Float(), 0, maxPrice),
			inRange(at+"rrp", v.RRP.Float(), 0, maxPrice),
			inRange(at+"weight", v.Weight.Float(), 0, maxQuantity),
			inRange(at+"multiple", float64(values.Deref(v.Multiple)), 0, maxQuantity),
		}
		for j, price := range v.Prices {
			results = append(results, inRange(elementPath(at+"price_list_prices", j)+"unit_price", price.UnitPrice.Float(), 0, maxPrice))
		}
		if err := allOf(results...); err != nil {
			return err
		}
	}
	return nil
}

// saveProduct also keeps one inventory level for each SKU. before are the variants as they were.
func saveProduct(s *platform.Shop, event string, p *product, before []variant) {
	p.Stamps.touch(s)
	products.Put(s, p)
	syncLevels(s, p, before)
	emit(s, event, p.ID, p.shown())
}

func (p *product) stub() deletedProduct { return deletedProduct{p.ID, p.Code, p.Name, true} }

func deleteProduct(s *platform.Shop, p *product, stub deletedProduct) {
	for _, v := range p.Variants {
		levels.Delete(s, levels.Get(s, v.SKU))
	}
	products.Delete(s, p)
	emit(s, productDeleted, p.ID, stub)
}

func fireProductCreated(t *platform.Trigger) error {
	p := inventProduct(t.Shop)
	if err := fireProduct(t, p, nil); err != nil {
		return err
	}
	stockUp(t.Shop, p)
	return nil
}

func fireProductUpdated(t *platform.Trigger) error {
	p, err := products.Pick(t, nil, addProduct)
	if err != nil {
		return err
	}
	before := slices.Clone(p.Variants)
	if t.Plain() {
		reprice(t.Shop, p)
	}
	return fireProduct(t, p, before)
}

func fireProduct(t *platform.Trigger, p *product, before []variant) error {
	if err := products.Set(t, p); err != nil {
		return err
	}
	if err := p.check(t.Shop); err != nil {
		return err
	}
	saveProduct(t.Shop, t.Event, p, before)
	return nil
}

func fireProductDeleted(t *platform.Trigger) error {
	p, err := prefer(t, products, func(p *product) bool {
		return !slices.ContainsFunc(p.Variants, func(v variant) bool { return orders.First(t.Shop, "reserves:"+v.SKU) != nil })
	}, addProduct)
	if err != nil {
		return err
	}
	stub := p.stub()
	if err := overrideAbout(t, &stub, "id", &stub.ID); err != nil {
		return err
	}
	deleteProduct(t.Shop, p, stub)
	return nil
}
