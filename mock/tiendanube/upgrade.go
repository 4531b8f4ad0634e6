package tiendanube

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// completeRecords gives a store of the first release its subscription, and the fields that its locations, custom fields,
// fulfillment orders and order histories lacked.
func completeRecords(s *platform.Shop) {
	openSubscription(s)
	completeLocations(s)
	for _, cf := range []customFields{orderFields, variantFields} {
		for _, f := range cf.All(s) {
			f.Source, f.dates = "admin", madeNow(s)
			cf.Put(s, f)
		}
	}
	for _, o := range orders.All(s) {
		completeOrder(s, o)
	}
}

func completeLocations(s *platform.Shop) {
	homes := inventedHomes()
	ranked := []*location{defaultLocation(s)}
	for _, l := range locations.All(s) {
		home, known := homes[values.Deref(l.Address.City)]
		if !known {
			home.Country = &area{Code: country(s).Code}
		}
		l.Address.Province, l.Address.Country = home.Province, home.Country
		l.tidy(s)
		locations.Put(s, l)
		if l != ranked[0] {
			ranked = append(ranked, l)
		}
	}
	for i, l := range ranked {
		l.Priority, l.IsDefault = i, i == 0
	}
}

// inventedHomes maps the cities that Tillhook invents addresses in to their province and country, which the first
// release did not store. Package fake does not list its cities, so this draws far more addresses than there are cities.
func inventedHomes() map[string]site {
	homes, draw := map[string]site{}, fake.New(rand.NewPCG(1, 1))
	for _, c := range []*fake.Country{fake.Argentina, fake.Brazil} {
		for range 300 {
			at := draw.Person(c).Address
			homes[at.City] = site{Province: &area{Code: at.RegionCode, Name: at.Region}, Country: &area{Code: c.Code}}
		}
	}
	return homes
}

// completeOrder writes each entry of the order's histories at the time that the order gives for it.
func completeOrder(s *platform.Shop, o *order) {
	defer func(today time.Time) { s.Now = today }(s.Now)
	goBackTo := func(at *stamp) { s.Now = cmp.Or(at, &o.UpdatedAt).Time }

	f := &o.State.Fulfillment
	f.takeNumber(s)
	for i := range f.TrackingEvents {
		e := &f.TrackingEvents[i]
		e.Number, e.newDates = nextTrackingNumber(s), newDates{CreatedAt: e.HappenedAt, UpdatedAt: e.HappenedAt}
	}
	goBackTo(o.ShippedAt)
	if f.Status == "DELIVERED" {
		f.Status = "DISPATCHED"
		o.noteFulfillment(s, nil)
		f.Status = "DELIVERED"
		goBackTo(nil)
	}
	o.noteFulfillment(s, nil)
	goBackTo(o.PaidAt)
	o.notePayment(s)
	goBackTo(o.CancelledAt)
	o.noteCancellation(s)
	goBackTo(&o.CreatedAt)
	countCoupons(s, o)
	orders.Put(s, o)
}
