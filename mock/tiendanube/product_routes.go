package tiendanube

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	maxProducts  = 100_000
	maxListedIDs = 30
)

func listProducts(c *platform.Call) platform.Reply {
	q := newSearch(c)
	if n := len(commaList(q.Get("ids"))); n > maxListedIDs {
		q.fail("ids", "takes up to %d ids, not %d", maxListedIDs, n)
	}
	orderings := productOrderings(c.Shop)
	query := platform.Query[product]{
		Ascending: true, Filter: productFilter(q),
		Sort: orderings[q.choice("sort_by", slices.Sorted(maps.Keys(orderings))...)],
	}
	if refusal := checkProductFields(c); refusal != nil {
		return *refusal
	}
	return answer(q, tablePage(q, products, query), showProduct)
}

// checkProductFields refuses a name in fields that products lack. Other resources ignore one.
func checkProductFields(c *platform.Call) *platform.Reply {
	if _, hint := chosenFields(c, product{}); hint != "" {
		return hinted(invalid("fields", "is invalid"), "%s", hint)
	}
	return nil
}

func productFilter(q *search) func(*product) bool {
	categoryID, stocked := int64(q.Int("category_id", 0)), q.span("min_stock", "max_stock")
	var tests []func(*product) bool
	flag := func(name string, has func(*product) bool) {
		if want := q.Bool(name); want != nil {
			tests = append(tests, func(p *product) bool { return has(p) == *want })
		}
	}
	variantFlag := func(name string, has func(*variant) bool) {
		flag(name, func(p *product) bool { return slices.ContainsFunc(p.Variants, has) })
	}
	flag("published", func(p *product) bool { return p.Published })
	flag("free_shipping", func(p *product) bool { return p.FreeShipping })
	variantFlag("has_promotional_price", func(v *variant) bool { return positive(v.PromotionalPrice) })
	variantFlag("has_weight", func(v *variant) bool { return positive(v.Weight) })
	variantFlag("has_all_dimensions", func(v *variant) bool { return positive(v.Width, v.Height, v.Depth) })
	variantFlag("has_weight_and_all_dimensions", func(v *variant) bool { return positive(v.Weight, v.Width, v.Height, v.Depth) })

	return func(p *product) bool {
		texts, stock := append(slices.Collect(maps.Values(p.Name)), p.Tags), 0.0
		for _, v := range p.Variants {
			texts = append(texts, values.Deref(v.SKU))
			if stock += float64(values.Deref(v.Stock)); v.Stock == nil {
				stock = math.Inf(1)
			}
		}
		return q.common(p.ID, p.dates) && q.among("ids", itoa(p.ID)) && contains(q.Get("q"), texts...) && stocked(stock) &&
			(!q.Any("handle") || p.Handle.has(q.Get("language"), q.Get("handle"))) &&
			(categoryID == 0 || slices.Contains(p.CategoryIDs, categoryID)) &&
			!slices.ContainsFunc(tests, func(passes func(*product) bool) bool { return !passes(p) })
	}
}

func positive(amounts ...*decimal) bool {
	return !slices.ContainsFunc(amounts, func(d *decimal) bool { return values.Deref(d).Float() <= 0 })
}

func productOrderings(s *platform.Shop) map[string]func(a, b *product) int {
	type ordering = func(a, b *product) int
	byPrice := func(a, b *product) int {
		return cmp.Compare(a.Variants[0].asked().Float(), b.Variants[0].asked().Float())
	}
	byName := func(a, b *product) int {
		return cmp.Compare(strings.ToLower(a.Name.in(s)), strings.ToLower(b.Name.in(s)))
	}
	orderings := map[string]ordering{"user": nil, "best-selling": func(a, b *product) int { return cmp.Compare(b.Sold, a.Sold) }}
	for name, ascending := range map[string]ordering{
		"price": byPrice, "alpha": byName, "name": byName,
		"cost": func(a, b *product) int {
			return cmp.Compare(values.Deref(a.Variants[0].Cost).Float(), values.Deref(b.Variants[0].Cost).Float())
		},
		"created-at": func(a, b *product) int { return cmp.Or(a.CreatedAt.Compare(b.CreatedAt.Time), cmp.Compare(a.ID, b.ID)) },
	} {
		orderings[name+"-ascending"] = ascending
		orderings[name+"-descending"] = func(a, b *product) int { return ascending(b, a) }
	}
	return orderings
}

func getProduct(c *platform.Call, p *product) platform.Reply {
	if refusal := checkProductFields(c); refusal != nil {
		return *refusal
	}
	return get(c, showProduct(c.Shop, p))
}

