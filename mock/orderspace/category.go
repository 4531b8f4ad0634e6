package orderspace

import (
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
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

var categories = platform.Table[category]{
	Kind: "category",
	ID:   func(c *category) string { return c.ID },
	Keys: func(c *category) []string { return []string{"name:" + c.Name, "parent:" + values.Deref(c.ParentID)} },
	Show: func(s *platform.Shop, c *category) any {
		members := []categoryProduct{}
		for _, p := range c.products(s) {
			members = append(members, categoryProduct{p.ID, p.Name})
		}
		return struct {
			*category
			Products []categoryProduct `json:"products"`
		}{c, members}
	},
}

func (c *category) products(s *platform.Shop) []*product { return products.By(s, "category:"+c.ID) }

// categoryNamed finds a category, or adds it.
func categoryNamed(s *platform.Shop, name string) *category {
	c := categories.First(s, "name:"+name)
	if c == nil {
		c = &category{named: named{newID(s, "ca"), name}, Active: true}
		categories.Put(s, c)
	}
	return c
}

func categoryRoutes() []platform.Route {
	return resource[category]{
		table: categories, plural: "categories", inputOnly: []string{"products"},
		filters: func(*filters[category]) {},
		create: func(s *platform.Shop, in gjson.Result) (*category, error) {
			c := &category{named: named{ID: newID(s, "ca")}, Active: true}
			return c, writeCategory(s, c, in)
		},
		update: writeCategory, remove: removeCategory,
	}.routes()
}

func writeCategory(s *platform.Shop, c *category, in gjson.Result) error {
	if err := assign(c, in, "", "name", "description", "active", "parent_id"); err != nil {
		return err
	}
	if err := allOf(present("Name", "name", c.Name), refers(s, categories, &c.ParentID, "Parent is invalid")); err != nil {
		return err
	}
	for above := c.ParentID; above != nil; above = categories.Get(s, *above).ParentID {
		if *above == c.ID {
			return invalid("Parent is invalid", "parent_id would put %s inside itself", c.ID)
		}
	}
	members := c.products(s)
	if list := in.Get("products"); list.Exists() {
		var wanted []categoryProduct
		if err := assign(&wanted, list, "products."); err != nil {
			return err
		}
		members = nil
		for _, member := range wanted {
			p, err := find(s, products, member.ID, "Products are invalid")
			if err != nil {
				return err
			}
			members = append(members, p)
		}
	}
	categories.Put(s, c)
	c.holdOnly(s, members)
	return nil
}

// holdOnly makes these the category's products, and gives them its present name.
func (c *category) holdOnly(s *platform.Shop, members []*product) {
	for _, p := range slices.Concat(c.products(s), members) {
		i := slices.IndexFunc(p.Categories, func(n named) bool { return n.ID == c.ID })
		switch belongs := slices.Contains(members, p); {
		case i >= 0 && !belongs:
			p.Categories = slices.Delete(p.Categories, i, i+1)
		case i >= 0 && p.Categories[i] != c.named:
			p.Categories[i] = c.named
		case i < 0 && belongs:
			p.Categories = append(p.Categories, c.named)
		default:
			continue
		}
		saveProduct(s, productUpdated, p, p.Variants)
	}
}

func removeCategory(s *platform.Shop, c *category) error {
	for _, child := range categories.By(s, "parent:"+c.ID) {
		child.ParentID = c.ParentID
		categories.Put(s, child)
	}
	c.holdOnly(s, nil)
	categories.Delete(s, c)
	return nil
}
