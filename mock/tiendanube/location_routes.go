package tiendanube

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func locationRoutes() []endpoint {
	crud := resource[location]{
		table: locations, path: "/locations/{id}", blank: blankLocation, write: writeLocation,
		commit: locationLifecycle.commit, checkDelete: checkLocationDelete, deleted: sayNothing[location],
	}
	return append(crud.endpoints(),
		endpoint{"PATCH /locations/priorities", reorderLocations},
		endpoint{"PATCH /locations/{id}/chosen-as-default", platform.WithRecord(locations, chooseDefaultLocation)},
		endpoint{"GET /locations/{id}/inventory-levels", platform.WithRecord(locations, listLevels)},
	)
}

func writeLocation(c *platform.Call, l *location, in *input.Value) error {
	before, a := *l, &l.Address
	if err := in.Assign(l, "name", "priority", "allows_pickup"); err != nil {
		return err
	}
	if err := a.write(in.Get("address")); err != nil {
		return problem.Under(err, "address")
	}
	if err := l.Settle(c.Shop, &before, platform.NothingGiven); err != nil {
		return err
	}
	if !creating(c) && !in.Has("address") {
		return problem.Required("name", l.plainName(c.Shop))
	}
	return errors.Join(
		problem.Required("name", l.plainName(c.Shop)), problem.Required("address.street", a.Street),
		problem.Required("address.zipcode", values.Deref(a.Zipcode)), problem.Required("address.city", values.Deref(a.City)),
		problem.Required("address.province", values.Deref(a.Province).Code), required("address.region", a.Region != nil),
		problem.Required("address.country", values.Deref(a.Country).Code),
	)
}

func checkLocationDelete(s *platform.Shop, l *location) error {
	if why := locationLifecycle.inUse(s, l); why != "" {
		return unprocessable("The location cannot be deleted", "location %s cannot be deleted: %s", l.ID, why)
	}
	return nil
}

type locationPriority struct {
	ID       string `json:"id"`
	Priority int    `json:"priority"`
}

func reorderLocations(c *platform.Call) platform.Reply {
	var wanted []locationPriority
	if err := checkObjects(body(c)); err != nil {
		return platform.Reject(err)
	}
	if err := body(c).Assign(&wanted); err != nil {
		return platform.Reject(err)
	}
	ranked, err := rankAsAsked(c.Shop, wanted)
	if err != nil {
		return platform.Reject(err)
	}
	renumber(c.Shop, ranked, nil)
	return platform.OK(values.Map(ranked, func(l *location) locationPriority {
		return locationPriority{ID: l.ID, Priority: l.Priority}
	}))
}

func rankAsAsked(s *platform.Shop, wanted []locationPriority) (ranked []*location, err error) {
	const description = "Every location needs a priority of its own"
	slices.SortFunc(wanted, func(a, b locationPriority) int { return cmp.Compare(a.Priority, b.Priority) })
	named := map[string]bool{}
	for i, entry := range wanted {
		l := locations.Get(s, entry.ID)
		if l == nil {
			return nil, problem.New(problem.UnknownID, "id", "%.40q is no location of this store", entry.ID)
		}
		if named[l.ID] || i > 0 && entry.Priority == wanted[i-1].Priority {
			return nil, unprocessable(description, "location %s, or its priority %d, is there twice", l.ID, entry.Priority)
		}
		named[l.ID], ranked = true, append(ranked, l)
	}
	if count := locations.Count(s); len(ranked) != count {
		return nil, unprocessable(description, "the store has %d locations, and the body names %d", count, len(ranked))
	}
	return ranked, nil
}

func chooseDefaultLocation(c *platform.Call, l *location) platform.Reply {
	if l.Priority == 0 {
		return platform.Reject(unprocessable("The location is already the default one", "choose a location whose priority is above 0"))
	}
	l.Priority = 0
	l.takePlace(c.Shop)
	l.touch(c.Shop)
	locationLifecycle.commit(c.Shop, "updated", l)
	return platform.OK(l)
}

// inventoryLevel is a level as its location lists it.
type inventoryLevel struct {
	ID        string `json:"id"`
	VariantID string `json:"variant_id"`
	level
	dates
}

func listLevels(c *platform.Call, l *location) platform.Reply {
	q := newSearch(c)
	variantID := int64(q.Int("variant_id", 0))
	if q.Err != nil {
		return platform.Reject(q.Err)
	}
	var levels []*inventoryLevel
	for _, v := range variantsAt(c.Shop, l, variantID) {
		if i := slices.IndexFunc(v.InventoryLevels, func(at level) bool { return at.LocationID == l.ID }); i >= 0 {
			levels = append(levels,
				&inventoryLevel{ID: partID(l.ID, v.ID), VariantID: itoa(v.ID), level: v.InventoryLevels[i], dates: v.dates})
		}
	}
	page := platform.Among(q.Query, levels)
	results := q.results(values.Map(page.Records, func(l *inventoryLevel) any { return l }))
	return platform.OK(map[string]any{"total": page.Total, "page": q.page, "per_page": q.Limit, "results": results})
}

// variantsAt returns the variant with an id or, for 0, those of every product that has stock in a location.
func variantsAt(s *platform.Shop, l *location, id int64) (variants []*variant) {
	if id == 0 {
		for _, p := range products.By(s, "location:"+l.ID) {
			variants = append(variants, p.Variants...)
		}
	} else if _, v := findVariant(s, id); v != nil {
		variants = append(variants, v)
	}
	return variants
}
