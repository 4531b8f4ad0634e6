package tiendanube

import (
	"cmp"
	"fmt"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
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

var (
	categoryBy     = commonFieldsOf(func(c *category) int64 { return c.ID }, func(c *category) dates { return c.dates })
	categoryParent = records.NewField("parent_id", func(c *category) any { return values.Deref(c.Parent) })
)

// storedCategories has no Show, so that showCategory can read it.
var storedCategories = platform.NewTable(platform.Spec[category]{
	Kind: "category", IDPath: "id",
	ID: func(c *category) string { return itoa(c.ID) },
	Keys: func(c *category) []string {
		return []string{"parent:" + itoa(values.Deref(c.Parent)), "handle:" + cmp.Or(c.Handle["es"], c.Handle["pt"])}
	},
	Index: []records.Field{categoryBy.id, categoryBy.created, categoryBy.updated, categoryParent},
})

var categories = platform.ShownAs(storedCategories, showCategory)

var categoryLifecycle = lifecycle[category]{
	Table: categories, invent: inventCategory, touch: (*category).touch,
	revise: func(s *platform.Shop, c *category) {
		offer := local(s, "Hasta %d%% de descuento ✨", "Até %d%% de desconto ✨")
		c.Description = text(s, fmt.Sprintf(offer, s.Fake.Between(5, 60)))
	},
	detach: func(s *platform.Shop, c *category) {
		for _, child := range c.children(s) {
			child.Parent, child.UpdatedAt = c.Parent, now(s)
			categories.Put(s, child)
			emitID(s, "category/updated", child.ID)
		}
	},
}

func blankCategory(s *platform.Shop) *category {
	return &category{ID: categories.FreeID(s, firstID(s, 31_200_001)), Visibility: "visible", VisibilityUpdatedAt: values.At[rfc3339](s.Now), dates: madeNow(s)}
}

func (c *category) parent(s *platform.Shop) *category {
	if c.Parent == nil {
		return nil
	}
	return storedCategories.Get(s, itoa(*c.Parent))
}

// insideItself goes by ids, since the category may not be stored yet.
func (c *category) insideItself(s *platform.Shop) bool {
	for at := c; at != nil && at.Parent != nil; at = at.parent(s) {
		if *at.Parent == c.ID {
			return true
		}
	}
	return false
}

func (c *category) children(s *platform.Shop) []*category {
	return storedCategories.By(s, "parent:"+itoa(c.ID))
}

var _ platform.Settler[category] = (*category)(nil)

// Settle implements [platform.Settler]. Routes call it too.
func (c *category) Settle(s *platform.Shop, before *category, given platform.Given) error {
	c.followName(s, given)
	c.tidy(s)
	if values.Deref(c.Parent) == 0 {
		c.Parent = nil
	}
	if len(c.Subcategories) > 0 {
		return problem.New(problem.Invalid, "subcategories", "is read-only; set parent on the child")
	}
	moved := values.Deref(c.Parent) != values.Deref(before.Parent) // a saved category may lack its parent
	if moved && c.Parent != nil && c.parent(s) == nil {
		return problem.New(problem.UnknownID, "parent", "%d is no category of this store", *c.Parent)
	}
	if c.insideItself(s) {
		return problem.New(problem.Invalid, "parent", "%d would put the category inside itself", *c.Parent)
	}
	return cmp.Or(c.check(s), problem.OneOf("visibility", c.Visibility, "visible", "hidden"))
}

func showCategory(s *platform.Shop, c *category) *category {
	shown := *c
	shown.Subcategories = values.Map(c.children(s), func(child *category) int64 { return child.ID })
	for above := c.parent(s); above != nil && shown.Visibility == "visible"; above = above.parent(s) {
		if above.Visibility == "hidden" {
			shown.Visibility = "soft-hidden"
		}
	}
	return &shown
}

func listCategories(c *platform.Call) platform.Reply {
	q := commonSearch(c, categoryBy)
	if parent := q.Int("parent_id", -1); parent >= 0 {
		q.where(categoryParent, records.Equal, parent)
	}
	q.time("updatedAtMin", categoryBy.updated, records.AtLeast)
	language := q.Get("language")
	if q.Get("handle") != "" && language == "" {
		q.Fail(problem.New(problem.Invalid, "language", "is needed beside handle, as in language=%s", country(c.Shop).Language))
	}
	matching(q, "handle", func(cat *category, handle string) bool { return cat.Handle.has(language, handle) })
	return q.inTable(categories.Any)
}

func categoryRoutes() []endpoint {
	return resource[category]{
		table: categories, path: "/categories/{id}", blank: blankCategory, write: writeCategory, list: listCategories,
		commit: categoryLifecycle.commit,
	}.endpoints()
}

func writeCategory(c *platform.Call, cat *category, in *input.Value) error {
	if creating(c) && categories.Count(c.Shop) >= maxCategories {
		return unprocessable("Store has reached maximum limit of 1000 allowed categories", "delete a category first")
	}
	if !onV1(c) { // the newer docs say that a PUT clears the texts it leaves out
		cat.Description, cat.SEOTitle, cat.SEODescription = nil, nil, nil
	}
	before := category{Visibility: cat.Visibility, Parent: new(values.Deref(cat.Parent))}
	if err := in.AssignExcept(cat, "id", "subcategories", "visibility_updated_at", "created_at", "updated_at"); err != nil {
		return err
	}
	if cat.Visibility != before.Visibility {
		cat.VisibilityUpdatedAt = values.At[rfc3339](c.Now)
	}
	return cat.Settle(c.Shop, &before, platform.NothingGiven)
}
