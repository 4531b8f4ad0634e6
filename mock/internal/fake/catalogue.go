package fake

import (
	"fmt"
	"math"
	"strings"
)

// Product is something that a shop for home and clothing sells.
type Product struct {
	Name        string
	Summary     string // one line
	Description string // plain text; a few sentences
	Material    string
	Category    string
	Brand       string
	Code        string // "MUG-0007"
	Price       int64  // hundredths of the country's currency; whole pesos in Chile and Argentina
	Grams       int
	// The size of the parcel, in centimetres.
	Width, Height, Depth int

	Option   string // what the variants differ in, such as "Talla"; empty if there is only one
	Variants []Variant
}

// Variant is one size or colour of a product.
type Variant struct {
	Value   string // of the product's Option
	IsSize  bool   // or else a colour, if Value is set
	SKU     string
	Barcode string
	Stock   int
}

type option int

const (
	single option = iota
	sized
	coloured
)

// article is a kind of product. Its texts are in Spanish, Portuguese and English.
type article struct {
	code                 string
	names, materials     [3]string
	category             int
	option               option
	dollars              float64
	grams                int
	width, height, depth int
}

var articles = []article{
	{"SHI", [3]string{"Camisa de lino", "Camisa de linho", "Linen shirt"}, [3]string{"100% lino", "100% linho", "100% linen"}, 0, sized, 42, 240, 28, 3, 34},
	{"MUG", [3]string{"Tazón de cerámica", "Caneca de cerâmica", "Stoneware mug"}, [3]string{"gres esmaltado", "grês esmaltado", "glazed stoneware"}, 1, coloured, 14, 380, 12, 11, 12},
	{"THR", [3]string{"Manta de lana", "Manta de lã", "Wool throw"}, [3]string{"lana merino", "lã merino", "merino wool"}, 2, coloured, 78, 1150, 38, 12, 40},
	{"CAN", [3]string{"Vela de higo & cedro", "Vela de figo & cedro", "Fig & cedar candle"}, [3]string{"cera de soya", "cera de soja", "soy wax"}, 2, single, 19, 420, 9, 10, 9},
	{"BAG", [3]string{"Bolso de lona", "Bolsa de lona", "Canvas tote"}, [3]string{"lona de algodón", "lona de algodão", "cotton canvas"}, 3, coloured, 27, 310, 36, 3, 40},
	{"SWE", [3]string{"Suéter de algodón", "Suéter de algodão", "Cotton jumper"}, [3]string{"algodón orgánico", "algodão orgânico", "organic cotton"}, 0, sized, 58, 520, 30, 7, 36},
	{"CAF", [3]string{"Cafetera de émbolo", "Cafeteira francesa", "Cafetière"}, [3]string{"vidrio y acero", "vidro e aço", "glass and steel"}, 1, single, 34, 690, 16, 22, 12},
	{"NOT", [3]string{"Cuaderno de diseño", "Caderno de anotações", "Dotted notebook"}, [3]string{"papel reciclado", "papel reciclado", "recycled paper"}, 3, coloured, 12, 290, 15, 2, 21},
	{"CUS", [3]string{"Cojín bordado", "Almofada bordada", "Embroidered cushion"}, [3]string{"algodón y lino", "algodão e linho", "cotton and linen"}, 2, coloured, 31, 560, 45, 14, 45},
	{"JAC", [3]string{"Chaqueta impermeable", "Jaqueta impermeável", "Rain jacket"}, [3]string{"poliéster reciclado", "poliéster reciclado", "recycled polyester"}, 0, sized, 96, 640, 32, 8, 38},
	{"BOA", [3]string{"Tabla de picar", "Tábua de corte", "Chopping board"}, [3]string{"madera de acacia", "madeira de acácia", "acacia wood"}, 1, single, 29, 980, 25, 3, 40},
	{"LAM", [3]string{"Lámpara de mesa", "Luminária de mesa", "Table lamp"}, [3]string{"latón cepillado", "latão escovado", "brushed brass"}, 2, single, 69, 1450, 22, 41, 22},
	{"BOT", [3]string{"Botella térmica", "Garrafa térmica", "Insulated bottle"}, [3]string{"acero inoxidable", "aço inoxidável", "stainless steel"}, 3, coloured, 24, 340, 8, 26, 8},
	{"PYJ", [3]string{"Pijama de franela", "Pijama de flanela", "Flannel pyjamas"}, [3]string{"franela de algodón", "flanela de algodão", "brushed cotton"}, 0, sized, 47, 480, 28, 6, 33},
	{"SAL", [3]string{"Molinillos de sal & pimienta", "Moedores de sal & pimenta", "Salt & pepper mills"}, [3]string{"madera de haya", "madeira de faia", "beech wood"}, 1, single, 36, 450, 13, 17, 7},
	{"SCA", [3]string{"Pañuelo estampado", "Lenço estampado", "Printed scarf"}, [3]string{"seda y viscosa", "seda e viscose", "silk and viscose"}, 3, coloured, 33, 90, 18, 2, 18},
}

