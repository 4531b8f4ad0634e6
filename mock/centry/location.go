package centry

import (
	"strings"
	"sync"
)

type country struct {
	term
	ISOCode  string `json:"iso_code"`
	Language string `json:"language"`
}

type region struct {
	term
	CountryID string `json:"country_id"`
	Position  int    `json:"position"`
}

type city struct {
	term
	RegionID string `json:"region_id"`
}

type commune struct {
	term
	CityID   string `json:"city_id"`
	RegionID string `json:"region_id"`
}

// chileanPlaces has the communes that invented buyers live in, from north to south. The rows of a region are adjacent.
var chileanPlaces = []struct{ region, city, communes string }{
	{region: "Antofagasta", city: "Antofagasta", communes: "Antofagasta"},
	{region: "Coquimbo", city: "La Serena", communes: "La Serena"},
	{region: "Valparaíso", city: "Valparaíso", communes: "Valparaíso"},
	{region: "Valparaíso", city: "Viña del Mar", communes: "Viña del Mar"},
	{region: "Región Metropolitana", city: "Santiago", communes: "Las Condes,Maipú,Ñuñoa,Peñalolén,Providencia"},
	{region: "Biobío", city: "Concepción", communes: "Concepción"},
	{region: "La Araucanía", city: "Temuco", communes: "Temuco"},
	{region: "Los Lagos", city: "Puerto Montt", communes: "Puerto Montt"},
}

type locations struct {
	countries []country
	regions   []region
	cities    []city
	communes  []commune
}

// places returns the four lists, which must not be changed.
var places = sync.OnceValue(func() (all locations) {
	entry := func(list string, index int, name string) term {
		return term{document: document{ID: fixedID(list, index), CreatedAt: at(fixedSince), UpdatedAt: at(fixedSince)}, Name: name}
	}
	chile := country{term: entry("countries", 0, "Chile"), ISOCode: "CL", Language: "es"}
	all.countries = []country{chile}
	var inRegion region
	for _, row := range chileanPlaces {
		if row.region != inRegion.Name {
			n := len(all.regions)
			inRegion = region{term: entry("regions", n, row.region), CountryID: chile.ID, Position: n + 1}
			all.regions = append(all.regions, inRegion)
		}
		inCity := city{term: entry("cities", len(all.cities), row.city), RegionID: inRegion.ID}
		all.cities = append(all.cities, inCity)
		for name := range strings.SplitSeq(row.communes, ",") {
			added := commune{term: entry("communes", len(all.communes), name), CityID: inCity.ID, RegionID: inRegion.ID}
			all.communes = append(all.communes, added)
		}
	}
	return all
})
