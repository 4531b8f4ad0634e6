package orderspace

import (
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const maxOptions = 3

func productRoutes() []platform.Route {
	return resource[product]{
		table: products, plural: "products", filters: filterProducts,
		create: func(s *platform.Shop, in gjson.Result) (*product, error) {
			p := blankProduct(s)
			return p, writeProduct(s, productCreated, p, in)
		},
		update: func(s *platform.Shop, p *product, in gjson.Result) error {
			return writeProduct(s, productUpdated, p, in)
		},
		remove: func(s *platform.Shop, p *product) error {
			deleteProduct(s, p, p.stub())
			return nil
		},
	}.routes()
}

func filterProducts(f *filters[product]) {
	f.when("created_since", since, func(p *product) time.Time { return p.Stamps.Created })
	f.when("updated_since", since, func(p *product) time.Time { return p.Stamps.Updated })
	f.equal("code", func(p *product) string { return p.Code })
	f.equal("name", func(p *product) string { return p.Name })
	f.flag("active", func(p *product) bool { return p.Active })
	f.where("category_id", func(p *product, id string) bool {
		return slices.ContainsFunc(p.Categories, func(c named) bool { return c.ID == id })
	})
}

func writeProduct(s *platform.Shop, event string, p *product, in gjson.Result) error {
	before := p.Variants
	if err := assign(p, in, "", "code", "name", "description", "active", "variant_options", "categories"); err != nil {
		return err
	}
	if in.Get("product_variants").Exists() {
		if err := p.readVariants(s, in); err != nil {
			return err
		}
	}
	if err := allOf(present("Product Code", "code", p.Code), present("Name", "name", p.Name), p.nameCategories(s), p.check(s)); err != nil {
		return err
	}
	if err := p.checkOptions(); err != nil {
		return err
	}
	saveProduct(s, event, p, before)
	return nil
}

// readVariants replaces the product's variants. One that the input names, by id or else by SKU,
// keeps the fields that the input leaves out.
func (p *product) readVariants(s *platform.Shop, in gjson.Result) error {
	list, err := elements(in, "product_variants", maxLines)
	if err != nil {
		return err
	}
	unclaimed := slices.Clone(p.Variants)
	p.Variants = make([]variant, len(list))
	for i, element := range list {
		at, id, sku := elementPath("product_variants", i), element.Get("id").String(), element.Get("sku").String()
		old := slices.IndexFunc(unclaimed, func(v variant) bool { return v.ID == id || id == "" && v.SKU == sku })
		if old >= 0 {
			p.Variants[i] = unclaimed[old]
			unclaimed = slices.Delete(unclaimed, old, old+1)
		} else if id != "" && products.Get(s, p.ID) != nil {
			return invalid("Product Variants are invalid", "%sid: %.80q is no variant of this product, or is listed twice; a new variant has no id", at, id)
		}
		if err := p.Variants[i].read(s, element, at); err != nil {
			return err
		}
	}
	return nil
}

func (v *variant) read(s *platform.Shop, in gjson.Result, at string) error {
	if err := assign(v, in, at, "sku", "barcode", "options", "unit_price", "rrp", "backorder", "multiple", "weight", "tax_rate_id"); err != nil {
		return err
	}
	v.complete(s)
	v.UnitPrice, v.RRP, v.Weight = respell(v.UnitPrice), respell(v.RRP), respell(v.Weight)

	var prices []listPrice
	if err := assign(&prices, in.Get("price_list_prices"), at+"price_list_prices."); err != nil {
		return err
	}
	for _, price := range prices {
		if _, err := find(s, priceLists, price.ID, "Price List is invalid"); err != nil {
			return err
		}
		v.Prices = slices.DeleteFunc(v.Prices, func(old listPrice) bool { return old.ID == price.ID })
		if price.UnitPrice != "" { // null removes the entry
			v.Prices = append(v.Prices, listPrice{price.ID, respell(price.UnitPrice)})
		}
	}
	return refers(s, taxRates, &v.TaxRateID, "Tax Rate is invalid")
}

// nameCategories completes the categories, for which an app need only give the id.
func (p *product) nameCategories(s *platform.Shop) error {
	wanted := p.Categories
	p.Categories = []named{}
	for _, ref := range wanted {
		c, err := find(s, categories, ref.ID, "Categories are invalid")
		if err != nil {
			return err
		}
		if !slices.Contains(p.Categories, c.named) {
			p.Categories = append(p.Categories, c.named)
		}
	}
	return nil
}

func (p *product) checkOptions() error {
	if len(p.OptionNames) > maxOptions {
		return invalid("Variant Options is too long (maximum is 3)", "a product has at most %d variant_options, not %d", maxOptions, len(p.OptionNames))
	}
	seen := map[string]bool{}
	for i, v := range p.Variants {
		at := elementPath("product_variants", i)
		if len(v.Options) != len(p.OptionNames) || slices.ContainsFunc(p.OptionNames, func(name string) bool { return v.Options[name] == "" }) {
			return invalid("Options must match the variant options", "%soptions must have a value for each of the variant_options %q, and nothing else", at, p.OptionNames)
		}
		combination := p.itemOf(&v).Options
		if seen[combination] {
			return invalid("Options must be unique", "%soptions repeats another variant's; a product without variant_options has exactly one variant", at)
		}
		seen[combination] = true
	}
	return nil
}