// vocabulary is the words of one language.
type vocabulary struct {
	index                     int // into an article's texts
	categories, lines, brands []string
	size, colour              string
	sizes, colours            []string
	summary, description      string // take the name, the material and the line
	shopWords, shopForms      []string
	notes                     []string
}

var vocabularies = map[string]*vocabulary{
	"es": {
		index:      0,
		categories: list("Vestuario, Cocina & Mesa, Decoración, Accesorios"),
		lines:      list("Ñandú, Cordillera, Otoño, Bahía, Jazmín, Volcán, Amanecer"),
		brands:     list("Taller Añil, Casa Lúcuma, Hilo & Barro"),
		size:       "Talla", colour: "Color", sizes: list("S, M, L, XL"), colours: list("Azul añil, Marrón, Crudo, Verde limón, Carbón, Terracota"),
		summary:     "%[1]s en %[2]s, de la colección %[3]s.",
		description: "%[1]s de la colección %[3]s. Material: %[2]s. Producción en series pequeñas; cada pieza se revisa a mano antes del envío.",
		shopWords:   list("Ñire, Almendro, Girasol, Colibrí, Azafrán, Alhelí, Caléndula, Picaflor, Arrayán, Sándalo"),
		shopForms:   list("Bazar %[1]s %[2]s, %[1]s & %[2]s, Almacén %[1]s de %[2]s, %[2]s & Cía. %[1]s"),
		notes: []string{
			"Es un regalo 🎁 por favor sin el precio a la vista", "Entregar después de las 18:00; el timbre está malo 🔔",
			"Si no estoy, dejar en recepción con Inés & José", "¡Gracias! Ojalá llegue en <3 días 😊", "Portón verde, junto a la panadería. Llamar antes ☎️",
		},
	},
	"pt": {
		index:      1,
		categories: list("Vestuário, Cozinha & Mesa, Decoração, Acessórios"),
		lines:      list("Ipê, Sertão, Maré, Verão, Açaí, Sabiá, Aurora"),
		brands:     list("Ateliê Anil, Casa Cajá, Fio & Barro"),
		size:       "Tamanho", colour: "Cor", sizes: list("P, M, G, GG"), colours: list("Azul anil, Café, Cru, Verde-limão, Carvão, Terracota"),
		summary:     "%[1]s em %[2]s, da coleção %[3]s.",
		description: "%[1]s da coleção %[3]s. Material: %[2]s. Produção em pequenos lotes; cada peça é conferida à mão antes do envio.",
		shopWords:   list("Jacarandá, Maracujá, Girassol, Beija-flor, Açucena, Manacá, Buriti, Araçá, Jatobá, Sândalo"),
		shopForms:   list("Empório %[1]s %[2]s, %[1]s & %[2]s, Armazém %[1]s de %[2]s, %[2]s & Cia. %[1]s"),
		notes: []string{
			"É presente 🎁 não incluir o preço, por favor", "Entregar após as 18h; a campainha não funciona 🔔",
			"Se eu não estiver, deixar na portaria com João & Inês", "Obrigada! Tomara que chegue em <3 dias 😊", "Portão verde, ao lado da padaria. Ligar antes ☎️",
		},
	},
	"en": {
		index:      2,
		categories: list("Clothing, Kitchen & Table, Home Décor, Accessories"),
		lines:      list("Moorland, Harbour, Bramble, Crème, Fenland, Solstice, Heather"),
		brands:     list("Woad & Weft, Larkfield Works, Kiln Lane"),
		size:       "Size", colour: "Colour", sizes: list("S, M, L, XL"), colours: list("Indigo, Café au lait, Écru, Moss, Charcoal, Terracotta"),
		summary:     "%[1]s in %[2]s, from the %[3]s range.",
		description: "%[1]s from the %[3]s range. Material: %[2]s. Made in small batches & checked by hand before dispatch.",
		shopWords:   list("Wren, Thistle, Foxglove, Juniper, Samphire, Teasel, Marigold, Bracken, Linnet, Sorrel"),
		shopForms:   list("%[2]s's %[1]s Stores, %[1]s & %[2]s, %[2]s & %[1]s Home, The %[1]s Café at %[2]s's"),
		notes: []string{
			"Side entrance please – the café door is locked before 9 ☕", "Boxes <15 kg each please, we have stairs & no lift 📦",
			"Needed for Saturday's fête 🎉", "Ask for Zoë or Seán at goods-in; we're closed on Mondays", "Back-orders are fine if they're <£50 & ship together 🙏",
		},
	},
}

