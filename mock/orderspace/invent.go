package orderspace

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// The invent functions make up a record without storing it, so that a trigger can change it
// first. The add functions store one quietly, as background to some other event.

const (
	catalogueSize = 12 // invented orders add products until there are so many
	clientele     = 8  // and customers likewise
	caseSize      = 6  // goods are sold by the case
)

// What staff write. Its accents, &, < and emoji trip a receiver that re-encodes a body before it
// checks the signature.
var (
	customerNotes = []string{
		"Met at the spring trade fair; keen on décor & gifts 🌿", "Pays in <10 days, so credit can go up 👍",
		"Café & shop share one door; deliver before 9 ☕", "Chloë now does the buying; orders <£200 carry postage",
	}
	orderNotes = []string{
		"Pack with the new catalogue & price list 📖", "Renée rang: keep each box <15 kg 📦",
		"Checked & ready for picking ✅", "Add two Crème samples if they're <£5 each",
	}
	dispatchNotes = []string{"Fragile: glass & stoneware 🍶", "Boxes are <15 kg each 📦", "Packed by Zoë & Noël"}
	invoiceNotes  = []string{"Thank you for your order 🙏 Terms & conditions apply", "Please report breakages in <7 days", "Queries to Siân in accounts & credit ☎️"}
	productNotes  = []string{"Ships in <3 days 📦", "A café & gift-shop favourite ⭐", "Plastic-free packaging 🌿"}
)

// another returns one of the notes that is not the present one.
func another(s *platform.Shop, notes []string, present string) string {
	return notes[(slices.Index(notes, present)+s.Fake.Between(1, len(notes)-1))%len(notes)]
}

func inventCustomer(s *platform.Shop) *customer {
	b, c := s.Fake.Business(fake.UK), blankCustomer(s)
	n, at := s.Next("customer", 101), b.Contact.Address
	contact := buyer{b.Contact.Name(), b.Contact.Email}
	if unique(s, customers, c, "email", strings.ToLower(contact.Email)) != nil {
		contact.Email = strings.Replace(contact.Email, "@", fmt.Sprint(n, "@"), 1)
	}
	c.CompanyName, c.Reference, c.InternalNote = b.Name, fmt.Sprint("AC", n), fake.Pick(s.Fake, customerNotes...)
	c.Buyers, c.Phone, c.TaxNumber = []buyer{contact}, b.Contact.Phone, b.TaxID
	c.Emails = emails{contact.Email, "goods-in@" + b.Domain, "accounts@" + b.Domain}
	c.Addresses = []address{{b.Name, contact.Name, at.Number + " " + at.Street, at.Flat, at.City, at.Region, at.Postcode, fake.UK.Code}}
	c.PaymentTermsID, c.CustomerGroupID = new(paymentTerms.Random(s).ID), new(customerGroups.Random(s).ID)
	if s.Fake.Chance(60) {
		c.MinimumSpend = new(values.Float(fake.Pick(s.Fake, 100.0, 150.0, 250.0)))
	}
	if list := homePriceList(s); list != nil && s.Fake.Chance(25) {
		c.PriceListID = new(list.ID)
	}
	return c
}

// homePriceList returns a list for invented records to be on, or nil. A check's are on none, since that
// would stand in the way of the user's deleting it.
func homePriceList(s *platform.Shop) *priceList {
	if s.InScratch() {
		return nil
	}
	return priceLists.First(s, "currency:"+homeCurrency)
}

func addCustomer(s *platform.Shop) (c *customer) {
	s.Quietly(func() { c = saveCustomer(s, inventCustomer(s)) })
	return c
}

// regular returns a customer to place an order: mostly one that there is already.
func regular(s *platform.Shop) *customer {
	if c := customers.Random(s); c != nil && c.Status != customerClosed && s.Fake.IntN(clientele) < customers.Count(s) && s.Fake.Chance(97) {
		return c
	}
	return addCustomer(s)
}

func inventProduct(s *platform.Shop) *product {
	for {
		// An app or a trigger may have taken one of the catalogue's codes or SKUs.
		if p := productOf(s, s.Fake.Product(fake.UK, s.Next("product", 1))); p.check(s) == nil {
			return p
		}
	}
}

func productOf(s *platform.Shop, article fake.Product) *product {
	p := blankProduct(s)
	p.Code, p.Name, p.Description = article.Code, article.Name, article.Description+" "+fake.Pick(s.Fake, productNotes...)
	p.Categories = []named{categoryNamed(s, article.Category).named}
	p.Images = []string{s.ImageURL(fake.Slug(article.Name) + ".jpg")}
	if article.Option != "" {
		p.OptionNames = []string{article.Option}
	}
	list := homePriceList(s)
	for _, kind := range article.Variants {
		v := variant{
			SKU: kind.SKU, Barcode: kind.Barcode, UnitPrice: values.Amount(article.Price / 2), RRP: values.Amount(article.Price),
			Multiple: new(int64(caseSize)), Weight: values.Float(float64(article.Grams) / 1000),
		}
		if v.complete(s); article.Option != "" {
			v.Options[article.Option] = kind.Value
		}
		if list != nil {
			v.Prices = []listPrice{{list.ID, times(v.UnitPrice, 0.9)}}
		}
		p.Variants = append(p.Variants, v)
	}
	return p
}

