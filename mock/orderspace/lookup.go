package orderspace

import (
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type terms struct {
	named
	DaysDue           int            `json:"days_due"`
	DepositPercentage *values.Number `json:"deposit_percentage"`
	DepositDaysDue    *int           `json:"deposit_days_due"`
}

type taxRate struct {
	named
	Rate values.Number `json:"rate"`
}

type preorderWindow struct {
	named
	Deadline   date    `json:"deadline"`
	Due        date    `json:"due"`
	Categories []named `json:"categories"`
}

var (
	customerGroups  = platform.NewTable(platform.Spec[named]{Kind: "customer_group", LookUp: true, ID: func(g *named) string { return g.ID }})
	paymentTerms    = platform.NewTable(platform.Spec[terms]{Kind: "payment_terms", LookUp: true, ID: func(t *terms) string { return t.ID }})
	taxRates        = platform.NewTable(platform.Spec[taxRate]{Kind: "tax_rate", ID: func(r *taxRate) string { return r.ID }})
	preorderWindows = platform.NewTable(platform.Spec[preorderWindow]{
		Kind: "preorder_window", ID: func(w *preorderWindow) string { return w.ID },
	})
)

func lookupRoutes() []platform.Route {
	return []platform.Route{
		endpoints[named]{table: customerGroups, plural: "customer_groups"}.listRoute(),
		endpoints[terms]{table: paymentTerms, plural: "payment_terms"}.listRoute(),
		endpoints[taxRate]{table: taxRates, plural: "tax_rates"}.listRoute(),
		endpoints[preorderWindow]{table: preorderWindows, plural: "preorder_windows"}.listRoute(),
	}
}

// standardRate is the flag that holds the id of the tax rate which applies unless another does.
const standardRate = "standard rate"

// setUp gives an account the look-up lists of a British wholesaler.
func setUp(s *platform.Shop) {
	for _, name := range []string{"Independents", "Cafés & Delis", "Garden Centres"} {
		customerGroups.Put(s, &named{newID(s, "cg"), name})
	}

	paymentTerms.Put(s, &terms{named: named{newID(s, "pt"), "30 Days"}, DaysDue: 30})
	paymentTerms.Put(s, &terms{named: named{newID(s, "pt"), "14 Days"}, DaysDue: 14})
	paymentTerms.Put(s, &terms{named{newID(s, "pt"), "25% Deposit, 60 Days"}, 60, new(values.Float(25)), new(7)})

	s.SetFlag(standardRate, newID(s, "tr"))
	taxRates.Put(s, &taxRate{named{s.Flag(standardRate), "VAT"}, values.Float(20)})
	taxRates.Put(s, &taxRate{named{newID(s, "tr"), "Reduced VAT"}, values.Float(5)})
	taxRates.Put(s, &taxRate{named{newID(s, "tr"), "Zero Rated"}, values.Float(0)})

	priceLists.Put(s, &priceList{named{newID(s, "pl"), "Key Accounts"}, homeCurrency, values.Float(1)})
	priceLists.Put(s, &priceList{named{newID(s, "pl"), "Europe"}, "EUR", values.Float(1.15)})

	for _, name := range fake.Categories(fake.UK) {
		categoryNamed(s, name)
	}
	preorderWindows.Put(s, &preorderWindow{named{newID(s, "pw"), "Next Season"}, daysAfter(s.Now, 60), daysAfter(s.Now, 120), []named{}})
}
