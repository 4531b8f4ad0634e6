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

// newOrder invents a paid order that has just come in from a channel, and has no shipping label yet.
func newOrder(s *platform.Shop, id int64, channel string) *order {
	o := emptyOrder(s, id, channel)
	for range fake.Pick(s.Fake, 1, 1, 1, 2, 2, 3) {
		quantity := fake.Pick[int64](s.Fake, 1, 1, 1, 2, 3)
		if p := productToSell(s, quantity); o.Products[p.SKU] == 0 {
			o.Items = append(o.Items, o.itemOf(p, quantity))
		}
	}
	o.addUp()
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
	o.addUp()
	return o
}

func emptyOrder(s *platform.Shop, id int64, channel string) *order {
	f := s.Fake
	o := &order{Products: map[string]int64{}, listedOrder: listedOrder{OrderStatus: created.orderStatus(), Discounts: "0.0", orderPayload: orderPayload{
		OrderID: id, Channel: channel, Currency: fake.Mexico.Currency, Tax: "0.16", InternalStatus: created, AmazonFulfillment: "false",
		DateAdded: dateOf(s.Now), DateCreated: dateOf(s.Now.Add(-time.Duration(f.Between(5, 180)) * time.Second)), DateModified: dateOf(s.Now),
		ExternalID: f.Number(13), ExternalNumber: f.Number(8), Buyer: newBuyer(f),
		Shipping:       shipping{SellerInfo: s.Flag(sellerFlag), Cost: "0.0"},
		PaymentMethods: []payment{{f.Number(11), fake.Pick(f, "visa", "master", "oxxo")}},
	}}}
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
		Name: p.FirstName, Lastname: p.LastName, Email: p.Email, Phone: nationalPhone(p),
		State: p.Address.Region, Address: streetAddress(p.Address), City: p.Address.City, Zipcode: p.Address.Postcode,
		Nickname: nickname(p.FirstName+surname) + f.Number(4), ExternalID: f.Number(9),
	}
}

func nationalPhone(p fake.Person) string { return strings.TrimPrefix(p.Phone, "+52") }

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
		switch p := products.Any(s); {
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
	it.addUp()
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
