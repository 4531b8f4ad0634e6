package orderspace

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// homeCurrency is that of the catalogue's own prices.
const homeCurrency = "GBP"

type priceList struct {
	named
	Currency       string        `json:"currency"`
	ConversionRate values.Number `json:"conversion_rate"`
}

var priceLists = platform.NewTable(platform.Spec[priceList]{
	Kind: "price_list",
	ID:   func(l *priceList) string { return l.ID },
	Keys: func(l *priceList) []string { return []string{"currency:" + l.Currency} },
})

func priceListRoutes() []platform.Route {
	return endpoints[priceList]{
		table: priceLists, plural: "price_lists", update: writePriceList, remove: removePriceList,
		blank: func(s *platform.Shop) *priceList {
			return &priceList{named: named{ID: newID(s, "pl")}, Currency: homeCurrency}
		},
	}.routes()
}

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

func writePriceList(s *platform.Shop, l *priceList, in *input.Value) error {
	if err := in.Assign(l, "name", "currency", "conversion_rate"); err != nil {
		return err
	}
	rate := cmp.Or(l.ConversionRate, "1")
	badRate := problem.Within("conversion_rate", rate.Float(), 0, maxPrice)
	if err := priceLists.Any.Judge(s, l, problem.Required("name", l.Name), badRate); err != nil {
		return err
	}
	l.ConversionRate = respell(rate)
	if l.ConversionRate.Float() == 0 {
		return invalid("Conversion Rate must be greater than 0", problem.TooSmall,
			"conversion_rate", "of 0 would make everything free; 1 leaves prices as they are")
	}
	if !currencyCode.MatchString(l.Currency) && (in.Has("currency") || !priceLists.Any.Has(s, l.ID)) {
		return invalid("Currency is invalid", problem.Invalid, "currency", "wants three capitals, such as EUR, not %.40q", l.Currency)
	}
	priceLists.Put(s, l)
	return nil
}

func removePriceList(s *platform.Shop, l *priceList) error {
	if c := customers.First(s, "price_list:"+l.ID); c != nil {
		return unprocessable("The price list is assigned to customers", problem.Impossible,
			"", "the customer %s is on this price list; change its price_list_id first", c.ID)
	}
	for _, p := range products.By(s, "price_list:"+l.ID) {
		for i := range p.Variants {
			p.Variants[i].Prices = slices.DeleteFunc(p.Variants[i].Prices, func(price listPrice) bool { return price.ID == l.ID })
		}
		storeProduct(s, productUpdated, p)
	}
	priceLists.Delete(s, l)
	return nil
}

// priceOf returns what a variant costs on a price list, which may be nil.
func (l *priceList) priceOf(v *variant) values.Number {
	if l == nil {
		return v.UnitPrice
	}
	for _, price := range v.Prices {
		if price.ID == l.ID {
			return price.UnitPrice
		}
	}
	return times(v.UnitPrice, l.ConversionRate.Float())
}
