package orderspace

import "github.com/tillhook/tillhook/mock/internal/platform"

const historyDays = 45

func fill(s *platform.Shop, productCount, orderCount int) {
	history := s.Fake.History(s.Now, historyDays, orderCount)
	s.Now = s.Now.AddDate(0, 0, -historyDays)
	for range productCount {
		addProduct(s)
	}
	for i, placed := range history {
		s.Now = placed
		o := placeOrder(s, inventOrder(s, regular(s), 1))
		stages[(orderCount-1-i)%len(stages)](s, o)
	}
}

// stages take a new order some way through its life. The newest order of a history gets the first.
var stages = []func(*platform.Shop, *order){
	func(*platform.Shop, *order) {},
	func(s *platform.Shop, o *order) { issue(s, inventInvoice(s, o)) },
	complete,
	func(s *platform.Shop, o *order) {
		d := inventDispatch(s, o)
		d.Lines = d.Lines[:1]
		d.Lines[0].Quantity /= 2
		ship(s, o, d)
	},
	complete,
	func(s *platform.Shop, o *order) {
		stock := released(o)
		o.Status = statusCancelled
		saveOrder(s, orderUpdated, o, stock)
	},
	complete,
}

func complete(s *platform.Shop, o *order) {
	inv := issue(s, inventInvoice(s, o))
	pay(s, inv, inventPayment(s, inv))
	ship(s, o, inventDispatch(s, o))
}
