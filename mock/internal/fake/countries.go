package fake

import (
	"strconv"
	"strings"
)

func list(text string) []string { return strings.Split(text, ", ") }

// Chile has pesos without cents, and RUTs.
var Chile = &Country{
	Code: "CL", Name: "Chile", Language: "es", Currency: "CLP", perDollar: 950, priceStep: 100_000, priceOff: 1000,
	women:       list("Antonia, Javiera, María José, Constanza, Sofía, Catalina, Inés, Trinidad, Belén, Rocío, Ximena, Fernanda, Mónica, Ignacia"),
	men:         list("Matías, Benjamín, Cristóbal, Joaquín, Tomás, Vicente, Nicolás, Andrés, Iván, Gonzalo, Sebastián, Agustín, Héctor, Felipe"),
	surnames:    list("Muñoz, González, Sepúlveda, Araya, Núñez, Cáceres, Yáñez, Fuentes, Valenzuela, Peña, Ibáñez, Gutiérrez, Tapia, Zúñiga, Cárdenas, Riquelme, Alarcón, Huenchumán, Saavedra, Bahamóndez"),
	twoSurnames: true,
	streets:     list("Los Copihues, Av. Bernardo O'Higgins, Pasaje Los Ñirres, Arturo Prat, Las Araucarias, Av. Los Carrera, Manuel Rodríguez, Camino El Peñón, Los Maitenes, Gabriela Mistral"),
	flats:       list("Depto. %d02, Depto. %d05, Casa %d, Oficina %d01"),
	places: []place{
		{"Providencia", "Santiago", "Región Metropolitana", "RM", "7500000", "+5699#######"},
		{"Ñuñoa", "Santiago", "Región Metropolitana", "RM", "7750000", "+5698#######"},
		{"Las Condes", "Santiago", "Región Metropolitana", "RM", "7550000", "+5699#######"},
		{"Maipú", "Santiago", "Región Metropolitana", "RM", "9250000", "+5697#######"},
		{"Peñalolén", "Santiago", "Región Metropolitana", "RM", "7910000", "+5696#######"},
		{"Viña del Mar", "Viña del Mar", "Valparaíso", "VS", "2520000", "+5698#######"},
		{"Valparaíso", "Valparaíso", "Valparaíso", "VS", "2340000", "+5697#######"},
		{"Concepción", "Concepción", "Biobío", "BI", "4030000", "+5699#######"},
		{"Temuco", "Temuco", "La Araucanía", "AR", "4780000", "+5696#######"},
		{"La Serena", "La Serena", "Coquimbo", "CO", "1700000", "+5698#######"},
		{"Antofagasta", "Antofagasta", "Antofagasta", "AN", "1240000", "+5697#######"},
		{"Puerto Montt", "Puerto Montt", "Los Lagos", "LL", "5480000", "+5699#######"},
	},
	businessForms: list("SpA, Ltda."),
	personalID: func(f *Faker, p Person) string {
		return rut(7_000_000 + (p.Born.Year()-1958)*310_000 + f.IntN(310_000))
	},
	businessID: func(f *Faker, _ string) string { return rut(f.Between(76_000_000, 77_999_999)) },
}

