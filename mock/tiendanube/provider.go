package tiendanube

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// provider is a payment app's offer to a store.
type provider struct {
	ID                  string            `json:"id"`
	StoreID             int64             `json:"store_id"`
	AppID               string            `json:"app_id"`
	Name                string            `json:"name"`
	PublicName          string            `json:"public_name"`
	Description         string            `json:"description"`
	LogoURLs            map[string]string `json:"logo_urls"`
	CheckoutJSURL       string            `json:"checkout_js_url"`
	ConfigurationURL    *string           `json:"configuration_url"`
	SupportURL          *string           `json:"support_url"`
	RatesURL            *string           `json:"rates_url"`
	SupportedCurrencies []string          `json:"supported_currencies"`
	Methods             []providerMethod  `json:"supported_payment_methods"`
	Options             []providerOption  `json:"checkout_payment_options"`
	Rates               []providerRate    `json:"rates"`
	Features            []string          `json:"features"`
	Enabled             bool              `json:"enabled"`
}

type providerMethod struct {
	Type         string   `json:"payment_method_type"`
	Methods      []string `json:"payment_methods"`
	Installments *struct {
		Specification []struct {
			Installments int         `json:"installments"`
			InterestRate decimal     `json:"interest_rate"`
			AppliesTo    []string    `json:"applies_to,omitempty"`
			MinPurchase  values.Null `json:"minimum_purchase_value,omitempty"` // as it was sent
		} `json:"specification"`
		MinValue []money `json:"min_installment_value,omitempty"`
	} `json:"installments,omitempty"`
}

type providerOption struct {
	paymentOption
	Description *string  `json:"description"`
	LogoURL     *string  `json:"logo_url"`
	Countries   []string `json:"supported_billing_countries"`
}

// paymentOption is the part of an option that /payment-options shows.
type paymentOption struct {
	ID              string   `json:"id"`
	Name            string   `json:"name"`
	MethodTypes     []string `json:"supported_payment_method_types"`
	IntegrationType *string  `json:"integration_type"`
}

type providerRate struct {
	Type        string `json:"payment_method_type"`
	Definitions []struct {
		PercentFee     decimal `json:"percent_fee"`
		DaysToWithdraw int     `json:"days_to_withdraw_money"`
		FlatFee        *money  `json:"flat_fee,omitempty"`
		PlusTax        *bool   `json:"plus_tax,omitempty"`
	} `json:"rates_definition"`
}

// money is an amount as payment apps spell it.
type money struct {
	Value    decimal `json:"value"`
	Currency string  `json:"currency"`
}

var (
	currencies  = []string{"ARS", "BRL", "CLP", "COP", "EUR", "MXN", "PEN", "USD", "UYU"}
	methodTypes = []string{
		"credit_card", "debit_card", "bank_debit",
		"boleto", "cash", "pix", "ticket", "wallet", "wire_transfer", "other",
	}
)

var providers = platform.NewTable(platform.Spec[provider]{Kind: "payment_provider", ID: func(p *provider) string { return p.ID }})

func providerRoutes() []endpoint {
	return resource[provider]{
		table: providers, path: "/payment_providers/{id}", blank: blankProvider, write: writeProvider,
		list: func(c *platform.Call) platform.Reply { return unpaged(c, providers, providers.All(c.Shop)) },
		created: func(_ *platform.Call, p *provider) platform.Reply {
			return platform.Created(map[string]string{"id": p.ID})
		},
		updated: sayNothing[provider], deleted: sayNothing[provider],
	}.endpoints()
}

func blankProvider(s *platform.Shop) *provider {
	return &provider{
		ID: s.Fake.UUID(), StoreID: storeID(s), AppID: s.Account.ClientID, Rates: []providerRate{}, Features: []string{}, Enabled: true,
	}
}

// writeProvider refuses with a 400, since this resource has no 422.
func writeProvider(c *platform.Call, p *provider, in *input.Value) error {
	if !creating(c) {
		in.Accept("id", "store_id", "app_id") // a provider that is sent back has them, and the reply is empty
	}
	err := in.AssignExcept(p, "id", "store_id", "app_id")
	if err == nil {
		err = providers.Any.Judge(c.Shop, p, p.check(c.Shop))
	}
	if err != nil {
		return badRequest("Invalid "+cmp.Or(problem.Of(err).Path, "input format"), "%v", err)
	}
	p.PublicName = cmp.Or(p.PublicName, p.Name)
	return nil
}

func (p *provider) check(s *platform.Shop) error {
	link := func(path, url string) error { return cmp.Or(problem.Required(path, url), checkHTTPS(s, path, url)) }
	checks := []error{
		problem.Required("name", p.Name), problem.Required("description", p.Description), link("checkout_js_url", p.CheckoutJSURL),
		link("logo_urls.400x120", p.LogoURLs["400x120"]), link("logo_urls.160x100", p.LogoURLs["160x100"]),
		checkHTTPS(s, "configuration_url", values.Deref(p.ConfigurationURL)), checkHTTPS(s, "support_url", values.Deref(p.SupportURL)),
		checkHTTPS(s, "rates_url", values.Deref(p.RatesURL)), allOf("supported_currencies", p.SupportedCurrencies, currencies...),
		required("supported_payment_methods", len(p.Methods) > 0), required("checkout_payment_options", len(p.Options) > 0),
	}
	if len(p.Features) > 0 {
		features := []string{"special_rates", "transparent_checkout", "supports_international_payments", "gateway"}
		checks = append(checks, allOf("features", p.Features, features...))
	}
	if err := providers.Any.Judge(s, p, checks...); err != nil {
		return problem.Of(err)
	}
	taken := map[string]bool{}
	return cmp.Or(
		problem.InList("supported_payment_methods", p.Methods, providerMethod.check),
		problem.InList("rates", p.Rates, func(r providerRate) error { return requiredOneOf("payment_method_type", r.Type, methodTypes...) }),
		problem.InList("checkout_payment_options", p.Options, func(o providerOption) error { return o.check(s, taken) }),
	)
}

func (m providerMethod) check() error {
	if m.Installments != nil && m.Type != "credit_card" {
		return problem.New(problem.Invalid, "installments", "is only for credit_card")
	}
	return cmp.Or(requiredOneOf("payment_method_type", m.Type, methodTypes...), required("payment_methods", m.Methods != nil))
}

// check adds the option's id to those that are taken.
func (o providerOption) check(s *platform.Shop, taken map[string]bool) error {
	if taken[o.ID] {
		return problem.New(problem.Taken, "id", "is that of an earlier option")
	}
	taken[o.ID] = true
	return cmp.Or(
		problem.Required("id", o.ID), problem.Required("name", o.Name), checkHTTPS(s, "logo_url", values.Deref(o.LogoURL)),
		required("supported_billing_countries", len(o.Countries) > 0),
		allOf("supported_payment_method_types", o.MethodTypes, methodTypes...),
		problem.OneOf("integration_type", cmp.Or(values.Deref(o.IntegrationType), "redirect"), "redirect", "transparent"),
	)
}

func listPaymentOptions(c *platform.Call) platform.Reply {
	enabled := slices.DeleteFunc(providers.All(c.Shop), func(p *provider) bool { return !p.Enabled })
	return platform.OK(values.Map(enabled, func(p *provider) map[string]any {
		options := values.Map(p.Options, func(o providerOption) paymentOption { return o.paymentOption })
		return map[string]any{"id": p.ID, "name": p.Name, "logo_url": p.LogoURLs["160x100"], "checkout_payment_options": options}
	}))
}
