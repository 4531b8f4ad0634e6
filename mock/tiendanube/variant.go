package tiendanube

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type variant struct {
	ID               int64    `json:"id"`
	ImageID          *int64   `json:"image_id"`
	ProductID        int64    `json:"product_id"`
	Position         int      `json:"position"`
	Price            *decimal `json:"price"`
	CompareAtPrice   *decimal `json:"compare_at_price"`
	PromotionalPrice *decimal `json:"promotional_price"`
	StockManagement  bool     `json:"stock_management"`
	Stock            *int64   `json:"stock"` // null is unlimited
	Weight           *decimal `json:"weight"`
	Width            *decimal `json:"width"`
	Height           *decimal `json:"height"`
	Depth            *decimal `json:"depth"`
	SKU              *string  `json:"sku"`
	Values           []i18n   `json:"values"`
	Barcode          *string  `json:"barcode"`
	MPN              *string  `json:"mpn"`
	AgeGroup         *string  `json:"age_group"`
	Gender           *string  `json:"gender"`
	Cost             *decimal `json:"cost"`
	Visible          bool     `json:"visible"`
	InventoryLevels  []level  `json:"inventory_levels"` // never empty
	dates
}

const needsVariant = "There must be at least one variant"

func blankVariant() *variant {
	return &variant{Weight: new(decimal("0.000")), Width: centimetres(0), Height: centimetres(0), Depth: centimetres(0), Visible: true}
}

func (p *product) variant(id string) *variant {
	if i := slices.IndexFunc(p.Variants, func(v *variant) bool { return itoa(v.ID) == id }); i >= 0 {
		return p.Variants[i]
	}
	return nil
}

// findVariant returns nil twice if the store has no such variant.
func findVariant(s *platform.Shop, id string) (*product, *variant) {
	if p := products.First(s, "variant:"+id); p != nil {
		return p, p.variant(id)
	}
	return nil, nil
}

// asked is what a buyer pays, or "" if they must ask the store.
func (v *variant) asked() decimal {
	if positive(v.PromotionalPrice) {
		return *v.PromotionalPrice
	}
	return values.Deref(v.Price)
}

func (v *variant) valueNames(s *platform.Shop) []string {
	names := make([]string, len(v.Values))
	for i := range v.Values {
		localise(s, &v.Values[i])
		names[i] = v.Values[i].in(s)
	}
	return names
}

// combination is what tells a variant from the others of its product.
func (v *variant) combination(s *platform.Shop) string {
	return strings.ToLower(strings.Join(v.valueNames(s), "\x00"))
}

// repeatedVariants returns the ids of the variants whose values another has too.
func repeatedVariants(s *platform.Shop, variants []*variant) (ids []int64) {
	count := map[string]int{}
	for _, v := range variants {
		count[v.combination(s)]++
	}
	for _, v := range variants {
		if count[v.combination(s)] > 1 {
			ids = append(ids, v.ID)
		}
	}
	return ids
}

func repeated(description string) *platform.Reply {
	return unprocessable(description, "two variants would have the same values; a product with several needs attributes, and values that differ")
}

// tooManyVariants takes the text's ending, because one route gives it a full stop.
func tooManyVariants(ending string) *platform.Reply {
	return unprocessable("Product is not allowed to have more than 1000 variants"+ending, "split the product in two")
}

func (v *variant) tidy(s *platform.Shop, p *product, position int) {
	if v.ID == 0 {
		v.ID = nextID(s, "variant", 1_190_000_001)
	}
	if v.CreatedAt.IsZero() {
		v.dates = madeNow(s)
	}
	v.ProductID, v.Position, v.Values = p.ID, position, append([]i18n{}, v.Values...)
	for i := range v.Values {
		localise(s, &v.Values[i])
	}
	for _, amount := range []*decimal{v.Price, v.PromotionalPrice, v.Cost, v.Width, v.Height, v.Depth} {
		if amount != nil {
			*amount = values.Fixed(amount.Float(), 2)
		}
	}
	if v.CompareAtPrice = cmp.Or(v.CompareAtPrice, v.Price); v.Weight != nil {
		*v.Weight = values.Fixed(v.Weight.Float(), 3)
	}
	if len(v.InventoryLevels) == 0 {
		v.InventoryLevels = []level{{s.Flag(mainLocation), v.Stock}}
	}
	v.recount()
}

func (v *variant) check(s *platform.Shop, p *product) *platform.Reply {
	among := func(value *string, choices ...string) bool {
		return values.Deref(value) == "" || slices.Contains(choices, *value)
	}
	switch {
	case len(v.Values) != len(p.Attributes):
		return unprocessable("The values has the wrong number of elements", "the product has %d attributes, so a variant needs as many values, not %d", len(p.Attributes), len(v.Values))
	case !among(v.AgeGroup, "newborn", "infant", "toddler", "kids", "adult"):
		return unprocessable("The selected age group is invalid", "age_group is newborn, infant, toddler, kids or adult")
	case !among(v.Gender, "female", "male", "unisex"):
		return unprocessable("The selected gender is invalid", "gender is female, male or unisex")
	case v.Cost != nil && !positive(v.Cost):
		return invalid("cost", "must be greater than 0")
	case v.ImageID != nil && p.image(itoa(*v.ImageID)) == nil:
		return hinted(invalid("image_id", "is invalid"), "image_id %d is none of this product's images", *v.ImageID)
	}
	for _, l := range v.InventoryLevels {
		if refusal := cmp.Or(checkLocation(s, l.LocationID), within("stock", float64(values.Deref(l.Stock)), maxUnits)); refusal != nil {
			return refusal
		}
	}
	return cmp.Or(
		amountWithin("price", v.Price), amountWithin("promotional_price", v.PromotionalPrice), amountWithin("cost", v.Cost),
		amountWithin("weight", v.Weight), amountWithin("width", v.Width), amountWithin("height", v.Height), amountWithin("depth", v.Depth),
	)
}

// write copies what an app sent into the variant. The rules are checked when its product is saved.
func (v *variant) write(s *platform.Shop, in gjson.Result) *platform.Reply {
	v.UpdatedAt, v.CompareAtPrice = now(s), nil // tidy copies the price there
	return cmp.Or(
		assign(v, in, "image_id", "price", "promotional_price", "cost", "weight", "width", "height", "depth",
			"sku", "barcode", "mpn", "values", "age_group", "gender", "visible"),
		v.writeStock(s, in),
	)
}