// Categories lists the categories that products in a country have.
func Categories(c *Country) []string { return vocabularies[c.Language].categories }

// Options lists the sizes and the colours that variants in a country have.
func Options(c *Country) (sizes, colours []string) {
	words := vocabularies[c.Language]
	return words.sizes, words.colours
}

// Product invents the nth product of a shop's catalogue, counting from 1. No two share a name,
// a code or an SKU.
func (f *Faker) Product(c *Country, n int64) Product {
	words, i := vocabularies[c.Language], int(n-1)
	a := articles[i%len(articles)]
	name, line := a.names[words.index], words.lines[i%len(words.lines)] // the two lengths share no factor
	name = c.say(name)
	p := Product{
		Name: name + " " + line, Material: c.say(a.materials[words.index]), Category: words.categories[a.category],
		Brand: words.brands[a.category%len(words.brands)], Code: fmt.Sprintf("%s-%04d", a.code, n),
		Price: c.Price(a.dollars * (0.85 + 0.3*f.Float64())), Grams: a.grams, Width: a.width, Height: a.height, Depth: a.depth,
	}
	if edition := i / (len(articles) * len(words.lines)); edition > 0 {
		p.Name += fmt.Sprintf(" N.º %d", edition+1)
	}
	p.Summary, p.Description = fmt.Sprintf(words.summary, name, p.Material, line), fmt.Sprintf(words.description, name, p.Material, line)

	values := []string{""}
	switch a.option {
	case sized:
		p.Option, values = c.say(words.size), words.sizes[:f.Between(3, 4)]
	case coloured:
		first := f.IntN(len(words.colours) - 2)
		p.Option, values = words.colour, words.colours[first:first+f.Between(2, 3)]
	case single:
	}
	for _, value := range values {
		suffix := strings.ToUpper(strings.ReplaceAll(Slug(value), "-", ""))
		sku := strings.TrimSuffix(p.Code+"-"+suffix[:min(len(suffix), 3)], "-")
		p.Variants = append(p.Variants, Variant{value, a.option == sized, sku, f.EAN(), f.Between(20, 180)})
	}
	return p
}

// say puts the vocabulary into the country's own words.
func (c *Country) say(text string) string { return strings.NewReplacer(c.ownWords...).Replace(text) }

// Price turns about so many US dollars into a price that a shop in the country would ask, in hundredths.
func (c *Country) Price(dollars float64) int64 {
	steps := int64(math.Round(dollars * c.perDollar * 100 / float64(c.priceStep)))
	return max(steps, 1)*c.priceStep - c.priceOff
}

// Dollars turns hundredths of the country's currency into US cents, at a fixed rate.
func (c *Country) Dollars(hundredths int64) int64 {
	return int64(math.Round(float64(hundredths) / c.perDollar))
}
