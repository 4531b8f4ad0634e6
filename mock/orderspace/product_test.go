package orderspace_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

func TestTheLifeOfAProduct(t *testing.T) {
	s := open(t)
	category, list := id(s.create("category", `"name":"Pots"`)), s.list("price_lists", "id")[0]
	made := s.create("product", `"code":"POT","name":"Pot","variant_options":["Size"],"categories":[{"id":%q}],"product_variants":[
		{"sku":"POT-S","options":{"Size":"S"},"unit_price":"8","rrp":19.99,"multiple":4,"price_list_prices":[{"id":%q,"unit_price":7}]},
		{"sku":"POT-L","options":{"Size":"L"},"unit_price":11}]`, category, list)
	assert.Equal(t, `[true,[],"Pots"]`, values(made, "active,images,categories.0.name"))
	small := made.Get("product_variants.0")
	assert.Equal(t, `[8.0,19.99,4,0.0,7.0]`, values(small, "unit_price,rrp,multiple,weight,price_list_prices.0.unit_price"))
	s.setStock(`{"sku":"POT-S","on_hand":9}`).Must(t, 200)

	changed := s.put("product", id(made), `"product_variants":[{"id":%q,"sku":"POT-XS","price_list_prices":[{"id":%q,"unit_price":null}]},
		{"sku":"POT-M","options":{"Size":"M"}}]`, id(small), list).Must(t, 200).Get("product")
	assert.Equal(t, `["`+id(small)+`",8.0,[]]`, values(changed.Get("product_variants.0"), "id,unit_price,price_list_prices"))
	assert.Equal(t, []string{"POT-M", "POT-XS"}, s.list("inventory_levels", "sku"))
	assert.Equal(t, "[9,9]", s.stock("POT-XS"), "stock follows a variant to its new SKU")
	assert.Equal(t, changed.Raw, s.put("product", id(made), "%s", changed.Raw[1:len(changed.Raw)-1]).Get("product").Raw)

	assert.Equal(t, `{"product":{"id":"`+id(made)+`","deleted":true}}`, s.remove("product", id(made)).Body)
	assert.Empty(t, s.list("inventory_levels", "sku"))
	assert.Equal(t, []string{"product.created", "inventory_level.updated", "product.updated", "product.updated", "product.deleted"}, s.EventNames())
}

func TestInvalidProducts(t *testing.T) {
	s := open(t)
	s.trade()
	other := id(s.create("product", `"code":"POT","name":"Pot","product_variants":[{"sku":"POT-1"}]`))
	for _, c := range []struct{ fields, message, hint string }{
		{`"code":"JUG"`, "Product Code must be unique", "JUG"},
		{`"name":""`, "Name can't be blank", "name"},
		{`"categories":[{"id":"ca_none"}]`, "Categories are invalid", "; one of ca_"},
		{`"product_variants":[]`, "Product Variants can't be blank", "at least one"},
		{`"product_variants":[{"sku":"JUG-S"}]`, "SKU must be unique", "JUG-S"},
		{`"product_variants":[{"id":"pv_none","sku":"A"}]`, "Product Variants are invalid", "pv_none"},
		{`"product_variants":[{"sku":"A"},{"sku":"B"}]`, "Options must be unique", "exactly one variant"},
		{`"product_variants":[{"sku":"A","options":{"Size":"S"}}]`, "Options must match the variant options", "variant_options"},
		{`"product_variants":[{"sku":"A","unit_price":1e308}]`, "product_variants.0.unit_price is out of range", "from 0"},
		{`"product_variants":[{"sku":"A","price_list_prices":[{"id":"pl_none","unit_price":1}]}]`, "Price List is invalid", "pl_none"},
		{`"variant_options":["A","B","C","D"]`, "Variant Options is too long (maximum is 3)", "at most 3"},
	} {
		s.refuses(s.put("product", other, "%s", c.fields), "Validation failed: "+c.message, c.hint)
	}
	s.refuses(s.post("product", `"code":"JUG","name":"Jug","product_variants":[{"sku":"A"}]`), "Validation failed: Product Code must be unique", "JUG")
}

func TestGeneratedImagesResolve(t *testing.T) {
	s := open(t)
	image := s.get("product", s.Shop.Trigger("product.created").ResourceID).Get("images.0").Str
	assert.Equal(t, "image/jpeg", testkit.Do(t, "GET", image, "").Must(t, 200).Header.Get("Content-Type"))
}

func TestStockUpdates(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.order(s.trade())
	s.Shop.Subscribe(app.URL)
	assert.Equal(t, `{"inventory_levels":[{"sku":"JUG-S","on_hand":34,"available":30},{"sku":"JUG-L","on_hand":100,"available":98}]}`,
		s.setStock(`{"sku":"JUG-S","available":30},{"sku":"JUG-L","on_hand":100.0}`).Body)
	assert.Equal(t, `[{"sku":"JUG-S","on_hand":34.0,"on_hand_adjustment":-66.0,"available":30.0,"available_adjustment":-66.0}]`,
		app.Next().Get("#.data.inventory_level").Raw, "the unchanged SKU sends nothing")

	for _, c := range []struct{ entry, message, hint string }{
		{`{"sku":"JUG-L","on_hand":1,"available":1}`, "On Hand and Available can not be updated at the same time because one is automatically calculated from the other", "not both"},
		{`{"sku":"JUG-M","on_hand":1}`, "Validation failed: SKU 'JUG-M' does not exist", "did you mean"},
		{`{"sku":"JUG-L"}`, "Validation failed: On Hand or Available must be given", "inventory_levels.1.on_hand"},
		{`{"sku":"JUG-L","on_hand":-1}`, "Validation failed: inventory_levels.1.on_hand is out of range", "from 0"},
		{`{"sku":"JUG-L","on_hand":1.5}`, "Validation failed: inventory_levels.1.on_hand is invalid", "whole number"},
		{strings.Repeat(`{},`, 199) + `{}`, "Validation failed: inventory_levels is too long", "at most 200"},
	} {
		s.refuses(s.setStock(`{"sku":"JUG-S","on_hand":1},%s`, c.entry), c.message, c.hint)
	}
	assert.Equal(t, "[34,30]", s.stock("JUG-S"), "a refused update changes no SKU")
}

