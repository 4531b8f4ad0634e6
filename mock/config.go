package mock

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/yamlfile"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/scenario"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// configFile is tillhook.yaml: the flags, and what a server should start with.
type configFile struct {
	Addr       string            `json:"addr"`
	DataDir    string            `json:"data_dir"`
	Memory     *bool             `json:"memory"`
	PublicURL  string            `json:"public_url"`
	Strict     *bool             `json:"strict"`
	Seed       *int64            `json:"seed"`
	Now        *api.Instant      `json:"now"`
	Targets    string            `json:"targets"`
	Forward    map[string]string `json:"forward"`
	Trust      []string          `json:"trust"`
	Insecure   *bool             `json:"insecure"`
	NoTunnel   *bool             `json:"no_tunnel"`
	Catch      []string          `json:"catch"`
	Keep       *int              `json:"keep"`
	KeepBytes  api.Size          `json:"keep_bytes"`
	MaxBody    api.Size          `json:"max_body"`
	AdminToken string            `json:"admin_token"`
	NoAuth     *bool             `json:"no_auth"`
	AllowHost  []string          `json:"allow_host"`
	Quiet      *bool             `json:"quiet"`

	ForwardKeepHost *bool `json:"forward_keep_host"`

	declarations
}

// declarations are applied at every start and reset.
type declarations struct {
	Credentials   map[string]account            `json:"credentials"` // of each platform's default account
	Accounts      []account                     `json:"accounts"`
	Subscriptions []api.NewSubscription         `json:"subscriptions"`
	Bins          map[string]api.Bin            `json:"bins"`
	Policies      map[string]api.PolicyOverride `json:"policies"`
	Faults        []api.Fault                   `json:"faults"`
	Stubs         []api.Stub                    `json:"stubs"`
	Records       []savedRecords                `json:"records"`
	Scenarios     []string                      `json:"scenarios"` // files, folders or patterns

	file *yamlfile.File
	path string
}

type account struct {
	api.Account
	Fill *api.Fill `json:"fill"` // when the account is created
}

// Load reads a config file over the options. Paths in the file are relative to the file.
// A reset reads it again, and applies all but the flags in it.
func (o *Options) Load(path string) error {
	c, err := readConfig(path)
	if err != nil {
		return err
	}
	o.source = configSource{started: c}
	if o.source.path, err = filepath.Abs(c.path); err != nil {
		return err
	}
	dataDir, err := c.resolve("data_dir", c.DataDir)
	if err != nil {
		return err
	}
	if o.DataDir = cmp.Or(dataDir, o.DataDir); values.Deref(c.Memory) {
		o.DataDir = ""
	}
	for i, written := range c.Trust {
		file, err := c.resolve("trust."+strconv.Itoa(i), written)
		if err != nil {
			return err
		}
		o.Trust = append(slices.Clip(o.Trust), file)
	}
	o.Addr, o.PublicURL, o.Targets = cmp.Or(c.Addr, o.Addr), cmp.Or(c.PublicURL, o.PublicURL), cmp.Or(c.Targets, o.Targets)
	o.Seed, o.Keep, o.AdminToken = cmp.Or(c.Seed, o.Seed), cmp.Or(c.Keep, o.Keep), cmp.Or(c.AdminToken, o.AdminToken)
	o.KeepBytes, o.MaxBody = cmp.Or(int64(c.KeepBytes), o.KeepBytes), cmp.Or(int64(c.MaxBody), o.MaxBody)
	for option, given := range map[*bool]*bool{&o.Strict: c.Strict, &o.Insecure: c.Insecure, &o.NoTunnel: c.NoTunnel, &o.NoAuth: c.NoAuth, &o.Quiet: c.Quiet} {
		*option = *cmp.Or(given, option)
	}
	if c.Now != nil {
		o.Now = time.Time(*c.Now)
	}
	if c.Forward != nil {
		o.Forward = maps.Clone(c.Forward)
	}
	o.ForwardKeepHost = *cmp.Or(c.ForwardKeepHost, &o.ForwardKeepHost)
	o.Catch = slices.Concat(o.Catch, c.Catch)
	o.AllowHosts, o.declared = slices.Concat(o.AllowHosts, c.AllowHost), &c.declarations
	return c.file.At(o.firstProblem())
}

