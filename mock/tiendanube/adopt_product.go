package tiendanube

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Adopt implements [platform.Adopter].
func (p *product) Adopt(s *platform.Shop, from platform.Source) {
	p.complete(s)
	p.adoptTexts(s)
	p.Sold = values.Deref(products.Get(s, itoa(p.ID))).Sold
	p.Categories = nil
	for _, embedded := range from.Record.Get("categories").Array() {
		if c := platform.LoadRelative(s, categories, embedded); c != nil {
			p.CategoryIDs = append(p.CategoryIDs, c.ID)
		}
	}
	saysPublished := from.Record.Get("published").IsBool()
	if !slices.Contains([]string{"visible", "unlisted", "hidden"}, p.Visibility) {
		p.Published = p.Published || !saysPublished
		p.followPublication(only("published"))
	} else if !saysPublished {
		p.followPublication(only("visibility"))
	}
	if !strings.HasPrefix(values.Deref(p.VideoURL), "https://") && values.Deref(p.VideoURL) != "" {
		p.VideoURL = nil
	}
	for _, picture := range p.Images {
		imageSerial.reserve(s, picture.ID)
	}
	if len(p.Variants) == 0 {
		p.Variants = []*variant{blankVariant()}
	}
	for _, v := range p.Variants {
		v.adopt(s, p)
	}
	p.fitValues()
	if p.finish(s) != nil {
		p.tellVariantsApart(s)
	}
}

// tellVariantsApart replaces attributes and values that are blank or repeated.
func (p *product) tellVariantsApart(s *platform.Shop) {
	p.Attributes = []i18n{text(s, "Variante")}
	for i, v := range p.Variants {
		v.Values = []i18n{text(s, itoa(int64(i+1)))}
	}
}

func (v *variant) adopt(s *platform.Shop, p *product) {
	variantSerial.reserve(s, v.ID)
	v.CompareAtPrice = nil // tidy copies the price there, as after any write
	for _, amount := range []**decimal{&v.Price, &v.PromotionalPrice, &v.Cost, &v.Weight, &v.Width, &v.Height, &v.Depth} {
		if checkAmount("", *amount) != nil {
			*amount = nil
		}
	}
	if !positive(v.Cost) {
		v.Cost = nil
	}
	if p.image(values.Deref(v.ImageID)) == nil || values.Deref(v.ImageID) == 0 {
		v.ImageID = nil
	}
	if !slices.Contains(ageGroups, values.Deref(v.AgeGroup)) {
		v.AgeGroup = nil
	}
	if !slices.Contains(genders, values.Deref(v.Gender)) {
		v.Gender = nil
	}
	if len(v.InventoryLevels) == 0 {
		v.InventoryLevels = []level{{Stock: v.Stock}}
	}
	for i := range v.InventoryLevels {
		v.InventoryLevels[i].adopt(s)
	}
}

// adopt makes up the level's location, if the store lacks it.
func (l *level) adopt(s *platform.Shop) {
	l.LocationID = cmp.Or(l.LocationID, s.Flag(mainLocation))
	if l.Stock != nil {
		l.Stock = new(min(max(*l.Stock, 0), maxUnits))
	}
	if locations.Get(s, l.LocationID) == nil {
		at := locationLifecycle.invent(s)
		at.ID = l.LocationID
		locations.Put(s, at)
	}
}

// adoptTexts gives the page a name, and drops the texts that are too long.
func (p *page) adoptTexts(s *platform.Shop) {
	nameIfBlank(s, &p.Name)
	for t, most := range map[*i18n]int{&p.Description: maxDescription, &p.SEOTitle: maxSEOTitle, &p.SEODescription: maxSEODescription} {
		if t.checkLength("", most) != nil {
			*t = nil
		}
	}
	p.tidy(s)
}

// Adopt implements [platform.Adopter]. Its parent may be missing.
func (c *category) Adopt(s *platform.Shop, _ platform.Source) {
	c.complete(s)
	c.adoptTexts(s)
	c.Subcategories = nil
	if c.Visibility != "hidden" {
		c.Visibility = "visible"
	}
	if values.Deref(c.Parent) == 0 || c.insideItself(s) {
		c.Parent = nil
	}
}
