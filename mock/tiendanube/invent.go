package tiendanube

import (
	"fmt"
	"html"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func inventCategory(s *platform.Shop) *category {
	names := local(s,
		[]string{"Regalos & detalles", "Liquidación", "Recién llegados", "Día de la Madre"},
		[]string{"Presentes & mimos", "Liquidação", "Lançamentos", "Dia das Mães"})
	n := int(s.Next("invented category", 1)) - 1
	if n < len(names) {
		return newCategory(s, names[n])
	}
	return newCategory(s, fmt.Sprint(names[n%len(names)], " ", n/len(names)+1))
}

func newCategory(s *platform.Shop, name string) *category {
	c := blankCategory(s)
	c.Name = text(s, name)
	c.tidy(s)
	return c
}

// categoryNamed finds a category of the invented catalogue, or adds it.
func categoryNamed(s *platform.Shop, name string) *category {
	c := categories.First(s, "handle:"+fake.Slug(name))
	if c == nil {
		c = newCategory(s, name)
		categories.Put(s, c)
	}
	return c
}

func newCustomer(s *platform.Shop) *customer {
	c, person := blankCustomer(s), s.Fake.Person(country(s))
	c.Name, c.Email, c.Phone, c.Identification = person.Name(), person.Email, &person.Phone, &person.TaxID
	c.Active, c.AcceptsMarketing = s.Fake.Chance(40), s.Fake.Chance(60)
	at := person.Address
	c.moveTo(s, postal{
		Address: &at.Street, Number: &at.Number, Floor: values.NullIfEmpty(at.Flat), Locality: &at.District,
		City: &at.City, Province: &at.Region, Zipcode: &at.Postcode, Country: new(country(s).Code),
	})
	return c
}

func newProduct(s *platform.Shop) *product {
	p, item := blankProduct(s), s.Fake.Product(country(s), s.Next("invented product", 1))
	p.Name, p.Description, p.SEODescription = text(s, item.Name), text(s, "<p>"+html.EscapeString(item.Description)+"</p>"), text(s, item.Summary)
	p.Brand, p.Tags, p.CategoryIDs = &item.Brand, item.Material, []int64{categoryNamed(s, item.Category).ID}
	p.Images = []*image{{ID: imageSerial.next(s), dates: p.dates}}
	p.Images[0].host(s, fake.Slug(item.Name)+".jpg")
	if item.Option != "" {
		p.Attributes = []i18n{text(s, item.Option)}
	}
	for _, option := range item.Variants {
		v := &variant{
			ImageID: new(p.Images[0].ID), Price: new(values.Money(item.Price)), Cost: new(values.Money(item.Price / 250 * 100)),
			Weight: new(values.Fixed(float64(item.Grams)/1000, 3)), Width: centimetres(item.Width), Height: centimetres(item.Height), Depth: centimetres(item.Depth),
			Stock: new(int64(option.Stock)), SKU: &option.SKU, Barcode: &option.Barcode, Visible: true,
		}
		if item.Option != "" {
			v.Values = []i18n{text(s, option.Value)}
		}
		p.Variants = append(p.Variants, v)
	}
	p.tidy(s)
	return p
}

func centimetres(n int) *decimal { return new(values.Fixed(float64(n), 2)) }

const catalogueSize = 12

// nextBuyer chooses who places a trigger's order. A young store also gains a product with each
// one; an old store's orders are mostly by returning customers, which keeps bulk triggers cheap.
func nextBuyer(s *platform.Shop) *customer {
	n := int(s.Next("checkout", 1))
	if n <= catalogueSize && products.Count(s) < catalogueSize {
		productLifecycle.add(s)
	}
	return someBuyer(s, min(n/10, 95))
}

// someBuyer returns a stored customer so many times in a hundred, and else a new one.
func someBuyer(s *platform.Shop, returning int) *customer {
	if s.Fake.Chance(returning) {
		if c := customers.Random(s); c != nil && c.DefaultAddress != nil {
			return c
		}
	}
	return newCustomer(s)
}

// sell invents an order and stores it.
func sell(s *platform.Shop, buyer *customer) *order {
	o := checkout(s, buyer)
	place(s, o, buyer)
	return o
}

// checkout invents an order, which is not stored yet.
func checkout(s *platform.Shop, buyer *customer) *order {
	o := blankOrder(s)
	o.State.HoldsStock = true
	o.fillCart(s, buyer)
	o.choosePayment(s)
	o.followStatus(s, platform.NothingGiven)
	return o
}

// fillCart takes a buyer as far as the choice of payment.
func (o *order) fillCart(s *platform.Shop, buyer *customer) {
	o.Storefront = "store"
	o.sendTo(buyer)
	for range s.ItemCount(1, 1, 1, 2, 2, 3) {
		o.addSomeLine(s)
	}
	if s.Fake.Chance(35) {
		o.Note = new(s.Fake.Note(country(s)))
	}
	o.ClientDetails.BrowserIP = new("203.0.113." + s.Fake.Number(2))
	o.ClientDetails.UserAgent = new(fake.Pick(s.Fake,
		"Mozilla/5.0 (Linux; Android 14) Chrome/131.0 Mobile", "Mozilla/5.0 (iPhone; CPU iPhone OS 18_1) Safari/604.1", "Mozilla/5.0 (Windows NT 10.0) Firefox/133.0"))
	o.chooseShipping(s)
	o.addUp(s, true, platform.NothingGiven)
}

// sendTo addresses the order to the buyer's home, if they have one.
func (o *order) sendTo(buyer *customer) {
	home := o.ShippingAddress.postal
	if home.Name = buyer.Name; buyer.DefaultAddress != nil {
		home = buyer.DefaultAddress.postal
	}
	o.addressTo(buyer, home, home)
}

func (o *order) addSomeLine(s *platform.Shop) {
	p, v := someVariant(s)
	if slices.ContainsFunc(o.Products, func(l line) bool { return l.VariantID == v.ID }) {
		return
	}
	quantity := fake.Pick[int64](s.Fake, 1, 1, 1, 1, 2, 2, 3)
	if v.Stock != nil && *v.Stock < quantity {
		v.addStock("", 120)
		products.Put(s, p)
	}
	o.addLine(s, p, v, quantity)
}

// someVariant returns a variant that is for sale, of a new product if a few tries find none.
func someVariant(s *platform.Shop) (*product, *variant) {
	for range 4 {
		if p := products.Random(s); p != nil && p.Published {
			if v := fake.Pick(s.Fake, p.Variants...); v.asked() != "" {
				return p, v
			}
		}
	}
	p := productLifecycle.add(s)
	return p, p.Variants[0]
}

func (o *order) chooseShipping(s *platform.Shop) {
	option, dollars, days := local(s, "Envío estándar a domicilio", "Entrega econômica"), 4.5, 4
	if s.Fake.Chance(25) {
		option, dollars, days = local(s, "Envío exprés", "Entrega expressa"), 8, 1
	}
	o.Shipping, o.ShippingPickupType, o.ShippingOption = "table", "ship", option
	o.ShippingMinDays, o.ShippingMaxDays = &days, new(days+2)
	o.ShippingCostOwner = values.Money(country(s).Price(dollars))
	if slices.ContainsFunc(o.Products, func(l line) bool { return !l.FreeShipping }) {
		o.ShippingCostCustomer = o.ShippingCostOwner
	}
}

func (o *order) choosePayment(s *platform.Shop) {
	if s.Fake.Chance(25) {
		o.Gateway, o.GatewayName, o.PaymentDetails.Method = "offline", local(s, "Transferencia bancaria", "Transferência bancária"), new("custom")
	} else {
		o.Gateway, o.GatewayName, o.GatewayID = "mercado-pago", "Mercado Pago", new(s.Fake.Number(11))
		o.PaymentDetails = paymentDetails{new("credit_card"), new(fake.Pick(s.Fake, "visa", "mastercard", "amex")), fake.Pick(s.Fake, 1, 1, 3, 6)}
	}
	if s.Fake.Chance(10) {
		o.Coupon = []usedCoupon{{Code: local(s, welcomeCodes[0], welcomeCodes[1])}}
		o.DiscountCoupon = values.Money(o.Subtotal.Cents() / 10)
		o.addUp(s, true, platform.NothingGiven)
	}
}
