package centry_test

import (
	"crypto/md5"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
)

const embeddedVariantKeys = `_id product_id color_id size_id sku barcode quantity price price_compare original_data created_at updated_at color_name size_name `

func TestAProductHasTheDocumentedFields(t *testing.T) {
	s := newShop(t)
	product := s.save("product", "", "")
	const listed = `_id company_id category_id brand_id gender_id brand_name gender_name name sku barcode season seo_title seo_description
		description shortdescription condition status price_compare price salestartdate saleenddate packageheight packagelength packagewidth
		packageweight seasonyear warranty deliverytimesupplier is_fullproductname cover_url cover_content_type cover_file_name cover_fingerprint
		cover_file_size cover_updated_at variants assets created_at updated_at publish quantity skusupplierconfig color listing_type
		original_data id_mercadolibre id_shopify id_woocommerce `
	hasKeys(t, product, listed+"category_attribute_values")
	hasKeys(t, product.Get("variants.0"), embeddedVariantKeys+"company_id")
	hasKeys(t, s.get("products.json").Get("0"), listed)
	hasKeys(t, s.get("products.json").Get("0.variants.0"), embeddedVariantKeys)
	hasKeys(t, s.get("variants.json").Get("0"), embeddedVariantKeys+`company_id position version bulk_upload integrations description
		created_by_id updated_by_id modifier_id id_shopify custom_data id_mercadolibre id_woocommerce`)
	hasKeys(t, s.get("variant_warehouses.json").Get("0"), `_id variant_id warehouse_id updated_by_id created_by_id modifier_id quantity version created_at updated_at`)
	hasKeys(t, product.Get("assets.0"), `_id url cover_url position image_content_type image_file_name image_file_size image_fingerprint
		image_updated_at created_at updated_at image_processing integrations alt name locked_at locked_until`)
	assert.Regexp(t, `^"\\u003cp\\u003e`, product.Get("description").Raw)
	assert.Regexp(t, `^"\d+"$`, product.Get("packageweight").Raw)
	assert.Equal(t, product.Get("sku").Str, product.Get("skusupplierconfig").Str)
	assert.Equal(t, "1", s.get("products/count.json").Raw)
}

func servesFile(t *testing.T, record gjson.Result, urlKey, prefix string) {
	t.Helper()
	file := testkit.Do(t, "GET", record.Get(urlKey).Str, "").Must(t, 200)
	assert.Equal(t, fmt.Sprintf(`["%x",%d,%q]`, md5.Sum([]byte(file.Body)), len(file.Body), file.Header.Get("Content-Type")),
		values(record, prefix+"_fingerprint,"+prefix+"_file_size,"+prefix+"_content_type"))
}

func TestAllThatAShopModuleFetchesAfterASave(t *testing.T) {
	s := newShop(t)
	product := s.save("product", "", "")
	path := "products/" + id(product) + "/assets"
	servesFile(t, product, "cover_url", "cover")

	assets := s.get(path + ".json").Array()
	require.Len(t, assets, 2)
	for _, asset := range assets {
		servesFile(t, asset, "url", "image")
		servesFile(t, asset, "cover_url", "image")
		assert.Equal(t, asset.Raw, s.get(path+"/"+id(asset)+".json").Raw)
	}
	assert.Equal(t, ids(assets[1:]), s.list(path+".json?variant_id="+product.Get("variants.1._id").Str))
	s.call("GET", path+".json?variant_id="+unknownID, "").Must(t, 404)
	s.call("GET", path+"/"+unknownID+".json", "").Must(t, 404)

	hasKeys(t, product.Get("category_attribute_values.0"), "_id category_attribute_id value_filled")
	chosen := product.Get("category_attribute_values.1")
	hasKeys(t, chosen, "_id category_attribute_id value_selected_ids")
	attribute := s.get("category_attributes/" + chosen.Get("category_attribute_id").Str + ".json")
	assert.Contains(t, ids(attribute.Get("options").Array()), chosen.Get("value_selected_ids.0").Str)
}

