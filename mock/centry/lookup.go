package centry

import (
	"fmt"
	"slices"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// lookUp is a read-only list, whose entries can also be fetched by id.
type lookUp struct {
	path      string
	list, get handler
	scopes    []string
}

func lookUps() []lookUp {
	forAll := []string{public}
	forOrders := []string{public, readOrders}
	return []lookUp{
		{path: "brands", list: listTerms(brands, func(p *product) *string { return p.BrandID }), get: show(brands), scopes: forAll},
		{path: "categories", list: listTerms(categories, func(p *product) *string { return p.CategoryID }), get: show(categories), scopes: forAll},
		{path: "colors", list: index(colors.Any), get: show(colors), scopes: forAll},
		{path: "sizes", list: index(sizes.Any), get: show(sizes), scopes: forAll},
		fixedList("buyer_rates", forOrders, buyerRates),
		fixedList("confirmation_reasons", forOrders, confirmationReasons),
		fixedList("cancellation_reasons", forOrders, cancellationReasons),
		fixedList("locations/countries", forAll, func() []country { return places().countries }, "name", "iso_code", "language"),
		fixedList("locations/regions", forAll, func() []region { return places().regions }, "name", "country_id", "position"),
		fixedList("locations/cities", forAll, func() []city { return places().cities }, "name", "region_id"),
		fixedList("locations/communes", forAll, func() []commune { return places().communes }, "name", "city_id"),
	}
}

// listTerms lists a table that can be narrowed to the entries that products use.
func listTerms(table platform.Table[term], usedBy func(*product) *string) handler {
	return func(c *platform.Call) platform.Reply {
		if !c.In.Params().Has("filtered_used_by_company") {
			return listTable(c, table.Any)
		}
		used := values.Set(products.All(c.Shop), func(p *product) string { return values.Deref(usedBy(p)) })
		all := table.List(c.Shop, records.Query{OrderBy: &documentID, Ascending: true}).Records
		entries := slices.DeleteFunc(all, func(t *term) bool { return !used[t.ID] })
		return listSlice(c, values.Map(entries, values.Deref), plain)
	}
}

// fixedList serves entries that are the same in every account, and so are not stored.
func fixedList[T any, P stored[T]](path string, scopes []string, entries func() []T, filters ...string) lookUp {
	return lookUp{
		path: path, scopes: scopes,
		list: func(c *platform.Call) platform.Reply {
			return listSlice(c, entries(), plain, filterBy(filters...)...)
		},
		get: func(c *platform.Call) platform.Reply {
			entry := find[T, P](entries(), c.Vars["id"])
			if entry == nil {
				return notFound(c, "entry of "+path, c.Vars["id"])
			}
			return platform.OK(render(entry))
		},
	}
}

// fixedSince is when the fixed lists were written, by their ids and times.
var fixedSince = time.Date(2017, time.January, 2, 12, 0, 0, 0, time.UTC)

// fixedID returns the id of a fixed list's entry. Apps keep these ids, so add to the end of a list only.
func fixedID(list string, index int) string {
	return fmt.Sprintf("%08x%010x%06x", fixedSince.Unix(), platform.Fingerprint(list)>>24, index+1)
}

// reason is a choice that a status action offers. It has no times.
type reason struct {
	document
	Name        string `json:"name"`
	Description string `json:"description"`
	Restock     string `json:"_restock,omitempty"` // of a cancellation
}

const restockOptional, restockNotAllowed = "optional", "not_allowed"

func numbered(list string, reasons ...reason) []reason {
	for i := range reasons {
		reasons[i].ID = fixedID(list, i)
	}
	return reasons
}

func buyerRates() []reason {
	return numbered("buyer rates",
		reason{Name: "Positiva", Description: "El comprador cumplió con lo acordado"},
		reason{Name: "Neutral", Description: "Sin opinión sobre el comprador"},
		reason{Name: "Negativa", Description: "El comprador no cumplió con lo acordado"},
	)
}

func confirmationReasons() []reason {
	return numbered("confirmation reasons",
		reason{Name: "Tamaño", Description: "Los productos no caben en una sola caja"},
		reason{Name: "Fragilidad", Description: "Un producto debe viajar por separado"},
		reason{Name: "Otra bodega", Description: "Los productos salen de lugares distintos"},
	)
}

func cancellationReasons() []reason {
	return numbered("cancellation reasons",
		reason{Name: "Sin stock", Description: "No quedan unidades para despachar", Restock: restockNotAllowed},
		reason{Name: "Arrepentimiento", Description: "El comprador ya no quiere el pedido", Restock: restockOptional},
		reason{Name: "Dirección sin cobertura", Description: "No hay despacho a ese destino", Restock: restockOptional},
	)
}
