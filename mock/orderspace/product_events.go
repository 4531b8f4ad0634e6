package orderspace

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func fireProductCreated(t *platform.Trigger) error {
	p := inventProduct(t.Shop)
	return setAndSave(t, products, p, func() {
		saveProduct(t.Shop, p, nil)
		stockUp(t.Shop, p)
	})
}

func fireProductUpdated(t *platform.Trigger) error {
	p, err := products.Pick(t, nil, addProduct)
	if err != nil {
		return err
	}
	before := slices.Clone(p.Variants)
	if t.Plain() {
		reprice(t.Shop, p)
	}
	return setAndSave(t, products, p, func() { saveProduct(t.Shop, p, before) })
}

var _ platform.Settler[product] = (*product)(nil)

// Settle completes the variants that the user set.
func (p *product) Settle(s *platform.Shop, _ *product, _ platform.Given) error {
	for i := range p.Variants {
		p.Variants[i].complete(s)
	}
	return p.check(s)
}
