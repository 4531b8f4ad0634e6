package ventiapp

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// addProduct serves the routes of the English and the Spanish docs, which differ in their reply.
func addProduct(reply func(*product) any) func(*platform.Call) platform.Reply {
	return withBody(func(c *platform.Call, in *input.Value) platform.Reply {
		p, err := readProduct(c.Shop, in)
		if err != nil {
			return platform.Reject(err)
		}
		older := products.First(c.Shop, p.SKU)
		saveProduct(c.Shop, productCreated, p)
		if older != nil {
			const hint = "product %d has this SKU too, and stock and price updates reach only that one"
			return platform.OK(reply(p)).WithHint(hint, older.ProductID)
		}
		return platform.OK(reply(p))
	})
}

func readProduct(s *platform.Shop, in *input.Value) (*product, error) {
	want := struct {
		productPayload
		Price        float64 `json:"price"` // a payload's price would keep the caller's spelling
		ListingTitle string  `json:"listingTitle"`
	}{productPayload: productPayload{ProductID: nextProductID(s), Images: []string{}}}
	if err := in.AssignExcept(&want, "productId"); err != nil {
		return nil, lowerPath(err)
	}
	p := &product{productPayload: want.productPayload, ListingTitle: want.ListingTitle}
	p.Price = values.Float(want.Price)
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
	reason := "Product created succesfully, id: " + products.ID(p) // the vendor's spelling
	return struct {
		Status  string   `json:"status"`
		Code    string   `json:"code"`
		Message string   `json:"message"`
		Details []detail `json:"details"`
	}{
		Status: "Success", Code: "PROC-ADDP-S-1", Message: "product was created successfully",
		Details: []detail{{Severity: "Success", Code: "product.created", Reason: reason}},
	}
}
