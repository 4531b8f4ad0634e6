package control

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// number reads a query parameter that is a whole number within bounds.
func (c *call) number(name string, fallback, low, high int64) (int64, error) {
	text := c.query.Get(name)
	if text == "" {
		return fallback, nil
	}
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case (err != nil || n < low) && high == math.MaxInt64:
		return 0, api.Invalid("%s must be a whole number from %d up, not %.40q", name, low, text)
	case err != nil || n < low || n > high:
		return 0, api.Invalid("%s must be a whole number from %d to %d, not %.40q", name, low, high, text)
	}
	return n, nil
}

type page struct {
	before int64
	limit  int
}

// page reads limit, and a cursor that is the number to list below.
func (c *call) page() (page, error) {
	n, err := c.number("limit", defaultLimit, 1, maxLimit)
	before, cursorErr := c.number("cursor", math.MaxInt64, 1, math.MaxInt64)
	return page{before, int(n)}, cmp.Or(err, cursorErr)
}

func (c *call) id() (int64, error) {
	id, err := strconv.ParseInt(c.vars["id"], 10, 64)
	if err != nil {
		return 0, api.NotFound("%.40q is not an id; ids here are whole numbers", c.vars["id"])
	}
	return id, nil
}

// canonicalPlatforms gives the platforms in the query the names that they are stored under.
func (c *call) canonicalPlatforms() {
	if name := c.query.Get("platform"); name != "" {
		c.query.Set("platform", c.Shops.Platforms.Canonical(name))
	}
	if search := c.query.Get("q"); search != "" {
		c.query.Set("q", timeline.RenamePlatforms(search, c.Shops.Platforms.Canonical))
	}
}

// platforms returns the platform that the query names, or all.
func (c *call) platforms() (platform.Registry, error) {
	if c.query.Get("platform") == "" {
		return c.Shops.Platforms, nil
	}
	p, err := c.Shops.Platforms.Find(c.query.Get("platform"))
	return platform.Registry{p}, err
}

// filteredPage is page for a list that can be narrowed to a platform and an account, which must exist.
func (c *call) filteredPage() (page, error) {
	platforms, err := c.platforms()
	if account := c.query.Get("account"); err == nil && account != "" {
		err = c.Shops.DB.Read(c.ctx, func(tx *store.Tx) error {
			if slices.ContainsFunc(platforms, func(p *platform.Platform) bool { return platform.HasAccount(tx, p, account) }) {
				return nil
			}
			return api.NotFound("there is no account %.80q; /api/accounts lists them", account)
		})
	}
	asked, pageErr := c.page()
	return asked, cmp.Or(err, pageErr)
}
