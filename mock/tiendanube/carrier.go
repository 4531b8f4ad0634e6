package tiendanube

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// carrier is a shipping app's offer to a store. The checkout asks its callback for rates.
type carrier struct {
	ID                int64   `json:"id"`
	Name              string  `json:"name"`
	CallbackURL       string  `json:"callback_url"`
	CallbackLabelsURL *string `json:"callback_labels_url"`
	Types             string  `json:"types"`
	Active            bool    `json:"active"`
	dates
}

// carrierOption is one of a carrier's services, which rates name by its code.
type carrierOption struct {
	ID                int64   `json:"id"`
	Code              string  `json:"code"`
	Name              string  `json:"name"`
	AdditionalDays    int     `json:"additional_days"`
	AdditionalCost    float64 `json:"additional_cost"`
	AllowFreeShipping bool    `json:"allow_free_shipping"`
	Active            bool    `json:"active"`
	dates

	CarrierID string `json:"$carrier"`
}

var carriers = platform.NewTable(platform.Spec[carrier]{Kind: "shipping_carrier", ID: func(k *carrier) string { return itoa(k.ID) }})

var carrierOptions = platform.NewTable(platform.Spec[carrierOption]{
	Kind: "shipping_carrier_option", ID: func(o *carrierOption) string { return itoa(o.ID) }, Show: showPublic[carrierOption],
	Keys: func(o *carrierOption) []string { return []string{o.CarrierID, o.CarrierID + " " + o.Code} },
})

func (k *carrier) options(s *platform.Shop) []*carrierOption { return carrierOptions.By(s, itoa(k.ID)) }

func carrierRoutes() []endpoint {
	return resource[carrier]{
		table: carriers, path: "/shipping_carriers/{id}", write: writeCarrier, commit: commitCarrier,
		blank: func(s *platform.Shop) *carrier {
			return &carrier{ID: carrierSerial.next(s), Active: true, dates: madeNow(s)}
		},
		list: func(c *platform.Call) platform.Reply { return unpaged(c, carriers, carriers.All(c.Shop)) },
	}.endpoints()
}

func writeCarrier(c *platform.Call, k *carrier, in *input.Value) error {
	if err := in.Assign(k, "name", "callback_url", "callback_labels_url", "types", "active"); err != nil {
		return err
	}
	return carriers.Any.Judge(c.Shop, k,
		problem.Required("name", k.Name), problem.Required("callback_url", k.CallbackURL),
		checkHTTPS(c.Shop, "callback_url", k.CallbackURL),
		checkHTTPS(c.Shop, "callback_labels_url", values.Deref(k.CallbackLabelsURL)),
		allOf("types", commaList(k.Types), "ship", "pickup"),
	)
}

func commitCarrier(s *platform.Shop, verb string, k *carrier) {
	putOrDelete(s, carriers.Any, verb, k)
	if verb == "deleted" {
		for _, option := range k.options(s) {
			carrierOptions.Delete(s, option)
		}
	}
}

func optionRoutes() []endpoint {
	all := resource[carrierOption]{
		table: carrierOptions, path: "/shipping_carriers/{id}/options/{option_id}", write: writeOption,
		blank: func(s *platform.Shop) *carrierOption {
			return &carrierOption{ID: optionSerial.next(s), Active: true, dates: madeNow(s)}
		},
		list: func(c *platform.Call) platform.Reply {
			return unpaged(c, carrierOptions, carrierOptions.By(c.Shop, c.Vars["id"]))
		},
		find: withOption,
	}.endpoints()
	for i, e := range all {
		all[i].handle = platform.WithRecord(carriers, func(c *platform.Call, _ *carrier) platform.Reply { return e.handle(c) })
	}
	return all
}

func writeOption(c *platform.Call, o *carrierOption, in *input.Value) error {
	o.CarrierID = c.Vars["id"]
	if err := in.Assign(o, "code", "name", "additional_days", "additional_cost", "allow_free_shipping", "active"); err != nil {
		return err
	}
	if other := carrierOptions.First(c.Shop, o.CarrierID+" "+o.Code); other != nil && other.ID != o.ID && in.Has("code") {
		return problem.New(problem.Taken, "code", "is option %d's already", other.ID)
	}
	return carrierOptions.Any.Judge(c.Shop, o,
		problem.Required("code", o.Code), problem.Required("name", o.Name),
		problem.Within("additional_days", o.AdditionalDays, 0, 3650),
		problem.Within("additional_cost", o.AdditionalCost, -maxAmount, maxAmount),
	)
}

// withOption hands a handler the option that the path names, if it is that of the path's carrier.
func withOption(handle func(*platform.Call, *carrierOption) platform.Reply) handler {
	return func(c *platform.Call) platform.Reply {
		option := carrierOptions.Get(c.Shop, c.Vars["option_id"])
		if option == nil || option.CarrierID != c.Vars["id"] {
			return platform.Reject(noSuch(carrierOptions.Kind, c.Vars["option_id"]))
		}
		return handle(c, option)
	}
}