// Argentina has DNIs for people and CUITs for companies.
var Argentina = &Country{
	Code: "AR", Name: "Argentina", Language: "es", Currency: "ARS", perDollar: 1300, priceStep: 10_000,
	women:    list("Lucía, Martina, Agustina, Florencia, Julieta, Malén, Rocío, Milagros, Verónica, Guadalupe, Ailén, Mariángeles, Camila, Belén"),
	men:      list("Facundo, Joaquín, Lautaro, Martín, Nahuel, Gastón, Julián, Ramiro, Hernán, Santino, Germán, Tomás, Iñaki, Ezequiel"),
	surnames: list("Fernández, Giménez, Benítez, Acuña, Domínguez, Ledesma, D'Angelo, Peralta, Suárez, Quiroga, Ferreyra, Echeverría, Bianchi, Roldán, Ibáñez, Sosa, Argüello, Colombo, Páez, Villalba"),
	streets:  list("Av. San Martín, Belgrano, Sarmiento, Av. Rivadavia, Güemes, Bartolomé Mitre, Las Heras, 25 de Mayo, Hipólito Yrigoyen, Los Jacarandás"),
	flats:    list("%d° A, %d° B, %d° D, PB %d"),
	places: []place{
		{"Palermo", "Ciudad Autónoma de Buenos Aires", "Capital Federal", "C", "1425", "+549115#######"},
		{"Belgrano", "Ciudad Autónoma de Buenos Aires", "Capital Federal", "C", "1428", "+549116#######"},
		{"Caballito", "Ciudad Autónoma de Buenos Aires", "Capital Federal", "C", "1405", "+549113#######"},
		{"Núñez", "Ciudad Autónoma de Buenos Aires", "Capital Federal", "C", "1429", "+549114#######"},
		{"Centro", "La Plata", "Buenos Aires", "B", "1900", "+5492215######"},
		{"La Perla", "Mar del Plata", "Buenos Aires", "B", "7600", "+5492235######"},
		{"Nueva Córdoba", "Córdoba", "Córdoba", "X", "5000", "+5493516######"},
		{"Pichincha", "Rosario", "Santa Fe", "S", "2000", "+5493415######"},
		{"Quinta Sección", "Mendoza", "Mendoza", "M", "5500", "+5492614######"},
		{"Barrio Norte", "San Miguel de Tucumán", "Tucumán", "T", "4000", "+5493815######"},
		{"Centro", "Neuquén", "Neuquén", "Q", "8300", "+5492994######"},
	},
	businessForms: list("S.R.L., S.A., S.A.S."),
	ownWords:      list("Talla, Talle, Chaqueta, Campera, Suéter, Pulóver, soya, soja, Cojín, Almohadón, Tazón, Taza"),
	personalID: func(f *Faker, p Person) string {
		return strconv.Itoa(12_000_000 + (p.Born.Year()-1958)*720_000 + f.IntN(720_000))
	},
	businessID: cuit,
}

// Brazil has CPFs for people and CNPJs for companies.
var Brazil = &Country{
	Code: "BR", Name: "Brasil", Language: "pt", Currency: "BRL", perDollar: 5.5, priceStep: 500, priceOff: 10,
	women:       list("Letícia, Júlia, Vitória, Débora, Conceição, Mônica, Larissa, Thaís, Beatriz, Patrícia, Lívia, Cecília, Ana Luíza, Bárbara"),
	men:         list("João, André, Vinícius, Antônio, Otávio, Caio, Fábio, Márcio, Cauã, Sérgio, Thiago, Estêvão, Luís, Rogério"),
	surnames:    list("Araújo, Gonçalves, Magalhães, Simões, Brandão, Assunção, Guimarães, Falcão, Nogueira, Teixeira, Romão, Damião, França, Peçanha, Moraes, Sant'Anna, Carvalho, Leão, Siqueira, Galvão"),
	twoSurnames: true,
	streets:     list("Rua das Acácias, Avenida São João, Rua dos Ipês, Rua Sete de Setembro, Travessa da Conceição, Rua Tiradentes, Alameda dos Jacarandás, Rua Barão do Rio Branco, Avenida Getúlio Vargas"),
	flats:       list("Apto %d1, Apto %d04, Casa %d, Sala %d02"),
	places: []place{
		{"Bela Vista", "São Paulo", "São Paulo", "SP", "01310100", "+551198#######"},
		{"Pinheiros", "São Paulo", "São Paulo", "SP", "05422000", "+551199#######"},
		{"Vila Mariana", "São Paulo", "São Paulo", "SP", "04101000", "+551197#######"},
		{"Copacabana", "Rio de Janeiro", "Rio de Janeiro", "RJ", "22070011", "+552198#######"},
		{"Centro", "Belo Horizonte", "Minas Gerais", "MG", "30130000", "+553199#######"},
		{"Centro", "Curitiba", "Paraná", "PR", "80010000", "+554199#######"},
		{"Centro Histórico", "Porto Alegre", "Rio Grande do Sul", "RS", "90010000", "+555198#######"},
		{"Centro", "Florianópolis", "Santa Catarina", "SC", "88010000", "+554899#######"},
		{"Boa Viagem", "Recife", "Pernambuco", "PE", "51020000", "+558198#######"},
		{"Barra", "Salvador", "Bahia", "BA", "40140110", "+557199#######"},
	},
	businessForms: list("Ltda., ME"),
	personalID:    func(f *Faker, _ Person) string { return brazilian(f.String(Digits, 9), 11) },
	businessID:    func(f *Faker, _ string) string { return brazilian(f.Number(8)+"0001", 9) },
}

