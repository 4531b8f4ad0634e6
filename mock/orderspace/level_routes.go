package orderspace

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
)

const maxBulkUpdate = 200

func levelRoutes() []platform.Route {
	list := endpoints[level]{
		table: levels, plural: "inventory_levels", filters: []string{"created_since", "updated_since", "product_id", "sku"},
		// This list differs from the others: it is in order of SKU, and its cursor need not exist.
		refine: func(_ *input.Params, query *records.Query) {
			if query.After != "" {
				query.Where = append(query.Where, levelSKU.Is(records.Greater, query.After))
			}
			query.OrderBy, query.Ascending, query.After = &levelSKU, true, ""
		},
	}
	return []platform.Route{list.listRoute(), {Method: "POST", Path: "/v1/inventory_levels", Handle: updateLevels}}
}

func updateLevels(c *platform.Call) platform.Reply {
	in, err := c.In.Merged()
	if err != nil {
		return platform.Reject(err)
	}
	if !in.Get("inventory_levels").IsList() {
		const example = `{"inventory_levels":[{"sku":"...","on_hand":10}]}`
		return platform.Reject(problem.New(problem.Malformed, "", "the body must be JSON, and must hold a list: %s", example))
	}
	entries, err := elements(in, "inventory_levels", maxBulkUpdate)
	if err != nil {
		return platform.Reject(err)
	}
	updated := make([]shownLevel, len(entries))
	for i, entry := range entries {
		l, err := updateLevel(c.Shop, entry)
		if err != nil {
			return platform.Reject(problem.Under(err, "inventory_levels", i))
		}
		updated[i] = l.shown()
	}
	return wrapped("inventory_levels", updated)
}

func updateLevel(s *platform.Shop, in *input.Value) (*level, error) {
	var want struct {
		SKU       string `json:"sku"`
		OnHand    *int32 `json:"on_hand"`
		Available *int32 `json:"available"`
	}
	if err := in.Assign(&want); err != nil {
		return nil, err
	}
	if want.OnHand != nil && want.Available != nil {
		const message = "On Hand and Available can not be updated at the same time because one is automatically calculated from the other"
		return nil, unprocessable(message, problem.Invalid, "", "takes either on_hand or available, not both")
	}
	l, err := find(s, levels, "sku", want.SKU)
	if err != nil {
		return nil, problem.Worded(err, "SKU '"+want.SKU+"' does not exist")
	}
	levels.Any.Wrote(s, l, "", in)
	var by int64
	switch {
	case want.OnHand != nil:
		by = int64(*want.OnHand) - units(l.OnHand)
	case want.Available != nil:
		by = int64(*want.Available) - units(l.Available)
	default:
		return nil, invalid("On Hand or Available must be given", problem.Missing, "on_hand", "is required, unless available is sent")
	}
	if by == 0 {
		s.Quietly(func() { recount(s, l, 0) })
	} else {
		recount(s, l, by)
	}
	return l, l.check()
}
