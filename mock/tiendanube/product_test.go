package tiendanube_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

// apron creates a product in two sizes, and returns its path and its variants' ids.
func (s store) apron() (path, small, large string) {
	created := s.must(201, `POST /products {"name":{"es":"Delantal"},"attributes":[{"es":"Talle"}],
		"variants":[{"values":[{"es":"S"}],"price":"10","stock":3,"sku":"DEL/S"},{"values":["L"],"price":12.5,"stock":""}]}`)
	return "/products/" + created.Get("id").Raw, created.Get("variants.0.id").Raw, created.Get("variants.1.id").Raw
}

func TestProductShape(t *testing.T) {
	s := open(t)
	product := s.Get("/products/" + s.Shop.Trigger("product/created").ResourceID)
	hasKeys(t, product.Get("@this"), `id name description handle attributes variants images categories published free_shipping requires_shipping visibility
		seo_title seo_description brand video_url tags canonical_url created_at updated_at`)
	hasKeys(t, product.Get("variants.0"), `id product_id position image_id price promotional_price cost compare_at_price stock stock_management inventory_levels
		weight width height depth sku barcode mpn values age_group gender visible created_at updated_at`)
	hasKeys(t, product.Get("images.0"), "id product_id position src alt width height thumbnails_generated created_at updated_at")
	hasKeys(t, product.Get("categories.0"), `id name description handle parent subcategories visibility visibility_updated_at google_shopping_category
		seo_title seo_description created_at updated_at`)
	assert.Regexp(t, `-1024-1024\.jpg$`, product.Get("images.0.src").Str)
	assert.Regexp(t, `\+00:00$`, product.Get("categories.0.visibility_updated_at").Str)
}

func TestProductLife(t *testing.T) {
	s := open(t)
	assert.Equal(t, "[]", s.must(200, "GET /products").Body)
	category := s.must(201, `POST /categories {"name":"Cocina"}`).Get("id").Raw
	var path string
	s.fires("product/created", func() {
		created := s.must(201, `POST /products {"name":"Tazón & plato","categories":[%s],"images":[{"src":"https://cdn.example.com/t.png"}]}`, category)
		path = "/products/" + created.Get("id").Raw
		assert.Equal(t, `[{"es":"Tazón & plato"},{"es":"tazon-plato"},{"es":""},true,false,"",1,null,null,false,"0.000","Cocina",1]`, values(created,
			"name,handle,description,published,free_shipping,tags,variants.#,variants.0.price,variants.0.stock,variants.0.stock_management,variants.0.weight,categories.0.name.es,images.0.position"))
	})
	s.fires("product/updated", func() {
		got := s.must(200, `PUT %s {"name":{"pt":"Tigela"},"published":false,"price":9}`, path)
		assert.Equal(t, `[{"es":"Tazón & plato","pt":"Tigela"},"hidden",1,null]`, values(got, "name,visibility,categories.#,variants.0.price"))
		assert.Contains(t, got.Hint(), "ignored")
	})
	assert.Equal(t, `[{"es":"Bol","pt":"Bol"},true,[]]`, values(s.must(200, `PUT %s {"name":"Bol","visibility":"visible","categories":[]}`, path), "name,published,categories"))
	s.refuses(map[string]string{
		`POST /products {"description":"x"}`:                                        `422 {"name":["can't be blank"]}`,
		`POST /products {"name":[7]}`:                                               "422 name",
		`POST /products {"name":"A","video_url":"http://video.example.com"}`:        "422 The video url field is not a secure url",
		`POST /products {"name":"A","categories":[4]}`:                              "422 categories",
		`POST /products {"name":"A","attributes":["a","b","c","d"]}`:                "422 attributes",
		`POST /products {"name":"A","variants":[{"price":1},{"price":2}]}`:          "422 Variants cannot be repeated",
		`POST /products {"name":"A","variants":[7]}`:                                "400 Invalid input format",
		`POST /products {"name":"A","seo_title":"` + strings.Repeat("ñ", 71) + `"}`: "422 seo_title",
		"PUT " + path + ` {"variants":[]}`:                                          "422 variants",
		"PUT " + path + ` {"published":true,"visibility":"hidden"}`:                 "422 Cannot send both",
		"GET " + path + "?fields=id,price":                                          "422 fields",
	})
	s.fires("product/deleted", func() { assert.Equal(t, "{}", s.must(200, "DELETE %s", path).Body) })
	assert.Equal(t, `{"code":404,"message":"Not Found","description":"Product with such id does not exist"}`, s.Get(path).Body)
}

