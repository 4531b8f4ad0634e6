package tiendanube

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type store struct {
	ID               int64    `json:"id"`
	Name             i18n     `json:"name"`
	Description      i18n     `json:"description"`
	Type             *string  `json:"type"`
	Email            string   `json:"email"`
	ContactEmail     string   `json:"contact_email"`
	Logo             *string  `json:"logo"`
	PlanName         string   `json:"plan_name"`
	CurrentTheme     string   `json:"current_theme"`
	OriginalDomain   string   `json:"original_domain"`
	Domains          []string `json:"domains"`
	CustomerAccounts string   `json:"customer_accounts"`
	locale
	Address         *string  `json:"address"`
	Phone           *string  `json:"phone"`
	Blog            *string  `json:"blog"`
	BusinessID      *string  `json:"business_id"`
	BusinessName    *string  `json:"business_name"`
	BusinessAddress *string  `json:"business_address"`
	Facebook        *string  `json:"facebook"`
	Twitter         *string  `json:"twitter"`
	Instagram       *string  `json:"instagram"`
	Pinterest       *string  `json:"pinterest"`
	GooglePlus      *string  `json:"google_plus"`
	WhatsApp        *string  `json:"whatsapp_phone_number"`
	Features        []string `json:"features"`
	CreatedAt       stamp    `json:"created_at"`
}

// locale is the part of a store that follows from its country.
type locale struct {
	Country       string              `json:"country"`
	MainCurrency  string              `json:"main_currency"`
	MainLanguage  string              `json:"main_language"`
	AdminLanguage string              `json:"admin_language"`
	Languages     map[string]language `json:"languages"`
}

type language struct {
	Currency string `json:"currency"`
	Active   bool   `json:"active"`
}

func localeOf(c *fake.Country) locale {
	return locale{c.Code, c.Currency, c.Language, c.Language, map[string]language{c.Language: {c.Currency, true}}}
}

var stores = platform.ShownAs(platform.NewTable(platform.Spec[store]{
	Kind: "store", ID: func(st *store) string { return itoa(st.ID) },
}), showStore)

var _ platform.Settler[store] = (*store)(nil)

// Settle implements [platform.Settler].
func (st *store) Settle(s *platform.Shop, _ *store, _ platform.Given) error {
	localise(s, &st.Name, &st.Description)
	return nil
}

var themes = []string{"amazonas", "rio", "lima", "cubo", "idea"}

// openedIn is the flag that holds the country setting as it was when the store was made.
const openedIn = "country"

func openStore(s *platform.Shop) {
	business := s.Fake.Business(country(s))
	at := business.Contact.Address
	address := fmt.Sprintf("%s %s, %s", at.Street, at.Number, at.City)
	stores.Put(s, &store{
		ID: storeID(s), Name: text(s, business.Name), Type: new("home"),
		Description: text(s, local(s, "Ropa & objetos para la casa, hechos en series pequeñas", "Roupas & objetos para a casa, feitos em pequenos lotes")),
		Email:       business.Contact.Email, ContactEmail: local(s, "hola@", "contato@") + business.Domain,
		PlanName: local(s, "Esencial", "Essencial"), CurrentTheme: themes[0], CustomerAccounts: "optional", locale: localeOf(country(s)),
		OriginalDomain: fake.Slug(business.Name) + local(s, ".mitiendanube.example", ".lojavirtualnuvem.example"), Domains: []string{"www." + business.Domain},
		Address: &address, Phone: &business.Contact.Phone, WhatsApp: &business.Contact.Phone,
		BusinessID: &business.TaxID, BusinessName: &business.LegalName, BusinessAddress: &address,
		Features: []string{"inventory-levels"}, CreatedAt: values.At[utc](s.Now.AddDate(-2, 0, 0)),
	})
	s.SetFlag(openedIn, country(s).Code)
	openMainLocation(s, at)
	openSubscription(s)
}

// savedStore is the flag that holds the id of the user's own store record, once one has been loaded.
const savedStore = "saved store"

func theStore(s *platform.Shop) *store {
	return stores.Get(s, cmp.Or(s.Flag(savedStore), s.Account.ID))
}

// showStore follows a country setting that was changed after the store was made.
func showStore(s *platform.Shop, st *store) *store {
	if s.Flag(openedIn) == country(s).Code {
		return st
	}
	moved := *st
	moved.locale, moved.Name, moved.Description = localeOf(country(s)), text(s, st.Name.in(s)), text(s, st.Description.in(s))
	return &moved
}

func getStore(c *platform.Call) platform.Reply { return get(c, showStore(c.Shop, theStore(c.Shop))) }

const domainUpdated = "domain/updated"

func storeEvents() []platform.Event {
	return []platform.Event{
		{Name: domainUpdated, Kind: stores.Kind, Summary: "The store gets another domain", Fire: fireDomainUpdated},
		{Name: "theme/updated", Summary: "The store changes its theme", Fire: fireThemeUpdated},
	}
}

func fireDomainUpdated(t *platform.Trigger) error {
	st, err := theStore(t.Shop), error(nil)
	if t.ID() != "" {
		st, err = stores.Pick(t, nil, theStore)
	}
	if err != nil {
		return err
	}
	added := fmt.Sprintf("%s%d.%s.example", local(t.Shop, "tienda", "loja"), t.Next("domain", 1), fake.Slug(st.Name.in(t.Shop)))
	st.Domains = append(st.Domains[:min(len(st.Domains), 1)], added)
	if err := stores.Set(t, st); err != nil {
		return err
	}
	stores.Put(t.Shop, st)
	emit(t.Shop, t.Event, itoa(st.ID), bareNotice(t.Shop, t.Event))
	return nil
}

func fireThemeUpdated(t *platform.Trigger) error {
	type themeChange struct {
		Old string `json:"old_theme"`
		New string `json:"new_theme"`
	}
	st := theStore(t.Shop)
	theme := themeChange{st.CurrentTheme, themes[(slices.Index(themes, st.CurrentTheme)+1)%len(themes)]}
	if err := platform.Override(t, &theme); err != nil {
		return err
	}
	st.CurrentTheme = theme.New
	stores.Put(t.Shop, st)
	emit(t.Shop, t.Event, "", struct {
		notice
		themeChange
	}{bareNotice(t.Shop, t.Event), theme})
	return nil
}
