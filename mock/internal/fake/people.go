package fake

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Country is where data should look as if it came from.
type Country struct {
	Code     string // ISO 3166-1 alpha-2
	Name     string // in its own language
	Language string // es, pt or en
	Currency string

	perDollar     float64 // a round rate, to scale the catalogue's prices
	priceStep     int64   // prices are a multiple of this many hundredths…
	priceOff      int64   // …less this many
	women, men    []string
	surnames      []string
	twoSurnames   bool
	streets       []string
	flats         []string // patterns
	places        []place
	businessForms []string
	ownWords      []string // pairs: the language's usual word, and the one used here
	personalID    func(f *Faker, p Person) string
	businessID    func(f *Faker, name string) string
}

// place is a real district with one of its postcodes.
type place struct{ district, city, region, regionCode, postcode, phone string }

// Person is a buyer.
type Person struct {
	FirstName, LastName string
	Female              bool
	Born                time.Time
	Email               string
	Phone               string // international: +56912345678
	TaxID               string // RUT, DNI, CPF or RFC, with its check digits; empty in the UK
	Address             Address
}

// Name returns the full name.
func (p Person) Name() string { return p.FirstName + " " + p.LastName }

// Address is an invented street address in a real district.
type Address struct {
	Street, Number string
	Flat           string // often empty
	District       string // comuna, barrio, bairro or colonia; may be empty in the UK
	City           string // in Mexico City, the alcaldía
	Region         string
	RegionCode     string
	Postcode       string
}

// Business is a shop or a trade customer.
type Business struct {
	Name      string // as customers know it
	LegalName string
	TaxID     string // RUT, CUIT, CNPJ, RFC or VAT number, with its check digits
	Domain    string // under .example
	Contact   Person // with an email address at Domain, and the business's address
}

// Person invents someone. Email addresses rarely repeat, but they can.
func (f *Faker) Person(c *Country) Person {
	p := Person{Female: f.Chance(55), FirstName: Pick(f, c.men...), LastName: Pick(f, c.surnames...)}
	if p.Female {
		p.FirstName = Pick(f, c.women...)
	}
	mailbox := strings.ReplaceAll(Slug(p.FirstName), "-", "") + Pick(f, ".", "_", "") + strings.ReplaceAll(Slug(p.LastName), "-", "")
	p.Email = mailbox + strconv.Itoa(f.Between(1, 9999)) + "@" + Pick(f, "example.com", "example.net", "example.org")
	if c.twoSurnames {
		p.LastName += " " + Pick(f, c.surnames...)
	}
	p.Born = time.Date(f.Between(1958, 2003), time.Month(f.Between(1, 12)), f.Between(1, 28), 0, 0, 0, 0, time.UTC)
	at := Pick(f, c.places...)
	p.Phone = f.Pattern(at.phone)
	p.Address = Address{
		Street: Pick(f, c.streets...), Number: strconv.Itoa(f.Between(1, Pick(f, 99, 480, 2900))),
		District: at.district, City: at.city, Region: at.region, RegionCode: at.regionCode, Postcode: at.postcode,
	}
	if c == UK {
		p.Address.Number = strconv.Itoa(f.Between(1, 140))
	}
	if f.Chance(35) {
		p.Address.Flat = fmt.Sprintf(Pick(f, c.flats...), f.Between(1, 12))
	}
	if c.personalID != nil {
		p.TaxID = c.personalID(f, p)
	}
	return p
}

// Business invents one. Many names hold an ampersand or an apostrophe.
func (f *Faker) Business(c *Country) Business {
	words := vocabularies[c.Language]
	b := Business{Contact: f.Person(c)}
	b.Name = fmt.Sprintf(Pick(f, words.shopForms...), Pick(f, words.shopWords...), Pick(f, c.surnames...))
	b.LegalName = b.Name + " " + Pick(f, c.businessForms...)
	b.TaxID, b.Domain = c.businessID(f, b.Name), Slug(b.Name)+".example"
	b.Contact.Email = Slug(b.Contact.FirstName) + "@" + b.Domain
	return b
}

// Note invents what a buyer writes on an order. Notes have accents, &, < and emoji, which trip
// receivers that re-encode a body before they check its signature.
func (f *Faker) Note(c *Country) string { return Pick(f, vocabularies[c.Language].notes...) }
