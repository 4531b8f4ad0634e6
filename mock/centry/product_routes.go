package centry

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listProducts(c *platform.Call) platform.Reply {
	return listTable(c, platform.ShownAs(products, listedProduct).Any)
}

// listedProduct lacks two keys, which the vendor's docs show only in a product that is fetched alone.
func listedProduct(_ *platform.Shop, p *product) any {
	shown := render(p)
	delete(shown, "category_attribute_values")
	shown["variants"] = values.Map(p.Variants, func(v variant) object {
		embedded := render(v)
		delete(embedded, "company_id")
		return embedded
	})
	return shown
}

func countProducts(c *platform.Call) platform.Reply { return platform.OK(products.Count(c.Shop)) }

func createProduct(c *platform.Call) platform.Reply { return updateProduct(c, newProduct(c.Shop)) }

func updateProduct(c *platform.Call, p *product) platform.Reply {
	in := params(c, products.Kind)
	p.touch(c.Shop)
	products.Any.Wrote(c.Shop, p, "", in)
	if err := p.write(c.Shop, in); err != nil {
		return platform.Reject(err)
	}
	saveProduct(c.Shop, p)
	if in.Get("cover_url").Text() != "" || in.Has("assets.0") {
		return platform.OK(render(p)).WithHint("images are not downloaded: each is replaced by a placeholder with the same file name")
	}
	return platform.OK(render(p))
}

func (p *product) write(s *platform.Shop, in *input.Value) error {
	err := assign(p, in, "variants", "assets", "skusupplierconfig", "brand_name", "gender_name",
		"cover_url", "cover_content_type", "cover_file_name", "cover_file_size", "cover_fingerprint", "cover_updated_at")
	if err != nil {
		return err
	}
	if err := p.writeVariants(in); err != nil {
		return err
	}
	if err := p.writeAssets(in); err != nil {
		return err
	}
	var cover string
	if err := assignKey(&cover, in, "cover_url"); err != nil {
		return err
	}
	if cover != "" && cover != p.CoverURL && cover != noCover {
		p.setCover(s, fileNameOf(cover))
	}
	return p.Settle(s, nil, platform.NothingGiven)
}

// writeVariants changes each variant that an _id or else a sku names, and adds any other.
func (p *product) writeVariants(in *input.Value) error {
	byID := placesOf(p.Variants, idOf)
	// The stored variants that have or had each SKU. One that this request adds is not to be overwritten by it.
	bySKU := map[string][]int{}
	for i, v := range p.Variants {
		bySKU[v.SKU] = append(bySKU[v.SKU], i)
	}
	return eachSent(in, "variants", func(sent *input.Value) error {
		sku := sent.Get("sku").String()
		for len(bySKU[sku]) > 0 && p.Variants[bySKU[sku][0]].SKU != sku {
			bySKU[sku] = bySKU[sku][1:]
		}
		i, found := byID[sent.Get("_id").Text()]
		switch {
		case found:
			bySKU[sku] = append(bySKU[sku], i)
		case sku != "" && len(bySKU[sku]) > 0:
			i = bySKU[sku][0]
		default:
			i, p.Variants = len(p.Variants), append(p.Variants, variant{})
		}
		return p.Variants[i].write(sent)
	})
}