func getProductBySKU(c *platform.Call) platform.Reply {
	p := products.First(c.Shop, "sku:"+c.Vars["sku"])
	if p == nil {
		return *failure(http.StatusNotFound, "Product with such SKU does not exist", "no variant in this store has the SKU %.80q", c.Vars["sku"])
	}
	return getProduct(c, p)
}

func createProduct(c *platform.Call) platform.Reply {
	if products.Count(c.Shop) >= maxProducts {
		return *unprocessable("Store has reached maximum limit of 100000 allowed products", "delete a product first")
	}
	p, in := blankProduct(c.Shop), body(c)
	if refusal := cmp.Or(p.write(c.Shop, in), p.addParts(c.Shop, in)); refusal != nil {
		return *refusal
	}
	if refusal := saveProduct(c.Shop, "created", p); refusal != nil {
		return *refusal
	}
	return platform.Created(showProduct(c.Shop, p))
}

// addParts gives a new product the variants and images that came with it.
func (p *product) addParts(s *platform.Shop, in gjson.Result) *platform.Reply {
	for _, key := range []string{"variants", "images"} {
		if list := in.Get(key); list.Type != gjson.Null && !list.IsArray() {
			return invalid(key, "must be an array")
		}
	}
	for _, item := range in.Get("images").Array() {
		if refusal := p.writeImage(s, &image{ID: nextImageID(s)}, item); refusal != nil {
			return refusal
		}
	}
	for _, item := range in.Get("variants").Array() {
		p.Variants = append(p.Variants, blankVariant())
		if refusal := p.Variants[len(p.Variants)-1].write(s, item); refusal != nil {
			return refusal
		}
	}
	if len(p.Variants) == 0 {
		p.Variants = []*variant{blankVariant()}
		p.fitValues()
	}
	return nil
}

func updateProduct(c *platform.Call, p *product) platform.Reply {
	in := body(c)
	for _, key := range []string{"variants", "images"} {
		if in.Get(key).Exists() {
			return *hinted(invalid(key, "must not be present"), "%[1]s are changed through /products/%[2]d/%[1]s, not with the product", key, p.ID)
		}
	}
	if refusal := p.write(c.Shop, in); refusal != nil {
		return *refusal
	}
	p.fitValues()
	if refusal := saveProduct(c.Shop, "updated", p); refusal != nil {
		return *refusal
	}
	reply := platform.OK(showProduct(c.Shop, p))
	if in.Get("price").Exists() || in.Get("stock").Exists() {
		return reply.WithHint("price and stock were ignored: they belong to a variant, under /products/%d/variants", p.ID)
	}
	return reply
}

// fitValues gives each variant as many values as there are attributes. A new one starts empty.
func (p *product) fitValues() {
	for _, v := range p.Variants {
		v.Values = append(v.Values, make([]i18n, len(p.Attributes))...)[:len(p.Attributes)]
	}
}

func (p *product) write(s *platform.Shop, in gjson.Result) *platform.Reply {
	sent := func(key string) bool { return in.Get(key).Exists() }
	if sent("published") && sent("visibility") {
		return unprocessable("Cannot send both 'published' and 'visibility'", "send one of them; the other follows")
	}
	var filed struct {
		Categories []int64 `json:"categories"`
	}
	own := assign(p, in, "attributes", "published", "visibility", "free_shipping", "requires_shipping", "video_url", "brand", "tags")
	if refusal := cmp.Or(own, assign(&p.page, in), assign(&filed, in)); refusal != nil {
		return refusal
	}
	if p.followPublication(sent); sent("handle") {
		p.CanonicalURL = ""
	}
	if sent("categories") {
		return p.fileUnder(s, filed.Categories)
	}
	return nil
}

// onPart finds the variant or image that the path names, in the product that it names.
func onPart[T any](kind string, find func(*product, string) *T, handle func(*platform.Call, *product, *T) platform.Reply) handler {
	return on(products, func(c *platform.Call, p *product) platform.Reply {
		part := find(p, c.Vars[kind+"_id"])
		if part == nil {
			return *notFound(kind, c.Vars[kind+"_id"])
		}
		return handle(c, p, part)
	})
}

func getPart[T any](c *platform.Call, _ *product, part *T) platform.Reply { return get(c, part) }

// partWritten ends a write to a product's variants or images. The reply is sent unless the write,
// or the product that it leaves, is refused.
func partWritten(c *platform.Call, p *product, refusal *platform.Reply, reply platform.Reply) platform.Reply {
	if refusal == nil {
		refusal = saveProduct(c.Shop, "updated", p)
	}
	return *cmp.Or(refusal, &reply)
}
