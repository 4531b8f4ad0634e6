package tiendanube

import (
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// fill spreads orders over two months. The older one is, the further it has usually come.
// It ends with a few abandoned checkouts.
func fill(s *platform.Shop, productCount, orderCount int) {
	const days = 60
	end := s.Now
	s.Now = end.AddDate(0, 0, -days-1)
	for range productCount {
		productLifecycle.add(s)
	}
	for i, placed := range s.Fake.History(end, days, orderCount) {
		s.Now = placed
		o := sell(s, someBuyer(s, 30))
		life := []step{payment, packing, trackedDispatch(), closing}
		life = life[:min((orderCount-1-i)*2*len(life)/orderCount, len(life))]
		if i%9 == 4 {
			life = []step{cancellation("customer", true)}
		}
		for _, next := range life {
			s.Now = s.Now.Add(min(end.Sub(s.Now)/2, time.Duration(s.Fake.Between(20, 900))*time.Minute))
			next.take(s, o)
		}
	}
	for daysAgo := min(orderCount/10, 20); daysAgo > 0; daysAgo-- {
		s.Now = end.AddDate(0, 0, -daysAgo)
		checkoutLifecycle.add(s)
	}
}
