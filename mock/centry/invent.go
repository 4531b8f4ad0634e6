package centry

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	// usualCatalogue is the size to which orders grow a shop's catalogue.
	usualCatalogue = 12
	historyDays    = 30
)

// inventOrder returns a paid, pending order, settled but not stored. It quietly adds the products
// and the stock that it needs.
func inventOrder(s *platform.Shop) (o *order) {
	s.Quietly(func() {
		// Only a shop's first orders count its products, since counting writes them out.
		if s.Next("invented order", 1) <= usualCatalogue && products.Count(s) < usualCatalogue {
			addProduct(s)
		}
		o = inventSale(s)
	})
	return o
}

func inventSale(s *platform.Shop) *order {
	o, buyer := newOrder(s), s.Fake.Person(fake.Chile)
	o.BuyerFirstName, o.BuyerLastName, o.BuyerDNI = buyer.FirstName, &buyer.LastName, &buyer.TaxID
	o.BuyerEmail, o.BuyerMobilePhone, o.BuyerBirthdate = &buyer.Email, &buyer.Phone, new(buyer.Born.Format(time.DateOnly))
	if o.BuyerGender = "male"; buyer.Female {
		o.BuyerGender = "female"
	}
	o.AddressBilling, o.AddressShipping = addressOf(buyer), addressOf(buyer)

	number := strconv.FormatInt(s.Next("order number", 48_201), 10)
	o.Origin, o.NumberOrigin, o.IDOrigin = fake.Pick(s.Fake, channels...), &number, s.Fake.Number(5)+number
	o.StatusOrigin = new(strings.ToUpper(pending))
	o.URLOrigin = o.channelURL()
	o.CreatedAtOrigin = new(at(s.Now.Add(-time.Duration(s.Fake.Between(5, 90)) * time.Second)))
	o.UpdatedAtOrigin = o.CreatedAtOrigin
	o.DateForDelivery, o.DateForReception = new(at(s.Now.Add(day))), new(at(s.Now.Add(4*day)))
	inChannel, _ := json.Marshal(object{"id": o.IDOrigin, "comentario": s.Fake.Note(fake.Chile)})
	o.OriginalData, _ = json.Marshal(string(inChannel))

	courier := fake.Pick(s.Fake, "Chilexpress", "Starken", "Blue Express", "Correos de Chile")
	for range fake.Pick(s.Fake, 1, 1, 2, 2, 3) {
		quantity := fake.Pick[int64](s.Fake, 1, 1, 1, 2, 3)
		id := variantToSell(s, quantity)
		if !slices.ContainsFunc(o.Items, func(it item) bool { return *it.VariantID == id }) {
			o.Items = append(o.Items, item{
				VariantID: &id, Quantity: quantity, IDOrigin: new(s.Fake.Number(9)), Currency: new(fake.Chile.Currency),
				ShipmentProvider: &courier, ShippingType: new("Despacho a domicilio"),
			})
		}
	}
	o.PaymentMode = fake.Pick(s.Fake, "credit_card", "credit_card", "debit_card", "transfer")
	o.ShippingAmount = fake.Pick[values.Number](s.Fake, "0", "2990", "3990", "4990")
	o.DiscountAmount = new(fake.Pick[values.Number](s.Fake, "0", "0", "0", "1000", "2500"))
	o.InvoiceRequired = s.Fake.Chance(10)
	o.settle(s, platform.NothingSet)
	return o
}

func addressOf(p fake.Person) address {
	return address{
		FirstName: &p.FirstName, LastName: &p.LastName, Email: &p.Email, Phone1: &p.Phone,
		Line1: p.Address.Street + " " + p.Address.Number, Line2: values.NullIfEmpty(p.Address.Flat), County: &p.Address.District,
		City: p.Address.City, State: p.Address.Region, ZipCode: &p.Address.Postcode, Country: fake.Chile.Name,
	}
}

// variantToSell picks a variant of an active product, restocking it rather than running dry.
func variantToSell(s *platform.Shop, quantity int64) (id string) {
	p := products.Any(s)
	if p == nil || !p.Status || len(p.Variants) == 0 || p.sellingPrice() == 0 {
		p = addProduct(s)
	}
	v := &p.Variants[s.Fake.IntN(len(p.Variants))]
	if v.Quantity < quantity {
		v.Quantity = int64(s.Fake.Between(60, 200))
		reviseProduct(s, p)
	}
	return v.ID
}

func addOrder(s *platform.Shop) *order {
	o := inventOrder(s)
	saveOrder(s, o)
	return o
}

// advanceOrder takes an order one step towards the buyer. One that has no step left is only
// heard of again from its channel.
func advanceOrder(s *platform.Shop, o *order) {
	switch o.Status {
	case pending:
		o.Status = shipped
		o.ship(s, platform.NothingSet)
	case shipped:
		o.Status = received
	}
	o.UpdatedAtOrigin = new(at(s.Now))
	o.settleHeader(s, platform.NothingSet)
}

func fill(s *platform.Shop, productCount, orderCount int) {
	now := s.Now
	for _, s.Now = range s.Fake.History(now.Add(-historyDays*day), historyDays, productCount) {
		addProduct(s)
	}
	s.Now = now.Add(-historyDays * day)
	for range len(channels) - integrations.Count(s) {
		addIntegration(s)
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