func TestProductList(t *testing.T) {
	s := open(t)
	path, _, _ := s.apron()
	category := s.must(201, `POST /categories {"name":"Mesa"}`).Get("id").Raw
	s.must(201, `POST /products {"name":"Bandeja","tags":"madera","published":false,"free_shipping":true,"categories":[%s],
		"variants":[{"price":30,"promotional_price":20,"stock":5,"weight":1,"width":1,"height":1,"depth":1}]}`, category)
	const apron, tray, both = `["Delantal"]`, `["Bandeja"]`, `["Delantal","Bandeja"]`
	for query, want := range map[string]string{
		"": both, "ids=1," + strings.TrimPrefix(path, "/products/"): apron, "q=del/s": apron, "q=madera": tray, "handle=bandeja&language=es": tray,
		"category_id=" + category: tray, "max_stock=5": tray, "min_stock=6": apron, "published=true": apron, "free_shipping=true": tray,
		"has_promotional_price=false": apron, "has_weight=true": tray, "has_all_dimensions=true": tray, "has_weight_and_all_dimensions=false": apron,
		"sort_by=price-ascending": both, "sort_by=alpha-ascending": `["Bandeja","Delantal"]`, "sort_by=created-at-descending&per_page=1": tray,
	} {
		assert.Equal(t, want, s.Get("/products?"+query).Get("#.name.es").Raw, query)
	}
	assert.Equal(t, s.Get(path).Body, s.must(200, "GET /products/sku/DEL%%2FS").Body)
	s.refuses(map[string]string{"GET /products/sku/NONE": "404 Not Found", "GET /products?sort_by=price": "422 sort_by", "GET /products?published=maybe": "422 published"})
}

func TestVariants(t *testing.T) {
	s := open(t)
	path, small, large := s.apron()
	path += "/variants"
	s.fires(strings.TrimSpace(strings.Repeat("product/updated ", 5)), func() {
		added := s.must(201, `POST %s {"values":[{"es":"XL"}],"price":14}`, path)
		assert.Equal(t, `[3,"14.00"]`, values(added, "position,price"))
		assert.Equal(t, `["11.00","11.00",3]`, values(s.must(200, `PUT %s/%s {"price":"11"}`, path, small), "price,compare_at_price,stock"))
		assert.Equal(t, "{}", s.must(200, "DELETE %s/%s", path, added.Get("id").Raw).Body)
		assert.Equal(t, "[3,7]", s.must(200, `PATCH %s [{"id":%s,"stock":7}]`, path, large).Get("#.stock").Raw)
		replaced := s.must(200, `PUT %s [{"values":[{"es":"L"}],"price":13},{"values":[{"es":"M"}]}]`, path)
		assert.Equal(t, `[`+large+`,7,"13.00","M",2]`, values(replaced, "0.id,0.stock,0.price,1.values.0.es,#"))
	})
	assert.Equal(t, s.must(200, "GET %s/%s", path, large).Body, s.Get(path).Get("0").Raw)

	post, put := "POST "+path+" ", "PUT "+path+" "
	s.refuses(map[string]string{
		"GET " + path + "/" + small:                                "404 Variant with such id does not exist",
		post + `{"values":["L"]}`:                                  "422 Variants cannot be repeated",
		post + `{"values":["A","B"]}`:                              "422 The values has the wrong number of elements",
		post + `{"values":["A"],"age_group":"teen"}`:               "422 The selected age group is invalid",
		post + `{"values":["A"],"gender":"x"}`:                     "422 The selected gender is invalid",
		post + `{"values":["A"],"cost":0}`:                         "422 cost",
		post + `{"values":["A"],"image_id":3}`:                     "422 image_id",
		put + `{"values":["A"]}`:                                   "400 Invalid input format",
		put + `[]`:                                                 "400 There must be at least one variant",
		put + `[{"values":[]}]`:                                    "400 Variant values should not be empty",
		put + `[{"values":"A"}]`:                                   "400 Invalid values format",
		put + `[{"values":["L"]},{"values":["L"]}]`:                "422 Variant values should not be repeated",
		put + "[" + strings.Repeat(`{},`, 1000) + "{}]":            "422 more than 1000 variants.",
		put + `[{"values":["A"],"price":-1}]`:                      `422 "description":"Validation error","price":["The price must be at least 0."]}`,
		put + `[{"values":["A"],"stock":1.5}]`:                     `422 "stock":["The stock must be an integer."]`,
		"PATCH " + path + ` [{"id":1}]`:                            "422 id",
		"PATCH " + path + ` [{"id":` + large + `,"values":["M"]}]`: `422 "description":"Variants cannot be repeated","duplicate_variant_ids":[` + large,
	})
}

