package orderspace

import (
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const maxOptions = 3

func productRoutes() []platform.Route {
	return endpoints[product]{
		table: products, plural: "products", blank: blankProduct, update: writeProduct, remove: productDeletion.serve,
		filters: []string{"created_since", "updated_since", "code", "name", "active"},
		refine:  matching("category_id", func(p *product, id string) bool { return p.categoryIndex(id) >= 0 }),
	}.routes()
}

func writeProduct(s *platform.Shop, p *product, in *input.Value) error {
	before := p.Variants
	if err := in.AssignExcept(p, "id", "product_variants", "categories", "images", "$"); err != nil {
		return err
	}
	if in.Get("product_variants").Exists() {
		if err := p.readVariants(s, in); err != nil {
			return err
		}
	}
	wanted, unknown := findAll(s, categories, in, "categories", "id")
	if unknown != nil && problem.Of(unknown).Kind != problem.UnknownID {
		return unknown // a value of the wrong type is reported alone
	}
	if err := products.Any.Judge(s, p, problem.Required("code", p.Code), problem.Required("name", p.Name), unknown, p.check(s)); err != nil {
		return err
	}
	if err := p.checkOptions(); err != nil {
		return err
	}
	if in.Has("categories") {
		p.Categories = values.Map(wanted, func(c *category) named { return c.named })
	}
	saveProduct(s, p, before)
	return nil
}

// readVariants replaces the product's variants. One that the input names, by id or else by SKU,
// keeps the fields that the input leaves out.
func (p *product) readVariants(s *platform.Shop, in *input.Value) error {
	list, err := elements(in, "product_variants", maxLines)
	if err != nil {
		return err
	}
	old, claimed := lineIndex[variant]{}, map[*variant]bool{}
	for _, v := range p.Variants {
		old.add(v.ID, v.SKU, &v)
	}
	p.Variants = make([]variant, len(list))
	for i, element := range list {
		id := ""
		if len(old) > 0 { // a new product's variants get ids of ours
			id = element.Get("id").String()
		}
		matches := old[keyOf(id, element.Get("sku").String())]
		if j := slices.IndexFunc(matches, func(v *variant) bool { return !claimed[v] }); j >= 0 {
			p.Variants[i], claimed[matches[j]] = *matches[j], true
		} else if id != "" {
			err := problem.New(problem.UnknownID,
				"id", "%.80q is no variant of this product, or is listed twice; a new variant has no id", id)
			return problem.Under(err, "product_variants", i)
		}
		if err := p.Variants[i].read(s, element); err != nil {
			return problem.Under(err, "product_variants", i)
		}
	}
	return nil
}

func (v *variant) read(s *platform.Shop, in *input.Value) error {
	rate := values.Deref(v.TaxRateID)
	if err := in.AssignExcept(v, "id", "price_list_prices"); err != nil {
		return err
	}
	v.complete(s)
	v.UnitPrice, v.RRP, v.Weight = respell(v.UnitPrice), respell(v.RRP), respell(v.Weight)
	if err := v.readPrices(s, in.Get("price_list_prices")); err != nil {
		return problem.Under(err, "price_list_prices")
	}
	return refersAnew(s, taxRates, "tax_rate_id", &v.TaxRateID, rate)
}

// readPrices adds to the variant's prices. The last entry for a price list counts, and a null price removes it.
func (v *variant) readPrices(s *platform.Shop, in *input.Value) error {
	var prices []listPrice
	if err := in.Assign(&prices); err != nil {
		return err
	}
	// A saved variant may have prices on lists that the shop does not know.
	had := values.Set(v.Prices, func(old listPrice) string { return old.ID })
	last := map[string]*listPrice{}
	for i, price := range prices {
		if _, err := find(s, priceLists, "id", price.ID); err != nil && !had[price.ID] {
			return problem.Under(err, i)
		}
		last[price.ID] = &prices[i]
	}
	v.Prices = slices.DeleteFunc(v.Prices, func(old listPrice) bool { return last[old.ID] != nil })
	for i, price := range prices {
		if last[price.ID] == &prices[i] && price.UnitPrice != "" {
			v.Prices = append(v.Prices, listPrice{ID: price.ID, UnitPrice: respell(price.UnitPrice)})
		}
	}
	return nil
}

func (p *product) checkOptions() error {
	if err := problem.MaxCount("variant_options", len(p.OptionNames), maxOptions); err != nil {
		return problem.Worded(err, "Variant Options is too long (maximum is 3)")
	}
	seen := map[string]bool{}
	for i, v := range p.Variants {
		path := fmt.Sprintf("product_variants.%d.options", i)
		lacks := func(name string) bool { return v.Options[name] == "" }
		if len(v.Options) != len(p.OptionNames) || slices.ContainsFunc(p.OptionNames, lacks) {
			return invalid("Options must match the variant options", problem.Invalid,
				path, "must have a value for each of the variant_options %q, and nothing else", p.OptionNames)
		}
		combination := p.itemOf(&v).Options
		if seen[combination] {
			return invalid("Options must be unique", problem.Taken,
				path, "repeats another variant's; a product without variant_options has exactly one variant")
		}
		seen[combination] = true
	}
	return nil
}