func readConfig(path string) (*configFile, error) {
	path, err := expand.Home(path)
	if err != nil {
		return nil, api.Invalid("reading the config file: %v", err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, api.Invalid("reading the config file: %v", err)
	}
	c := &configFile{}
	c.path = path
	c.file, err = yamlfile.Decode(path, data, c, expand.Environment().In)
	return c, err
}

// resolve returns the path that one in the file stands for.
func (d *declarations) resolve(key, written string) (string, error) {
	path, err := expand.Home(written)
	if err != nil {
		return "", d.file.At(key, api.Invalid("%v", err))
	}
	if path == "" || filepath.IsAbs(path) {
		return path, nil
	}
	return filepath.Join(filepath.Dir(d.path), path), nil
}

// keyOf returns the key under which a mapping by platform has one, or else the platform's name.
func keyOf[V any](byPlatform map[string]V, p *platform.Platform) string {
	for _, key := range slices.Sorted(maps.Keys(byPlatform)) {
		if p.Is(key) {
			return key
		}
	}
	return p.Name
}

// onlyKey refuses a key that is a second name for a platform.
func onlyKey[V any](byPlatform map[string]V, p *platform.Platform, key string) error {
	if first := keyOf(byPlatform, p); first != key {
		return api.Invalid("%s and %s are the same platform; keep one of them", first, key)
	}
	return nil
}

// apply gives every platform its default account, and makes the state hold what is declared.
// Applying it again changes nothing.
func (s *Server) apply(tx *store.Tx) error {
	d := cmp.Or(s.options.declared, &declarations{})
	s.faults.Reset()
	s.stubs.Reset()
	s.shops.Overrides.Clear()
	for _, p := range s.shops.Platforms {
		key := keyOf(d.Credentials, p)
		if err := s.declareAccount(tx, p, "", d.Credentials[key]); err != nil {
			return d.file.At("credentials."+key, err)
		}
	}
	// each runs fn with the platform that an item names, and adds the item's line to any error.
	var failure error
	each := func(key, name string, fn func(*platform.Platform) error) {
		p, err := s.shops.Platforms.Find(name)
		if failure == nil && err == nil {
			err = fn(p)
		}
		failure = cmp.Or(failure, d.file.At(key, err))
	}
	inShop := func(key, name string, account api.ID, fn func(*platform.Shop) error) {
		each(key, name, func(p *platform.Platform) error { return s.shops.Within(tx, p, string(account), fn) })
	}
	for _, name := range slices.Sorted(maps.Keys(d.Credentials)) {
		each("credentials."+name, name, func(p *platform.Platform) error { return onlyKey(d.Credentials, p, name) })
	}
	for _, name := range slices.Sorted(maps.Keys(d.Policies)) {
		each("policies."+name, name, func(p *platform.Platform) error {
			if err := onlyKey(d.Policies, p, name); err != nil {
				return err
			}
			return s.shops.Overrides.Set(p, d.Policies[name])
		})
	}
	for i, a := range d.Accounts {
		each("accounts."+strconv.Itoa(i), a.Platform, func(p *platform.Platform) error {
			if a.ID == "" {
				return api.Invalid("an account needs an id, by which the next start knows it")
			}
			return s.declareAccount(tx, p, string(a.ID), a)
		})
	}
	for i, want := range d.Subscriptions {
		inShop("subscriptions."+strconv.Itoa(i), want.Platform, want.Account, func(shop *platform.Shop) error {
			want.URL = s.control.Resolve(want.URL)
			_, _, err := shop.Subscribe(want)
			return err
		})
	}
	for i, f := range d.Faults {
		inShop("faults."+strconv.Itoa(i), f.Platform, f.Account, func(shop *platform.Shop) error {
			_, err := s.faults.Add(shop.Platform, f)
			return err
		})
	}
	for i, stub := range d.Stubs {
		inShop("stubs."+strconv.Itoa(i), stub.Platform, stub.Account, func(shop *platform.Shop) error {
			_, err := s.stubs.Add(shop.Platform, stub)
			return err
		})
	}
	for i, want := range d.Records {
		key := "records." + strconv.Itoa(i)
		inShop(key, want.Platform, want.Account, func(shop *platform.Shop) error { return d.load(shop, key, want) })
	}
	for name, bin := range d.Bins {
		bin.Name, bin.Forward = name, s.control.Resolve(bin.Forward)
		failure = cmp.Or(failure, d.file.At("bins."+name, s.catcher.SetBin(tx, bin)))
	}
	return failure
}

// declareAccount creates or amends an account; an empty id means the default one.
func (s *Server) declareAccount(tx *store.Tx, p *platform.Platform, id string, want account) error {
	if platform.HasAccount(tx, p, id) {
		if reflect.ValueOf(want).IsZero() {
			return nil
		}
		_, err := platform.EditAccount(tx, p, id, want.Account)
		return err
	}
	created, err := platform.CreateAccount(tx, p, want.Account)
	if err != nil || want.Fill == nil {
		return err
	}
	return s.shops.Within(tx, p, created.ID, func(shop *platform.Shop) error {
		_, err := shop.Fill(*want.Fill)
		return err
	})
}

// scenarios reads the declared scenario files. One that has no name takes its file's.
func (d *declarations) scenarios(platforms platform.Registry) (list []*scenario.Scenario, err error) {
	for i, written := range values.Deref(d).Scenarios {
		pattern, err := d.resolve("scenarios."+strconv.Itoa(i), written)
		if err != nil {
			return nil, err
		}
		files := scenarioFiles(pattern)
		if len(files) == 0 {
			return nil, d.file.At("scenarios."+strconv.Itoa(i), api.Invalid("there is no scenario file %s", pattern))
		}
		for _, file := range files {
			source, err := os.ReadFile(file)
			if err != nil {
				return nil, d.file.At("scenarios."+strconv.Itoa(i), err)
			}
			s, err := parseScenario(platforms, file, source)
			if err != nil {
				return nil, err
			}
			list = append(list, s)
		}
	}
	return list, nil
}

func parseScenario(platforms platform.Registry, file string, source []byte) (*scenario.Scenario, error) {
	s, err := scenario.Parse(platforms, file, source, "", expand.Environment())
	if err != nil {
		return nil, err
	}
	text, _ := yamlfile.Text(file, source) // it has just been parsed
	files, err := client.ScenarioFiles(file, text)
	if err != nil {
		return nil, err
	}
	return s, s.Attach(files)
}

// scenarioFiles returns the file at a path, the YAML files in the folder there, or else those that match it.
func scenarioFiles(path string) (files []string) {
	info, err := os.Stat(path)
	if err != nil {
		files, _ = filepath.Glob(path)
		return files
	}
	if !info.IsDir() {
		return []string{path}
	}
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		if yamlfile.Named(entry.Name()) {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	return files
}