func TestStock(t *testing.T) {
	s := open(t)
	path, small, large := s.apron()
	depot := s.Shop.Trigger("location/created").ResourceID
	for _, change := range [][2]string{
		{`"action":"variation","value":2`, "[5,null]"},
		{`"action":"variation","value":-9,"id":` + small, "[0]"},
		{`"action":"replace","value":4`, "[4,4]"},
		{`"action":"replace","value":6,"location_id":"` + depot + `","id":` + large, "[10]"},
		{`"action":"replace","value":null,"id":` + small, "[null]"},
	} {
		s.fires("product/updated", func() {
			assert.Equal(t, change[1], s.must(200, "POST %s/variants/stock {%s}", path, change[0]).Get("#.stock").Raw)
		})
	}
	assert.Contains(t, s.Fire("location/deleted", depot, "").Must(t, 409).Body, "holds stock")
	assert.Equal(t, "[5,[4,1]]", values(s.must(200, `PUT %s/variants/%s {"stock":99,"inventory_levels":[{"location_id":%q,"stock":1}]}`, path, large, depot), "stock,inventory_levels.#.stock"))

	id := strings.TrimPrefix(path, "/products/")
	batch := func(variants string) string {
		return fmt.Sprintf(`PATCH /products/stock-price [{"id":%s,"variants":[%s]}]`, id, variants)
	}
	s.fires("product/updated", func() {
		got := s.must(200, "%s", batch(`{"id":`+small+`,"price":8,"inventory_levels":[{"stock":2}]},{"id":3,"price":1}`))
		assert.Equal(t, `[{"id":`+id+`,"variants":[{"id":`+small+`,"success":true},{"id":3,"success":false}]}]`, got.Body)
	})
	assert.Equal(t, `["8.00",2,true]`, values(s.Get(path+"/variants/"+small), "price,stock,stock_management"))
	stock := "POST " + path + "/variants/stock "
	s.refuses(map[string]string{
		stock + `{"action":"add","value":1}`:                            "422 Valid actions are 'replace', 'variation'.",
		stock + `{"action":"replace"}`:                                  "422 value",
		stock + `{"action":"variation","value":9223372036854775807}`:    "422 value",
		stock + `{"action":"replace","value":1,"location_id":"x"}`:      "422 location_id",
		stock + `{"action":"replace","value":1,"id":3}`:                 "404 Variant",
		batch(strings.Repeat(`{"id":1},`, 50) + `{"id":1}`):             "422 Too many variants sent for update",
		batch(`{"id":` + small + `,"price":"dear"}`):                    `422 "price":["The price must be a number."]`,
		batch(`{"id":` + small + `,"inventory_levels":[{"stock":-1}]}`): `422 "stock":["The stock must be at least 0."]`,
		batch(`{"id":` + small + `,"inventory_levels":[{}]}`):           "422 stock",
	})
}

