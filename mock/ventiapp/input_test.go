package ventiapp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStrayInputIsNamed(t *testing.T) {
	env := start(t)
	withComal(env)
	const hook = `{"webhook":{"topic":"bills/created","address":"https://erp.example/",`
	const oauth = `"authorization":{"authType":"oauth","addressLogin":"https://erp.example/token","tokenKey":"t",`
	for _, c := range [][3]string{
		{"webhooks/create", hook + `"secret":"s"}}`, `"webhook.secret"`},
		{"webhooks/create", hook + oauth + `"expireKey":"ttl"}}}`, `"webhook.authorization.expireKey"; did you mean "expiresKey"?`},
		{"product/addproduct", `{"SKU":"A","baseStok":3}`, `"baseStok"; did you mean "baseStock"?`},
		{"product/addproduct", `{"SKU":"B","productId":7}`, `"productId", which this call does not change`},
		{"stock/updatestock", `[{"sku":"Comal/28","quantity":30,"price":-1}]`, `"0.price"`},
		{"stock/updateprice", `[{"sku":"Comal/28","price":350,"channel":"amazon"}]`, `"0.channel"`},
		{"stock/updatepriceV2", `[{"sku":"Comal/28","price":350,"channel":"amazon","quantity":1}]`, `"0.quantity"`},
		{"stock/updatepricestockbychannel", `{"sku":"Comal/28","channelData":[{"channel":"amazon","stock":1}]}`, `"channelData.0.stock"`},
	} {
		assert.Contains(t, env.API.Post("/api/"+c[0], c[1]).Must(t, 200).Hint(), "ignored: the key "+c[2], c[1])
	}
	assert.Equal(t, "[30,350.0]", onChannel(env, "amazon"))

	for path, hint := range map[string]string{
		"orders/orders?chanel=amazon":         `"chanel"; did you mean "channel"?`,
		"billing/bills?to=03/04/2025":         `"to"`,
		"stock/getpricestockbychannel/A?id=B": `"id"`,
	} {
		assert.Contains(t, env.API.Get("/api/"+path).Must(t, 200).Hint(), "ignored: the parameter "+hint, path)
	}
}

func TestWhatRealClientsSendHasNoHint(t *testing.T) {
	env := start(t)
	withComal(env)
	assert.Empty(t, logIn(env, goodLogin).Must(t, 200).Hint())
	for path, body := range map[string]string{
		"stock/updatestock?source=odoo":   `[{"sku":"Comal/28","quantity":5.0}]`,
		"stock/updatepricestockbychannel": `{"SKU":"Comal/28","ChannelData":[{"Channel":"amazon","Quantity":1,"availableDays":2},]}`,
		"products/addproduct":             `{"SKU":"A","EAN":null,"UPC":"412345678903","listingTitle":"Jarra","images":[]}`,
		"webhooks/create": `{"webhook":{"topic":"bills/created","address":"https://erp.example/","authorization":{"authType":"oauth",
			"addressLogin":"https://erp.example/token","tokenKey":"t","headers":[{"X-A":"b"}],"params":[{"c":1}],"body":{"d":{"e":1}}}}}`,
	} {
		assert.Empty(t, env.API.Post("/api/"+path, body).Must(t, 200).Hint(), path)
	}
	const filters = "date=3/1/2025&to=3/2/2025&searchDateBy=modified&status=SHIPPED&channel=meli&isGrouped=true&sort=added_asc&offset=0&paging=50"
	assert.Empty(t, env.API.Get("/api/orders/orders?"+filters).Must(t, 200).Hint())
}

func TestARefusalNamesNoValidKeyAsIgnored(t *testing.T) {
	env := start(t)
	for path, body := range map[string]string{
		"webhooks/create":                 `{"webhook":{"topic":[],"address":"x","authorization":{"authType":"oauth","tokenKey":"t"}}}`,
		"stock/updatepricestockbychannel": `{"sku":{},"channelData":[{"channel":"amazon","availableDays":1}]}`,
		"stock/updatepriceV2":             `[{"sku":"A"},{"sku":"B","price":1,"channel":"amazon"}]`,
	} {
		assert.NotContains(t, env.API.Post("/api/"+path, body).Must(t, 400).Hint(), "ignored", path)
	}
}

func TestTheCategoryListIsKnownInAnyLetterCase(t *testing.T) {
	assert.Contains(t, start(t).API.Get("/api/category/getcategories/").Must(t, 404).Hint(), "although the platform has it")
}
