package tiendanube

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	maxProducts  = 100_000
	maxListedIDs = 30
)

func productRoutes() []endpoint {
	return resource[product]{
		table: products, path: "/products/{id}", blank: blankProduct, write: writeProduct, list: listProducts, get: getProduct,
		commit: productLifecycle.commit,
	}.endpoints()
}

func listProducts(c *platform.Call) platform.Reply {
	q := commonSearch(c, productBy)
	if n := len(commaList(q.Get("ids"))); n > maxListedIDs {
		q.Fail(problem.New(problem.Invalid, "ids", "takes up to %d ids, not %d", maxListedIDs, n))
	}
	filterProducts(q)
	sortProducts(q)
	page := products.List(c.Shop, q.Query)
	if err := checkProductFields(c, page.Records...); err != nil {
		return platform.Reject(err)
	}
	return answer(q, page, func(p *product) any { return showProduct(c.Shop, p) })
}

// checkProductFields refuses a name in fields that products lack, unless one of those asked for was saved with it.
// Other resources ignore such a name.
func checkProductFields(c *platform.Call, asked ...*product) error {
	if unknownField(c, product{}) == "" {
		return nil
	}
	shown := values.Map(asked, func(p *product) any { return showProduct(c.Shop, p) })
	if unknown := unknownField(c, append(shown, product{})...); unknown != "" {
		return problem.New(problem.NotListed, "fields", "has an %s", unknown)
	}
	return nil
}

func filterProducts(q *search) {
	q.among(productIDs)
	if id := int64(q.Int("category_id", 0)); id != 0 {
		q.Where = append(q.Where, records.Passing(func(p *product) bool { return slices.Contains(p.CategoryIDs, id) }))
	}
	q.between("min_stock", "max_stock", records.NewField("stock", totalStock))
	anyVariant := func(name string, has func(*variant) bool) records.Field {
		return records.NewField(name, func(p *product) any { return slices.ContainsFunc(p.Variants, has) })
	}
	q.flag(productPublished)
	q.flag(records.NewField("free_shipping", func(p *product) any { return p.FreeShipping }))
	q.flag(anyVariant("has_promotional_price", func(v *variant) bool { return positive(v.PromotionalPrice) }))
	q.flag(anyVariant("has_weight", func(v *variant) bool { return positive(v.Weight) }))
	q.flag(anyVariant("has_all_dimensions", func(v *variant) bool { return positive(v.Width, v.Height, v.Depth) }))
	q.flag(anyVariant("has_weight_and_all_dimensions", func(v *variant) bool { return positive(v.Weight, v.Width, v.Height, v.Depth) }))
	language := q.Get("language")
	matching(q, "handle", func(p *product, handle string) bool { return p.Handle.has(language, handle) })
	matching(q, "q", func(p *product, words string) bool {
		skus := values.Map(p.Variants, func(v *variant) string { return values.Deref(v.SKU) })
		return contains(words, slices.AppendSeq(append(skus, p.Tags), maps.Values(p.Name))...)
	})
}

func totalStock(p *product) any {
	stock := 0.0
	for _, v := range p.Variants {
		if v.Stock == nil {
			return math.Inf(1)
		}
		stock += float64(*v.Stock)
	}
	return stock
}

func positive(amounts ...*decimal) bool {
	return !slices.ContainsFunc(amounts, func(d *decimal) bool { return values.Deref(d).Float() <= 0 })
}

func sortProducts(q *search) {
	cost := records.NewField("cost", func(p *product) any { return values.Deref(p.Variants[0].Cost).Float() })
	keys := map[string]*records.Field{"user": nil, "best-selling": &productSalesRank}
	for name, key := range map[string]*records.Field{
		"price": &productPrice, "cost": &cost, "alpha": &productName, "name": &productName, "created-at": &productBy.created,
	} {
		keys[name+"-ascending"], keys[name+"-descending"] = key, key
	}
	chosen := q.choice("sort_by", slices.Sorted(maps.Keys(keys))...)
	q.OrderBy, q.Ascending = cmp.Or(keys[chosen], q.OrderBy), !strings.HasSuffix(chosen, "-descending")
}

func getProduct(c *platform.Call, p *product) platform.Reply {
	if err := checkProductFields(c, p); err != nil {
		return platform.Reject(err)
	}
	return get(c, showProduct(c.Shop, p))
}

func getProductBySKU(c *platform.Call) platform.Reply {
	p := products.First(c.Shop, "sku:"+c.Vars["sku"])
	if p == nil {
		return platform.Reject(notFound("Product with such SKU does not exist", "no variant in this store has the SKU %.80q", c.Vars["sku"]))
	}
	return getProduct(c, p)
}

