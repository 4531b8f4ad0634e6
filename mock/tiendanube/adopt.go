package tiendanube

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// A saved record shows its file wherever our model of it has not changed since it was stored. So each Adopt brings the model
// to where a write would leave it: it derives what a write derives, and replaces what a write would refuse. None of that
// is seen, and a later write then shows only what it has itself changed.

// complete dates a saved record that lacks its dates.
func (d *dates) complete(s *platform.Shop) {
	if d.CreatedAt.IsZero() {
		d.CreatedAt = now(s)
	}
	if d.UpdatedAt.IsZero() {
		d.UpdatedAt = d.CreatedAt
	}
}

func nameIfBlank(s *platform.Shop, name *i18n) {
	localise(s, name)
	if strings.TrimSpace(name.in(s)) == "" {
		*name = text(s, notInformed(s))
	}
}

// newest returns the record that was stored last, or nil.
func newest[T any](s *platform.Shop, table platform.Table[T]) *T {
	if found := table.List(s, records.Query{Limit: 1}).Records; len(found) > 0 {
		return found[0]
	}
	return nil
}

// Adopt implements [platform.Adopter].
func (c *customer) Adopt(s *platform.Shop, _ platform.Source) {
	c.complete(s)
	c.Orders = values.Deref(customers.Get(s, itoa(c.ID))).Orders
	c.Name = cmp.Or(c.Name, notInformed(s))
	if checkEmail("email", c.Email) != nil {
		c.Email = "cliente" + itoa(c.ID) + "@example.com"
	}
	addressSerial.reserve(s, values.Deref(c.DefaultAddress).ID)
	for _, a := range c.Addresses {
		addressSerial.reserve(s, a.ID)
	}
	c.tidy(s)
}

// Adopt implements [platform.Adopter]. It takes the place that its file asks for, and the others make room.
func (l *location) Adopt(s *platform.Shop, from platform.Source) {
	old, saysDefault := locations.Get(s, l.ID), from.Record.Get("is_default").IsBool()
	switch {
	case l.IsDefault || !saysDefault && from.Record.Get("priority").Raw == "0":
		l.Priority = 0
	case l.Priority > 0:
	case old != nil && (!old.IsDefault || !saysDefault):
		l.Priority = old.Priority
	default:
		l.Priority = locations.Count(s)
	}
	l.takePlace(s)
	nameIfBlank(s, &l.Name)
	l.tidy(s)
}

// Adopt implements [platform.Adopter].
func (k *coupon) Adopt(s *platform.Shop, _ platform.Source) {
	k.Dates = madeNow(s)
	k.Categories, k.Products = slices.Concat(k.Categories), slices.Concat(k.Products) // an empty list is null, as after a write
	if k.Code == "" || !alphanumeric.MatchString(k.Code) {
		k.Code = "PROMO" + strings.TrimPrefix(itoa(k.ID), "-")
	}
	if !slices.Contains(couponTypes, k.Type) {
		k.Type = "absolute"
	}
	if k.Value != nil || k.Type != "shipping" {
		k.Value = new(values.Fixed(values.Deref(k.Value).Float(), 2))
	}
}

// Adopt implements [platform.Adopter].
func (f *customField) Adopt(s *platform.Shop, from platform.Source) {
	f.complete(s)
	f.Name, f.Source = cmp.Or(f.Name, notInformed(s)), cmp.Or(f.Source, "app")
	f.OwnerResource = strings.TrimSuffix(from.Kind, "_custom_field")
	if !slices.Contains(valueTypes, f.ValueType) {
		f.ValueType = "text"
	}
	for i, choice := range from.Record.Get("values").Array() {
		if choice.IsObject() && i < len(f.Values) { // as the reply to a write has it
			f.Values[i] = choice.Get("value").String()
		}
	}
}

// Adopt implements [platform.Adopter].
func (m *metafield) Adopt(s *platform.Shop, _ platform.Source) {
	m.complete(s)
	metafieldSerial.reserve(s, m.ID)
}

// Adopt implements [platform.Adopter].
func (p *contentPage) Adopt(s *platform.Shop, _ platform.Source) {
	p.complete(s)
	pageSerial.reserve(s, p.ID)
	nameIfBlank(s, &p.Name)
	localise(s, &p.Handle, &p.Content, &p.SEOTitle, &p.SEODescription)
}

// Adopt implements [platform.Adopter].
func (sc *script) Adopt(s *platform.Shop, _ platform.Source) {
	sc.complete(s)
	if !sc.attached() {
		sc.Where = cmp.Or(sc.Where, "store")
	}
}

// Adopt implements [platform.Adopter].
func (p *provider) Adopt(*platform.Shop, platform.Source) {
	p.PublicName = cmp.Or(p.PublicName, p.Name)
}

// Adopt implements [platform.Adopter].
func (k *carrier) Adopt(s *platform.Shop, _ platform.Source) {
	k.complete(s)
	carrierSerial.reserve(s, k.ID)
}

// Adopt implements [platform.Adopter]. The file does not name its carrier, so a new one goes to the newest.
func (o *carrierOption) Adopt(s *platform.Shop, _ platform.Source) {
	o.complete(s)
	optionSerial.reserve(s, o.ID)
	if old := carrierOptions.Get(s, itoa(o.ID)); old != nil {
		o.CarrierID = old.CarrierID
		return
	}
	k := newest(s, carriers)
	if k == nil { // it is not active, so nothing calls its URL
		k = &carrier{
			ID: carrierSerial.next(s), Name: notInformed(s), CallbackURL: "https://envios.example/rates", Types: "ship", dates: madeNow(s),
		}
		carriers.Put(s, k)
	}
	o.CarrierID = itoa(k.ID)
}

// Adopt implements [platform.Adopter]. It becomes what /store shows, whatever its id.
func (st *store) Adopt(s *platform.Shop, _ platform.Source) {
	localise(s, &st.Name, &st.Description)
	st.OriginalDomain = cmp.Or(st.OriginalDomain, theStore(s).OriginalDomain)
	s.SetFlag(savedStore, itoa(st.ID))
}
