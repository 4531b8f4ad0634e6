package centry

import (
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// companyShape names the setting that settles what the vendor's docs and its clients disagree on.
const companyShape = "company_info"

type company struct {
	document
	Keywords        []string   `json:"_keywords"`
	Name            string     `json:"name"`
	Address         string     `json:"address"`
	Bio             string     `json:"bio"`
	URL             string     `json:"url"`
	Sector          *string    `json:"sector"`
	MainWarehouseID string     `json:"main_warehouse_id"`
	UsersCount      int        `json:"users_count"`
	Facebook        string     `json:"social_facebook"`
	Instagram       string     `json:"social_instagram"`
	LinkedIn        string     `json:"social_linkedin"`
	Pinterest       string     `json:"social_pinterest"`
	Twitter         string     `json:"social_twitter"`
	LogoContentType *string    `json:"logo_content_type"`
	LogoFileName    *string    `json:"logo_file_name"`
	LogoFileSize    *string    `json:"logo_file_size"`
	LogoFingerprint *string    `json:"logo_fingerprint"`
	LogoUpdatedAt   *timestamp `json:"logo_updated_at"`

	UserID string `json:"$user"` // who signs every note and change
}

var companies = newTable(platform.Spec[company]{Kind: "company"})

func companyID(s *platform.Shop) string { return s.Flag(companies.Kind) }

func companyOf(s *platform.Shop) *company { return companies.Get(s, companyID(s)) }

func getCompany(c *platform.Call) platform.Reply {
	shown := render(companyOf(c.Shop))
	if c.Setting(companyShape) == "array" {
		return platform.OK([]object{shown})
	}
	return platform.OK(shown)
}

// getUser answers with the company's one user, in an array.
func getUser(c *platform.Call) platform.Reply {
	owner := companyOf(c.Shop)
	return platform.OK([]object{{
		"_id": owner.UserID, "email": c.Account.User, "first_name": "Amanda", "last_name": "Quilodrán",
		"company_id": owner.ID, "company_ids": []string{owner.ID}, "role": 1, "roles_mask": 1, "status": 1,
		"created_at": owner.CreatedAt, "updated_at": owner.CreatedAt,
	}})
}

// term is an entry of a look-up list.
type term struct {
	document
	Name string `json:"name"`
}

var sizes, colors, brands, categories, genders = terms("size"), terms("color"), terms("brand"), terms("category"), terms("gender")

func terms(kind string) platform.Table[term] {
	return newTable(platform.Spec[term]{Kind: kind, Keys: func(t *term) []string { return []string{t.Name} }})
}

// termID returns the id of a list's entry, which it adds if need be.
func termID(s *platform.Shop, table platform.Table[term], name string) *string {
	entry := table.First(s, name)
	if entry == nil {
		entry = &term{newDocument(s, table.Kind), name}
		table.Put(s, entry)
	}
	return new(entry.ID)
}

// termName is null for an id that the list does not have. Apps know ids from the real lists, so
// such an id is no error.
func termName(s *platform.Shop, table platform.Table[term], id *string) *string {
	if entry := table.Get(s, values.Deref(id)); entry != nil {
		return new(entry.Name)
	}
	return nil
}

// attribute is something that products of a category state: as text, or by choosing options.
type attribute struct {
	term
	Options []option `json:"options"`
}

type option struct {
	ID   string `json:"_id"`
	Name string `json:"name"`
}

var attributes = newTable(platform.Spec[attribute]{Kind: "category_attribute"})

// The attributes that every account has. A flag of the same name holds the id of each.
const (
	materialAttribute = "Material"
	careAttribute     = "Cuidados"
)

const oneSize = "Talla única"

func setUp(s *platform.Shop) {
	now := s.Now
	defer func() { s.Now = now }()
	s.Now = now.AddDate(-1, 0, 0) // before any history that fill writes

	business := s.Fake.Business(fake.Chile)
	seat := business.Contact.Address
	owner := &company{
		document: newDocument(s, companies.Kind), Keywords: []string{}, Name: business.Name, URL: "https://" + business.Domain,
		Address: seat.Street + " " + seat.Number + ", " + seat.District, Bio: "Diseño para la casa y el clóset, con envíos a todo Chile.",
		MainWarehouseID: newID(s, "warehouse"), UserID: newID(s, "user"), UsersCount: 1,
	}
	companies.Put(s, owner)
	s.SetFlag(companies.Kind, owner.ID)

	addMainWarehouse(s)
	for name := range strings.SplitSeq("XS,S,M,L,XL,XXL,"+oneSize, ",") {
		termID(s, sizes, name)
	}
	addAttribute(s, materialAttribute)
	addAttribute(s, careAttribute, "Lavar a mano", "Limpiar con paño húmedo", "No exponer al sol")
	addLookUps(s)
}

// addLookUps gives an app something to choose from before there is any product.
func addLookUps(s *platform.Shop) {
	_, colours := fake.Options(fake.Chile)
	for _, name := range colours {
		termID(s, colors, name)
	}
	for _, name := range fake.Categories(fake.Chile) {
		termID(s, categories, name)
	}
	for _, name := range []string{"Genérica", "Telar del Maule", "Casa Pehuén"} {
		termID(s, brands, name)
	}
}

func addAttribute(s *platform.Shop, name string, options ...string) {
	added := &attribute{term{newDocument(s, attributes.Kind), name}, values.Map(options, func(name string) option { return option{newID(s, "option"), name} })}
	attributes.Put(s, added)
	s.SetFlag(name, added.ID)
}
