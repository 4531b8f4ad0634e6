package centry

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

func (v *variant) write(in *input.Value) error {
	if err := assign(v, in, "product_id", "size_name", "color_name"); err != nil || !in.Has("quantity") {
		return err
	}
	return problem.Within("quantity", v.Quantity, 0, maxUnits)
}

func listVariants(c *platform.Call) platform.Reply {
	if sku := c.In.Params().Get("sku"); sku != "" {
		return listSlice(c, variantsWithSKU(c.Shop, sku), showVariant)
	}
	return listTable(c, variantDetails.Any)
}

func createVariant(c *platform.Call) platform.Reply {
	id := params(c, variantKind).Get("product_id").String()
	if !products.Any.About(c.Shop, id) {
		return platform.Reject(unknownReference("product_id", id))
	}
	p := products.Get(c.Shop, id)
	p.Variants = append(p.Variants, variant{})
	return saveVariant(c, p, &p.Variants[len(p.Variants)-1])
}

func updateVariant(c *platform.Call, d *variantDetail) platform.Reply {
	p, v := d.resolve(c.Shop)
	return saveVariant(c, p, v)
}

func updateVariantBySKU(c *platform.Call) platform.Reply {
	sku := params(c, variantKind).Get("sku").String()
	if sku == "" {
		sku = allParams(c.Request).Get("sku").String() // it may stand beside a wrapped body
	}
	p, v := findSKU(c.Shop, sku)
	if v == nil {
		return notFound(c, "variant with the sku", sku)
	}
	products.Any.About(c.Shop, p.ID)
	return saveVariant(c, p, v)
}

func saveVariant(c *platform.Call, p *product, v *variant) platform.Reply {
	in := params(c, variantKind)
	if err := v.write(in); err != nil {
		return platform.Reject(err)
	}
	p.complete(c.Shop, platform.NothingGiven)
	reviseProduct(c.Shop, p)
	d := variantDetails.Get(c.Shop, v.ID)
	products.Any.Wrote(c.Shop, p, v.ID, in)
	variantDetails.Any.Wrote(c.Shop, d, "", in)
	if err := in.Assign(d, "description", "position"); err != nil {
		return platform.Reject(err)
	}
	variantDetails.Put(c.Shop, d)
	return platform.OK(showVariant(c.Shop, d))
}
