package ventiapp

import (
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// fill adds a catalogue, and a month of orders from every connected channel.
func fill(s *platform.Shop, productCount, orderCount int) {
	for range productCount {
		stockedProduct(s)
	}
	if productCount > 0 {
		s.Next(salesCounter, catalogueSize) // the user chose the catalogue's size
	}
	now := s.Now
	for _, placed := range s.Fake.History(now, 30, orderCount) {
		s.Now = placed
		o := newOrder(s, nextOrderID(s), fake.Pick(s.Fake, meli, meli, meli, "mshops", "amazon", "shopify"))
		saveOrder(s, o)
		if s.Fake.Chance(30) {
			b := newBill(s, o)
			b.stamp(s)
			bills.Put(s, b)
		}
		story := []step{shipOrder, updateOrder} // which delivers it
		switch luck := s.Fake.IntN(100); {
		case luck < 10:
			story = []step{cancelOrder}
		case luck < 16:
			story = append(story, returnOrder)
		}
		for _, next := range story {
			if s.Now = s.Now.Add(time.Duration(s.Fake.Between(20*60, 60*60)) * time.Minute); s.Now.Before(now) {
				next.takeSilently(s, o)
			}
		}
	}
}
