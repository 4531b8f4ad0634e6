package ventiapp

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	productCreated = "products/created"
	productUpdated = "products/updated"
	productDeleted = "products/deleted"
)

// productPayload is a product as webhooks and the API show it.
type productPayload struct {
	ProductID        int64         `json:"productId"`
	SKU              string        `json:"sku"`
	Price            values.Number `json:"price"`
	Title            string        `json:"title"`
	EAN              *string       `json:"ean"`
	UPC              *string       `json:"upc"`
	LongDescription  *string       `json:"longDescription"`
	ShortDescription *string       `json:"shortDescription"`
	BaseStock        int64         `json:"baseStock"`
	Images           []string      `json:"images"`
	Brand            *string       `json:"brand"`
	Weight           float64       `json:"weight"`
	Height           float64       `json:"height"`
	Width            float64       `json:"width"`
	Depth            float64       `json:"depth"`
}

type product struct {
	productPayload
	ListingTitle string    `json:"$listingTitle"` // what orders call it, if not its title
	Variation    string    `json:"$variation"`    // its size or colour, if any
	Listings     []listing `json:"$listings"`
}

// listing is a product on one sales channel.
type listing struct {
	Channel       string        `json:"channel"`
	Quantity      int64         `json:"quantity"`
	Price         values.Number `json:"price"`
	AvailableDays *int64        `json:"availableDays,omitempty"`
}

var products = platform.Table[product]{
	Kind: "product", IDPath: "productId",
	ID:   func(p *product) string { return idText(p.ProductID) },
	Keys: func(p *product) []string { return []string{p.SKU} },
	Show: func(_ *platform.Shop, p *product) any { return p.productPayload },
	Settle: func(_ *platform.Shop, p *product, isSet func(string) bool) {
		if isSet("baseStock") {
			p.setStock(p.BaseStock)
		}
		if isSet("price") {
			p.setPrice(p.Price)
		}
		if isSet("title") {
			p.ListingTitle = ""
		}
	},
}

func (p *product) check() *platform.FieldError {
	return cmp.Or(
		within("productId", p.ProductID, 1, math.MaxInt64), required("sku", strings.TrimSpace(p.SKU) != ""),
		within("price", p.Price.Float(), 0, maxAmount), within("baseStock", p.BaseStock, 0, math.MaxInt32),
		within("weight", p.Weight, 0, maxAmount), within("height", p.Height, 0, maxAmount),
		within("width", p.Width, 0, maxAmount), within("depth", p.Depth, 0, maxAmount),
	)
}

// publish lists a new product on the channels that every account is connected to.
func (p *product) publish() {
	for _, channel := range []string{"mercadoshops", "mercadolibre", "amazon", "shopify"} {
		p.listingOn(channel)
	}
}

// listingOn returns the listing on a channel. A first one starts from the base stock and price.
func (p *product) listingOn(channel string) *listing {
	i := slices.IndexFunc(p.Listings, func(l listing) bool { return l.Channel == channel })
	if i < 0 {
		i, p.Listings = len(p.Listings), append(p.Listings, listing{Channel: channel, Quantity: p.BaseStock, Price: p.Price})
	}
	return &p.Listings[i]
}

func (p *product) setStock(quantity int64) {
	p.BaseStock = quantity
	for i := range p.Listings {
		p.Listings[i].Quantity = quantity
	}
}

// addStock moves the stock on every channel alike, as a sale on any of them does.
func (p *product) addStock(units int64) {
	moved := func(stock int64) int64 { return min(max(stock+units, 0), math.MaxInt32) }
	p.BaseStock = moved(p.BaseStock)
	for i := range p.Listings {
		p.Listings[i].Quantity = moved(p.Listings[i].Quantity)
	}
}

func (p *product) setPrice(price values.Number) {
	p.Price = price
	for i := range p.Listings {
		p.Listings[i].Price = price
	}
}

// newProduct invents one. A Ventiapp product is a single SKU, so it is one size or colour.
func newProduct(s *platform.Shop) *product {
	made := s.Fake.Product(fake.Mexico, s.Next("catalogue", 1))
	variant := fake.Pick(s.Fake, made.Variants...)
	p := &product{ListingTitle: made.Name, Variation: variant.Value, productPayload: productPayload{
		ProductID: nextProductID(s), SKU: variant.SKU, Price: values.Amount(made.Price),
		Title: strings.TrimSpace(made.Name + " " + variant.Value), UPC: new(upc(s.Fake)),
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

// upc returns a UPC-A in the range that is kept for a shop's own use.
func upc(f *fake.Faker) string {
	code, sum := "4"+f.String(fake.Digits, 10), 0
	for i, digit := range code {
		sum += int(digit-'0') * (3 - i%2*2)
	}
	return code + strconv.Itoa((10-sum%10)%10)
}

func stockedProduct(s *platform.Shop) *product {
	p := newProduct(s)
	products.Put(s, p)
	return p
}

func saveProduct(s *platform.Shop, topic string, p *product) {
	if topic == productDeleted {
		products.Delete(s, p)
	} else {
		products.Put(s, p)
	}
	s.Emit(platform.Occurrence{Event: topic, ResourceID: products.ID(p), Payload: p.productPayload})
}

func productEvents() []platform.Event {
	return []platform.Event{
		{Name: productCreated, Kind: products.Kind, Summary: "A product is added", Fire: func(t *platform.Trigger) error {
			return fireProduct(t, newProduct(t.Shop))
		}},
		{Name: productUpdated, Kind: products.Kind, Summary: "A product's price goes up a little", Fire: func(t *platform.Trigger) error {
			p, err := products.Pick(t, nil, stockedProduct)
			if err != nil {
				return err
			}
			if t.Plain() {
				p.setPrice(values.Amount(min(p.Price.Cents()+1000*int64(t.Fake.Between(1, 3)), maxAmount*100)))
			}
			return fireProduct(t, p)
		}},
		{Name: productDeleted, Kind: products.Kind, Summary: "A product is deleted", Fire: func(t *platform.Trigger) error {
			p, err := products.Pick(t, nil, stockedProduct)
			if err != nil {
				return err
			}
			return fireProduct(t, p)
		}},
	}
}

func fireProduct(t *platform.Trigger, p *product) error {
	if err := set(t, products, p, (*product).check); err != nil {
		return err
	}
	saveProduct(t.Shop, t.Event, p)
	return nil
}
