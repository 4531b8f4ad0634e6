package tiendanube

import (
	"cmp"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// site is an address as locations and fulfillment orders spell it.
type site struct {
	Street         string  `json:"street"`
	Number         *string `json:"number"`
	Floor          *string `json:"floor"`
	Locality       *string `json:"locality"`
	City           *string `json:"city"`
	Zipcode        *string `json:"zipcode"`
	Reference      *string `json:"reference"`
	BetweenStreets *string `json:"between_streets"`
	Province       *area   `json:"province"`
	Region         *area   `json:"region"`
	Country        *area   `json:"country"`
}

type area struct {
	Code string `json:"code"`
	Name string `json:"name"`
}

// areas reads a list such as "B Buenos Aires, X Córdoba".
func areas(list string) []area {
	return values.Map(strings.Split(list, ", "), func(entry string) area {
		code, name, _ := strings.Cut(entry, " ")
		return area{Code: code, Name: name}
	})
}

var countries = areas("AR Argentina, BR Brasil, CL Chile, CO Colombia, MX México, PE Perú, UY Uruguay")

type region struct {
	area
	provinces []area
}

func regionOf(name, provinces string) region {
	return region{area: areas(name)[0], provinces: areas(provinces)}
}

// regions are those of the two countries that a store can be in. The provinces' codes are those of ISO 3166-2.
var regions = map[string][]region{
	"AR": {
		regionOf("PAM Pampeana", "C Capital Federal, B Buenos Aires, X Córdoba, E Entre Ríos, L La Pampa, S Santa Fe"),
		regionOf("NOA Noroeste", "K Catamarca, Y Jujuy, F La Rioja, A Salta, G Santiago del Estero, T Tucumán"),
		regionOf("NEA Noreste", "H Chaco, W Corrientes, P Formosa, N Misiones"),
		regionOf("CUY Cuyo", "M Mendoza, J San Juan, D San Luis"),
		regionOf("PAT Patagonia", "U Chubut, Q Neuquén, R Río Negro, Z Santa Cruz, V Tierra del Fuego"),
	},
	"BR": {
		regionOf("SE Sudeste", "ES Espírito Santo, MG Minas Gerais, RJ Rio de Janeiro, SP São Paulo"),
		regionOf("S Sul", "PR Paraná, RS Rio Grande do Sul, SC Santa Catarina"),
		regionOf("CO Centro-Oeste", "DF Distrito Federal, GO Goiás, MT Mato Grosso, MS Mato Grosso do Sul"),
		regionOf("NE Nordeste", "AL Alagoas, BA Bahia, CE Ceará, MA Maranhão, PB Paraíba, PE Pernambuco, PI Piauí, "+
			"RN Rio Grande do Norte, SE Sergipe"),
		regionOf("N Norte", "AC Acre, AP Amapá, AM Amazonas, PA Pará, RO Rondônia, RR Roraima, TO Tocantins"),
	},
}

// among returns the known area that has a's code or, if a has none, its name. It returns nil if there is none.
func (a *area) among(known ...area) *area {
	for _, other := range known {
		if a != nil && (other.Code == a.Code || a.Code == "" && (other.Name == a.Name || other.Code == a.Name)) {
			return &other
		}
	}
	return nil
}

// complete fills in names for codes, codes for names, and a known province's region.
func (a *site) complete() {
	a.Country = cmp.Or(a.Country.among(countries...), a.Country)
	for _, r := range regions[values.Deref(a.Country).Code] {
		a.Region = cmp.Or(a.Region.among(r.area), a.Region)
		if province := a.Province.among(r.provinces...); province != nil {
			a.Province, a.Region = province, cmp.Or(a.Region, &r.area)
		}
	}
}

// write merges what an app sent into the address. A province, region or country is replaced whole.
func (a *site) write(in *input.Value) error {
	if in.Has("province") {
		a.Province, a.Region = nil, nil
	}
	if in.Has("region") {
		a.Region = nil
	}
	if in.Has("country") {
		a.Country = nil
	}
	if err := in.Assign(a); err != nil {
		return err
	}
	a.complete()
	return nil
}

func siteOf(p postal) site {
	a := site{Street: values.Deref(p.Address), Number: p.Number, Floor: p.Floor, Locality: p.Locality, City: p.City, Zipcode: p.Zipcode}
	if p.Province != nil {
		a.Province = &area{Name: *p.Province}
	}
	if p.Country != nil {
		a.Country = &area{Code: *p.Country}
	}
	a.complete()
	return a
}

// addressedTo is the reverse of siteOf. The name and the phone stay those of p.
func (a site) addressedTo(p postal) postal {
	province := values.Deref(a.Province)
	return postal{
		Name: p.Name, Phone: p.Phone, Address: &a.Street, Number: a.Number, Floor: a.Floor, Locality: a.Locality, City: a.City,
		Zipcode: a.Zipcode, Province: values.NullIfEmpty(cmp.Or(province.Name, province.Code)),
		Country: values.NullIfEmpty(values.Deref(a.Country).Code),
	}
}
