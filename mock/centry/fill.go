package centry

import (
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const historyDays = 30

func fill(s *platform.Shop, productCount, orderCount int) {
	now := s.Now
	for _, s.Now = range s.Fake.History(now.Add(-historyDays*day), historyDays, productCount) {
		addProduct(s)
	}
	s.Now = now.Add(-historyDays * day)
	for range len(channels) - integrations.Count(s) {
		saveIntegration(s, inventIntegration(s))
	}
	for _, s.Now = range s.Fake.History(now, historyDays, orderCount) {
		o := inventSale(s)
		ageOrder(s, o, now)
		saveOrder(s, o)
	}
}

// ageOrder takes an order as far as it would have come by now.
func ageOrder(s *platform.Shop, o *order, now time.Time) {
	for _, hours := range []int{s.Fake.Between(24, 72), s.Fake.Between(48, 120)} {
		next := s.Now.Add(time.Duration(hours) * time.Hour)
		if next.After(now) {
			return
		}
		s.Now = next
		o.touch(s)
		if o.Status == pending && s.Fake.Chance(12) {
			o.Status = cancelled
		}
		advanceOrder(s, o)
	}
}
