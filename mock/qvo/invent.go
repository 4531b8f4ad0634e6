package qvo

import (
	"fmt"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// The invent functions return a believable record that is not stored yet. The some functions
// return a stored one, and must run quietly.

func inventCustomer(s *platform.Shop) *customer {
	person := s.Fake.Person(fake.Chile)
	for customers.First(s, emailKey(person.Email)) != nil {
		person = s.Fake.Person(fake.Chile)
	}
	cu, home := newCustomer(s), person.Address
	cu.Name, cu.Email, cu.Phone = new(person.Name()), person.Email, &person.Phone
	cu.Address = &address{home.Street + " " + home.Number, home.Flat, home.District, fake.Chile.Name, home.Region, home.Postcode}
	cu.Metadata = encode(s, map[string]string{"rut": person.TaxID, "nota": s.Fake.Note(fake.Chile)})
	return cu
}

func someCustomer(s *platform.Shop) *customer {
	return save(s, customers, customerCreated, inventCustomer(s), nil)
}

// inventCard returns a credit card that works.
func inventCard(s *platform.Shop, cu *customer) *card {
	method := paymentMethod{Last4Digits: s.Fake.String(fake.Digits, 4), CardType: fake.Pick(s.Fake, "VISA", "MASTERCARD"), PaymentType: creditCard}
	if method.declines() {
		method.Last4Digits = workingDigits
	}
	return newCard(s, cu, method)
}

// someCard returns the customer's default card, giving them one if need be.
func someCard(s *platform.Shop, cu *customer) *card {
	if cd := cu.defaultCard(s); cd != nil {
		return cd
	}
	return addCard(s, inventCard(s, cu))
}

// somePayer returns a customer, often a returning one, whose default card is a working credit card.
func somePayer(s *platform.Shop) *customer {
	if cu := customers.Random(s); cu != nil && s.Fake.Chance(70) {
		if cd := cu.defaultCard(s); outcomeOf(cd) == successful && cd.PaymentType == creditCard {
			return cu
		}
	}
	cu := someCustomer(s)
	someCard(s, cu)
	return cu
}

// inventPlan returns the next of a catalogue of clubs and tiers.
func inventPlan(s *platform.Shop) *plan {
	clubs := []string{"Café de Origen", "Yoga & Pilates", "Huerta en Casa", "Club del Vino Ñuble"}
	tiers := []struct {
		name, interval string
		dollars        float64
	}{{"Básico", "month", 11}, {"Dúo", "month", 19}, {"Anual", "year", 110}}

	p := newPlan(s)
	for p.ID == "" || plans.Get(s, p.ID) != nil {
		n := int(s.Next("plan", 1) - 1)
		tier := tiers[n%len(tiers)]
		p.Name = clubs[n/len(tiers)%len(clubs)] + " " + tier.name
		if edition := n / (len(tiers) * len(clubs)); edition > 0 {
			p.Name += " " + strconv.Itoa(edition+1)
		}
		p.ID, p.Currency, p.Interval = fake.Slug(p.Name), pesos, tier.interval
		p.Price = railsDecimal(float64(fake.Chile.Price(tier.dollars*(0.8+0.5*s.Fake.Float64())) / 100))
	}
	return p
}

func unusedPlan(s *platform.Shop) *plan { return save(s, plans, planCreated, inventPlan(s), nil) }

// somePlan returns a plan that charges at once, and then not for a month or more.
func somePlan(s *platform.Shop) *plan {
	if p := plans.Random(s); p != nil && p.Status == active && p.TrialPeriodDays == 0 && p.DefaultCycleCount == nil &&
		p.pesos() > 0 && (p.Interval == "month" || p.Interval == "year") {
		return p
	}
	return unusedPlan(s)
}

// growCatalogue now and then adds a plan, until there are a dozen.
func growCatalogue(s *platform.Shop) {
	if n := plans.Count(s); n > 0 && n < 12 && s.Fake.Chance(25) {
		unusedPlan(s)
	}
}

// subscribe returns a stored subscription whose first payment has gone through.
func subscribe(s *platform.Shop, cu *customer, p *plan) *subscription {
	someCard(s, cu)
	sub := newSubscription(s, cu, p)
	sub.layOut(s)
	return addSubscription(s, sub, sub.firstCharge(s, successful))
}

func someSubscription(s *platform.Shop) *subscription {
	return subscribe(s, someCustomer(s), somePlan(s))
}

// inventCharge returns the sale of some items from a shop's catalogue.
func inventCharge(s *platform.Shop) charge {
	product, quantity := s.Fake.Product(fake.Chile, int64(s.Fake.Between(1, 12))), int64(s.Fake.Between(1, 3))
	return charge{quantity * product.Price / 100, new(fmt.Sprintf("Pedido N.º %d: %d × %s", s.Next("order", 1001), quantity, product.Name))}
}

// someCardCharge returns a booked charge to a stored card.
func someCardCharge(s *platform.Shop, outcome string) *transaction {
	cu := somePayer(s)
	return bookAndEmit(s, eventOf(outcome), newCardCharge(s, cu, cu.defaultCard(s), inventCharge(s), outcome))
}
