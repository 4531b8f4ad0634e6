package mock

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/access"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/standin"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Options configure a [Server]. The zero value is a server in memory that listens nowhere.
// Each field is the command's flag of the same name.
type Options struct {
	// Addr is where to listen, as HOST:PORT; port 0 picks a free one. Empty: nowhere, and the
	// server is used as an [http.Handler].
	Addr string
	// DataDir is the folder to keep state in. Empty: nothing is kept.
	DataDir string
	// PublicURL is the server's root as others reach it, if that is not its own address.
	PublicURL string

	// Strict refuses local subscription URLs where the platform would, and enforces rate limits.
	Strict bool
	// Seed makes ids and records repeatable. Nil: a random one.
	Seed *int64
	// Now starts the platform clock at a time, and makes it move only when it is advanced. Zero: real time.
	// With a Seed too, image URLs name the default address, unless there is a PublicURL.
	Now time.Time

	// Targets is where requests may be sent: "loopback", "private" (the default) or "any".
	Targets string
	// Forward delivers what is addressed to a URL prefix (the key) to another instead.
	Forward map[string]string
	// ForwardKeepHost makes those requests keep the Host header of the URL that they were addressed to.
	ForwardKeepHost bool
	// Trust lists PEM files with certificates to accept from receivers, beside the system's.
	Trust []string
	// Insecure accepts any certificate from a receiver.
	Insecure bool
	// NoTunnel makes the proxy refuse every host but the platforms' and the caught ones.
	NoTunnel bool
	// Catch lists other services' hosts to stand in for, such as "api.mailer.example" or "*.mailer.example".
	// Requests to one land in a bin named after it.
	Catch []string

	// Keep is how many requests of each kind the history holds. Nil: 100,000. Zero: all, whatever their size.
	Keep *int
	// KeepBytes is how large the history may grow. Zero: 1 GiB.
	KeepBytes int64
	// MaxBody is the largest request body, in bytes. Zero: 25 MiB.
	MaxBody int64

	// AdminToken is required by the inspector and the control API. If it is empty and Addr is not
	// a loopback address, one is generated, unless NoAuth is set.
	AdminToken string
	NoAuth     bool
	// AllowHosts are names, beyond local ones, under which the inspector and the control API answer.
	AllowHosts []string

	// Logger gets a line for each request at level Info, and failures above that. Nil: nothing is logged.
	Logger *slog.Logger
	// Quiet drops the line for each request.
	Quiet bool

	// Network, if set, stands in for the system's, for the server's port and for all that it sends.
	// Addr is then ignored. It has no flag.
	Network interface {
		Listen() net.Listener
		Dial(ctx context.Context, network, address string) (net.Conn, error)
	}

	source    configSource
	declared  *declarations     // from a config file
	platforms platform.Registry // nil: the built-in ones
}

const (
	defaultKeep      = 100_000
	defaultKeepBytes = 1 << 30
	defaultMaxBody   = 25 << 20
	// SQLite holds at most a gigabyte in a row, and a body is in memory more than once on its way there.
	largestMaxBody = 512 << 20
)

// settle checks the options and fills in the defaults.
func (o *Options) settle() error {
	o.Targets, o.MaxBody = cmp.Or(o.Targets, string(outbound.Private)), cmp.Or(o.MaxBody, defaultMaxBody)
	o.Keep, o.PublicURL = cmp.Or(o.Keep, new(defaultKeep)), strings.TrimSuffix(o.PublicURL, "/")
	if o.Logger == nil {
		o.Logger = slog.New(slog.DiscardHandler)
	} else if o.Quiet {
		o.Logger = slog.New(quiet{o.Logger.Handler()})
	}
	if o.platforms == nil {
		o.platforms = builtIn()
	}
	_, err := o.firstProblem()
	return err
}

// problem is what is wrong, if anything, with the option that has a key in the config file.
type problem struct {
	key string
	err error
}

