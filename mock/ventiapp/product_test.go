package ventiapp_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

// withComal adds a product with 30 in stock at 350 pesos, and returns its id.
func withComal(env platformtest.Env) string {
	return env.API.Post("/api/product/addproduct", `{"SKU":"Comal/28","title":"Comal de barro","price":350,"baseStock":30}`).Must(env.T, 200).Get("productId").Raw
}

// onChannel returns the quantity and price of that product on a channel.
func onChannel(env platformtest.Env, channel string) string {
	return listings(env, "Comal/28").Must(env.T, 200).Get(`channelData.#(channel=="` + channel + `").[quantity,price]`).Raw
}

func TestAddProduct(t *testing.T) {
	env, app := start(t), testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)
	added := env.API.Post("/api/product/addproduct", `{"SKU":"MOL-20","EAN":null,"UPC":"412345678903","title":"Molcajete & tejolote","price":649.5,
		"weight":3800,"height":12,"width":20.5,"depth":20,"brand":"Piedra Viva","longDescription":"Labrado en basalto","shortDescription":"De 20 cm",
		"baseStock":14,"images":["https://img.example/m.jpg"]}`).Must(t, 200)
	assert.Equal(t, `{"productId":`+added.Get("productId").Raw+`,"sku":"MOL-20","price":649.5,"title":"Molcajete & tejolote","ean":null,"upc":"412345678903",`+
		`"longDescription":"Labrado en basalto","shortDescription":"De 20 cm","baseStock":14,"images":["https://img.example/m.jpg"],"brand":"Piedra Viva",`+
		`"weight":3800,"height":12,"width":20.5,"depth":20}`, added.Body)
	assert.Equal(t, added.Body, app.Next().Body)

	report := env.API.Post("/api/products/addproduct", `{"sku":"MOL-25","title":"Molcajete","listingTitle":"Molcajete artesanal","price":"800"}`).Must(t, 200)
	assert.Equal(t, `{"status":"Success","code":"PROC-ADDP-S-1","message":"product was created successfully","details":[{"severity":"Success",`+
		`"code":"product.created","reason":"Product created succesfully, id: `+app.Next().Get("productId").Raw+`"}]}`, report.Body)
	assert.Equal(t, []string{"products/created", "products/created"}, env.EventNames())
	assert.Equal(t, "Molcajete artesanal", fire(env, "orders/created", "", `{"items.0.sku":"MOL-25"}`).Get("items.0.title").Str)
}

func TestUpdateStockAndPrice(t *testing.T) {
	env := start(t)
	withComal(env)
	const sites = `"sites":"mercadoshops: OK, mercadolibre: OK, amazon: OK, shopify: OK","status":"success"`

	stock := env.API.Post("/api/stock/updatestock?source=odoo", `[{"sku":"Comal/28","quantity":5.0},{"sku":"comal/28","quantity":-2}]`).Must(t, 200)
	job := stock.Get("0.jobId").Raw
	assert.Equal(t, `[{`+sites+`,"msg":"Stock update requested","sku":"Comal/28","quantity":5,"jobId":`+job+`},`+
		`{"sites":"","status":"error","msg":"Producto no encontrado","sku":"comal/28","quantity":0,"jobId":`+job+`}]`, stock.Body)
	assert.Contains(t, stock.Hint(), "letter case")

	price := env.API.Post("/api/stock/updateprice", `[{"sku":"Comal/28","price":399}]`).Must(t, 200)
	assert.Equal(t, `[{`+sites+`,"msg":"Price update requested","sku":"Comal/28","price":399.0}]`, price.Body)
	assert.Equal(t, "[5,399.0]", onChannel(env, "amazon"))

	for range 2 {
		env.API.Post("/api/stock/updatestock", `[{"sku":"Comal/28","quantity":-4}]`).Must(t, 200)
	}
	assert.Equal(t, "[0,399.0]", env.Records("product")[0].Get("[baseStock,price]").Raw)
	assert.Equal(t, []string{"products/created", "products/updated", "products/updated", "products/updated"}, env.EventNames(), "a write that changes nothing fires nothing")
}

func TestUpdatesByChannel(t *testing.T) {
	env := start(t)
	withComal(env)
	price := env.API.Post("/api/stock/updatepriceV2", `[{"sku":"Comal/28","price":410.25,"channel":"mercadolibre"}]`).Must(t, 200)
	assert.Regexp(t, `^\[\{"sites":"mercadolibre: OK","status":"success","msg":"Price update requested","sku":"Comal/28","price":410.25,"jobId":\d+\}\]$`, price.Body)
	env.API.Post("/api/stock/updatepricestockbychannel",
		`{"sku":"Comal/28","channelData":[{"channel":"mercadolibre","quantity":8,"availableDays":3},{"channel":"prestashop","price":330}]}`).Must(t, 200)

	assert.Equal(t, "[8,410.25]", onChannel(env, "mercadolibre"))
	assert.Equal(t, "[30,330.0]", onChannel(env, "prestashop"))
	assert.Equal(t, "[30,350.0]", onChannel(env, "amazon"))
	assert.Equal(t, []string{"products/created"}, env.EventNames())
	assert.Equal(t, "410.25", fire(env, "orders/created", "", `{"items":[{"sku":"Comal/28"}]}`).Get("total").Raw, "an order pays its channel's price")

	want := listings(env, "Comal/28")
	assert.Equal(t, "3", want.Get(`channelData.#(channel=="mercadolibre").availableDays`).Raw)
	for _, path := range []string{"getpricestockbychannel/Comal%2F28", "GetPriceStockByChannel/Comal%2F28/", "getpricestockbychannel/?id=Comal/28", "getpricestockbychannel?ID=Comal/28"} {
		assert.Equal(t, want.Body, env.API.Get("/api/stock/"+path).Must(t, 200).Body, path)
	}
	listings(env, "comal/28").Must(t, 404)
	env.API.Get("/api/stock/getpricestockbychannel/").Must(t, 400)
	assert.Contains(t, env.API.Post("/api/stock/updatepricestockbychannel", `{"sku":"X","channelData":[{"channel":"linio"}]}`).Must(t, 404).Body, "Producto no encontrado")
}