func TestCategories(t *testing.T) {
	s := open(t)
	s.trade()
	product := s.list("products", "id")[0]
	parent := id(s.create("category", `"name":"Table","products":[{"product_id":%q}]`, product))
	child := id(s.create("category", `"name":"Jugs","parent_id":%q`, parent))
	assert.Equal(t, `[{"product_id":"`+product+`","product_name":"Milk jug"}]`, s.get("category", parent).Get("products").Raw)
	s.refuses(s.put("category", parent, `"parent_id":%q`, child), "Validation failed: Parent is invalid", "inside itself")

	assert.Empty(t, s.fired(func() { s.put("category", parent, `"description":"For the table"`).Must(t, 200) }))
	assert.Equal(t, []string{"product.updated"}, s.fired(func() { s.put("category", parent, `"name":"Tableware"`).Must(t, 200) }))
	assert.Equal(t, `["Tableware"]`, s.get("product", product).Get("categories.#.name").Raw)

	s.remove("category", parent).Must(t, 200)
	assert.Equal(t, "[]", s.get("product", product).Get("categories").Raw)
	assert.Equal(t, "null", s.get("category", child).Get("parent_id").Raw)
}

func TestAPriceListSetsACustomersPricesAndCurrency(t *testing.T) {
	s := open(t)
	customer := s.trade()
	list := id(s.create("price_list", `"name":"Nordic","currency":"DKK","conversion_rate":8`))
	assert.Equal(t, `["Nordic","DKK",8.5]`, values(s.put("price_list", list, `"conversion_rate":8.5`).Get("price_list"), "name,currency,conversion_rate"))
	s.refuses(s.put("price_list", list, `"currency":"kr"`), "Validation failed: Currency is invalid", "three capitals")

	product := s.list("products", "id")[0]
	s.put("product", product, `"product_variants":[{"sku":"JUG-S","price_list_prices":[{"id":%q,"unit_price":99}]},{"sku":"JUG-L"}]`, list).Must(t, 200)
	s.put("customer", customer, `"price_list_id":%q`, list).Must(t, 200)
	assert.Equal(t, `["DKK",[99.0,170.0]]`, values(s.order(customer), "currency,order_lines.#.unit_price"))

	s.refuses(s.remove("price_list", list), "The price list is assigned to customers", customer)
	s.put("customer", customer, `"price_list_id":null`).Must(t, 200)
	s.remove("price_list", list).Must(t, 200)
	assert.Equal(t, "[]", s.get("product", product).Get("product_variants.0.price_list_prices").Raw)
}

func TestTheKeysOfOptionalFeaturesAreKeptOnceGiven(t *testing.T) {
	s := open(t)
	customer, category := s.trade(), id(s.create("category", `"name":"Pots"`))
	reply := s.post("product", `"code":"POT","name":"Pot","minimum":12,"tariff_code":"691200","country_of_origin":"Portugal",
		"composition":"Stoneware","grouping_category_id":%q,"product_variants":[{"sku":"POT-1","minimum":3,"location":"B4"}]`, category)
	assert.Empty(t, reply.Must(t, 200).Hint())
	pot := s.get("product", id(reply.Get("product")))
	assert.Equal(t, strings.Fields(`id code name description active minimum tariff_code country_of_origin composition variant_options
		product_variants categories grouping_category_id images`), testkit.Keys(pot))
	assert.Equal(t, strings.Fields(`id sku barcode options unit_price price_list_prices rrp backorder minimum multiple weight
		tax_rate_id location`), testkit.Keys(pot.Get("product_variants.0")))
	assert.Equal(t, `[12,"691200","Portugal","Stoneware",3,"B4"]`,
		values(pot, "minimum,tariff_code,country_of_origin,composition,product_variants.0.minimum,product_variants.0.location"))

	s.refuses(s.put("product", id(pot), `"minimum":-1`), "Validation failed: minimum is out of range", "minimum")
	s.put("product", id(pot), `"product_variants":[{"sku":"POT-1","minimum":-1}]`).Must(t, 422)
	s.refuses(s.put("product", id(pot), `"grouping_category_id":"ca_none"`), "Validation failed: Grouping Category is invalid", "ca_none")

	order := s.create("order", `"customer_id":%q,"order_lines":[{"sku":"POT-1","quantity":12},{"sku":"JUG-S","quantity":1}]`, customer)
	assert.Equal(t, `[{"id":"`+category+`","name":"Pots"}]`, order.Get("order_lines.#.grouping_category").Raw)
	assert.Equal(t, []string{"product.updated"}, s.fired(func() { s.remove("category", category).Must(t, 200) }))
	assert.False(t, s.get("product", id(pot)).Get("grouping_category_id").Exists())

	s.order(customer)
	s.Fire("order.updated", id(order), `{"standing_order_id":"or_weekly01"}`).Must(t, 201)
	assert.Equal(t, []string{"or_weekly01"}, s.list("orders?standing_order_id=or_weekly01", "standing_order_id"))
}
