package tiendanube

import (
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// location is a place that holds stock.
type location struct {
	ID        string `json:"id"`
	StoreID   string `json:"store_id"`
	Name      i18n   `json:"name"`
	IsDefault bool   `json:"is_default"`
	Address   struct {
		Street   string `json:"street"`
		Number   string `json:"number"`
		Locality string `json:"locality"`
		City     string `json:"city"`
		Zipcode  string `json:"zipcode"`
	} `json:"address"`
	CreatedAt newStamp `json:"created_at"`
	UpdatedAt newStamp `json:"updated_at"`
}

var locations = platform.Table[location]{Kind: "location", IDPath: "id", ID: func(l *location) string { return l.ID }}

var _ platform.Settler[location] = (*location)(nil)

// Settle implements [platform.Settler].
func (l *location) Settle(s *platform.Shop, _ *location, _ platform.Given) error {
	localise(s, &l.Name)
	return nil
}

// mainLocation is the flag that holds the id of the location which every store starts with.
const mainLocation = "main location"

func openMainLocation(s *platform.Shop, at fake.Address) {
	l := newLocation(s, at)
	l.IsDefault = true
	locations.Put(s, l)
	s.SetFlag(mainLocation, l.ID)
}

func newLocation(s *platform.Shop, at fake.Address) *location {
	made := values.At[rfc3339](s.Now)
	l := &location{ID: s.Fake.ULID(s.IDTime()), StoreID: s.Account.ID, Name: text(s, "Depósito "+at.District), CreatedAt: made, UpdatedAt: made}
	l.Address.Street, l.Address.Number, l.Address.Locality, l.Address.City, l.Address.Zipcode = at.Street, at.Number, at.District, at.City, at.Postcode
	return l
}

var locationLifecycle = lifecycle[location]{
	Table:  locations,
	invent: func(s *platform.Shop) *location { return newLocation(s, s.Fake.Person(country(s)).Address) },
	revise: func(s *platform.Shop, l *location) { l.Address.Number = s.Fake.Number(3) },
	touch:  func(l *location, s *platform.Shop) { l.UpdatedAt = values.At[rfc3339](s.Now) },
	inUse: func(s *platform.Shop, l *location) string {
		switch {
		case l.ID == s.Flag(mainLocation):
			return "it is the store's main location"
		case products.First(s, "location:"+l.ID) != nil:
			return "it holds stock"
		}
		return ""
	},
}

func checkLocation(s *platform.Shop, id string) error {
	if locations.Get(s, id) != nil {
		return nil
	}
	return problem.New(problem.UnknownID, "location_id", "%.40q is no location of this store; its main one is %s", id, s.Flag(mainLocation))
}
