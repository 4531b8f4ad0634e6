package tiendanube_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

func TestScriptsOf2023(t *testing.T) {
	s := open(t)
	made := s.must(201, `POST /scripts {"src":"https://app.example.com/a.js","event":"onload"}`)
	hasKeys(t, made.Get("@this"), "id src event where created_at updated_at")
	assert.Equal(t, "store", made.Get("where").Str)
	changed := s.must(200, `PUT /scripts/%s {"where":"store,checkout"}`, made.Get("id").Raw)
	assert.Equal(t, "["+changed.Body+"]", s.Get("/scripts?src=https://app.example.com/a.js").Body)
	s.refuses(map[string]string{
		`POST /scripts {"where":"admin"}`:                                      `422 {"event":["can't be blank"],"src":["can't be blank"],"where":["is not included in the list"]}`,
		`POST /scripts {"src":"http://app.example.com/a.js","event":"onload"}`: "422 https",
	})
	s.Shop.Trigger("app/uninstalled")
	assert.Equal(t, "[]", s.install("").Get("/scripts").Body)
}

func TestCurrentScripts(t *testing.T) {
	s := open(t)
	assert.Equal(t, `{"result":[],"total":0}`, version(s.Env, "2025-03").Get("/scripts").Body)
	made := s.must(201, `POST /scripts {"script_id":812,"query_params":"{\"tono\":\"azul\"}"}`)
	hasKeys(t, made.Get("@this"), "id name event location status is_auto_install params current_version draft_version created_at updated_at")
	assert.Equal(t, `[812,{"tono":"azul"}]`, values(made, "id,params"))
	assert.Regexp(t, `\.000Z$`, made.Get("created_at").Str)
	s.must(200, `PUT /scripts/812 {"script_id":812,"query_params":"{}"}`)
	assert.Equal(t, "[1,{}]", values(s.Get("/scripts"), "total,result.0.params"))
	s.refuses(map[string]string{
		`PUT /scripts/812 {"query_params":{"a":1}}`: "422 query_params", `PUT /scripts/812 {"script_id":9}`: "422 script_id",
	})
	assert.Equal(t, "{}", s.must(200, "DELETE /scripts/812").Body)
	s.must(404, "GET /scripts/812")
}

func TestCoupons(t *testing.T) {
	j := withJug(t)
	var made testkit.Response
	j.fires("", func() {
		made = j.must(201, `POST /coupons {"code":"OTONO","type":"percentage","value":15,"end_date":"2999-04-01","products":[%s]}`, j.product)
		j.must(201, `POST /coupons {"code":"ENVIO","type":"shipping","max_uses":3,"valid":false}`)
	})
	hasKeys(t, made.Get("@this"), `id code type value used max_uses min_price start_date end_date valid includes_shipping first_consumer_purchase
		combines_with_other_discounts only_cheapest_shipping categories products`)
	assert.Equal(t, `["15.00",null,true,"2999-04-01","Jarra de barro"]`, values(made, "value,used,valid,end_date,products.0.name.es"))
	path := "/coupons/" + made.Get("id").Raw
	assert.Equal(t, "20", j.must(200, `PUT %s {"value":20}`, path).Get("value").Raw)
	j.fired("order/created", "", `{"coupon":[{"code":"OTONO"}]}`)
	assert.Equal(t, `["20.00",1]`, values(j.Get(path), "value,used"))
	const autumn, free = `["OTONO"]`, `["ENVIO"]`
	for query, want := range map[string]string{
		"q=oto": autumn, "valid=false": free, "status=deactivated": free, "discount_type=shipping": free, "term_type=limited": autumn,
		"limitation_type=quantity": free, "min_end_date=2999-01-01": autumn, "sort_by=alpha-ascending": `["ENVIO","OTONO"]`,
	} {
		assert.Equal(t, want, j.Get("/coupons?"+query).Get("#.code").Raw, query)
	}
	j.refuses(map[string]string{
		`POST /coupons {"code":"otono","type":"shipping"}`:                                        "422 has already been taken",
		`POST /coupons {"code":"A-1","type":"shipping"}`:                                          "422 code",
		`POST /coupons {"code":"A","type":"absolute"}`:                                            `422 {"value":["can't be blank"]}`,
		"PUT " + path + ` {"categories":[` + j.Shop.Trigger("category/created").ResourceID + "]}": "422 products",
	})
	j.fires("coupon/deleted", func() { j.must(200, "DELETE %s", path) })
}

func TestMetafields(t *testing.T) {
	j := withJug(t)
	post := func(namespace, resource, id string) string {
		return fmt.Sprintf(`POST /metafields {"namespace":%q,"key":"list","value":"[]","owner_resource":%q,"owner_id":%q}`, namespace, resource, id)
	}
	var made testkit.Response
	j.fires("", func() { made = j.must(201, "%s", post("erp", "Product", j.product)) })
	hasKeys(t, made.Get("@this"), "id namespace key value description owner_resource owner_id created_at updated_at deleted_at")
	assert.Regexp(t, `^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$`, made.Get("created_at").Str)
	changed := j.must(200, `PUT /metafields/%s {"value":"7","key":"other"}`, made.Get("id").Raw)
	assert.Equal(t, `["list","7",`+j.product+`]`, values(changed, "key,value,owner_id"))

	order := j.order("").Get("id").Raw
	j.fires("order/updated", func() { j.must(201, "%s", post("nfe", "Order", order)) })
	for list, want := range map[string]string{
		"products": `["erp"]`, "orders?namespace=nfe&key=list&owner_id=" + order: `["nfe"]`, "orders?owner_id=1": "[]", "pages": "[]",
	} {
		assert.Equal(t, want, j.must(200, "GET /metafields/%s", list).Get("#.namespace").Raw, list)
	}
	j.refuses(map[string]string{
		post("nfe", "Order", order): "422 has already been taken", post("1a", "Order", order): "422 namespace",
		post("a", "Order", "5"): "422 owner_id", post("a", "Cart", "5"): "422 owner_resource",
	})
}

func TestPages(t *testing.T) {
	s := open(t)
	made := s.must(201, `POST /pages {"page":{"publish":false,"i18n":{"es_AR":{"title":"Cómo comprar","content":"<p>Así</p>"}}}}`)
	hasKeys(t, made.Get("@this"), "id store_id published name handle content seo_title seo_description created_at updated_at")
	assert.Equal(t, `[false,{"es":"Cómo comprar"},{"es":"como-comprar"}]`, values(made, "published,name,handle"))
	path := "/pages/" + made.Get("id").Raw
	changed := s.must(200, `PUT %s {"title":"Ayuda"}`, path)
	assert.Equal(t, `["Ayuda","<p>Así</p>"]`, values(changed, "name.es,content.es"))
	assert.JSONEq(t, `{"pages":{"results":[`+changed.Body+`],"total":1,"page":1,"perPage":20,"lastPage":1}}`, s.Get("/pages").Body)
	assert.Equal(t, `{"message":"Page deleted successfully."}`, s.must(200, "DELETE %s", path).Body)
	s.refuses(map[string]string{
		"DELETE " + path: "404 Page not found", "GET /pages?per_page=50": "400 per_page",
		`POST /pages {"page":{"i18n":{"es":{"title":"A"}}}}`: "422 locale", `POST /pages {"title":"A"}`: "422 title",
	})
}
