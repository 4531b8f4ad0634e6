package ventiapp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	listingsPath    = "/api/stock/getpricestockbychannel"
	productNotFound = "Producto no encontrado"
	maxUpdates      = 50
)

// update is one change of stock or price, as any of the stock routes takes it.
type update struct {
	SKU           string   `json:"sku"`
	Channel       string   `json:"channel"`
	SentQuantity  *float64 `json:"quantity"` // the vendor's Odoo module sends 2.5 and 1.9999999999999998
	Price         *float64 `json:"price"`
	AvailableDays *int64   `json:"availableDays"`

	Quantity *int64 `json:"-"` // in whole units
}

// wholeUnits drops a quantity's fraction, once it has rounded away the error of a sum of floats.
func wholeUnits(quantity float64) int64 { return int64(math.Round(quantity*1e6) / 1e6) }

// fractionHint names the first quantity that was not whole, or returns "".
func fractionHint(updates []update) string {
	for _, u := range updates {
		if sent := values.Deref(u.SentQuantity); sent > 0 && sent != math.Trunc(sent) {
			return fmt.Sprintf("the quantity %v was taken as %d: stock is in whole units, and Ventiapp may round another way", sent, *u.Quantity)
		}
	}
	return ""
}

// stockChannels are the names that the stock routes have for channels. Orders have others.
var stockChannels = []string{
	"mercadolibre", "mercadoshops", "linio", "shopify", "claroshop", "amazon",
	"walmart", "woocommerce", "magento", "wish", "prestashop",
}

// readUpdates reads the keys that a route needs from each row, and those that it may have.
func readUpdates(rows *input.Value, needed []string, optional ...string) ([]update, error) {
	updates := make([]update, rows.Len())
	for i, row := range rows.Elements() {
		if err := updates[i].read(row, needed, optional); err != nil {
			return nil, problem.Under(err, i)
		}
	}
	return updates, nil
}

func (u *update) read(row *input.Value, needed, optional []string) (err error) {
	if err := row.Assign(u, slices.Concat(needed, optional)...); err != nil {
		return lowerPath(err)
	}
	quantity := max(values.Deref(u.SentQuantity), 0) // the vendor takes a negative quantity as none in stock
	if u.SentQuantity != nil {
		u.Quantity = new(wholeUnits(quantity))
	}
	if slices.Contains(needed, "channel") {
		u.Channel, err = choose("channel", u.Channel, stockChannels...)
	}
	return cmp.Or(
		needKeys(row, needed...), err,
		problem.Within("quantity", quantity, 0, math.MaxInt32),
		problem.Within("price", values.Deref(u.Price), 0, maxAmount),
		problem.Within("availableDays", values.Deref(u.AvailableDays), 0, 365),
	)
}

// receipt answers one row of a bulk update.
type receipt struct {
	Sites    string        `json:"sites"`
	Status   string        `json:"status"`
	Msg      string        `json:"msg"`
	SKU      string        `json:"sku"`
	Quantity *int64        `json:"quantity,omitempty"`
	Price    values.Number `json:"price,omitempty"`
	JobID    int64         `json:"jobId,omitempty"`
}

func updateStock(c *platform.Call, in *input.Value) platform.Reply {
	c.In.Query.Accept("source") // the vendor's Odoo module sends it
	return updateEach(c, in, []string{"sku", "quantity"}, nextJob(c.Shop), func(p *product, u update) []listing {
		p.setStock(*u.Quantity)
		products.Any.Wrote(c.Shop, p, "", input.Naming("baseStock"))
		return p.Listings
	})
}

func updatePrice(c *platform.Call, in *input.Value) platform.Reply {
	return updateEach(c, in, []string{"sku", "price"}, 0, func(p *product, u update) []listing {
		p.setPrice(values.Float(*u.Price))
		products.Any.Wrote(c.Shop, p, "", input.Naming("price"))
		return p.Listings
	})
}

func updateChannelPrice(c *platform.Call, in *input.Value) platform.Reply {
	return updateEach(c, in, []string{"sku", "price", "channel"}, nextJob(c.Shop), func(p *product, u update) []listing {
		return []listing{u.applyToListing(p)}
	})
}

func nextJob(s *platform.Shop) int64 { return s.Next("job", 860_001) }

