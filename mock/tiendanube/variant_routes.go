package tiendanube

import (
	"net/http"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func onVariant(handle func(*platform.Call, *product, *variant) platform.Reply) handler {
	return onPart("variant", (*product).variant, handle)
}

func listVariants(c *platform.Call, p *product) platform.Reply {
	q := newSearch(c)
	return answer(q, slicePage(q, p.Variants, func(v *variant) bool { return q.common(v.ID, v.dates) }), asStored)
}

func createVariant(c *platform.Call, p *product) platform.Reply {
	v := blankVariant()
	p.Variants = append(p.Variants, v)
	return partWritten(c, p, v.write(c.Shop, body(c)), platform.Created(v))
}

func updateVariant(c *platform.Call, p *product, v *variant) platform.Reply {
	return partWritten(c, p, v.write(c.Shop, body(c)), platform.OK(v))
}

func deleteVariant(c *platform.Call, p *product, v *variant) platform.Reply {
	p.Variants = slices.DeleteFunc(p.Variants, func(other *variant) bool { return other == v })
	return partWritten(c, p, nil, deleted())
}

// objects returns the elements of a list of objects, or refuses anything else.
func objects(list gjson.Result) ([]gjson.Result, *platform.Reply) {
	items := list.Array()
	if !list.IsArray() || slices.ContainsFunc(items, func(item gjson.Result) bool { return !item.IsObject() }) {
		return nil, failure(http.StatusBadRequest, "Invalid input format", "this takes a JSON array of objects, not %.40s", list.Raw)
	}
	return items, nil
}

// replaceVariants keeps the variants whose values are sent, adds the new ones and deletes the rest.
func replaceVariants(c *platform.Call, p *product) platform.Reply {
	items, refusal := objects(body(c))
	switch {
	case refusal != nil:
		return *refusal
	case len(items) == 0:
		return *failure(http.StatusBadRequest, needsVariant, "the array replaces all of the product's variants, so it cannot be empty")
	case len(items) > maxVariants:
		return *tooManyVariants(".")
	}
	old := map[string]*variant{}
	for _, v := range p.Variants {
		old[v.combination(c.Shop)] = v
	}
	p.Variants = nil
	for _, item := range items {
		v := blankVariant()
		if platform.Assign(v, item, "values") != nil {
			return *failure(http.StatusBadRequest, "Invalid values format", `values is an array of texts, such as [{"es":"Azul"}]`)
		}
		if len(v.Values) == 0 || slices.Contains(v.valueNames(c.Shop), "") {
			return *failure(http.StatusBadRequest, "Variant values should not be empty", "variants are matched by their values, so each needs them")
		}
		if kept := old[v.combination(c.Shop)]; kept != nil {
			v = kept
		}
		if refusal := v.write(c.Shop, item); refusal != nil {
			return *refusal
		}
		p.Variants = append(p.Variants, v)
	}
	if len(repeatedVariants(c.Shop, p.Variants)) > 0 {
		refusal = repeated("Variant values should not be repeated")
	}
	return partWritten(c, p, refusal, platform.OK(p.Variants))
}

func patchVariants(c *platform.Call, p *product) platform.Reply {
	items, refusal := objects(body(c))
	if refusal != nil {
		return *refusal
	}
	for _, item := range items {
		v := p.variant(item.Get("id").String())
		if v == nil {
			return *hinted(invalid("id", "is invalid"), "product %d has no variant %.40q, and PATCH adds none", p.ID, item.Get("id").String())
		}
		if refusal := v.write(c.Shop, item); refusal != nil {
			return *refusal
		}
	}
	if ids := repeatedVariants(c.Shop, p.Variants); len(ids) > 0 {
		refusal = withKey(repeated("Variants cannot be repeated"), "duplicate_variant_ids", ids)
	}
	return partWritten(c, p, refusal, platform.OK(p.Variants))
}
