package tiendanube

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

func listVariants(c *platform.Call, p *product) platform.Reply {
	by := commonFieldsOf(func(v *variant) int64 { return v.ID }, func(v *variant) dates { return v.dates })
	q := partSearch(c, by)
	return answer(q, platform.Among(q.Query, p.Variants), partsOf[variant](c.Shop, p))
}

func createVariant(c *platform.Call, p *product) platform.Reply {
	v := blankVariant()
	p.Variants = append(p.Variants, v)
	return partWritten(c, p, v.write(c.Shop, body(c)), platform.Created(v))
}

func updateVariant(c *platform.Call, p *product, v *variant) platform.Reply {
	return partWritten(c, p, p.writeVariant(c.Shop, v, body(c)), platform.OK(v))
}

func (p *product) writeVariant(s *platform.Shop, v *variant, in *input.Value) error {
	products.Any.Wrote(s, p, itoa(v.ID), in)
	return v.write(s, in)
}

func deleteVariant(c *platform.Call, p *product, v *variant) platform.Reply {
	p.Variants = slices.DeleteFunc(p.Variants, func(other *variant) bool { return other == v })
	return partWritten(c, p, nil, deleted())
}

// checkObjects refuses anything but a list of objects.
func checkObjects(list *input.Value) error {
	if _, err := list.Objects(); err != nil || !list.IsList() {
		return badRequest(badFormat, "this takes a JSON array of objects, not %s", list.Brief())
	}
	return nil
}

// idOf returns the id in an element of a batch. One that is no whole number is 0, and so names no record.
func idOf(item *input.Value) (id int64) {
	_ = item.Get("id").Assign(&id)
	return id
}

// replaceVariants keeps the variants whose values are sent, adds the new ones and deletes the rest.
func replaceVariants(c *platform.Call, p *product) platform.Reply {
	s, list := c.Shop, body(c)
	tooMany := problem.Worded(problem.MaxCount("variants", list.Len(), maxVariants), tooManyVariants+".")
	if err := cmp.Or(checkObjects(list), tooMany); err != nil {
		return platform.Reject(err)
	}
	if list.Len() == 0 {
		return platform.Reject(badRequest(needsVariant, "the array replaces all of the product's variants, so it cannot be empty"))
	}
	old := map[string]*variant{}
	for _, v := range p.Variants {
		old[v.combination(s)] = v
	}
	p.Variants = nil
	for i, item := range list.Elements() {
		v := blankVariant()
		if item.Assign(v, "values") != nil {
			return platform.Reject(badRequest("Invalid values format", `values is an array of texts, such as [{"es":"Azul"}]`))
		}
		if len(v.Values) == 0 || slices.Contains(v.valueNames(s), "") {
			return platform.Reject(badRequest("Variant values should not be empty", "variants are matched by their values, so each needs them"))
		}
		v = cmp.Or(old[v.combination(s)], v)
		if err := p.writeVariant(s, v, item); err != nil {
			return platform.Reject(problem.Under(err, i))
		}
		p.Variants = append(p.Variants, v)
	}
	if len(repeatedVariants(s, p.Variants)) > 0 {
		return platform.Reject(repeated("Variant values should not be repeated", nil))
	}
	return partWritten(c, p, nil, platform.OK(p.Variants))
}

func patchVariants(c *platform.Call, p *product) platform.Reply {
	if err := checkObjects(body(c)); err != nil {
		return platform.Reject(err)
	}
	for i, item := range body(c).Elements() {
		v := p.variant(idOf(item))
		if v == nil {
			return platform.Reject(problem.New(problem.UnknownID, fmt.Sprint(i, ".id"),
				"must be a variant of product %d, not %s; PATCH adds none", p.ID, item.Get("id").Brief()))
		}
		if err := p.writeVariant(c.Shop, v, item); err != nil {
			return platform.Reject(problem.Under(err, i))
		}
	}
	if ids := repeatedVariants(c.Shop, p.Variants); len(ids) > 0 {
		return platform.Reject(repeated("Variants cannot be repeated", ids))
	}
	return partWritten(c, p, nil, platform.OK(p.Variants))
}
