package centry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheCompanyIsAnObjectOrAnArrayOfOne(t *testing.T) {
	s := newShop(t)
	company := s.get("company_info.json")
	hasKeys(t, company, `_id main_warehouse_id _keywords name address bio url social_facebook social_instagram social_linkedin social_pinterest
		social_twitter sector logo_content_type logo_file_name logo_file_size logo_fingerprint logo_updated_at users_count created_at updated_at`)
	assert.NotEqual(t, id(company), id(shopOf(s.Other(t)).get("company_info.json")))

	s.Control.Do("PATCH", "/accounts/centry/"+s.Shop.ID, `{"settings":{"company_info":"array"}}`).Must(t, 200)
	assert.Equal(t, "["+company.Raw+"]", s.get("company_info.json").Raw)
}

func TestANewCompanyHasSizes(t *testing.T) {
	sizes := newShop(t).get("sizes.json?limit=5")
	assert.Len(t, sizes.Array(), 5)
	hasKeys(t, sizes.Get("0"), "_id name created_at updated_at")
}

func TestIntegrationConfigs(t *testing.T) {
	s := newShop(t)
	s.Shop.Fill(0, 0)
	const keys = `_id company_id target _use _delete_status enabled name description shortdescription price price_compare condition
		package_dimensions package_weight warranty barcode sku images category sku_prefix price_factor price_round stock_discount
		excluded_brand_ids excluded_category_ids excluded_product_ids created_at updated_at `
	configs := s.get("integration_configs.json")
	hasKeys(t, configs.Get(`#(target=="Linio")`), keys+"api_key username")
	config := configs.Get(`#(target=="MercadoLibre")`)
	hasKeys(t, config, keys)
	assert.Equal(t, `[1,0,0,"",[]]`, values(config, "price_factor,price_round,stock_discount,sku_prefix,excluded_brand_ids"))
	assert.Equal(t, "1", s.save("integration_config", id(config), "").Get("stock_discount").Raw)

	path := "integration_configs/" + id(config) + ".json"
	s.call("PUT", path, `{"enabled":false}`).Must(t, 405)
	assert.Equal(t, "on_integration_config_delete", s.fires(func() { assert.Equal(t, "true", s.ok("DELETE", path, "").Raw) }))
	s.call("GET", path, "").Must(t, 404)
}

func TestLookUpLists(t *testing.T) {
	s := newShop(t)
	const times = " created_at updated_at"
	for list, keys := range map[string]string{
		"brands": times, "categories": times, "colors": times, "sizes": times,
		"buyer_rates": "description", "confirmation_reasons": "description", "cancellation_reasons": "description _restock",
		"locations/countries": "iso_code language" + times, "locations/regions": "country_id position" + times,
		"locations/cities": "region_id" + times, "locations/communes": "city_id region_id" + times,
	} {
		first := s.get(list + ".json").Get("0")
		hasKeys(t, first, "_id name "+keys)
		assert.Regexp(t, objectID, id(first), list)
		assert.Equal(t, first.Raw, s.get(list+"/"+id(first)+".json").Raw)
		assert.NotContains(t, s.list(list+".json?after="+id(first)), id(first), list)
		s.call("GET", list+"/"+unknownID+".json", "").Must(t, 404)
	}

	chile := s.list("locations/countries.json?iso_code=CL")[0]
	region := s.list("locations/regions.json?name=Valpara%C3%ADso&position=3&country_id=" + chile)[0]
	cities := s.get("locations/cities.json?region_id=" + region)
	assert.Equal(t, `["Valparaíso","Viña del Mar"]`, cities.Get("#.name").Raw)
	assert.Equal(t, `["Viña del Mar"]`, s.get("locations/communes.json?city_id="+id(cities.Get("1"))).Get("#.name").Raw)

	brand := s.list("brands.json")[1]
	s.ok("POST", "products.json", `{"name":"Poncho","brand_id":%q}`, brand)
	assert.Equal(t, []string{brand}, s.list("brands.json?filtered_used_by_company"))
	assert.Empty(t, s.list("categories.json?filtered_used_by_company"))
}

func TestUserInfoIsAnArrayOfOne(t *testing.T) {
	s := newShop(t)
	company := id(s.get("company_info.json"))
	assert.Equal(t, `[1,"`+company+`",["`+company+`"]]`, values(s.get("user_info.json"), "#,0.company_id,0.company_ids"))
	hasKeys(t, s.get("user_info.json").Get("0"), "_id email first_name last_name company_id company_ids role roles_mask status created_at updated_at")
}