// Mexico has RFCs.
var Mexico = &Country{
	Code: "MX", Name: "México", Language: "es", Currency: "MXN", perDollar: 19, priceStep: 1000, priceOff: 100,
	women:       list("Ximena, Guadalupe, Itzel, Renata, Mónica, Verónica, Xóchitl, Daniela, Araceli, Sofía, Citlali, Andrea, Begoña, Rocío"),
	men:         list("Jesús, Ángel, Emiliano, Raúl, Óscar, Adrián, Cuauhtémoc, Rubén, Diego, Iván, Efraín, Ramón, Rodrigo, Héctor"),
	surnames:    list("Hernández, Ramírez, Vázquez, Jiménez, Domínguez, Chávez, Ordóñez, Treviño, Beltrán, Zúñiga, Cervantes, Juárez, Velázquez, Castañeda, Montaño, Rincón, Solís, Galván, Bautista, Olguín"),
	twoSurnames: true,
	streets:     list("Av. Benito Juárez, Miguel Hidalgo, José María Morelos, Av. Niños Héroes, Privada Las Jacarandas, 5 de Febrero, Ignacio Allende, Av. Lázaro Cárdenas, Cerrada del Ahuehuete, Francisco I. Madero"),
	flats:       list("%d01, %d02, %d-B, %d"),
	places: []place{
		{"Roma Norte", "Cuauhtémoc", "Ciudad de México", "CMX", "06700", "+52555#######"},
		{"Del Valle Centro", "Benito Juárez", "Ciudad de México", "CMX", "03100", "+52554#######"},
		{"Del Carmen", "Coyoacán", "Ciudad de México", "CMX", "04100", "+52553#######"},
		{"Narvarte Poniente", "Benito Juárez", "Ciudad de México", "CMX", "03020", "+52552#######"},
		{"Americana", "Guadalajara", "Jalisco", "JAL", "44160", "+52331#######"},
		{"Centro", "Monterrey", "Nuevo León", "NLE", "64000", "+52811#######"},
		{"Centro", "Puebla", "Puebla", "PUE", "72000", "+522222######"},
		{"Centro", "Mérida", "Yucatán", "YUC", "97000", "+529992######"},
		{"Centro", "Querétaro", "Querétaro", "QUE", "76000", "+524423######"},
		{"Centro", "León", "Guanajuato", "GUA", "37000", "+524772######"},
		{"Zona Centro", "Tijuana", "Baja California", "BCN", "22000", "+526643######"},
	},
	businessForms: list("S.A. de C.V., S. de R.L. de C.V."),
	personalID:    personalRFC,
	businessID:    businessRFC,
}

// drama is the range of British mobile numbers that is kept for fiction.
const drama = "+447700900###"

// UK has VAT numbers, and no tax id for people.
var UK = &Country{
	Code: "GB", Name: "United Kingdom", Language: "en", Currency: "GBP", perDollar: 0.8, priceStep: 50,
	women:    list("Siân, Zoë, Chloë, Niamh, Priya, Eleanor, Róisín, Harriet, Amara, Imogen, Renée, Freya, Mairéad, Bronwen"),
	men:      list("Seán, Callum, Rhys, Oliver, Tariq, Noël, Alasdair, Kwame, Ciarán, Edmund, Gethin, Arjun, André, Fergus"),
	surnames: list("O'Rourke, Pemberton, Ashworth, MacAllister, Llŷr, Okafor, Whitlock, Brontë, Fairbairn, Chaudhry, Thackeray, Penhaligon, Ó Briain, Haworth, Kowalczyk, Lindqvist, D'Arcy, Greenhalgh, Tennant, Marwood"),
	streets:  list("High Street, Market Place, St Mary's Lane, Station Road, Bridge Street, King's Parade, Mill Lane, Castle Street, Church Walk, Victoria Road"),
	flats:    list("Unit %d, Studio %d, Suite %d"),
	places: []place{
		{"Islington", "London", "Greater London", "", "N1 2UD", drama},
		{"Southwark", "London", "Greater London", "", "SE1 9AL", drama},
		{"", "Manchester", "Greater Manchester", "", "M1 1AE", drama},
		{"Clifton", "Bristol", "Bristol", "", "BS8 4AA", drama},
		{"", "Bath", "Somerset", "", "BA1 1LT", drama},
		{"", "York", "North Yorkshire", "", "YO1 7HH", drama},
		{"", "Leeds", "West Yorkshire", "", "LS1 3AD", drama},
		{"", "Brighton", "East Sussex", "", "BN1 1EE", drama},
		{"Old Town", "Edinburgh", "Midlothian", "", "EH1 1RE", drama},
		{"", "Cardiff", "South Glamorgan", "", "CF10 3RB", drama},
		{"", "Norwich", "Norfolk", "", "NR2 1NH", drama},
	},
	businessForms: list("Ltd, Limited, LLP"),
	businessID:    vat,
}
