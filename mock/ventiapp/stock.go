package ventiapp

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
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
	Quantity      *int64   `json:"quantity"`
	Price         *float64 `json:"price"`
	AvailableDays *int64   `json:"availabledays"`
}

// read binds an update and checks it. A negative quantity counts as none in stock.
func (u *update) read(row gjson.Result, needs ...string) (wrong *platform.FieldError) {
	if wrong := bind(u, row); wrong != nil {
		return wrong
	}
	given := map[string]bool{"sku": u.SKU != "", "quantity": u.Quantity != nil, "price": u.Price != nil}
	for _, name := range needs {
		if name == "channel" {
			u.Channel, wrong = stockChannel(u.Channel)
		} else {
			wrong = required(name, given[name])
		}
		if wrong != nil {
			return wrong
		}
	}
	if u.Quantity != nil {
		*u.Quantity = max(*u.Quantity, 0)
	}
	return cmp.Or(
		within("quantity", values.Deref(u.Quantity), 0, math.MaxInt32), within("price", values.Deref(u.Price), 0, maxAmount),
		within("availableDays", values.Deref(u.AvailableDays), 0, 365),
	)
}

// stockChannel reads a channel's name. The stock routes' names are not the ones that orders have.
func stockChannel(name string) (string, *platform.FieldError) {
	return oneOf("channel", name, []string{
		"mercadolibre", "mercadoshops", "linio", "shopify", "claroshop", "amazon", "walmart", "woocommerce", "magento", "wish", "prestashop",
	})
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

func updateStock(c *platform.Call, body gjson.Result) platform.Reply {
	job := nextJob(c.Shop)
	return updateEach(c, body, []string{"sku", "quantity"},
		func(u update) receipt {
			return receipt{Msg: "Stock update requested", Quantity: u.Quantity, JobID: job}
		},
		func(p *product, u update) []listing {
			p.setStock(*u.Quantity)
			return p.Listings
		})
}

func updatePrice(c *platform.Call, body gjson.Result) platform.Reply {
	return updateEach(c, body, []string{"sku", "price"}, priceReceipt(0), func(p *product, u update) []listing {
		p.setPrice(values.Float(*u.Price))
		return p.Listings
	})
}

func updateChannelPrice(c *platform.Call, body gjson.Result) platform.Reply {
	return updateEach(c, body, []string{"sku", "price", "channel"}, priceReceipt(nextJob(c.Shop)), func(p *product, u update) []listing {
		l := p.listingOn(u.Channel)
		l.Price = values.Float(*u.Price)
		return []listing{*l}
	})
}

func nextJob(s *platform.Shop) int64 { return s.Next("job", 860_001) }

func priceReceipt(job int64) func(update) receipt {
	return func(u update) receipt {
		return receipt{Msg: "Price update requested", Price: values.Float(*u.Price), JobID: job}
	}
}

// updateEach serves a bulk update. apply changes one product, and returns the listings that it reached.
func updateEach(c *platform.Call, body gjson.Result, needs []string, answer func(update) receipt, apply func(*product, update) []listing) platform.Reply {
	rows := body.Array()
	if !body.IsArray() || len(rows) > maxUpdates {
		return invalid(&platform.FieldError{Problem: fmt.Sprintf("must be an array of up to %d objects, each with %s", maxUpdates, strings.Join(needs, ", "))})
	}
	receipts, hint := []receipt{}, ""
	for i, row := range rows {
		var u update
		if wrong := u.read(row, needs...); wrong != nil {
			return invalid(under(strconv.Itoa(i), wrong))
		}
		r := answer(u)
		if p := products.First(c.Shop, u.SKU); p == nil {
			r.Status, r.Msg, hint = "error", productNotFound, cmp.Or(hint, noSuchSKU(u.SKU))
		} else {
			r.Status, r.Sites = "success", sites(applyUpdate(c.Shop, p, u, apply))
		}
		r.SKU = u.SKU
		receipts = append(receipts, r)
	}
	return platform.OK(receipts).WithHint("%s", hint)
}

// applyUpdate fires products/updated only if the payload changes, so that an app that answers
// the webhook by writing the same stock back does not go round for ever.
func applyUpdate(s *platform.Shop, p *product, u update, apply func(*product, update) []listing) []listing {
	stock, price := p.BaseStock, p.Price.Float()
	reached := apply(p, u)
	if p.BaseStock != stock || p.Price.Float() != price {
		saveProduct(s, productUpdated, p)
	} else {
		products.Put(s, p)
	}
	return reached
}

func sites(listings []listing) string {
	verdicts := make([]string, len(listings))
	for i, l := range listings {
		verdicts[i] = l.Channel + ": OK"
	}
	return strings.Join(verdicts, ", ")
}

func noSuchSKU(sku string) string {
	return fmt.Sprintf("no product has the SKU %.80q, in that letter case; POST /api/product/addproduct adds one", sku)
}

// withListings finds a product, lets change edit it, and answers with its listings.
func withListings(c *platform.Call, sku string, change func(*product)) platform.Reply {
	p := products.First(c.Shop, sku)
	if p == nil {
		return failure(http.StatusNotFound, productNotFound).WithHint("%s", noSuchSKU(sku))
	}
	if change != nil {
		change(p)
		products.Put(c.Shop, p)
	}
	return platform.OK(struct {
		SKU         string    `json:"sku"`
		ChannelData []listing `json:"channelData"`
	}{p.SKU, p.Listings})
}

func getListings(c *platform.Call) platform.Reply {
	sku := cmp.Or(c.Vars["sku"], queryOf(c).Get("id"))
	if sku == "" {
		return invalid(&platform.FieldError{Path: "id", Problem: "is required: give the SKU at the end of the path, or as ?id="})
	}
	return withListings(c, sku, nil)
}

func updateListings(c *platform.Call, body gjson.Result) platform.Reply {
	var in struct {
		SKU  string            `json:"sku"`
		Rows []json.RawMessage `json:"channeldata"`
	}
	wrong := bind(&in, body)
	wrong = cmp.Or(wrong, required("sku", in.SKU != ""), required("channelData", len(in.Rows) > 0))
	updates := make([]update, len(in.Rows))
	for i, row := range in.Rows {
		wrong = cmp.Or(wrong, under("channelData."+strconv.Itoa(i), updates[i].read(gjson.ParseBytes(row), "channel")))
	}
	if wrong != nil {
		return invalid(wrong)
	}
	return withListings(c, in.SKU, func(p *product) {
		for _, u := range updates {
			l := p.listingOn(u.Channel)
			l.Quantity, l.AvailableDays = *cmp.Or(u.Quantity, &l.Quantity), cmp.Or(u.AvailableDays, l.AvailableDays)
			if u.Price != nil {
				l.Price = values.Float(*u.Price)
			}
		}
	})
}
