package tiendanube

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const ratesTimeout = 5 * time.Second

// ratesRequest is what the checkout sends to a carrier's callback.
type ratesRequest struct {
	CartID   string `json:"cart_id"`
	StoreID  int64  `json:"store_id"`
	Currency string `json:"currency"`
	Language string `json:"language"`
	Origin   struct {
		ratesAddress
		LocationID string `json:"location_id"`
	} `json:"origin"`
	Destination ratesAddress `json:"destination"`
	Items       []ratesItem  `json:"items"`
	Carrier     ratesCarrier `json:"carrier"`
}

type ratesAddress struct {
	Name       *string `json:"name"`
	Address    string  `json:"address"`
	Number     *string `json:"number"`
	Floor      *string `json:"floor"`
	Locality   *string `json:"locality"`
	City       *string `json:"city"`
	Province   string  `json:"province"`
	Country    string  `json:"country"`
	PostalCode *string `json:"postal_code"`
	Phone      *string `json:"phone"`
}

type ratesItem struct {
	ID           int64   `json:"id"`
	ProductID    int64   `json:"product_id"`
	Name         string  `json:"name"`
	SKU          *string `json:"sku"`
	Quantity     int64   `json:"quantity"`
	FreeShipping bool    `json:"free_shipping"`
	Grams        int64   `json:"grams"`
	Price        float64 `json:"price"`
	Dimensions   struct {
		Width  float64 `json:"width"`
		Height float64 `json:"height"`
		Depth  float64 `json:"depth"`
	} `json:"dimensions"`
}

type ratesCarrier struct {
	ID      string        `json:"id"`
	Name    string        `json:"name"`
	Options []ratesOption `json:"options"`
}

type ratesOption struct {
	ID                string `json:"id"`
	Name              string `json:"name"`
	Code              string `json:"code"`
	AllowFreeShipping bool   `json:"allow_free_shipping"`
	AdditionalDays    int    `json:"additional_days"`
	AdditionalCost    struct {
		Amount   float64 `json:"amount"`
		Currency string  `json:"currency"`
	} `json:"additional_cost"`
}

// rateCalls implements Platform.Rates. Every carrier is asked about the same cart.
func rateCalls(t *platform.Trigger) ([]platform.RateCall, error) {
	asked, err := carriersToAsk(t.Shop, t.ID())
	if err != nil {
		return nil, err
	}
	cart := inventRatesRequest(t.Shop)
	var calls []platform.RateCall
	for _, k := range asked {
		request, options := cart, k.options(t.Shop)
		request.Carrier = describeCarrier(k, options, cart.Currency)
		if err := platform.Override(t, &request); err != nil {
			return nil, err
		}
		sent, err := t.Platform.JSON(request)
		if err != nil {
			return nil, err
		}
		calls = append(calls, platform.RateCall{
			Carrier: k.Name, URL: k.CallbackURL, Headers: api.Headers{{Name: "Content-Type", Value: "application/json"}},
			Body: sent, Timeout: ratesTimeout, Judge: judgeFor(k, options).judge,
		})
	}
	return calls, nil
}

// carriersToAsk returns the carrier with an id or a name or, for "", every active one.
func carriersToAsk(s *platform.Shop, named string) ([]*carrier, error) {
	all := carriers.All(s)
	if len(all) == 0 {
		return nil, api.NotFound("store %s has no shipping carrier; an app registers one with POST /shipping_carriers", s.Account.ID)
	}
	if named != "" {
		k := find(all, func(k *carrier) bool { return itoa(k.ID) == named || strings.EqualFold(k.Name, named) })
		if k == nil {
			return nil, api.Unknown("shipping carrier", named, values.Map(all, func(k *carrier) string { return k.Name }))
		}
		return []*carrier{k}, nil
	}
	all = slices.DeleteFunc(all, func(k *carrier) bool { return !k.Active })
	if len(all) == 0 {
		return nil, api.Conflict("none of store %s's shipping carriers is active; name one to ask it all the same", s.Account.ID)
	}
	return all, nil
}

func inventRatesRequest(s *platform.Shop) ratesRequest {
	buyer, from := s.Fake.Person(country(s)), defaultLocation(s)
	home := buyer.Address
	request := ratesRequest{
		CartID: s.Fake.Number(10), StoreID: storeID(s), Currency: country(s).Currency, Language: country(s).Language,
		Destination: ratesAddress{
			Name: new(buyer.Name()), Address: home.Street, Number: &home.Number,
			Floor: values.NullIfEmpty(home.Flat), Locality: &home.District,
			City: &home.City, Province: home.Region, Country: country(s).Code, PostalCode: &home.Postcode, Phone: &buyer.Phone,
		},
	}
	at := from.Address
	request.Origin.LocationID, request.Origin.ratesAddress = from.ID, ratesAddress{
		Name: new(from.plainName(s)), Address: at.Street, Number: at.Number, Floor: at.Floor, Locality: at.Locality, City: at.City,
		Province: values.Deref(at.Province).Name, Country: values.Deref(at.Country).Code,
		PostalCode: at.Zipcode, Phone: theStore(s).Phone,
	}
	p, v := someVariant(s)
	l := newLine(s, p, v, int64(s.Fake.Between(1, 3)))
	item := ratesItem{
		ID: l.VariantID, ProductID: l.ProductID, Name: l.Name, SKU: l.SKU, Quantity: l.Quantity, FreeShipping: l.FreeShipping,
		Grams: int64(math.Round(l.Weight.Float() * 1000)), Price: l.Price.Float(),
	}
	item.Dimensions.Width, item.Dimensions.Height, item.Dimensions.Depth = l.Width.Float(), l.Height.Float(), l.Depth.Float()
	request.Items = []ratesItem{item}
	return request
}

func describeCarrier(k *carrier, options []*carrierOption, currency string) ratesCarrier {
	described := ratesCarrier{ID: itoa(k.ID), Name: k.Name, Options: []ratesOption{}}
	for _, o := range options {
		if !o.Active {
			continue
		}
		option := ratesOption{
			ID: itoa(o.ID), Name: o.Name, Code: o.Code,
			AllowFreeShipping: o.AllowFreeShipping, AdditionalDays: o.AdditionalDays,
		}
		option.AdditionalCost.Amount, option.AdditionalCost.Currency = o.AdditionalCost, currency
		described.Options = append(described.Options, option)
	}
	return described
}
