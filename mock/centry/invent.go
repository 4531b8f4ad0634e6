package centry

import (
	"cmp"
	"encoding/json"
	"fmt"
	"html"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	usualCatalogue = 12  // the size to which orders grow a shop's catalogue
	photoPool      = 120 // how many pictures a catalogue has before they repeat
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
	o.BuyerGender = "male"
	if buyer.Female {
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
	for range s.ItemCount(1, 1, 2, 2, 3) {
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
	o.complete(s, platform.NothingGiven)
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
	p := products.Random(s)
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

// inventProduct returns the next product of the catalogue, settled but not stored.
func inventProduct(s *platform.Shop) *product {
	from := s.Fake.Product(fake.Chile, s.Next("catalogue", 1))
	p := newProduct(s)
	p.Name, p.SKU, p.Barcode, p.RegularPrice = from.Name, from.Code, s.Fake.EAN(), from.Price/100
	p.Description = "<p>" + html.EscapeString(from.Description) + "</p>"
	p.ShortDescription = "<ul><li>" + html.EscapeString(from.Summary) + "</li></ul>"
	p.SEOTitle, p.SEODescription = from.Name+" | "+from.Brand, from.Summary
	p.Season, p.SeasonYear = fake.Pick(s.Fake, "Otoño-Invierno", "Primavera-Verano", "Toda temporada"), strconv.Itoa(s.Now.Year())
	p.Warranty, p.DeliveryTimeSupplier = fake.Pick(s.Fake, "3", "6", "12"), int64(s.Fake.Between(1, 4))
	p.PackageWidth, p.PackageHeight, p.PackageLength = strconv.Itoa(from.Width), strconv.Itoa(from.Height), strconv.Itoa(from.Depth)
	p.PackageWeight = strconv.Itoa((from.Grams + 999) / 1000)
	p.CategoryID, p.BrandID, p.GenderID = termID(s, categories, from.Category), termID(s, brands, from.Brand), termID(s, genders, "Unisex")

	p.AttributeValues = []attributeValue{{AttributeID: s.Flag(materialAttribute), Filled: &from.Material}}
	if care := attributes.Get(s, s.Flag(careAttribute)); len(care.Options) > 0 { // a saved one may have none
		chosen := fake.Pick(s.Fake, care.Options...)
		p.AttributeValues = append(p.AttributeValues, attributeValue{AttributeID: care.ID, SelectedIDs: []string{chosen.ID}})
	}
	for _, v := range from.Variants {
		size, colour := oneSize, cmp.Or(v.Value, "Natural")
		if v.IsSize {
			size, colour = v.Value, "Crudo"
		}
		p.Quantity += int64(v.Stock)
		p.Variants = append(p.Variants, variant{
			SKU: v.SKU, Barcode: v.Barcode, Quantity: int64(v.Stock), SizeID: termID(s, sizes, size), ColorID: termID(s, colors, colour),
		})
	}
	for position := range min(len(p.Variants), 2) {
		photo := s.Next("photo", 1) % photoPool
		if s.InScratch() { // a check makes hundreds of products, and each new picture has to be drawn
			photo = int64(position)
		}
		p.Assets = append(p.Assets, asset{Position: int64(position), FileName: fmt.Sprintf("foto-%03d.png", photo)})
	}
	p.complete(s, platform.NothingGiven)
	return p
}
