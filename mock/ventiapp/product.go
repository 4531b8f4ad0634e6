package ventiapp

import (
	"cmp"
	"math"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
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

var products = platform.NewTable(platform.Spec[product]{
	Kind: "product", IDPath: "productId",
	ID:   func(p *product) string { return idText(p.ProductID) },
	Keys: func(p *product) []string { return []string{p.SKU} },
	Show: func(_ *platform.Shop, p *product) any { return p.productPayload },
})

var _ platform.Settler[product] = (*product)(nil)

// Settle implements [platform.Settler].
func (p *product) Settle(_ *platform.Shop, _ *product, given platform.Given) error {
	if given("baseStock") {
		p.setStock(p.BaseStock)
	}
	if given("price") {
		p.setPrice(p.Price)
	}
	if given("title") {
		p.ListingTitle = ""
	}
	return p.check()
}

func (p *product) check() error {
	return cmp.Or(
		problem.Within("productId", p.ProductID, 1, math.MaxInt64), problem.Required("sku", p.SKU),
		problem.Within("price", p.Price.Float(), 0, maxAmount), problem.Within("baseStock", p.BaseStock, 0, math.MaxInt32),
		problem.Within("weight", p.Weight, 0, maxAmount), problem.Within("height", p.Height, 0, maxAmount),
		problem.Within("width", p.Width, 0, maxAmount), problem.Within("depth", p.Depth, 0, maxAmount),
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

func saveProduct(s *platform.Shop, topic string, p *product) {
	if topic == productDeleted {
		products.Delete(s, p)
	} else {
		products.Put(s, p)
	}
	s.Emit(platform.Occurrence{Event: topic, ResourceID: products.ID(p), Payload: p.productPayload})
}

func fireProductCreated(t *platform.Trigger) error { return fireProduct(t, newProduct(t.Shop)) }

// fireProductChanged updates or deletes a product.
func fireProductChanged(t *platform.Trigger) error {
	p, err := products.Pick(t, nil, stockedProduct)
	if err != nil {
		return err
	}
	if t.Event == productUpdated && t.Plain() {
		p.setPrice(values.Amount(min(p.Price.Cents()+1000*int64(t.Fake.Between(1, 3)), maxAmount*100)))
	}
	return fireProduct(t, p)
}

func fireProduct(t *platform.Trigger, p *product) error {
	if err := products.Set(t, p); err != nil {
		return err
	}
	saveProduct(t.Shop, t.Event, p)
	return nil
}
