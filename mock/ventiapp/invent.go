package ventiapp

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	meli       = "meli" // Mercado Libre, the usual channel
	sellerFlag = "seller"
	// An account's first sales are of new products, until it has a catalogue of this size.
	catalogueSize = 12
	salesCounter  = "products sold"
)

func nextOrderID(s *platform.Shop) int64   { return orders.FreeID(s, 48_210_001) }
func nextProductID(s *platform.Shop) int64 { return products.FreeID(s, 5_730_001) }

// nickname spells a name as Mercado Libre's user names are spelt.
func nickname(name string) string {
	return strings.ToUpper(strings.ReplaceAll(fake.Slug(name), "-", ""))
}

// newOrder invents a paid order that has just come in from a channel, and has no shipping label yet.
func newOrder(s *platform.Shop, id int64, channel string) *order {
	o := emptyOrder(s, id, channel)
	for range s.ItemCount(1, 1, 1, 2, 2, 3) {
		quantity := fake.Pick[int64](s.Fake, 1, 1, 1, 2, 3)
		if p := productToSell(s, quantity); o.Products[p.SKU] == 0 {
			o.Items = append(o.Items, o.itemOf(p, quantity))
		}
	}
	o.addUp(platform.NothingGiven)
	o.arrangeShipping(s)
	return o
}

// newGiftCardOrder invents a digital order, which has nothing to ship and takes no stock.
func newGiftCardOrder(s *platform.Shop) *order {
	o, pesos := emptyOrder(s, nextOrderID(s), meli), fake.Pick[int64](s.Fake, 300, 500, 1000)
	o.Items = []item{{
		ItemExternalID: fmt.Sprintf("MLM%d", 2_900_000_000+pesos), Title: fmt.Sprintf("Tarjeta de regalo electrónica $%d", pesos),
		Price: values.Amount(100 * pesos), ItemQuantity: 1, Total: values.Amount(100 * pesos), SKU: fmt.Sprintf("REGALO-%d", pesos),
	}}
	o.addUp(platform.NothingGiven)
	return o
}

func emptyOrder(s *platform.Shop, id int64, channel string) *order {
	f := s.Fake
	payload := orderPayload{
		OrderID: id, Channel: channel, Currency: fake.Mexico.Currency, Tax: "0.16", InternalStatus: created,
		AmazonFulfillment: "false", DateAdded: dateOf(s.Now), DateModified: dateOf(s.Now),
		DateCreated: dateOf(s.Now.Add(-time.Duration(f.Between(5, 180)) * time.Second)),
		ExternalID:  f.Number(13), ExternalNumber: f.Number(8), Buyer: newBuyer(f),
		Shipping:       shipping{SellerInfo: s.Flag(sellerFlag), Cost: "0.0"},
		PaymentMethods: []payment{{ExternalID: f.Number(11), PaymentMethod: fake.Pick(f, "visa", "master", "oxxo")}},
	}
	o := &order{Products: map[string]int64{}}
	o.listedOrder = listedOrder{orderPayload: payload, OrderStatus: created.orderStatus(), Discounts: "0.0"}
	switch channel {
	case meli:
		o.ExternalID, o.CartID = f.Pattern("200001##########"), new(f.Pattern("200000##########"))
		o.PaymentMethods[0].PaymentMethod = fake.Pick(f, "visa", "master", "oxxo", "debvisa", "account_money") // Mercado Pago's
	case "amazon":
		o.ExternalID, o.AmazonFulfillment = f.Pattern("70#-#######-#######"), "MFN"
	}
	if f.Chance(60) {
		o.Comments = new(f.Note(fake.Mexico))
	}
	return o
}

func newBuyer(f *fake.Faker) buyer {
	p := f.Person(fake.Mexico)
	surname, _, _ := strings.Cut(p.LastName, " ")
	return buyer{
		Name: p.FirstName, Lastname: p.LastName, Email: p.Email, Phone: strings.TrimPrefix(p.Phone, "+52"),
		State: p.Address.Region, Address: streetAddress(p.Address), City: p.Address.City, Zipcode: p.Address.Postcode,
		Nickname: nickname(p.FirstName+surname) + f.Number(4), ExternalID: f.Number(9),
	}
}

func streetAddress(a fake.Address) string {
	return strings.TrimSpace(a.Street + " " + a.Number + " " + a.Flat)
}

// productToSell returns a product with enough stock. It prefers one that has it to restocking one.
func productToSell(s *platform.Shop, quantity int64) *product {
	if s.Next(salesCounter, 1) <= catalogueSize && products.Count(s) < catalogueSize {
		return stockedProduct(s)
	}
	var soldOut *product
	for range 4 {
		switch p := products.Random(s); {
		case p == nil || p.Title == "" || p.Price.Cents() == 0: // nobody could buy it
		case p.BaseStock >= quantity:
			return p
		default:
			soldOut = p
		}
	}
	if soldOut == nil {
		return stockedProduct(s)
	}
	soldOut.addStock(int64(s.Fake.Between(60, 200)))
	products.Put(s, soldOut)
	return soldOut
}