func TestAnUpdateReachesOnlyTheOldestProductWithAnSKU(t *testing.T) {
	env := start(t)
	withComal(env)
	assert.Contains(t, env.API.Post("/api/product/addproduct", `{"SKU":"Comal/28","baseStock":9}`).Must(t, 200).Hint(), "has this SKU too")
	env.API.Post("/api/stock/updatestock", `[{"sku":"Comal/28","quantity":1}]`).Must(t, 200)
	stored := env.Records("product")
	assert.Equal(t, []int64{9, 1}, []int64{stored[0].Get("baseStock").Int(), stored[1].Get("baseStock").Int()})
}

func TestBadProductWritesChangeNothing(t *testing.T) {
	env := start(t)
	withComal(env)
	const row = `{"sku":"Comal/28","quantity":1}`
	for _, c := range [][3]string{
		{"product/addproduct", `{"title":"Comal"}`, "sku is required"},
		{"product/addproduct", `{"SKU":"A","price":-1}`, "price must be from 0"},
		{"products/addproduct", `{"SKU":"A","baseStock":"many"}`, "wants a whole number"},
		{"stock/updatestock", row, "must be an array"},
		{"stock/updatestock", "[" + strings.Repeat(row+",", 50) + row + "]", "up to 50"},
		{"stock/updatestock", "[" + row + `,{"sku":"Comal/28"}]`, "1.quantity is required"},
		{"stock/updatestock", `[{"sku":"Comal/28","quantity":"dos"}]`, "0.quantity wants a number"},
		{"stock/updatestock", `[{"sku":"Comal/28","quantity":3000000000}]`, "0.quantity must be from 0"},
		{"stock/updateprice", `[{"sku":"Comal/28","price":1e30}]`, "0.price must be from 0"},
		{"stock/updatepriceV2", `[{"sku":"Comal/28","price":1,"channel":"meli"}]`, "mercadolibre"},
		{"stock/updatepricestockbychannel", `{"sku":"Comal/28"}`, "channelData is required"},
		{"stock/updatepricestockbychannel", `{"sku":"Comal/28","channelData":[{"quantity":1}]}`, "channelData.0.channel"},
	} {
		assert.Contains(t, env.API.Post("/api/"+c[0], c[1]).Must(t, 400).Hint(), c[2], c[1])
	}
	assert.Equal(t, "[30,350.0]", onChannel(env, "mercadolibre"))
	assert.Equal(t, []string{"products/created"}, env.EventNames())
}

func TestProductTriggers(t *testing.T) {
	env := start(t)
	id := withComal(env)
	fire(env, "products/updated", id, `{"baseStock":4,"price":12.50}`)
	assert.Equal(t, "[4,12.50]", onChannel(env, "shopify"))
	assert.Greater(t, fire(env, "products/updated", id, "").Get("price").Float(), 12.5)
	assert.Contains(t, env.Fire("products/updated", id, `{"baseStock":-1}`).Must(t, 400).Body, "baseStock")
	fire(env, "products/deleted", id, "")
	env.Fire("products/deleted", id, "").Must(t, 404)

	image := testkit.Do(t, "GET", fire(env, "products/created", "", "").Get("images.0").Str, "").Must(t, 200)
	assert.Equal(t, "image/jpeg", image.Header.Get("Content-Type"))
}

func TestRowsThatRepeatAnSKUFireOnce(t *testing.T) {
	env, app := start(t), testkit.NewReceiver(t)
	withComal(env)
	env.Shop.Subscribe(app.URL)
	reply := env.API.Post("/api/stock/updatestock", `[{"sku":"Comal/28","quantity":1},{"sku":"Comal/28","quantity":2}]`).Must(t, 200)
	assert.Equal(t, "[1,2]", reply.Get("#.quantity").Raw)
	assert.Equal(t, "2", app.Next().Get("baseStock").Raw)
	assert.Equal(t, []string{"products/created", "products/updated"}, env.EventNames())
}

func TestAQuantityWithAFractionIsTakenWithAHint(t *testing.T) {
	env := start(t)
	withComal(env)
	for sent, want := range map[string]string{"2.5": "2", "1.9999999999999998": "2", "3.0000000000000004": "3", "0.75": "0"} {
		for path, body := range map[string]string{
			"updatestock?source=odoo":   `[{"sku":"Comal/28","quantity":` + sent + `}]`,
			"updatepricestockbychannel": `{"sku":"Comal/28","channelData":[{"channel":"amazon","quantity":` + sent + `}]}`,
		} {
			env.API.Post("/api/stock/updatestock", `[{"sku":"Comal/28","quantity":9}]`).Must(t, 200)
			assert.Contains(t, env.API.Post("/api/stock/"+path, body).Must(t, 200).Hint(), sent+" was taken as "+want)
			assert.Equal(t, "["+want+",350.0]", onChannel(env, "amazon"))
		}
	}
}
