package tiendanube

import (
	"math"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type coupon struct {
	ID                         int64          `json:"id"`
	Code                       string         `json:"code"`
	Type                       string         `json:"type"`
	Value                      *decimal       `json:"value"`
	Valid                      bool           `json:"valid"`
	Used                       int64          `json:"used"`
	MaxUses                    *int64         `json:"max_uses"` // null and 0 are unlimited
	MinPrice                   *values.Number `json:"min_price"`
	StartDate                  *day           `json:"start_date"`
	EndDate                    *day           `json:"end_date"`
	IncludesShipping           bool           `json:"includes_shipping"`
	FirstConsumerPurchase      bool           `json:"first_consumer_purchase"`
	CombinesWithOtherDiscounts bool           `json:"combines_with_other_discounts"`
	OnlyCheapestShipping       bool           `json:"only_cheapest_shipping"`
	// Categories and Products are as they were when the coupon was last written.
	Categories []couponCategory `json:"categories"`
	Products   []couponProduct  `json:"products"`

	Dates dates `json:"$dates"`
}

type couponProduct struct {
	ID   int64 `json:"id"`
	Name i18n  `json:"name"`
}

type couponCategory struct {
	couponProduct
	Parent *int64 `json:"parent"`
}

func (k *coupon) touch(s *platform.Shop) { k.Dates.touch(s) }

var couponBy = commonFieldsOf(func(k *coupon) int64 { return k.ID }, func(k *coupon) dates { return k.Dates })

var coupons = platform.NewTable(platform.Spec[coupon]{
	Kind: "coupon", IDPath: "id", ID: func(k *coupon) string { return itoa(k.ID) }, Show: showPublic[coupon],
	Keys: func(k *coupon) []string { return []string{strings.ToUpper(k.Code)} }, Index: []records.Field{couponBy.id},
})

func couponWithCode(s *platform.Shop, code string) *coupon {
	return coupons.First(s, strings.ToUpper(code))
}

var couponLifecycle = lifecycle[coupon]{
	Table: coupons, silent: []string{"created", "updated"},
	invent: func(s *platform.Shop) *coupon { return tenPercentOff(s, "PROMO"+s.Fake.Pattern("@@@####")) },
}

func blankCoupon(s *platform.Shop) *coupon {
	return &coupon{ID: coupons.FreeID(s, firstID(s, 52_000_001)), Valid: true, CombinesWithOtherDiscounts: true, Dates: madeNow(s)}
}

func tenPercentOff(s *platform.Shop, code string) *coupon {
	k := blankCoupon(s)
	k.Code, k.Type, k.Value = code, "percentage", new(decimal("10.00"))
	return k
}

// welcomeCodes are the coupon that some invented orders use, in Spanish and Portuguese.
var welcomeCodes = []string{"BIENVENIDA10", "BOASVINDAS10"}

// countCoupons counts a new order among the uses of its coupons. The store gains the invented coupon when it is first used.
func countCoupons(s *platform.Shop, o *order) {
	for _, used := range o.Coupon {
		k := couponWithCode(s, used.Code)
		if k == nil && slices.Contains(welcomeCodes, used.Code) {
			k = tenPercentOff(s, used.Code)
		}
		if k != nil {
			k.Used++
			coupons.Put(s, k)
		}
	}
}

// unusable says why the coupon cannot be used today on a subtotal, or returns "".
func (k *coupon) unusable(s *platform.Shop, subtotal decimal) string {
	today := values.At[dateOnly](s.Now).Time
	switch {
	case !k.Valid:
		return "its valid is false"
	case k.StartDate != nil && today.Before(k.StartDate.Time), k.EndDate != nil && today.After(k.EndDate.Time):
		return "today is outside its dates"
	case values.Deref(k.MaxUses) > 0 && k.Used >= *k.MaxUses:
		return "it has reached its max_uses"
	case subtotal.Cents() < values.Deref(k.MinPrice).Cents():
		return "the subtotal is below its min_price"
	}
	return ""
}

// discountOn returns what the coupon takes off the price of some lines, in hundredths.
func (k *coupon) discountOn(s *platform.Shop, lines []line) int64 {
	listed := values.Set(k.Products, func(p couponProduct) int64 { return p.ID })
	filed := values.Set(k.Categories, func(c couponCategory) int64 { return c.ID })
	covered := int64(0)
	for _, l := range lines {
		categoryIDs := values.Deref(products.Get(s, itoa(l.ProductID))).CategoryIDs
		inCategory := slices.ContainsFunc(categoryIDs, func(id int64) bool { return filed[id] })
		if len(listed)+len(filed) == 0 || listed[l.ProductID] || inCategory {
			covered += l.Price.Cents() * l.Quantity
		}
	}
	switch k.Type {
	case "percentage":
		return int64(math.Round(float64(covered) * values.Deref(k.Value).Float() / 100))
	case "absolute":
		return min(values.Deref(k.Value).Cents(), covered)
	}
	return 0
}