// updateEach serves a bulk update. apply changes one product, and returns the listings that it reached.
func updateEach(c *platform.Call, in *input.Value, keys []string, job int64, apply func(*product, update) []listing) platform.Reply {
	if !in.IsList() || in.Len() > maxUpdates {
		const advice = "the body must be an array of up to %d objects, each with %s"
		return platform.Reject(problem.New(problem.Invalid, "", advice, maxUpdates, strings.Join(keys, ", ")))
	}
	updates, err := readUpdates(in, keys)
	if err != nil {
		return platform.Reject(err)
	}
	receipts, hint := []receipt{}, ""
	var reached []*product
	before := map[*product]productPayload{}
	for _, u := range updates {
		r := receipt{Status: "success", Msg: "Stock update requested", SKU: u.SKU, Quantity: u.Quantity, JobID: job}
		if u.Price != nil {
			r.Msg, r.Price = "Price update requested", values.Float(*u.Price)
		}
		p := products.First(c.Shop, u.SKU)
		if p == nil {
			r.Status, r.Msg, hint = "error", productNotFound, cmp.Or(hint, noSuchSKU(u.SKU).Error())
		} else {
			if !slices.Contains(reached, p) {
				reached, before[p] = append(reached, p), p.productPayload
			}
			r.Sites = strings.Join(values.Map(apply(p, u), func(l listing) string { return l.Channel + ": OK" }), ", ")
		}
		receipts = append(receipts, r)
	}
	// A product is stored once, however many rows name it. It fires products/updated only if its payload
	// changes, so that an app that answers the webhook by writing the same stock back does not go round for ever.
	for _, p := range reached {
		if p.BaseStock != before[p].BaseStock || p.Price.Float() != before[p].Price.Float() {
			saveProduct(c.Shop, productUpdated, p)
		} else {
			products.Put(c.Shop, p)
		}
	}
	return platform.OK(receipts).WithHint("%s", hint).WithHint("%s", fractionHint(updates))
}

func (u *update) applyToListing(p *product) listing {
	l := p.listingOn(u.Channel)
	l.Quantity, l.AvailableDays = *cmp.Or(u.Quantity, &l.Quantity), cmp.Or(u.AvailableDays, l.AvailableDays)
	if u.Price != nil {
		l.Price = values.Float(*u.Price)
	}
	return *l
}

func noSuchSKU(sku string) error {
	return notFound(productNotFound, "no product has the SKU %.80q, in that letter case; POST /api/product/addproduct adds one", sku)
}

// productListings is the reply of both by-channel routes.
type productListings struct {
	SKU         string    `json:"sku"`
	ChannelData []listing `json:"channelData"`
}

func getListings(c *platform.Call) platform.Reply {
	sku := c.Vars["sku"]
	if sku == "" {
		sku = c.In.Params().Get("id")
	}
	if sku == "" {
		return platform.Reject(problem.New(problem.Missing, "id", "is required: give the SKU at the end of the path, or as ?id="))
	}
	p := products.First(c.Shop, sku)
	if p == nil {
		return platform.Reject(noSuchSKU(sku))
	}
	return platform.OK(productListings{SKU: p.SKU, ChannelData: p.Listings})
}

func updateListings(c *platform.Call, in *input.Value) platform.Reply {
	var want update
	rows := in.Get("channelData")
	if err := in.Assign(&want, "sku"); err != nil {
		return platform.Reject(err)
	}
	if in.Given("channelData") && !rows.IsList() {
		return platform.Reject(lowerPath(problem.New(problem.Invalid, "channelData", "wants a list, not %s", rows.Brief())))
	}
	updates, err := readUpdates(rows, []string{"channel"}, "quantity", "price", "availableDays")
	if rows.Len() == 0 {
		err = problem.New(problem.Missing, "", "is required")
	}
	if err := cmp.Or(needKeys(in, "sku"), problem.Under(err, "channelData")); err != nil {
		return platform.Reject(err)
	}
	p := products.First(c.Shop, want.SKU)
	if p == nil {
		return platform.Reject(noSuchSKU(want.SKU))
	}
	for _, u := range updates {
		u.applyToListing(p)
	}
	products.Put(c.Shop, p)
	return platform.OK(productListings{SKU: p.SKU, ChannelData: p.Listings}).WithHint("%s", fractionHint(updates))
}
