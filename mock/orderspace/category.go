package orderspace

import (
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// category does not store its products: they are those that name it.
type category struct {
	named
	Description string  `json:"description"`
	Active      bool    `json:"active"`
	ParentID    *string `json:"parent_id"`
}

type categoryProduct struct {
	ID   string `json:"product_id"`
	Name string `json:"product_name"`
}

var categories = platform.NewTable(platform.Spec[category]{
	Kind: "category",
	ID:   func(c *category) string { return c.ID },
	Keys: func(c *category) []string { return []string{"name:" + c.Name, "parent:" + values.Deref(c.ParentID)} },
	Show: func(s *platform.Shop, c *category) any {
		members := values.Map(c.products(s), func(p *product) categoryProduct { return categoryProduct{ID: p.ID, Name: p.Name} })
		return struct {
			*category
			Products []categoryProduct `json:"products"`
		}{c, members}
	},
})

func (c *category) products(s *platform.Shop) []*product { return products.By(s, "category:"+c.ID) }

func blankCategory(s *platform.Shop) *category {
	return &category{named: named{ID: newID(s, "ca")}, Active: true}
}

// categoryNamed finds a category, or adds it.
func categoryNamed(s *platform.Shop, name string) *category {
	c := categories.First(s, "name:"+name)
	if c == nil {
		c = blankCategory(s)
		c.Name = name
		categories.Put(s, c)
	}
	return c
}

func categoryRoutes() []platform.Route {
	return endpoints[category]{
		table: categories, plural: "categories", filters: []string{},
		blank: blankCategory, update: writeCategory, remove: removeCategory,
	}.routes()
}

func writeCategory(s *platform.Shop, c *category, in *input.Value) error {
	list := in.Get("products") // read before anything is refused, or the hint would take it for a mistake
	if err := in.AssignExcept(c, "id"); err != nil {
		return err
	}
	if err := categories.Any.Judge(s, c, problem.Required("name", c.Name), refers(s, categories, "parent_id", &c.ParentID)); err != nil {
		return err
	}
	seen := map[string]bool{} // saved categories may be inside each other
	for above := c.ParentID; above != nil && !seen[*above]; above = categories.Get(s, *above).ParentID {
		seen[*above] = true
		if *above == c.ID {
			return invalid("Parent is invalid", problem.Invalid, "parent_id", "would put %s inside itself", c.ID)
		}
	}
	members, err := findAll(s, products, in, "products", "product_id")
	if err != nil {
		return err
	}
	if !list.Exists() {
		members = c.products(s)
	}
	categories.Put(s, c)
	c.holdOnly(s, members)
	return nil
}

// holdOnly makes these the category's products, and gives them its present name.
func (c *category) holdOnly(s *platform.Shop, members []*product) {
	isMember := values.Set(members, products.ID)
	for _, p := range slices.Concat(c.products(s), members) {
		switch i, belongs := p.categoryIndex(c.ID), isMember[p.ID]; {
		case i >= 0 && !belongs:
			p.Categories = slices.Delete(p.Categories, i, i+1)
		case i >= 0 && p.Categories[i] != c.named:
			p.Categories[i] = c.named
		case i < 0 && belongs:
			p.Categories = append(p.Categories, c.named)
		default:
			continue
		}
		storeProduct(s, productUpdated, p)
	}
}

func removeCategory(s *platform.Shop, c *category) error {
	if values.Deref(c.ParentID) == c.ID { // a saved one may be inside itself
		c.ParentID = nil
	}
	for _, child := range categories.By(s, "parent:"+c.ID) {
		child.ParentID = c.ParentID
		categories.Put(s, child)
	}
	for _, p := range products.By(s, "grouping:"+c.ID) {
		p.GroupingID = nil
		if p.categoryIndex(c.ID) < 0 { // holdOnly stores the others
			storeProduct(s, productUpdated, p)
		}
	}
	c.holdOnly(s, nil)
	categories.Delete(s, c)
	return nil
}
