package centry

import (
	"cmp"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listProducts(c *platform.Call) platform.Reply {
	return listTable(c, products, nil, func(_ *platform.Shop, p *product) any {
		shown := render(p)
		// The vendor's docs show these two only in a product that is fetched alone.
		delete(shown, "category_attribute_values")
		shown["variants"] = values.Map(p.Variants, func(v variant) object {
			embedded := render(v)
			delete(embedded, "company_id")
			return embedded
		})
		return shown
	})
}

func countProducts(c *platform.Call) platform.Reply { return platform.OK(products.Count(c.Shop)) }

func createProduct(c *platform.Call) platform.Reply { return updateProduct(c, newProduct(c.Shop)) }

func updateProduct(c *platform.Call, p *product) platform.Reply {
	in := params(c, "product")
	if wrong := cmp.Or(
		assign(p, in, "variants", "assets", "cover_url", "cover_content_type", "cover_file_name", "cover_file_size", "cover_fingerprint", "cover_updated_at"),
		eachSent(in, "variants", p.writeVariant),
		eachSent(in, "assets", p.writeAsset),
		p.writeCover(c.Shop, in),
	); wrong != nil {
		return wrong.reply()
	}
	p.touch(c.Shop)
	p.settle(c.Shop, platform.NothingSet)
	if wrong := p.check(c.Shop); wrong != nil {
		return wrong.reply()
	}
	saveProduct(c.Shop, p)
	if in.Get("cover_url").Str != "" || in.Get("assets.0").Exists() {
		return saved(render(p), in, "images are not downloaded: each is replaced by a placeholder with the same file name")
	}
	return saved(render(p), in)
}

// writeVariant changes the variant that _id or else sku names, and adds any other.
func (p *product) writeVariant(in gjson.Result) *problem {
	id, sku := in.Get("_id").Str, in.Get("sku").String()
	i := slices.IndexFunc(p.Variants, func(v variant) bool { return id != "" && v.ID == id })
	if i < 0 { // one without an id came in this request, and is not to be overwritten by it
		i = slices.IndexFunc(p.Variants, func(v variant) bool { return sku != "" && v.SKU == sku && v.ID != "" })
	}
	if i < 0 {
		i, p.Variants = len(p.Variants), append(p.Variants, variant{})
	}
	return p.Variants[i].write(in)
}
