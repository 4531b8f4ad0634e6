package tiendanube

import (
	"cmp"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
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

const (
	needsVariant    = "There must be at least one variant"
	tooManyVariants = "Product is not allowed to have more than 1000 variants"
)

var (
	ageGroups = []string{"newborn", "infant", "toddler", "kids", "adult"}
	genders   = []string{"female", "male", "unisex"}
)

func blankVariant() *variant {
	return &variant{Weight: new(decimal("0.000")), Width: centimetres(0), Height: centimetres(0), Depth: centimetres(0), Visible: true}
}

func (p *product) variant(id int64) *variant {
	return find(p.Variants, func(v *variant) bool { return v.ID == id })
}

// findVariant returns nil twice if the store has no such variant.
func findVariant(s *platform.Shop, id int64) (*product, *variant) {
	if p := products.First(s, "variant:"+itoa(id)); p != nil {
		return p, p.variant(id)
	}
	return nil, nil
}

// variantExists is [platform.AnyTable.About] for a variant.
func variantExists(s *platform.Shop, id string) bool {
	p := products.First(s, "variant:"+id)
	return p != nil && products.Any.About(s, products.ID(p))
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
func repeatedVariants(s *platform.Shop, variants []*variant) (ids duplicateIDs) {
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

func repeated(description string, detail any) error {
	const advice = "two variants would have the same values; a product with several needs attributes, and values that differ"
	return &problem.Problem{Message: description, Detail: detail, Advice: advice}
}

// settle drops what overrides have made stale, for tidy to derive again.
func (v *variant) settle(s *platform.Shop, p *product, given platform.Given) {
	if anyKeyGiven[variant](given) {
		platform.Derive(given, "updated_at", &v.UpdatedAt, now(s))
	}
	if given("stock_management") && !v.StockManagement {
		v.Stock, v.InventoryLevels = nil, nil
	} else if given("stock") {
		platform.Derive(given, "inventory_levels", &v.InventoryLevels, nil)
	}
	if given("price") {
		platform.Derive(given, "compare_at_price", &v.CompareAtPrice, nil)
	}
	if p.image(values.Deref(v.ImageID)) == nil {
		platform.Derive(given, "image_id", &v.ImageID, nil)
	}
}

func (v *variant) tidy(s *platform.Shop, p *product, position int) {
	if v.ID == 0 {
		v.ID = variantSerial.next(s)
	}
	if v.CreatedAt.IsZero() {
		v.dates = madeNow(s)
	}
	v.ProductID, v.Position, v.Values = p.ID, position, orEmpty(v.Values)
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

func (v *variant) check(s *platform.Shop, p *product) error {
	if len(v.Values) != len(p.Attributes) {
		err := problem.New(problem.Invalid, "values", "needs one for each of the %d attributes, not %d", len(p.Attributes), len(v.Values))
		return problem.Worded(err, "The values has the wrong number of elements")
	}
	ageGroup := problem.OneOf("age_group", cmp.Or(values.Deref(v.AgeGroup), "adult"), ageGroups...)
	gender := problem.OneOf("gender", cmp.Or(values.Deref(v.Gender), "unisex"), genders...)
	switch {
	case ageGroup != nil:
		return problem.Worded(ageGroup, "The selected age group is invalid")
	case gender != nil:
		return problem.Worded(gender, "The selected gender is invalid")
	case v.Cost != nil && !positive(v.Cost):
		return breaks(problem.TooSmall, "cost", "must be greater than 0", "send null for none")
	case v.ImageID != nil && p.image(*v.ImageID) == nil:
		return problem.New(problem.UnknownID, "image_id", "%d is none of this product's images", *v.ImageID)
	}
	for _, l := range v.InventoryLevels {
		if err := cmp.Or(checkLocation(s, l.LocationID), problem.Within("stock", values.Deref(l.Stock), 0, maxUnits)); err != nil {
			return err
		}
	}
	return cmp.Or(
		checkAmount("price", v.Price), checkAmount("promotional_price", v.PromotionalPrice), checkAmount("cost", v.Cost),
		checkAmount("weight", v.Weight), checkAmount("width", v.Width), checkAmount("height", v.Height), checkAmount("depth", v.Depth),
	)
}

// write copies what an app sent into the variant. The rules are checked when its product is saved.
func (v *variant) write(s *platform.Shop, in *input.Value) error {
	v.UpdatedAt, v.CompareAtPrice = now(s), nil // tidy copies the price there
	if err := in.Assign(v, "image_id", "price", "promotional_price", "cost", "weight", "width", "height", "depth",
		"sku", "barcode", "mpn", "values", "age_group", "gender", "visible"); err != nil {
		return err
	}
	return v.writeStock(s, in)
}
