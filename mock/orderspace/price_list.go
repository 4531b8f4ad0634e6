package orderspace

import (
	"regexp"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// homeCurrency is that of the catalogue's own prices.
const homeCurrency = "GBP"

type priceList struct {
	named
	Currency       string        `json:"currency"`
	ConversionRate values.Number `json:"conversion_rate"`
}

var priceLists = platform.Table[priceList]{
	Kind: "price_list",
	ID:   func(l *priceList) string { return l.ID },
	Keys: func(l *priceList) []string { return []string{"currency:" + l.Currency} },
}

func priceListRoutes() []platform.Route {
	return resource[priceList]{
		table: priceLists, plural: "price_lists",
		create: func(s *platform.Shop, in gjson.Result) (*priceList, error) {
			l := &priceList{named{ID: newID(s, "pl")}, homeCurrency, values.Float(1)}
			return l, writePriceList(s, l, in)
		},
		update: writePriceList, remove: removePriceList,
	}.routes()
}

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

func writePriceList(s *platform.Shop, l *priceList, in gjson.Result) error {
	if err := assign(l, in, "", "name", "currency", "conversion_rate"); err != nil {
		return err
	}
	if l.ConversionRate == "" {
		l.ConversionRate = "1"
	}
	if err := allOf(present("Name", "name", l.Name), inRange("conversion_rate", l.ConversionRate.Float(), 0, maxPrice)); err != nil {
		return err
	}
	if l.ConversionRate = respell(l.ConversionRate); l.ConversionRate.Float() == 0 {
		return invalid("Conversion Rate must be greater than 0", "a conversion_rate of 0 would make everything free; 1 leaves prices as they are")
	}
	if !currencyCode.MatchString(l.Currency) {
		return invalid("Currency is invalid", "currency is a code of three capitals, such as EUR, not %.40q", l.Currency)
	}
	priceLists.Put(s, l)
	return nil
}

func removePriceList(s *platform.Shop, l *priceList) error {
	if c := customers.First(s, "price_list:"+l.ID); c != nil {
		return unprocessable("The price list is assigned to customers", "the customer %s is on this price list; change its price_list_id first", c.ID)
	}
	for _, p := range products.By(s, "price_list:"+l.ID) {
		for i := range p.Variants {
			p.Variants[i].Prices = slices.DeleteFunc(p.Variants[i].Prices, func(price listPrice) bool { return price.ID == l.ID })
		}
		saveProduct(s, productUpdated, p, p.Variants)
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
