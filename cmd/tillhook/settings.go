package main

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock"
)

const (
	defaultAddr    = api.DefaultAddr
	defaultDataDir = ".tillhook"
	envPrefix      = "TILLHOOK_"
)

// setting is one of the server's flags. It is also a variable, and a key of the config file.
type setting struct {
	name, usage string // a word of the usage in backquotes names the value; without one, it is a switch
	repeatable  bool
	apply       func(o *mock.Options, value string) error
}

func (s setting) variable() string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(s.name, "-", "_"))
}

func settings() []setting {
	return []setting{
		{"addr", "listen on `HOST:PORT`; port 0 picks a free one (default " + defaultAddr + ")", false, text(func(o *mock.Options) *string { return &o.Addr })},
		{"data-dir", "keep state in `DIR` (default " + defaultDataDir + ")", false, asPath(text(func(o *mock.Options) *string { return &o.DataDir }))},
		{"memory", "keep nothing on disk", false, setMemory},
		{"config", "read `FILE` (default tillhook.yaml or tillhook.yml, if there is one)", false, func(*mock.Options, string) error { return nil }},
		{"strict", "refuse local URLs where the platform would, and enforce rate limits", false, toggle(func(o *mock.Options) *bool { return &o.Strict })},
		{"targets", "send requests only to `WHERE`: loopback, private or any (default private)", false, text(func(o *mock.Options) *string { return &o.Targets })},
		{"forward", "deliver what is addressed to one URL prefix to another: `FROM=TO`", true, addForward},
		{"forward-keep-host", "let what --forward diverts keep its original Host header", false, toggle(func(o *mock.Options) *bool { return &o.ForwardKeepHost })},
		{"seed", "make ids and records repeatable from the number `N`", false, number(func(o *mock.Options, n int64) { o.Seed = &n })},
		{"now", "start the platform clock at `TIME`, and move it only when advanced", false, setNow},
		{"keep", "keep `N` requests of each kind; 0 keeps all (default 100000)", false, number(func(o *mock.Options, n int64) { o.Keep = new(int(n)) })},
		{"keep-bytes", "keep at most `SIZE` of history (default 1GiB)", false, size(func(o *mock.Options) *int64 { return &o.KeepBytes })},
		{"max-body", "refuse request bodies over `SIZE` (default 25MiB)", false, size(func(o *mock.Options) *int64 { return &o.MaxBody })},
		{"trust", "accept receivers' certificates from the PEM `FILE`", true, asPath(list(func(o *mock.Options) *[]string { return &o.Trust }))},
		{"insecure", "accept any certificate from receivers", false, toggle(func(o *mock.Options) *bool { return &o.Insecure })},
		{"no-tunnel", "as a proxy, pass no request on to an outside host", false, toggle(func(o *mock.Options) *bool { return &o.NoTunnel })},
		{"catch", "stand in for `HOST` or *.HOST, with a bin of that name", true, list(func(o *mock.Options) *[]string { return &o.Catch })},
		{"public-url", "the `URL` under which others reach this server", false, text(func(o *mock.Options) *string { return &o.PublicURL })},
		{"allow-host", "let the inspector and control API answer under the host `NAME`", true, list(func(o *mock.Options) *[]string { return &o.AllowHosts })},
		{"admin-token", "the `TOKEN` for the inspector and control API", false, text(func(o *mock.Options) *string { return &o.AdminToken })},
		{"no-auth", "need no admin token, even beyond loopback", false, toggle(func(o *mock.Options) *bool { return &o.NoAuth })},
		{"quiet", "print no line per request", false, toggle(func(o *mock.Options) *bool { return &o.Quiet })},
	}
}

func text(field func(*mock.Options) *string) func(*mock.Options, string) error {
	return func(o *mock.Options, value string) error {
		if *field(o) = value; value == "" {
			return errors.New("needs a value")
		}
		return nil
	}
}

func list(field func(*mock.Options) *[]string) func(*mock.Options, string) error {
	return func(o *mock.Options, value string) error {
		*field(o) = append(*field(o), value)
		return nil
	}
}

// asPath expands a value as a path before it is applied.
func asPath(apply func(*mock.Options, string) error) func(*mock.Options, string) error {
	return func(o *mock.Options, value string) error {
		path, err := expand.Path(value)
		if err != nil {
			return err
		}
		return apply(o, path)
	}
}

func toggle(field func(*mock.Options) *bool) func(*mock.Options, string) error {
	return func(o *mock.Options, value string) (err error) {
		if *field(o), err = strconv.ParseBool(value); err != nil {
			return errors.New("wants true or false, not " + strconv.Quote(value))
		}
		return nil
	}
}

