package tiendanube

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func couponRoutes() []endpoint {
	return resource[coupon]{
		table: coupons, path: "/coupons/{id}", blank: blankCoupon, write: writeCoupon, list: listCoupons, commit: couponLifecycle.commit,
		created: func(c *platform.Call, k *coupon) platform.Reply {
			return platform.Created(writtenCoupon(c.Shop, k, true, gjson.Result{}))
		},
		updated: func(c *platform.Call, k *coupon) platform.Reply {
			return platform.OK(writtenCoupon(c.Shop, k, false, gjson.Parse(body(c).Get("value").JSON())))
		},
	}.endpoints()
}

// writtenCoupon is a coupon as the replies to writes show it. A PUT echoes a value that was sent as a number.
func writtenCoupon(s *platform.Shop, k *coupon, isNew bool, sentValue gjson.Result) json.RawMessage {
	if isNew {
		return with(s, public(s, k), "used", nil)
	}
	if sentValue.Type == gjson.Number {
		return with(s, public(s, k), "value", values.Number(sentValue.Raw))
	}
	return public(s, k)
}

var couponTypes = []string{"percentage", "absolute", "shipping"}

var alphanumeric = regexp.MustCompile(`^[\pL\d]*$`)

func writeCoupon(c *platform.Call, k *coupon, in *input.Value) error {
	oldCode := k.Code
	if err := in.AssignExcept(k, "id", "used", "categories", "products", "$dates"); err != nil {
		return err
	}
	if k.Value != nil {
		k.Value = new(values.Fixed(k.Value.Float(), 2))
	}
	if err := k.writeLimits(c.Shop, in); err != nil {
		return err
	}
	if other := couponWithCode(c.Shop, k.Code); other != nil && !strings.EqualFold(oldCode, k.Code) {
		return problem.New(problem.Taken, "code", "is coupon %d's already", other.ID)
	}
	return k.check()
}

// writeLimits takes the categories or the products that the coupon is for.
func (k *coupon) writeLimits(s *platform.Shop, in *input.Value) error {
	if in.Has("categories") {
		listed, err := listedIn(s, categories, in, "categories")
		if err != nil {
			return err
		}
		k.Categories = nil
		for _, c := range listed {
			k.Categories = append(k.Categories, couponCategory{couponProduct: couponProduct{ID: c.ID, Name: c.Name}, Parent: c.Parent})
		}
	}
	if in.Has("products") {
		listed, err := listedIn(s, products, in, "products")
		if err != nil {
			return err
		}
		k.Products = nil
		for _, p := range listed {
			k.Products = append(k.Products, couponProduct{ID: p.ID, Name: p.Name})
		}
	}
	return nil
}

// listedIn returns the records that a list names, each once. It takes ids, or the objects that a coupon is read with.
func listedIn[T any](s *platform.Shop, table platform.Table[T], in *input.Value, key string) (records []*T, err error) {
	list := in.Get(key)
	if in.Given(key) && !list.IsList() {
		return nil, breaks(problem.Invalid, key, "must be an array", "it is "+list.Brief())
	}
	for _, item := range list.Elements() {
		if item.IsObject() {
			item = item.Get("id")
		}
		record := table.Get(s, item.String())
		if record == nil {
			return nil, problem.New(problem.UnknownID, key, "takes the ids of this store's %s, and %s is none", key, item.Brief())
		}
		records = append(records, record)
	}
	return values.Distinct(records), nil
}

func (k *coupon) check() error {
	most := maxAmount
	if k.Type == "percentage" {
		most = 100
	}
	switch {
	case !alphanumeric.MatchString(k.Code):
		return breaks(problem.Invalid, "code", "may only contain letters and numbers", fmt.Sprintf("it is %.40q", k.Code))
	case len(k.Categories) > 0 && len(k.Products) > 0:
		return breaks(problem.Invalid, "products", "must not be present with categories", "a coupon is for one or the other")
	case k.StartDate != nil && k.EndDate != nil && k.EndDate.Before(k.StartDate.Time):
		return breaks(problem.Invalid, "end_date", "must not be before the start date", "no day would be left")
	}
	return errors.Join(
		problem.Required("code", k.Code), requiredOneOf("type", k.Type, couponTypes...),
		required("value", k.Value != nil || k.Type != "percentage" && k.Type != "absolute"),
		problem.Within("value", values.Deref(k.Value).Float(), 0, most),
		problem.Within("max_uses", values.Deref(k.MaxUses), 0, maxUnits),
		problem.Within("min_price", values.Deref(k.MinPrice).Float(), 0, maxAmount),
	)
}

func listCoupons(c *platform.Call) platform.Reply {
	q := commonSearch(c, couponBy)
	filterCoupons(q)
	code := records.NewField("code", func(k *coupon) any { return strings.ToUpper(k.Code) })
	uses := records.NewField("used", func(k *coupon) any { return k.Used })
	keys := map[string]*records.Field{}
	for name, key := range map[string]*records.Field{"created-at": &couponBy.created, "alpha": &code, "uses": &uses} {
		keys[name+"-ascending"], keys[name+"-descending"] = key, key
	}
	chosen := q.choice("sort_by", slices.Sorted(maps.Keys(keys))...)
	q.OrderBy, q.Ascending = cmp.Or(keys[chosen], q.OrderBy), !strings.HasSuffix(chosen, "-descending")
	return q.inTable(coupons.Any)
}

func filterCoupons(q *search) {
	matching(q, "q", func(k *coupon, words string) bool { return contains(words, k.Code) })
	q.flag(records.NewField("valid", func(k *coupon) any { return k.Valid }))
	q.flag(records.NewField("includes_shipping", func(k *coupon) any { return k.IncludesShipping }))
	q.where(records.NewField("type", func(k *coupon) any { return k.Type }), records.Equal, q.choice("discount_type", couponTypes...))
	for _, date := range []records.Field{
		records.NewField("start_date", func(k *coupon) any { return dayOrNil(k.StartDate) }),
		records.NewField("end_date", func(k *coupon) any { return dayOrNil(k.EndDate) }),
	} {
		q.time("min_"+date.Name, date, records.AtLeast)
		q.time("max_"+date.Name, date, records.AtMost)
	}
	chosenTest(q, "status", map[string]func(*coupon) bool{
		"activated":   func(k *coupon) bool { return k.Valid },
		"deactivated": func(k *coupon) bool { return !k.Valid },
	})
	chosenTest(q, "term_type", map[string]func(*coupon) bool{
		"limited":   func(k *coupon) bool { return k.StartDate != nil || k.EndDate != nil },
		"unlimited": func(k *coupon) bool { return k.StartDate == nil && k.EndDate == nil },
	})
	chosenTest(q, "limitation_type", map[string]func(*coupon) bool{
		"quantity":   func(k *coupon) bool { return values.Deref(k.MaxUses) > 0 },
		"cart_value": func(k *coupon) bool { return values.Deref(k.MinPrice).Float() > 0 },
		"categories": func(k *coupon) bool { return len(k.Categories) > 0 },
	})
}

func dayOrNil(d *day) any {
	if d == nil {
		return nil
	}
	return d.Time
}
