package centry

import (
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// saveWithLinks stores a new product, and gives each of its variants one of its images.
func saveWithLinks(s *platform.Shop, p *product) {
	saveProduct(s, p)
	if len(p.Assets) == 0 {
		return
	}
	for i, v := range p.Variants {
		variantDetails.Get(s, v.ID).linkTo(s, p.Assets[i%len(p.Assets)].ID)
	}
}

func addProduct(s *platform.Shop) *product {
	p := inventProduct(s)
	saveWithLinks(s, p)
	return p
}

// toggleSale puts a product on sale for a week, or ends its sale.
func toggleSale(s *platform.Shop, p *product) {
	if p.SalePrice != nil {
		p.SalePrice, p.SaleStartDate, p.SaleEndDate = nil, nil, nil
		return
	}
	percent := fake.Pick[int64](s.Fake, 70, 80, 85, 90)
	p.SalePrice = new(p.RegularPrice * percent / 1000 * 10) // the smallest coin is ten pesos
	p.SaleStartDate, p.SaleEndDate = new(at(s.Now)), new(at(s.Now.Add(7*day)))
}