func (o *Options) firstProblem() (key string, err error) {
	unless := func(ok bool, format string, args ...any) error {
		if ok {
			return nil
		}
		return api.Invalid(format, args...)
	}
	url := func(flag, text string) error {
		_, err := outbound.ParseURL(text)
		return unless(err == nil, "%s: %v", flag, err)
	}
	_, targetsErr := outbound.ParseTargets(cmp.Or(o.Targets, string(outbound.Private)))
	_, port, addrErr := net.SplitHostPort(cmp.Or(o.Addr, ":0"))
	_, portErr := strconv.ParseUint(port, 10, 16)
	list := []problem{
		{"addr", unless(addrErr == nil && portErr == nil, "--addr wants HOST:PORT, such as 127.0.0.1:4665, not %q", o.Addr)},
		{"targets", targetsErr},
		{"now", unless(o.Now.IsZero() || o.Now.Year() > 1970 && o.Now.Year() <= 2200, "--now must be in the years 1971 to 2200")},
		{"keep", unless(values.Deref(o.Keep) >= 0, "--keep cannot be negative; 0 keeps all")},
		{"keep_bytes", unless(o.KeepBytes >= 0, "--keep-bytes cannot be negative")},
		{"max_body", unless(o.MaxBody >= 0 && o.MaxBody <= largestMaxBody, "--max-body is at most 512 MiB")},
		{"no_auth", unless(!o.NoAuth || o.AdminToken == "", "--no-auth and --admin-token contradict each other")},
		{"public_url", url("--public-url", cmp.Or(o.PublicURL, "http://localhost"))},
	}
	for from, to := range o.Forward {
		list = append(list, problem{"forward." + from, cmp.Or(url("--forward", from), url("--forward", to))})
	}
	if len(o.Catch) > 0 {
		_, err := o.standIns()
		list = append(list, problem{"catch", err})
	}
	for _, p := range list {
		if p.err != nil {
			return p.key, p.err
		}
	}
	return "", nil
}

// ownHosts are the names, beyond local ones, under which the server is reached. They may have ports.
func (o *Options) ownHosts() []string {
	if public, err := url.Parse(o.PublicURL); err == nil && public.Host != "" {
		return append([]string{public.Host}, o.AllowHosts...)
	}
	return o.AllowHosts
}

// standIns returns a set that catches the hosts of Catch for good.
func (o *Options) standIns() (*standin.Set, error) {
	reserved := map[string]string{"host.docker.internal": "a container's name for this machine"}
	for _, host := range o.ownHosts() {
		reserved[access.Hostname(host)] = "a name of this server"
	}
	platforms := o.platforms
	if platforms == nil {
		platforms = builtIn()
	}
	for _, p := range platforms {
		for _, host := range p.Hosts {
			reserved[host] = "a host of the platform " + p.Title
		}
	}
	set := &standin.Set{Reserved: reserved}
	_, err := set.Catch(o.Catch...)
	return set, err
}

// imageRoot is the server's root as image URLs have it. They are in webhooks' bodies, which must not
// depend on the port when the user wants the same ones on every run.
func (o *Options) imageRoot(own string) string {
	if o.Seed != nil && !o.Now.IsZero() {
		own = "http://" + api.DefaultAddr
	}
	return cmp.Or(o.PublicURL, own)
}

func (o *Options) limits() timeline.Limits {
	if *o.Keep == 0 {
		return timeline.Limits{Bytes: o.KeepBytes}
	}
	return timeline.Limits{Rows: *o.Keep, Bytes: cmp.Or(o.KeepBytes, defaultKeepBytes)}
}

// trusted reads the files of Trust.
func (o *Options) trusted() (pems []byte, err error) {
	for _, file := range o.Trust {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, api.Invalid("--trust: %v", err)
		}
		if data = content.Text(nil, data); !x509.NewCertPool().AppendCertsFromPEM(data) {
			return nil, api.Invalid("--trust: %s holds no certificate in PEM form", file)
		}
		pems = fmt.Appendf(pems, "%s\n", data)
	}
	return pems, nil
}

// quiet passes on only what is more than information.
type quiet struct{ slog.Handler }

func (q quiet) Enabled(ctx context.Context, level slog.Level) bool {
	return level > slog.LevelInfo && q.Handler.Enabled(ctx, level)
}
