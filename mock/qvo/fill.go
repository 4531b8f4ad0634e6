package qvo

import (
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// fill adds a plan for each product and a transaction for each order. The history is shorter than
// a month, so that no renewal is overdue.
func fill(s *platform.Shop, products, orders int) {
	const days = 27
	times := s.Fake.History(s.Now, days, orders)
	s.Now = s.Now.Add(-days * day)
	for range products {
		unusedPlan(s)
	}
	for i, when := range times {
		s.Now = when
		switch i % 10 {
		case 0, 3, 6:
			someSubscription(s)
		case 1, 7:
			someCardCharge(s, successful)
		case 2:
			tr := someCardCharge(s, successful)
			tr.markRefunded(s)
			book(s, tr)
		case 4:
			someCardCharge(s, rejected)
		case 5, 8:
			tr := newTransaction(s, someCustomer(s), webpayPlus, inventCharge(s))
			tr.conclude(s, fake.Pick(s.Fake, successful, successful, timedOut), paymentMethod{PaymentType: fake.Pick(s.Fake, creditCard, debitCard)})
			book(s, tr)
		case 9:
			sub := someSubscription(s)
			sub.stop(s, canceled)
			removeSubscription(s, sub)
		}
	}
}
