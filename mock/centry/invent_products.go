package centry

import (
	"cmp"
	"fmt"
	"html"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// photoPool is how many pictures a catalogue has before they repeat.
const photoPool = 120

// inventProduct returns the next product of the catalogue, settled but not stored.
func inventProduct(s *platform.Shop) *product {
	from := s.Fake.Product(fake.Chile, s.Next("catalogue", 1))
	p := newProduct(s)
	p.Name, p.SKU, p.Barcode, p.RegularPrice = from.Name, from.Code, s.Fake.EAN(), from.Price/100
	p.Description = "<p>" + html.EscapeString(from.Description) + "</p>"
	p.ShortDescription = "<ul><li>" + html.EscapeString(from.Summary) + "</li></ul>"
	p.SEOTitle, p.SEODescription = from.Name+" | "+from.Brand, from.Summary
	p.Season, p.SeasonYear = fake.Pick(s.Fake, "Otoño-Invierno", "Primavera-Verano", "Toda temporada"), strconv.Itoa(s.Now.Year())
	p.Warranty, p.DeliveryTimeSupplier = fake.Pick(s.Fake, "3", "6", "12"), int64(s.Fake.Between(1, 4))
	p.PackageWidth, p.PackageHeight, p.PackageLength = strconv.Itoa(from.Width), strconv.Itoa(from.Height), strconv.Itoa(from.Depth)
	p.PackageWeight = strconv.Itoa((from.Grams + 999) / 1000)
	p.CategoryID, p.BrandID, p.GenderID = termID(s, categories, from.Category), termID(s, brands, from.Brand), termID(s, genders, "Unisex")

	care := attributes.Get(s, s.Flag(careAttribute))
	p.AttributeValues = []attributeValue{
		{AttributeID: s.Flag(materialAttribute), Filled: &from.Material},
		{AttributeID: care.ID, SelectedIDs: []string{fake.Pick(s.Fake, care.Options...).ID}},
	}
	for _, v := range from.Variants {
		size, colour := oneSize, cmp.Or(v.Value, "Natural")
		if v.IsSize {
			size, colour = v.Value, "Crudo"
		}
		p.Quantity += int64(v.Stock)
		p.Variants = append(p.Variants, variant{
			SKU: v.SKU, Barcode: v.Barcode, Quantity: int64(v.Stock), SizeID: termID(s, sizes, size), ColorID: termID(s, colors, colour),
		})
	}
	for position := range min(len(p.Variants), 2) {
		p.Assets = append(p.Assets, asset{Position: int64(position), FileName: fmt.Sprintf("foto-%03d.png", s.Next("photo", 1)%photoPool)})
	}
	p.settle(s, platform.NothingSet)
	return p
}

// linkPictures gives each variant of a stored product one of its images.
func linkPictures(s *platform.Shop, p *product) {
	if len(p.Assets) == 0 {
		return
	}
	for i, v := range p.Variants {
		variantDetails.Get(s, v.ID).linkTo(s, p.Assets[i%len(p.Assets)].ID)
	}
}

func addProduct(s *platform.Shop) *product {
	p := inventProduct(s)
	saveProduct(s, p)
	linkPictures(s, p)
	return p
}

// toggleSale puts a product on sale for a week, or ends its sale.
func toggleSale(s *platform.Shop, p *product) {
	if p.SalePrice != nil {
		p.SalePrice, p.SaleStartDate, p.SaleEndDate = nil, nil, nil
		return
	}
	percent := fake.Pick[int64](s.Fake, 70, 80, 85, 90)
	p.SalePrice = new(p.RegularPrice * percent / 1000 * 10) // the smallest coin is ten pesos
	p.SaleStartDate, p.SaleEndDate = new(at(s.Now)), new(at(s.Now.Add(7*day)))
}