func TestImages(t *testing.T) {
	s := open(t)
	product, small, _ := s.apron()
	path := product + "/images"
	var front, back testkit.Response
	s.fires("product/updated product/updated", func() {
		front = s.must(201, `POST %s {"src":"https://cdn.example.com/Frente.png?v=2"}`, path)
		back = s.must(201, `POST %s {"attachment":"aG9sYQ==","filename":"dorso.jpg","position":1}`, path)
	})
	frontID, backID := front.Get("id").Raw, back.Get("id").Raw
	assert.Regexp(t, `/frente-\d+-1024-1024\.png$`, front.Get("src").Str)
	assert.Equal(t, "image/png", testkit.Do(t, "GET", front.Get("src").Str, "").Header.Get("Content-Type"))
	assert.Equal(t, "["+frontID+"]", s.Get(path+"?position=2").Get("#.id").Raw)
	assert.Equal(t, "["+backID+"]", s.Get(path+"?src="+back.Get("src").Str).Get("#.id").Raw)
	s.must(200, `PUT %s/%s {"position":9}`, path, backID)
	assert.Equal(t, "1", s.Get(path+"/"+frontID).Get("position").Raw)

	s.must(200, `PUT %s/variants/%s {"image_id":%s}`, product, small, frontID)
	s.must(200, "DELETE %s/%s", path, frontID)
	assert.Equal(t, "[null,[1]]", values(s.Get(product), "variants.0.image_id,images.#.position"))
	s.refuses(map[string]string{
		"POST " + path + " {}": `422 {"src":["can't be blank"]}`, "POST " + path + ` {"src":"a.png"}`: "422 src", "GET " + path + "/" + frontID: "404 Image",
		"POST " + path + ` {"attachment":"!","filename":"a.png"}`: "422 attachment", "POST " + path + ` {"attachment":"aG9sYQ=="}`: "422 filename",
	})
}

func TestProductOverrides(t *testing.T) {
	s := open(t)
	category := s.Shop.Trigger("category/created").ResourceID
	fired := s.Shop.Trigger("product/created", fixtures.Set("name.es", "Mate de calabaza"), fixtures.Set("variants.0.stock", 0),
		fixtures.Set("variants.0.price", "7.5"), fixtures.Set("published", false), fixtures.Set("categories.0.id", json.Number(category)))
	assert.Equal(t, `["mate-de-calabaza",0,0,"7.50","7.50","hidden",`+category+`]`, values(s.Get("/products/"+fired.ResourceID),
		"handle.es,variants.0.stock,variants.0.inventory_levels.0.stock,variants.0.price,variants.0.compare_at_price,visibility,categories.0.id"))
	for set, want := range map[string]string{
		`{"variants.0.stock":-2}`: "from 0 to", `{"variants":[]}`: "at least one variant", `{"variants":[null]}`: "at least one variant",
		`{"categories.0.name":"Otra"}`: "category/updated", `{"published":"yes"}`: "true or false",
	} {
		assert.Contains(t, s.Fire("product/updated", "", set).Must(t, 400).Body, want)
	}
}

func TestAnImagesAltIsKept(t *testing.T) {
	s := open(t)
	created := s.must(201, `POST /products {"name":"Mate","images":[{"src":"https://cdn.example.com/m.png","alt":"De frente"}]}`)
	path := "/products/" + created.Get("id").Raw + "/images/" + created.Get("images.0.id").Raw
	assert.Equal(t, `["De frente"]`, s.must(200, `PUT %s {"position":1}`, path).Get("alt").Raw)
	for sent, want := range map[string]string{`{"es":"De lado"}`: `["De lado"]`, `["Atrás"]`: `["Atrás"]`, `""`: "[]", "null": "[]"} {
		s.must(200, `PUT %s {"alt":%s}`, path, sent)
		assert.Equal(t, want, s.Get(path).Get("alt").Raw, sent)
	}
}
