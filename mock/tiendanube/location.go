package tiendanube

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// location is a place that holds stock. The priorities of a store's locations count up from 0, which is the default one.
type location struct {
	ID           string `json:"id"`
	StoreID      string `json:"store_id"`
	Name         i18n   `json:"name"` // by locale, not by language
	Priority     int    `json:"priority"`
	IsDefault    bool   `json:"is_default"`
	AllowsPickup bool   `json:"allows_pickup"`
	Address      struct {
		site
		VerifiedAt *newStamp `json:"verified_at"`
	} `json:"address"`
	newDates
}

var locations = platform.NewTable(platform.Spec[location]{Kind: "location", IDPath: "id", ID: func(l *location) string { return l.ID }})

var locationLifecycle = lifecycle[location]{
	Table: locations, touch: (*location).touch,
	invent: func(s *platform.Shop) *location { return newLocation(s, s.Fake.Person(country(s)).Address) },
	revise: func(s *platform.Shop, l *location) { l.Address.Number = new(s.Fake.Number(3)) },
	inUse: func(s *platform.Shop, l *location) string {
		switch {
		case l.ID == s.Flag(mainLocation):
			return "it is the store's default location"
		case products.First(s, "location:"+l.ID) != nil:
			return "it holds stock"
		}
		return ""
	},
	detach: func(s *platform.Shop, l *location) {
		if l.Priority < locations.Count(s) {
			renumber(s, rankedLocations(s), nil)
		}
	},
}

// mainLocation is the flag that holds the id of the default location.
const mainLocation = "main location"

func openMainLocation(s *platform.Shop, at fake.Address) {
	l := newLocation(s, at)
	l.IsDefault = true
	locations.Put(s, l)
	s.SetFlag(mainLocation, l.ID)
}

func defaultLocation(s *platform.Shop) *location { return locations.Get(s, s.Flag(mainLocation)) }

func blankLocation(s *platform.Shop) *location {
	return &location{ID: s.Fake.ULID(s.IDTime()), StoreID: s.Account.ID, Priority: locations.Count(s), newDates: newlyMade(s)}
}

func newLocation(s *platform.Shop, at fake.Address) *location {
	l := blankLocation(s)
	l.Name = text(s, "Depósito "+at.District)
	l.Address.site = site{
		Street: at.Street, Number: &at.Number, Locality: &at.District, City: &at.City, Zipcode: &at.Postcode,
		Province: &area{Code: at.RegionCode, Name: at.Region}, Country: &area{Code: country(s).Code},
	}
	l.tidy(s)
	return l
}

var locales = map[string]string{"es": "es_AR", "pt": "pt_BR", "en": "en_US"}

// tidy moves a name that was written by language under its locale, and completes the address.
func (l *location) tidy(s *platform.Shop) {
	localise(s, &l.Name)
	for language, locale := range locales {
		if name, written := l.Name[language]; written {
			l.Name[locale] = name
			delete(l.Name, language)
		}
	}
	l.Address.complete()
}

func (l *location) plainName(s *platform.Shop) string {
	return l.Name.inLanguage(locales[country(s).Language])
}

var _ platform.Settler[location] = (*location)(nil)

// Settle implements [platform.Settler]. Routes call it too.
func (l *location) Settle(s *platform.Shop, before *location, given platform.Given) error {
	l.tidy(s)
	if l.IsDefault && !before.IsDefault {
		platform.Derive(given, "priority", &l.Priority, 0)
	}
	if err := problem.Within("priority", l.Priority, 0, maxUnits); err != nil {
		return err
	}
	if l.Priority != before.Priority {
		l.takePlace(s)
	}
	l.IsDefault = l.Priority == 0
	return nil
}

// takePlace makes room for a location at its priority.
func (l *location) takePlace(s *platform.Shop) {
	others := slices.DeleteFunc(rankedLocations(s), func(other *location) bool { return other.ID == l.ID })
	renumber(s, slices.Insert(others, min(l.Priority, len(others)), l), l)
}

func rankedLocations(s *platform.Shop) []*location {
	all := locations.All(s)
	slices.SortStableFunc(all, func(a, b *location) int { return cmp.Compare(a.Priority, b.Priority) })
	return all
}

// renumber gives all of a store's locations their places in a list as priorities. It stores and emits those
// that move, apart from the one that the caller is writing, which may be nil.
func renumber(s *platform.Shop, ranked []*location, written *location) {
	for i, l := range ranked {
		moved := l.Priority != i
		l.Priority, l.IsDefault = i, i == 0
		if moved && l != written {
			l.touch(s)
			locations.Put(s, l)
			emitAbout(s, "location/updated", l.ID)
		}
	}
	s.SetFlag(mainLocation, ranked[0].ID)
}

func checkLocation(s *platform.Shop, id string) error {
	if locations.Get(s, id) != nil {
		return nil
	}
	return problem.New(problem.UnknownID, "location_id",
		"%.40q is no location of this store; its default one is %s", id, s.Flag(mainLocation))
}