func number(set func(*mock.Options, int64)) func(*mock.Options, string) error {
	return func(o *mock.Options, value string) error {
		n, err := strconv.ParseInt(value, 10, 64)
		if err != nil {
			return errors.New("wants a whole number, not " + strconv.Quote(value))
		}
		set(o, n)
		return nil
	}
}

func size(field func(*mock.Options) *int64) func(*mock.Options, string) error {
	return func(o *mock.Options, value string) error { return (*api.Size)(field(o)).UnmarshalText([]byte(value)) }
}

func setNow(o *mock.Options, value string) error {
	return (*api.Instant)(&o.Now).UnmarshalText([]byte(value))
}

func setMemory(o *mock.Options, value string) error {
	var memory bool
	err := toggle(func(*mock.Options) *bool { return &memory })(o, value)
	if o.DataDir = cmp.Or(o.DataDir, defaultDataDir); memory {
		o.DataDir = ""
	}
	return err
}

func addForward(o *mock.Options, value string) error {
	at := strings.Index(value, "=http") // FROM may have a query with its own equals signs
	if at < 0 {
		return errors.New("wants FROM=TO, such as https://app.example.com=http://localhost:3000, not " + strconv.Quote(value))
	}
	if o.Forward == nil {
		o.Forward = map[string]string{}
	}
	o.Forward[value[:at]] = value[at+1:]
	return nil
}

// given is a setting's value, and how the user named it.
type given struct {
	setting
	source, value string
}

func lastValue(all []given, name string) (value string) {
	for _, g := range all {
		if g.name == name {
			value = g.value
		}
	}
	return value
}

// recorder is a flag that only notes its values. They are applied later, over the config file
// that one of them may name.
type recorder struct {
	setting
	into *[]given
}

func (r recorder) Set(value string) error {
	*r.into = append(*r.into, given{r.setting, "--" + r.name, value})
	return nil
}

func (recorder) String() string { return "" }

func (r recorder) Type() string {
	if strings.Contains(r.usage, "`") {
		return "string"
	}
	return "bool"
}

// addSettings gives a command the named settings as flags or, without names, all.
func (c *cli) addSettings(cmd *cobra.Command, names ...string) {
	for _, s := range settings() {
		if len(names) > 0 && !slices.Contains(names, s.name) || cmd.Flags().Lookup(s.name) != nil {
			continue
		}
		if s.repeatable {
			s.usage += "; repeatable"
		}
		if flag := cmd.Flags().VarPF(recorder{s, &c.given}, s.name, "", s.usage); flag.Value.Type() == "bool" {
			flag.NoOptDefVal = "true"
		}
		if s.name == "targets" {
			_ = cmd.RegisterFlagCompletionFunc(s.name, cobra.FixedCompletions(outbound.TargetNames(), cobra.ShellCompDirectiveNoFileComp))
		}
	}
}

// options applies, over the defaults, the config file, then the variables, then the flags.
func (c *cli) options() (mock.Options, error) {
	return c.optionsOver(func(o *mock.Options, path string) error {
		if path == "" {
			return o.LoadFrom(".")
		}
		return o.Load(path)
	})
}

// optionsOver is options with a given way to read the config file. Its path is empty unless the user named it.
func (c *cli) optionsOver(load func(o *mock.Options, path string) error) (mock.Options, error) {
	o := mock.Options{Addr: defaultAddr, DataDir: defaultDataDir}
	layers := [][]given{fromEnvironment(), c.given}
	config, err := expand.Path(lastValue(slices.Concat(layers...), "config"))
	if err != nil {
		return o, api.Invalid("--config: %v", err)
	}
	if err := load(&o, config); err != nil {
		return o, err
	}
	for _, layer := range layers {
		sources := map[string]string{}
		for _, g := range layer {
			if err := g.apply(&o, g.value); err != nil {
				return o, api.Invalid("%s: %v", g.source, err)
			}
			if on, err := strconv.ParseBool(g.value); err != nil || on {
				sources[g.name] = g.source
			}
		}
		if sources["memory"] != "" && sources["data-dir"] != "" {
			return o, api.Invalid("%s and %s contradict each other", sources["memory"], sources["data-dir"])
		}
	}
	return o, nil
}

func fromEnvironment() (layer []given) {
	for _, s := range settings() {
		values := []string{os.Getenv(s.variable())}
		if s.repeatable {
			values = strings.Split(values[0], ",")
		}
		for _, value := range values {
			if value = strings.TrimSpace(value); value != "" {
				layer = append(layer, given{s, s.variable(), value})
			}
		}
	}
	return layer
}

// warnOfStrayVariables only warns, since the environment may be meant for another version.
func (c *cli) warnOfStrayVariables() {
	known := []string{urlVariable}
	for _, s := range settings() {
		known = append(known, s.variable())
	}
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, envPrefix) && !slices.Contains(known, name) {
			c.err.note("%s", suggest.Unknown("variable", name, known))
		}
	}
}
