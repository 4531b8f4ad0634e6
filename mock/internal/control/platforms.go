package control

import (
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func (c *call) base(p *platform.Platform) string { return c.BaseURL(c.r) + "/" + p.Name }

func (c *call) listPlatforms() (any, error) {
	return api.Platforms{Platforms: values.Map(c.Shops.Platforms, c.describe)}, nil
}

func (c *call) describe(p *platform.Platform) api.Platform {
	d := api.Platform{
		Name: p.Name, Title: p.Title, Aliases: p.Aliases, BaseURL: c.base(p), Hosts: p.Hosts, Sample: p.Webhooks.Sample,
		Routes: p.RouteNames(), Missing: p.MissingNames(), Kinds: p.Kinds(), Settings: append([]api.Setting{}, p.Accounts.Settings...),
	}
	for _, e := range p.Events {
		d.Events = append(d.Events, api.EventType{Name: e.Name, Kind: e.Kind, Summary: e.Summary})
	}
	for _, own := range p.Policies {
		policy := c.Shops.Overrides.Policy(p, own.Edition)
		d.Policies = append(d.Policies, api.Policy{
			Edition: own.Edition, Signature: values.Deref(policy.Signature).Header, Success: policy.Success(),
			Timeout: api.Duration(policy.Timeout), Attempts: 1 + len(policy.Retries), Batch: max(policy.Batch, 1),
		})
	}
	return d
}

func (c *call) setPolicy(override api.PolicyOverride) (any, error) {
	p, err := c.Shops.Platforms.Find(c.vars["platform"])
	if err != nil {
		return nil, err
	}
	err = c.Shops.Overrides.Set(p, override)
	return c.describe(p), err
}

func (c *call) listAccounts(platforms platform.Registry) (any, error) {
	page, err := c.page()
	if err != nil {
		return nil, err
	}
	type keyed struct {
		key int64
		api.Account
	}
	var all []keyed
	for _, p := range platforms {
		accounts, err := c.Shops.Accounts(c.ctx, p, page.before, page.limit+1)
		if err != nil {
			return nil, err
		}
		for _, a := range accounts {
			all = append(all, keyed{a.Key, p.Describe(a, c.base(p))})
		}
	}
	slices.SortFunc(all, func(a, b keyed) int { return int(b.key - a.key) })
	var list api.Accounts
	if len(all) > page.limit {
		all, list.Next = all[:page.limit], strconv.FormatInt(all[page.limit-1].key, 10)
	}
	list.Accounts = values.Map(all, func(a keyed) api.Account { return a.Account })
	return list, nil
}

func (c *call) saveAccount(name string, save func(*store.Tx, *platform.Platform) (platform.Account, error)) (any, error) {
	p, err := c.Shops.Platforms.Find(name)
	if err != nil {
		return nil, err
	}
	var account platform.Account
	if err := c.Shops.DB.Write(func(tx *store.Tx) (err error) {
		account, err = save(tx, p)
		return err
	}); err != nil {
		return nil, err
	}
	return p.Describe(account, c.base(p)), nil
}

func (c *call) createAccount(want api.Account) (any, error) {
	return c.saveAccount(want.Platform, func(tx *store.Tx, p *platform.Platform) (platform.Account, error) {
		return platform.CreateAccount(tx, p, want)
	})
}

func (c *call) editAccount(want api.Account) (any, error) {
	return c.saveAccount(c.vars["platform"], func(tx *store.Tx, p *platform.Platform) (platform.Account, error) {
		return platform.EditAccount(tx, p, c.vars["id"], want)
	})
}

func (c *call) viewShop(p *platform.Platform, account string, fn func(*platform.Shop) error) error {
	return c.Shops.View(c.ctx, p, account, fn)
}

// inShop runs fn in an account of the named platform, by way of Shops.Update or viewShop.
func (c *call) inShop(run func(*platform.Platform, string, func(*platform.Shop) error) error, name, account string, fn func(*platform.Shop) (any, error)) (result any, err error) {
	p, err := c.Shops.Platforms.Find(name)
	if err != nil {
		return nil, err
	}
	err = run(p, account, func(s *platform.Shop) (err error) {
		result, err = fn(s)
		return err
	})
	return result, err
}

func (c *call) fill(want api.Fill) (any, error) {
	return c.inShop(c.Shops.Update, c.vars["platform"], c.vars["id"], func(s *platform.Shop) (any, error) { return s.Fill(want) })
}

func (c *call) loadRecords(want api.Load) (any, error) {
	if want.Record == nil {
		return nil, api.Invalid(`the body needs "record": what the platform's API returned, or a webhook's body`)
	}
	return c.inShop(c.Shops.Update, c.vars["platform"], string(want.Account), func(s *platform.Shop) (any, error) { return s.Load(want) })
}

func (c *call) fittingEvents() (any, error) {
	if _, err := c.getRecord(); err != nil {
		return nil, err
	}
	p, _ := c.Shops.Platforms.Find(c.vars["platform"])
	names, err := c.Shops.Fitting(p, c.query.Get("account"), c.vars["kind"], c.vars["id"])
	return map[string][]string{"events": names}, err
}

func (c *call) listPaths() (any, error) {
	return c.inTable(func(s *platform.Shop, table *platform.AnyTable) (any, error) {
		return map[string][]string{"paths": s.Paths(table, c.query.Get("id"))}, nil
	})
}

func (c *call) inTable(fn func(*platform.Shop, *platform.AnyTable) (any, error)) (any, error) {
	return c.inShop(c.viewShop, c.vars["platform"], c.query.Get("account"), func(s *platform.Shop) (any, error) {
		table, err := s.Platform.Table(c.vars["kind"])
		if err != nil {
			return nil, err
		}
		return fn(s, table)
	})
}

func (c *call) listRecords() (any, error) {
	limit, err := c.number("limit", defaultLimit, 1, maxLimit)
	if err != nil {
		return nil, err
	}
	return c.inTable(func(s *platform.Shop, table *platform.AnyTable) (any, error) {
		cursor := c.query.Get("cursor")
		if _, err := table.Record(s, cursor); cursor != "" && err != nil {
			return nil, api.Invalid("the cursor %.80q is no record's id; it may have been deleted", cursor)
		}
		return table.Browse(s, cursor, int(limit)), nil
	})
}

func (c *call) getRecord() (any, error) {
	return c.inTable(func(s *platform.Shop, table *platform.AnyTable) (any, error) { return table.Record(s, c.vars["id"]) })
}