// itemOf sells a product on the order's channel, at its price there.
func (o *order) itemOf(p *product, quantity int64) item {
	o.Products[p.SKU] = p.ProductID
	// The channel's ids are derived from ours, so a product has the same ones in every order.
	number := 1_000_000_000 + p.ProductID%1e9*7919%1e9
	it := item{ItemExternalID: idText(number), Title: cmp.Or(p.ListingTitle, p.Title), Price: p.Price, ItemQuantity: quantity, SKU: p.SKU}
	channel := o.Channel
	switch channel {
	case meli:
		it.ItemExternalID, channel = "MLM"+it.ItemExternalID, "mercadolibre"
	case "mshops":
		it.ItemExternalID, channel = "MLM"+it.ItemExternalID, "mercadoshops"
	case "amazon":
		it.ItemExternalID = "B0CV" + strings.ToUpper(strconv.FormatInt(number, 36))
	}
	if i := slices.IndexFunc(p.Listings, func(l listing) bool { return l.Channel == channel }); i >= 0 {
		it.Price = p.Listings[i].Price
	}
	if p.Variation != "" {
		it.VariationID, it.VariationName = new(idText(170_000_000_000+number)), new(p.Variation)
	}
	it.addUp(platform.NothingGiven)
	return it
}

// arrangeShipping fills in what a channel knows before there is a label.
func (o *order) arrangeShipping(s *platform.Shop) {
	mode := "custom"
	if o.Channel == meli || o.Channel == "mshops" {
		mode = "me2" // Mercado Envíos
	}
	sh := &o.Shipping
	sh.ShipmentType, sh.Type, sh.Courier = cmp.Or(sh.ShipmentType, &mode), cmp.Or(sh.Type, &mode), cmp.Or(sh.Courier, new("drop_off"))
	sh.Status = cmp.Or(sh.Status, new("pending"))
	if sh.ID == nil {
		sh.ID, sh.Cost = new(s.Fake.Pattern("4##########")), values.Amount(100*int64(s.Fake.Between(65, 189)))
	}
}

// joinCart makes the order part of the same purchase as the first one in a cart, if there is one.
func (o *order) joinCart(s *platform.Shop, cartID string) {
	if first := orders.First(s, cartID); first != nil {
		o.Buyer, o.DateCreated, o.PaymentMethods = first.Buyer, first.DateCreated, slices.Clone(first.PaymentMethods)
		o.Shipping.ID, o.Shipping.Cost = first.Shipping.ID, "0.0" // one shipment, charged once
	}
}

// newProduct invents one. A Ventiapp product is a single SKU, so it is one size or colour.
func newProduct(s *platform.Shop) *product {
	made := s.Fake.Product(fake.Mexico, s.Next("catalogue", 1))
	variant := fake.Pick(s.Fake, made.Variants...)
	p := &product{ListingTitle: made.Name, Variation: variant.Value, productPayload: productPayload{
		ProductID: nextProductID(s), SKU: variant.SKU, Price: values.Amount(made.Price),
		Title: strings.TrimSpace(made.Name + " " + variant.Value), UPC: new(s.Fake.UPC()),
		LongDescription: &made.Description, ShortDescription: &made.Summary, BaseStock: int64(variant.Stock),
		Images: []string{s.ImageURL(variant.SKU + "-1.jpg"), s.ImageURL(variant.SKU + "-2.jpg")}, Brand: &made.Brand,
		Weight: float64(made.Grams), Height: float64(made.Height), Width: float64(made.Width), Depth: float64(made.Depth),
	}}
	if s.Fake.Chance(70) {
		p.EAN = &variant.Barcode
	}
	p.publish()
	return p
}

func stockedProduct(s *platform.Shop) *product {
	p := newProduct(s)
	products.Put(s, p)
	return p
}

// newBill bills an order to the buyer's company. Its codes are from the tax authority's lists.
func newBill(s *platform.Shop, o *order) *bill {
	company, number := s.Fake.Business(fake.Mexico), idText(s.Next("bill", 1001))
	at := company.Contact.Address
	b := &bill{listedBill: listedBill{Series: "F", LedgerPage: number, TaxRegime: "601", BillType: "factura", billPayload: billPayload{
		OrderID: o.OrderID, BillingDate: dateOf(s.Now), ExternalReference: o.ExternalID, ExternalDate: o.DateCreated,
		Message: "Facturación del pedido " + o.ExternalNumber, Invoice: number, Total: o.Total,
		CFDIUse: fake.Pick(s.Fake, "G01", "G03", "S01"), BankDigits: s.Fake.Number(4), PaymentMethod: paymentForm(o),
		Customer: customer{
			Name: o.Buyer.Name + " " + o.Buyer.Lastname, BusinessName: company.LegalName, RFC: company.TaxID,
			Email: o.Buyer.Email, Phone: o.Buyer.Phone,
			Address: new(streetAddress(at)), Street: &at.Street, OuterNumber: &at.Number, Neighborhood: &at.District,
			Country: new(fake.Mexico.Name), State: &at.Region, Municipality: &at.City, ZipCode: &at.Postcode,
		},
	}}}
	b.Customer.InnerNumber = values.NullIfEmpty(at.Flat)
	return b
}

func paymentForm(o *order) string {
	forms := map[string]string{"oxxo": "01", "visa": "04", "master": "04", "account_money": "06", "debvisa": "28"}
	for _, p := range o.PaymentMethods {
		if form := forms[p.PaymentMethod]; form != "" {
			return form
		}
	}
	return "03" // a transfer
}
