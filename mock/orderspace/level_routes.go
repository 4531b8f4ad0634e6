package orderspace

import (
	"cmp"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const maxBulkUpdate = 200

func inventoryRoutes() []platform.Route {
	return []platform.Route{
		{Method: "GET", Path: "/v1/inventory_levels", Handle: listLevels},
		{Method: "POST", Path: "/v1/inventory_levels", Handle: updateLevels},
	}
}

func filterLevels(f *filters[level]) {
	f.when("created_since", since, func(l *level) time.Time { return l.Private.Created })
	f.when("updated_since", since, func(l *level) time.Time { return l.Private.Updated })
	f.equal("product_id", func(l *level) string { return l.Private.ProductID })
	f.equal("sku", func(l *level) string { return l.SKU })
}

// listLevels differs from the other lists: it is in order of SKU, and its cursor need not exist.
func listLevels(c *platform.Call) platform.Reply {
	f, err := readFilters(c, filterLevels)
	if err != nil {
		return refused(err)
	}
	f.where("starting_after", func(l *level, sku string) bool { return l.SKU > sku })
	page, wanted := platform.Page[level]{}, f.test()
	// With no route for a single level, apps ask for one by its SKU; that needs no scan.
	if sku := f.params.Get("sku"); sku == "" {
		page = levels.List(c.Shop, platform.Query[level]{
			Filter: wanted, Limit: f.limit,
			Sort: func(a, b *level) int { return strings.Compare(a.SKU, b.SKU) },
		})
	} else if l := levels.Get(c.Shop, sku); l != nil && wanted(l) {
		page.Records = []*level{l}
	}
	return resource[level]{table: levels, plural: "inventory_levels"}.page(c, f, page)
}

func updateLevels(c *platform.Call) platform.Reply {
	in, err := c.Input()
	if err != nil {
		return refused(malformed("%v", err))
	}
	if !in.Get("inventory_levels").IsArray() {
		return refused(malformed("%s", cmp.Or(c.MislabelledJSON(), `the body must hold a list: {"inventory_levels":[{"sku":"...","on_hand":10}]}`)))
	}
	entries, err := elements(in, "inventory_levels", maxBulkUpdate)
	if err != nil {
		return refused(err)
	}
	updated := make([]shownLevel, len(entries))
	for i, entry := range entries {
		l, err := updateLevel(c.Shop, entry, elementPath("inventory_levels", i))
		if err != nil {
			return refused(err)
		}
		updated[i] = l.shown()
	}
	return wrapped("inventory_levels", updated)
}

func updateLevel(s *platform.Shop, in gjson.Result, at string) (*level, error) {
	var want struct {
		SKU       string `json:"sku"`
		OnHand    *int32 `json:"on_hand"`
		Available *int32 `json:"available"`
	}
	if err := assign(&want, in, at); err != nil {
		return nil, err
	}
	if want.OnHand != nil && want.Available != nil {
		return nil, unprocessable("On Hand and Available can not be updated at the same time because one is automatically calculated from the other",
			"send either %[1]son_hand or %[1]savailable, not both", at)
	}
	l, err := find(s, levels, want.SKU, "SKU '"+want.SKU+"' does not exist")
	if err != nil {
		return nil, err
	}
	var by int64
	switch {
	case want.OnHand != nil:
		by = int64(*want.OnHand) - units(l.OnHand)
	case want.Available != nil:
		by = int64(*want.Available) - units(l.Available)
	default:
		return nil, invalid("On Hand or Available must be given", "send either %[1]son_hand or %[1]savailable", at)
	}
	if by == 0 {
		s.Quietly(func() { recount(s, l, 0) })
	} else {
		recount(s, l, by)
	}
	return l, l.check(at)
}