func TestAProductIsWrittenAsAFormWithItsParts(t *testing.T) {
	s := newShop(t)
	size := s.get("sizes.json").Get("2")
	const asset = "&product[assets][0][url]=https://tienda.example/img/poncho%25201.jpg"
	send := func(method, path, form string) gjson.Result {
		return gjson.Parse(s.call(method, path, form, asForm).Must(t, 200).Body)
	}
	product := send("POST", "products.json", "product[name]=Poncho&product[sku]=PON&product[status]=0&product[price_compare]=19990.000000&product[price]="+
		"&product[variants][0][sku]=PON-M&product[variants][0][quantity]=5&product[variants][0][original_data]=17&product[variants][0][size_id]="+id(size)+asset)
	assert.Equal(t, `[false,19990,null,"17",`+size.Get("name").Raw+`,"poncho 1.jpg"]`,
		values(product, "status,price_compare,price,variants.0.original_data,variants.0.size_name,assets.0.image_file_name"))
	servesFile(t, product.Get("assets.0"), "url", "image")

	changed := send("PATCH", "products/"+id(product)+".json", "product[price]=14990&product[variants][0][sku]=PON-M&product[variants][0][quantity]=8"+
		"&product[variants][1][sku]=PON-L&product[cover_url]=https://tienda.example/portada.png"+asset)
	assert.Equal(t, `["Poncho",14990,[8,0],1,"portada.png"]`, values(changed, "name,price,variants.#.quantity,assets.#,cover_file_name"))
	assert.Equal(t, product.Get("variants.0._id").Str, changed.Get("variants.0._id").Str)
	servesFile(t, changed, "cover_url", "cover")
	s.call("PATCH", "products/"+unknownID+".json", "product[name]=Poncho", asForm).Must(t, 404)
}

func TestAProductSentBackWholeStaysAsItIs(t *testing.T) {
	s := newShop(t)
	product := s.save("product", "", "")
	again := s.ok("PUT", "products/"+id(product)+".json", "%s", product.Raw)
	for key, value := range product.Map() {
		if key != "updated_at" {
			assert.Equal(t, value.Raw, again.Get(key).Raw, key)
		}
	}
	assert.Equal(t, `["/images/defaults/products/missing_original.png",null,[],[]]`,
		values(s.ok("POST", "products.json", `{"name":"Mate"}`), "cover_url,cover_file_name,variants,assets"))
}

func TestVariantsAndTheirWarehouses(t *testing.T) {
	s := newShop(t)
	product, first := s.stocked("PON-S", 3)
	saves := func(method, path, format string, args ...any) (reply gjson.Result) {
		assert.Equal(t, "on_product_save", s.fires(func() { reply = s.ok(method, path, format, args...) }), path)
		return reply
	}
	variant := id(saves("POST", "variants.json", `{"product_id":%q,"sku":"PON-M","quantity":5,"color_id":%q,"description":"Mediano"}`, product, unknownID))
	assert.Equal(t, []string{first, variant}, s.list("variants.json"))
	assert.Equal(t, []string{variant}, s.list("variants.json?sku=PON-M"))
	assert.Equal(t, fmt.Sprintf(`[9,%q,2,"Mediano"]`, product), values(saves("PUT", "variants/sku.json", `{"sku":"PON-M","quantity":9}`), "quantity,product_id,version,description"))
	s.call("PUT", "variants/sku.json", `{"sku":"PON-XL","quantity":1}`).Must(t, 404)

	rows := "variant_warehouses.json?variant_id=" + variant
	assert.Equal(t, s.get("company_info.json").Get("main_warehouse_id").Str, s.get(rows).Get("0.warehouse_id").Str)
	row := id(saves("POST", "variant_warehouses.json", `{"variant_id":%q,"warehouse_id":%q,"quantity":4}`, variant, otherWarehouse))
	assert.Equal(t, row, id(saves("POST", "variant_warehouses.json", `{"variant_id":%q,"warehouse_id":%q,"quantity":5}`, variant, otherWarehouse)))
	assert.Equal(t, []string{row}, s.list("variant_warehouses.json?warehouse_id="+otherWarehouse))
	saves("PUT", "variant_warehouses/"+row+".json", `{"quantity":6}`)
	assert.Equal(t, 15, s.units(variant))

	saves("PUT", "variants/"+variant+".json", `{"quantity":2}`)
	assert.Equal(t, "[0,2]", s.get(rows).Get("#.quantity").Raw)
	assert.Equal(t, "true", saves("DELETE", "variant_warehouses/"+row+".json", "").Raw)
	assert.Equal(t, "[3,0]", s.get("products/"+product+".json").Get("variants.#.quantity").Raw)

	assert.Equal(t, "true", saves("DELETE", "variants/"+variant+".json", "").Raw)
	assert.Empty(t, s.list(rows))
	assert.Equal(t, "on_product_delete", s.fires(func() { s.ok("DELETE", "products/"+product+".json", "") }))
	s.call("GET", "variants/"+first+".json", "").Must(t, 404)
}

