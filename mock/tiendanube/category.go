package tiendanube

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const maxCategories = 1000

type category struct {
	ID int64 `json:"id"`
	page
	Parent                 *int64   `json:"parent"`
	Subcategories          []int64  `json:"subcategories"` // only when shown
	Visibility             string   `json:"visibility"`    // "soft-hidden" only when shown
	VisibilityUpdatedAt    newStamp `json:"visibility_updated_at"`
	GoogleShoppingCategory *string  `json:"google_shopping_category"`
	dates
}

var categories = platform.Table[category]{
	Kind: "category", IDPath: "id",
	ID: func(c *category) string { return itoa(c.ID) },
	Keys: func(c *category) []string {
		return []string{"parent:" + itoa(values.Deref(c.Parent)), "handle:" + cmp.Or(c.Handle["es"], c.Handle["pt"])}
	},
	Settle: func(s *platform.Shop, c *category, isSet func(string) bool) {
		c.followName(s, isSet)
		c.tidy(s)
	},
}

func categoryResource() resource[category] {
	return resource[category]{
		Table: categories, payload: numberedNotice,
		invent: func(s *platform.Shop) *category {
			names := local(s, []string{"Regalos & detalles", "Liquidación", "Recién llegados", "Día de la Madre"}, []string{"Presentes & mimos", "Liquidação", "Lançamentos", "Dia das Mães"})
			n := int(s.Next("invented category", 1)) - 1
			if n < len(names) {
				return newCategory(s, names[n])
			}
			return newCategory(s, fmt.Sprint(names[n%len(names)], " ", n/len(names)+1))
		},
		revise: func(s *platform.Shop, c *category) {
			c.Description = text(s, fmt.Sprintf(local(s, "Hasta %d%% de descuento ✨", "Até %d%% de desconto ✨"), s.Fake.Between(5, 60)))
		},
		touch: func(s *platform.Shop, c *category) { c.UpdatedAt = now(s) },
		set: func(t *platform.Trigger, c *category) error {
			if err := categories.Set(t, c); err != nil {
				return err
			}
			return cannotSet(c.check(t.Shop))
		},
		detach: func(s *platform.Shop, c *category) {
			for _, child := range c.children(s) {
				child.Parent, child.UpdatedAt = c.Parent, now(s)
				categoryResource().save(s, "updated", child)
			}
		},
	}
}

func blankCategory(s *platform.Shop) *category {
	return &category{ID: categories.FreeID(s, firstID(s, 31_200_001)), Visibility: "visible", VisibilityUpdatedAt: values.At[rfc3339](s.Now), dates: madeNow(s)}
}

func newCategory(s *platform.Shop, name string) *category {
	c := blankCategory(s)
	c.Name = text(s, name)
	c.tidy(s)
	return c
}

// categoryNamed finds a category of the invented catalogue, or adds it.
func categoryNamed(s *platform.Shop, name string) *category {
	c := categories.First(s, "handle:"+fake.Slug(name))
	if c == nil {
		c = newCategory(s, name)
		categories.Put(s, c)
	}
	return c
}

func (c *category) tidy(s *platform.Shop) {
	if c.page.tidy(s); values.Deref(c.Parent) == 0 {
		c.Parent = nil
	}
}

func (c *category) parent(s *platform.Shop) *category {
	if c.Parent == nil {
		return nil
	}
	return categories.Get(s, itoa(*c.Parent))
}

func (c *category) children(s *platform.Shop) []*category {
	return categories.By(s, "parent:"+itoa(c.ID))
}

func (c *category) check(s *platform.Shop) *platform.Reply {
	if len(c.Subcategories) > 0 {
		return hinted(invalid("subcategories", "is invalid"), "subcategories is read-only; set parent on the child")
	}
	if c.Parent != nil && c.parent(s) == nil {
		return hinted(invalid("parent", "is invalid"), "parent %d is no category of this store", *c.Parent)
	}
	for above := c.parent(s); above != nil; above = above.parent(s) {
		if above.ID == c.ID {
			return hinted(invalid("parent", "is invalid"), "parent %d would put the category inside itself", *c.Parent)
		}
	}
	return cmp.Or(c.page.check(s), oneOf("visibility", c.Visibility, "visible", "hidden"))
}

func showCategory(s *platform.Shop, c *category) *category {
	shown := *c
	shown.Subcategories = []int64{}
	for _, child := range c.children(s) {
		shown.Subcategories = append(shown.Subcategories, child.ID)
	}
	for above := c.parent(s); above != nil && shown.Visibility == "visible"; above = above.parent(s) {
		if above.Visibility == "hidden" {
			shown.Visibility = "soft-hidden"
		}
	}
	return &shown
}

func listCategories(c *platform.Call) platform.Reply {
	q := newSearch(c)
	parent, since := int64(q.Int("parent_id", -1)), q.Time("updatedAtMin", time.UTC)
	if q.Any("handle") && !q.Any("language") {
		q.fail("language", "is needed beside handle, as in language=%s", country(c.Shop).Language)
	}
	return answer(q, tablePage(q, categories, platform.Query[category]{Ascending: true, Filter: func(cat *category) bool {
		return q.common(cat.ID, cat.dates) && !cat.UpdatedAt.Before(since) && (parent < 0 || parent == values.Deref(cat.Parent)) &&
			(!q.Any("handle") || cat.Handle.has(q.Get("language"), q.Get("handle")))
	}}), showCategory)
}

func getCategory(c *platform.Call, cat *category) platform.Reply {
	return get(c, showCategory(c.Shop, cat))
}

func createCategory(c *platform.Call) platform.Reply {
	if categories.Count(c.Shop) >= maxCategories {
		return *unprocessable("Store has reached maximum limit of 1000 allowed categories", "delete a category first")
	}
	return writeCategory(c, blankCategory(c.Shop), "created", http.StatusCreated)
}

func updateCategory(c *platform.Call, cat *category) platform.Reply {
	if !onV1(c) { // the newer docs say that a PUT clears the texts it leaves out
		cat.Description, cat.SEOTitle, cat.SEODescription = nil, nil, nil
	}
	return writeCategory(c, cat, "updated", http.StatusOK)
}

func writeCategory(c *platform.Call, cat *category, verb string, status int) platform.Reply {
	visibility := cat.Visibility
	wrong := assign(cat, body(c), "name", "description", "handle", "seo_title", "seo_description", "parent", "visibility", "google_shopping_category")
	cat.tidy(c.Shop)
	if refusal := cmp.Or(wrong, cat.check(c.Shop)); refusal != nil {
		return *refusal
	}
	if cat.UpdatedAt = now(c.Shop); cat.Visibility != visibility {
		cat.VisibilityUpdatedAt = values.At[rfc3339](c.Now)
	}
	categoryResource().save(c.Shop, verb, cat)
	return platform.Reply{Status: status, Body: showCategory(c.Shop, cat)}
}
