package tiendanube_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCategoryTree(t *testing.T) {
	s := open(t)
	var home, kitchen, pots string
	s.fires("category/created category/created category/created", func() {
		home = s.must(201, `POST /categories {"name":"Hogar","parent":0}`).Get("id").Raw
		kitchen = s.must(201, `POST /categories {"name":{"es":"Cocina"},"parent":%s}`, home).Get("id").Raw
		pots = s.must(201, `POST /categories {"name":"Ollas","parent":%s}`, kitchen).Get("id").Raw
	})
	s.fires("category/updated", func() {
		assert.Equal(t, "[null,["+kitchen+"]]", values(s.must(200, `PUT /categories/%s {"visibility":"hidden"}`, home), "parent,subcategories"))
	})
	assert.Equal(t, "soft-hidden", s.Get("/categories/"+pots).Get("visibility").Str)
	for query, want := range map[string]string{"parent_id=" + kitchen: pots, "parent_id=0": home, "handle=cocina&language=es": kitchen, "updatedAtMin=2999-01-01": ""} {
		assert.Equal(t, "["+want+"]", s.Get("/categories?"+query).Get("#.id").Raw, query)
	}
	s.refuses(map[string]string{
		`POST /categories {}`: `422 {"name":["can't be blank"]}`, `POST /categories {"name":"A","parent":5}`: "422 parent",
		"PUT /categories/" + home + ` {"parent":` + pots + "}": "422 parent", "PUT /categories/" + pots + ` {"visibility":"soft-hidden"}`: "422 visibility",
		"GET /categories?handle=cocina": "422 language", "GET /categories/5": "404 Category with such id does not exist",
	})

	product := s.must(201, `POST /products {"name":"Olla","categories":[%s,%s]}`, kitchen, pots).Get("id").Raw
	s.fires("category/deleted category/updated", func() { s.must(200, "DELETE /categories/%s", kitchen) })
	assert.Equal(t, "[["+pots+"],"+home+"]", values(s.Get("/products/"+product), "categories.#.id,categories.0.parent"))
}

func TestCategoryPutClearsTextsInTheNewerVersion(t *testing.T) {
	s := open(t)
	path := "/categories/" + s.must(201, `POST /categories {"name":"Jardín","description":"Macetas"}`).Get("id").Raw
	assert.Equal(t, "Macetas", s.Do("PUT", path, `{"name":"Patio"}`).Get("description.es").Str)
	assert.Equal(t, `["Balcón",""]`, values(version(s.Env, "2025-03").Do("PUT", path, `{"name":"Balcón"}`), "name.es,description.es"))
}

func TestCategoryLimit(t *testing.T) {
	s := open(t)
	s.Shop.TriggerMany("category/created", 1000)
	s.refuses(map[string]string{`POST /categories {"name":"Una más"}`: "422 Store has reached maximum limit of 1000 allowed categories"})
}
