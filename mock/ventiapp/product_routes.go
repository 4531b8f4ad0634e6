package ventiapp

import (
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// addProduct serves the routes of the English and the Spanish docs, which differ in their reply.
func addProduct(reply func(*product) any) func(*platform.Call) platform.Reply {
	return withBody(func(c *platform.Call, body gjson.Result) platform.Reply {
		p, wrong := readProduct(c.Shop, body)
		if wrong != nil {
			return invalid(wrong)
		}
		older := products.First(c.Shop, p.SKU)
		saveProduct(c.Shop, productCreated, p)
		if older != nil {
			return platform.OK(reply(p)).WithHint("product %d has this SKU too, and stock and price updates reach only that one", older.ProductID)
		}
		return platform.OK(reply(p))
	})
}

func readProduct(s *platform.Shop, body gjson.Result) (*product, *platform.FieldError) {
	in := struct {
		SKU              string   `json:"sku"`
		EAN              *string  `json:"ean"`
		UPC              *string  `json:"upc"`
		Title            string   `json:"title"`
		ListingTitle     string   `json:"listingtitle"`
		Price            float64  `json:"price"`
		Weight           float64  `json:"weight"`
		Height           float64  `json:"height"`
		Width            float64  `json:"width"`
		Depth            float64  `json:"depth"`
		Brand            *string  `json:"brand"`
		LongDescription  *string  `json:"longdescription"`
		ShortDescription *string  `json:"shortdescription"`
		BaseStock        int64    `json:"basestock"`
		Images           []string `json:"images"`
	}{Images: []string{}}
	if wrong := bind(&in, body); wrong != nil {
		return nil, wrong
	}
	p := &product{ListingTitle: in.ListingTitle, productPayload: productPayload{
		ProductID: nextProductID(s), SKU: in.SKU, Price: values.Float(in.Price), Title: in.Title,
		EAN: in.EAN, UPC: in.UPC, LongDescription: in.LongDescription, ShortDescription: in.ShortDescription,
		BaseStock: in.BaseStock, Images: in.Images, Brand: in.Brand, Weight: in.Weight, Height: in.Height, Width: in.Width, Depth: in.Depth,
	}}
	p.publish()
	return p, p.check()
}

func replyWithProduct(p *product) any { return p.productPayload }

func replyWithReport(p *product) any {
	type detail struct {
		Severity string `json:"severity"`
		Code     string `json:"code"`
		Reason   string `json:"reason"`
	}
	return struct {
		Status  string   `json:"status"`
		Code    string   `json:"code"`
		Message string   `json:"message"`
		Details []detail `json:"details"`
	}{
		"Success", "PROC-ADDP-S-1", "product was created successfully",
		[]detail{{"Success", "product.created", "Product created succesfully, id: " + products.ID(p)}}, // the vendor's spelling
	}
}