func createProduct(c *platform.Call, p *product, in *input.Value) error {
	if products.Count(c.Shop) >= maxProducts {
		return unprocessable("Store has reached maximum limit of 100000 allowed products", "delete a product first")
	}
	if err := p.write(c.Shop, in); err != nil {
		return err
	}
	images, variants := in.Get("images"), in.Get("variants")
	if err := cmp.Or(checkParts("variants", variants), checkParts("images", images), checkSize(images.Len(), variants.Len())); err != nil {
		return err
	}
	for i, item := range images.Elements() {
		if err := p.writeImage(c.Shop, &image{ID: imageSerial.next(c.Shop)}, item); err != nil {
			return problem.Under(err, "images", i)
		}
	}
	for i, item := range variants.Elements() {
		p.Variants = append(p.Variants, blankVariant())
		if err := p.Variants[i].write(c.Shop, item); err != nil {
			return problem.Under(err, "variants", i)
		}
	}
	if len(p.Variants) == 0 {
		p.Variants = []*variant{blankVariant()}
		p.fitValues()
	}
	return p.finish(c.Shop)
}

// checkParts refuses a new product's variants or images if they are no list, or if one cannot stand for an object.
func checkParts(key string, list *input.Value) error {
	if list.Exists() && !list.IsNull() && !list.IsList() {
		return breaks(problem.Invalid, key, "must be an array", "it is "+list.Brief())
	}
	if err := list.Assign(new([]struct{})); err != nil {
		return badRequest(badFormat, "%v", problem.Under(err, key))
	}
	return nil
}

func writeProduct(c *platform.Call, p *product, in *input.Value) error {
	if creating(c) {
		return createProduct(c, p, in)
	}
	for _, key := range []string{"variants", "images"} {
		if in.Has(key) {
			return breaks(problem.Invalid, key, "must not be present", fmt.Sprintf("change them through /products/%d/%s", p.ID, key))
		}
	}
	if err := p.write(c.Shop, in); err != nil {
		return err
	}
	p.fitValues()
	return p.finish(c.Shop)
}

// fitValues gives each variant as many values as there are attributes. A new one starts empty.
func (p *product) fitValues() {
	for _, v := range p.Variants {
		v.Values = append(v.Values, make([]i18n, len(p.Attributes))...)[:len(p.Attributes)]
	}
}

func (p *product) write(s *platform.Shop, in *input.Value) error {
	if in.Has("published") && in.Has("visibility") {
		return unprocessable("Cannot send both 'published' and 'visibility'", "send one of them; the other follows")
	}
	if err := in.AssignExcept(p, "id", "canonical_url", "variants", "images", "categories", "created_at", "updated_at"); err != nil {
		return err
	}
	p.followPublication(in.Has)
	if in.Has("handle") {
		p.CanonicalURL = ""
	}
	list := in.Get("categories")
	if !list.Exists() {
		return nil
	}
	var ids []int64
	if err := list.Assign(&ids); err != nil {
		return problem.Under(err, "categories")
	}
	return p.fileUnder(s, ids)
}

// onPart finds the variant or image that the path names, in the product that it names.
func onPart[T any](kind string, find func(*product, int64) *T, handle func(*platform.Call, *product, *T) platform.Reply) handler {
	return platform.WithRecord(products, func(c *platform.Call, p *product) platform.Reply {
		part := find(p, parseID(c.Vars[kind+"_id"]))
		if part == nil {
			return platform.Reject(noSuch(kind, c.Vars[kind+"_id"]))
		}
		return handle(c, p, part)
	})
}

func getPart[T any](c *platform.Call, p *product, part *T) platform.Reply {
	return get(c, partsOf[T](c.Shop, p)(part))
}

// partsOf returns a function that shows a variant or an image as its product does, which may be a saved one.
func partsOf[T any](s *platform.Shop, p *product) func(*T) any {
	key := "variants"
	if _, isImage := any(new(T)).(*image); isImage {
		key = "images"
	}
	byID := map[string]json.RawMessage{}
	for _, shown := range gjson.GetBytes(s.JSON(showProduct(s, p)), key).Array() {
		byID[shown.Get("id").String()] = json.RawMessage(shown.Raw)
	}
	return func(part *T) any {
		if shown, found := byID[gjson.GetBytes(s.JSON(part), "id").String()]; found {
			return shown
		}
		return part
	}
}

// partWritten ends a write to a product's variants or images. The reply is sent unless the write,
// or the product that it leaves, is refused.
func partWritten(c *platform.Call, p *product, err error, reply platform.Reply) platform.Reply {
	if err == nil {
		err = saveParts(c.Shop, p)
	}
	if err != nil {
		return platform.Reject(err)
	}
	switch written := reply.Body.(type) {
	case *image:
		reply.Body = partsOf[image](c.Shop, p)(written)
	case *variant:
		reply.Body = partsOf[variant](c.Shop, p)(written)
	case []*variant:
		reply.Body = values.Map(written, partsOf[variant](c.Shop, p))
	}
	return reply
}

func saveParts(s *platform.Shop, p *product) error {
	if err := p.finish(s); err != nil {
		return err
	}
	p.touch(s)
	productLifecycle.commit(s, "updated", p)
	return nil
}
