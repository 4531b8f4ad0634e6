// Package platform is the contract between an emulated platform and the rest of Tillhook.
//
// A platform describes itself in a [Platform]: data, and functions that work on a [Shop], which
// is one account inside one database transaction. Route handlers get a [Call], events a
// [Trigger]; both embed the Shop. Storage, paging, tokens, signing and retries are done here.
package platform

import (
	"io/fs"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/gorilla/mux"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Platform describes one platform. Every server in the process shares it, so it never changes.
type Platform struct {
	Name  string   // in URLs and commands: "acme"
	Title string   // for people: "Acme Commerce"
	Hosts []string // the real host names, the API's first
	// Aliases are the other names that people know it by. Any of them does for Name on input.
	Aliases []string

	API    API
	Routes []Route
	// Missing lists the routes that the vendor has and Tillhook lacks, as "GET /orders/search" or,
	// for every method, as a path alone. A final /* stands for the path and all below it. They are
	// matched before Routes, so that none is taken for a record's id.
	Missing  []string
	Accounts Accounts
	Tables   []*AnyTable // the records that people may browse

	Events []Event
	// Unfired names the events that can be subscribed to, but whose payload nobody has published.
	Unfired  []string
	Webhooks Webhooks
	Saved    Saved
	Policies []Policy // one for each edition, the default first

	// Timers are what [Shop.Schedule] can name. Each runs with Shop.Now at its due time.
	Timers map[string]func(s *Shop, id string)
	// Scenarios holds the built-in stories, as scenarios/NAME.yaml.
	Scenarios fs.FS
	Checks    Checks
	// Rates, if set, returns what a checkout would ask of the shipping carrier that the trigger's id
	// names, or of each one. It applies the user's overrides to the requests with [Override].
	Rates func(t *Trigger) ([]RateCall, error)

	// EscapeHTML writes &, < and > as \u0026 and so on in all JSON, as Rails does.
	EscapeHTML bool

	routerOnce sync.Once
	router     *mux.Router
	routes     map[*mux.Route]*Route

	keysOnce sync.Once
	keys     map[string]bool // see knowsKey
}

// API is what all of a platform's routes have in common.
type API struct {
	// ContentType labels JSON replies.
	ContentType string
	// Normalize, if set, rewrites a path before it is routed: doubled slashes, letter case.
	Normalize func(path string) string
	// Token finds the access token in a request.
	Token func(r *Request) string
	// Refuse words a refusal as the platform does. The hint is added by the caller.
	Refuse func(Refusal) Reply
	// Reject words a problem with a call's input as the platform does; see [problem.Of]. The hint
	// is the problem's advice, unless the reply has its own.
	Reject func(err error) Reply
	// NotFound is the problem of a path whose id names no record of a table.
	NotFound func(c *Call, table *AnyTable, id string) error
	// Dialect is what the platform's framework forgives in input.
	Dialect input.Dialect
	// Stamps are the keys that every write changes, such as updated_at. A client that sends a record
	// back has a stale one, which is not worth a hint.
	Stamps []string
	// Admit, if set, may turn away a call with a valid token before its scope is checked. It
	// may also add to the call's Header.
	Admit func(c *Call) *Reply
	// Finish, if set, adds the headers that every reply has, refusals included.
	Finish func(status int, header http.Header, body []byte)
	// Limit is the rate limit, if the platform has one.
	Limit *Limit
}

// Limit is a token bucket for each account. It is enforced under --strict.
type Limit struct {
	Burst int
	Every time.Duration // gives one call back
	// Headers, if set, reports the bucket on every reply: the calls left, and the time until it is whole.
	Headers func(header http.Header, remaining int, reset time.Duration)
}

// Refusal is a request turned away before it reached a handler.
type Refusal struct {
	Reason Reason
	Status int    // the usual one for the reason
	Scope  string // for MissingScope
}

// Reason says why.
type Reason int

// The reasons for a refusal.
const (
	NoToken Reason = iota
	BadToken
	ExpiredToken
	MissingScope
	NoRoute
	WrongMethod
	NotEmulated // the route is one of the platform's Missing; API.Refuse gets NoRoute instead
	RateLimited
	Failure // any other status: 400 or 413 for a body that was not read, or a 5xx
)

// Route is one method and path of the API.
type Route struct {
	Method string // GET also serves HEAD
	Path   string // a gorilla/mux template; {id} names the record in the timeline
	Handle Handler

	// Scopes are those of which a token needs one. An account's own token has them all.
	Scopes []string
	// Open routes need no token. They start in the default account; see [Shop.Enter].
	Open bool
	// Writes marks a GET that changes something. Other GETs cannot.
	Writes bool
}

// Accounts describes a platform's stores or companies.
type Accounts struct {
	// FirstID, if set, makes account ids numbers that count up from it.
	FirstID int
	// SharedApp gives every account the default one's client id and secret: one app, many stores.
	SharedApp bool
	Settings  []api.Setting

	// Credentials lists what an app needs, under the platform's names.
	Credentials func(Account) []api.Credential
	// Example is a GET that works with the account's token as a bearer token.
	Example func(Account) (path string)
	// Setup creates the records that every account has, such as its store and look-up lists.
	Setup func(s *Shop)
	// Upgrades bring the records of an account that an older release set up to today's shape. Each
	// runs once, quietly, when the server starts. Add to the end of the list only.
	Upgrades []func(s *Shop)
	// Fill adds a catalogue, and orders in all stages over the past weeks. It fires no events.
	Fill func(s *Shop, products, orders int)
}

// Event is something that can be fired.
type Event struct {
	Name    string
	Kind    string // of the record that it is about, if any
	Summary string
	// Fire makes it happen in the shop, and emits it.
	Fire func(t *Trigger) error
}

// Webhooks describes a platform's subscriptions and how its requests look.
type Webhooks struct {
	// Sample is the event to show a newcomer.
	Sample string
	// OneEventEach means that a subscription has exactly one event.
	OneEventEach bool
	// NewID makes a subscription's id.
	NewID func(s *Shop) string
	// NewSecret, if set, gives each subscription a signing key. Otherwise the account's secret signs.
	NewSecret func(s *Shop) string
	// Recognize returns the events in a JSON body if it is one of this platform's webhooks, and is
	// strict enough not to claim others'. To keep catching quick, it sees only the bodies in which
	// one of Marks occurs.
	Marks     []string
	Recognize func(body gjson.Result) []Sighting
	// Log, if set, renders an attempt as the platform's own delivery log does.
	Log func(d api.Delivery, a api.Attempt) any
}

// Sighting is an event recognised in a request.
type Sighting struct{ Event, ResourceID string }

// Event finds an event by name.
func (p *Platform) Event(name string) (*Event, error) {
	if i := slices.IndexFunc(p.Events, func(e Event) bool { return e.Name == name }); i >= 0 {
		return &p.Events[i], nil
	}
	if slices.Contains(p.Unfired, name) {
		return nil, api.Invalid("%s's event %s is known, but its payload is not, so it can be fired only with a body of your own", p.Title, name)
	}
	return nil, api.Unknown(p.Title+" event", name, p.EventNames())
}

// EventNames lists the events.
func (p *Platform) EventNames() []string {
	return values.Map(p.Events, func(e Event) string { return e.Name })
}

// Kinds lists the kinds of record that can be browsed.
func (p *Platform) Kinds() []string {
	return values.Map(p.Tables, func(table *AnyTable) string { return table.Kind })
}

// Table finds the records of a kind.
func (p *Platform) Table(kind string) (*AnyTable, error) {
	if i := slices.Index(p.Kinds(), kind); i >= 0 {
		return p.Tables[i], nil
	}
	return nil, api.Unknown(p.Title+" record kind", kind, p.Kinds())
}

// Registry is the platforms that a server emulates.
type Registry []*Platform

// Is reports whether a name, in any letter case, is the platform's or one of its aliases.
func (p *Platform) Is(name string) bool {
	return api.Platform{Name: p.Name, Aliases: p.Aliases}.Is(name)
}

// Canonical returns the Name of the platform that a name means, or else the name as it is.
func (r Registry) Canonical(name string) string {
	for _, p := range r {
		if p.Is(name) {
			return p.Name
		}
	}
	return name
}

// Find finds a platform by any of its names.
func (r Registry) Find(name string) (*Platform, error) {
	if i := slices.IndexFunc(r, func(p *Platform) bool { return p.Is(name) }); i >= 0 {
		return r[i], nil
	}
	return nil, api.Unknown("platform", name, values.Map(r, func(p *Platform) string { return p.Name }))
}

// ByHost returns the platform that a real host name belongs to, or nil.
func (r Registry) ByHost(host string) *Platform {
	for _, p := range r {
		if slices.Contains(p.Hosts, host) {
			return p
		}
	}
	return nil
}