func TestImagesAreLinkedToVariants(t *testing.T) {
	s := newShop(t)
	product := s.save("product", "", "")
	links, asset := "variants/"+product.Get("variants.0._id").Str+"/assets", product.Get("assets.1._id").Str
	var link gjson.Result
	assert.Equal(t, "on_product_save", s.fires(func() { link = s.ok("POST", links+".json", `{"asset_id":%q}`, asset) }))
	hasKeys(t, link, "_id variant_id product_id asset_id position created_at updated_at")
	assert.Equal(t, link.Raw, s.get(links+"/"+id(link)+".json").Raw)
	assert.Equal(t, product.Get("assets.#._id").Raw, s.get(links+".json").Get("#.asset_id").Raw)

	assert.Equal(t, "true", s.ok("DELETE", links+"/"+id(link)+".json", "").Raw)
	s.call("GET", links+"/"+id(link)+".json", "").Must(t, 404)
	s.call("POST", links+".json", `{"asset_id":"`+unknownID+`"}`).Must(t, 422)
}

func TestBadProductsAreRefused(t *testing.T) {
	s := newShop(t)
	product, variant := s.stocked("PON-S", 3)
	before := s.get("products.json").Raw
	for _, bad := range [][4]string{
		{"POST", "products", `{"sku":"A"}`, `{"name":["no puede estar en blanco"]}`},
		{"PUT", "products/" + product, `{"price_compare":-5}`, `{"price_compare":["no es válido"]}`},
		{"PUT", "products/" + product, `{"name":"Otro","variants":[{"quantity":-1}]}`, `{"variants":["no es válido"]}`},
		{"PUT", "products/" + product, `{"assets":[{"position":1}]}`, `{"assets":["no es válido"]}`},
		{"POST", "variants", `{"sku":"A"}`, `{"product_id":["no puede estar en blanco"]}`},
		{"PUT", "variants/" + variant, `{"quantity":9223372036854775807}`, `{"quantity":["no es válido"]}`},
		{"PUT", "variants/" + variant, `{"quantity":1,"position":"última"}`, `{"position":["no es válido"]}`},
		{"POST", "variant_warehouses", `{"variant_id":"` + variant + `","warehouse_id":"centro"}`, `{"warehouse_id":["no es válido"]}`},
		{"POST", "variant_warehouses", `{"variant_id":"` + unknownID + `"}`, `{"variant_id":["no es válido"]}`},
	} {
		assert.Equal(t, bad[3], s.call(bad[0], bad[1]+".json", bad[2]).Must(t, 422).Body)
	}
	assert.Equal(t, before, s.get("products.json").Raw)
	assert.Len(t, s.EventNames(), 1)
}

func TestNestedVariantsAreMatchedAsTheyChange(t *testing.T) {
	s := newShop(t)
	product, variant := s.stocked("A", 3)
	changed := s.ok("PUT", "products/"+product+".json",
		`{"variants":[{"_id":%q,"sku":"B"},{"sku":"A","quantity":1},{"sku":"A","quantity":2},{"sku":"B","quantity":9}]}`, variant)
	assert.Equal(t, `[["B","A","A"],[9,1,2]]`, values(changed, "variants.#.sku,variants.#.quantity"))
	assert.Equal(t, changed.Get("variants.1._id").Str, s.ok("POST", "orders.json", `{"items":[{"sku":"A"}]}`).Get("items.0.variant_id").Str)
	consistent(s.Env)
}

func TestAnEmptyWarehouseStaysTiedToItsVariant(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON-1", 3)
	const create = `{"variant_id":%q,"warehouse_id":%q,"quantity":0}`
	row := id(s.ok("POST", "variant_warehouses.json", create, variant, otherWarehouse))
	assert.Equal(t, row, id(s.ok("POST", "variant_warehouses.json", create, variant, otherWarehouse)))
	s.ok("DELETE", "variant_warehouses/"+row+".json", "")
	assert.EqualValues(t, 1, s.ok("PUT", "variants/"+variant+".json", `{"quantity":1}`).Get("quantity").Int())
	consistent(s.Env)
}

func TestOneChangeAddsAtMostTwoHundredImages(t *testing.T) {
	s := newShop(t)
	var images []string
	for i := range 201 {
		images = append(images, fmt.Sprintf(`{"url":"https://tienda.example/%d/foto.png"}`, i))
	}
	refusal := s.call("POST", "products.json", `{"name":"Mate","assets":[`+strings.Join(images, ",")+`]}`).Must(t, 422)
	assert.Equal(t, `{"assets":["no es válido"]}`, refusal.Body)
	assert.Contains(t, refusal.Hint(), "limit is 200")
	s.Fire("on_product_save", "", `{"assets":[`+strings.Join(images, ",")+`]}`).Must(t, 400)

	product := id(s.ok("POST", "products.json", `{"name":"Mate","assets":[%s]}`, strings.Join(images[:200], ",")))
	assert.EqualValues(t, 201, s.ok("PUT", "products/"+product+".json", `{"assets":[%s]}`, strings.Join(images, ",")).Get("assets.#").Int())
}