// stockUp gives a new product its opening stock, quietly.
func stockUp(s *platform.Shop, p *product) {
	s.Quietly(func() {
		for _, v := range p.Variants {
			recount(s, levels.Get(s, v.SKU), cases(s, 20, 80))
		}
	})
}

func cases(s *platform.Shop, fewest, most int) int64 {
	return int64(caseSize * s.Fake.Between(fewest, most))
}

func addProduct(s *platform.Shop) *product {
	p := inventProduct(s)
	s.Quietly(func() { saveProduct(s, p, nil) })
	stockUp(s, p)
	return p
}

// reprice moves a product's trade price by a little, within sight of half the retail price.
func reprice(s *platform.Shop, p *product) {
	step := int64(25 * s.Fake.Between(1, 3))
	for i, v := range p.Variants {
		price := v.UnitPrice.Cents()
		if price > step && price > v.RRP.Cents()/2 {
			p.Variants[i].UnitPrice = values.Amount(price - step)
		} else {
			p.Variants[i].UnitPrice = values.Amount(price + step)
		}
	}
}

// inventRecount returns a change in stock: mostly a delivery, and sometimes breakages.
func inventRecount(s *platform.Shop, l *level) int64 {
	if broken := int64(s.Fake.Between(1, 3)); s.Fake.Chance(30) && units(l.Available) >= broken {
		return -broken
	}
	return cases(s, 2, 20)
}

// inventOrder draws on a catalogue, which it extends up to a size.
func inventOrder(s *platform.Shop, c *customer, catalogue int) *order {
	o := blankOrder(s, c)
	o.takeNextNumber(s)
	o.DeliveryDate, o.CustomerPONumber = daysAfter(s.Now, s.Fake.Between(3, 14)), "PO-"+s.Fake.Number(5)
	if s.Fake.Chance(85) {
		o.CustomerNote = s.Fake.Note(fake.UK)
	}
	if len(c.Buyers) > 0 && s.Fake.Chance(70) {
		o.CreatedBy = new(c.Buyers[0].Name)
	}
	for range s.ItemCount(2, 3) {
		p := products.Random(s)
		if p == nil || !p.Active || len(p.Variants) == 0 || s.Fake.IntN(catalogue) >= products.Count(s) {
			p = addProduct(s)
		}
		v := &p.Variants[s.Fake.IntN(len(p.Variants))]
		if !slices.ContainsFunc(o.Lines, func(l orderLine) bool { return l.SKU == v.SKU }) {
			l := orderLine{ID: newID(s, "ol"), Quantity: cases(s, 2, 6)}
			l.sell(s, c, p, v, platform.NothingGiven)
			o.Lines = append(o.Lines, l)
		}
	}
	chosen := fake.Pick(s.Fake, carriage{"Standard Delivery", 8}, carriage{"Next Day", 14.5}, carriage{"Pallet & Tail Lift", 45})
	l := orderLine{
		ID: newID(s, "ol"), item: item{Name: chosen.name}, Shipping: true, Quantity: 1,
		UnitPrice: values.Float(chosen.price), TaxRateID: new(s.Flag(standardRate)),
	}
	l.tax(s, platform.NothingGiven)
	o.ShippingType, o.Lines = chosen.name, append(o.Lines, l)
	o.addUp("order_lines", o.charges(), platform.NothingGiven)
	return o
}

type carriage struct {
	name  string
	price float64
}

// placeOrder stores an invented order quietly, after restocking what it would run out of.
func placeOrder(s *platform.Shop, o *order) *order {
	s.Quietly(func() {
		for _, wanted := range released(o).list {
			if l := levels.Get(s, wanted.sku); l != nil && units(l.Available) < wanted.available {
				recount(s, l, wanted.available-units(l.Available)+cases(s, 20, 80))
			}
		}
		saveOrder(s, orderCreated, o, &movements{})
	})
	return o
}

func addOrder(s *platform.Shop) *order {
	return placeOrder(s, inventOrder(s, regular(s), catalogueSize))
}

func inventDispatch(s *platform.Shop, o *order) *dispatch {
	d := draftDispatch(s, o)
	d.Comments = s.Fake.Pattern("Tracking @@#########GB. ") + fake.Pick(s.Fake, dispatchNotes...)
	return d
}

func inventInvoice(s *platform.Shop, o *order) *invoice {
	inv := draftInvoice(s, o)
	inv.takeNextNumber(s)
	inv.agree(inv.customerTerms(s))
	inv.Comments = fake.Pick(s.Fake, invoiceNotes...)
	inv.total()
	return inv
}

func addInvoice(s *platform.Shop) (inv *invoice) {
	s.Quietly(func() { inv = issue(s, inventInvoice(s, addOrder(s))) })
	return inv
}

// inventPayment pays what is outstanding.
func inventPayment(s *platform.Shop, inv *invoice) receipt {
	return receipt{inv.ID, inv.Number, payment{
		Amount: values.Amount(inv.outstanding()), Date: daysAfter(s.Now, 0), Source: "card",
		Description: fake.Pick(s.Fake, "Visa", "Mastercard") + s.Fake.Pattern(" •••• ####"), Reference: "ch_" + s.Fake.String(fake.Alnum, 24),
	}}
}
