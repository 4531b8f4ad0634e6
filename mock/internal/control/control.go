// Package control serves the control API, which openapi.yaml describes.
package control

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/gorilla/mux"

	"github.com/tillhook/tillhook/catcher"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/check"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/scenario"
)

// API is the control API of one server.
type API struct {
	Shops    *platform.Shops
	Timeline *timeline.Timeline
	Engine   *delivery.Engine
	Catcher  *catcher.Catcher
	Faults   *fault.Set
	Player   *scenario.Player
	Auditor  *check.Auditor
	Stream   func(http.ResponseWriter, *http.Request) error
	Log      *slog.Logger

	Health  api.Health
	MaxBody int64
	// BaseURL returns the server's root as a request's sender knows it.
	BaseURL func(*http.Request) string
	// Self is the server's root as it can reach itself.
	Self  string
	Reset func() error
	// Interrupted returns a context that ends when the server is reset or closed.
	Interrupted func() context.Context
	CA          func() (pem []byte, err error)
}

// route is one operation. Its handler returns a value to send as JSON, or nil if it has answered itself.
type route struct {
	method, path string
	status       int
	params       string // the query parameters that it takes
	handle       func(*call) (any, error)
}

// call is one request to the API.
type call struct {
	*API
	w     http.ResponseWriter
	r     *http.Request
	ctx   context.Context
	vars  map[string]string
	query url.Values
}

type router struct {
	*mux.Router
	routes map[*mux.Route]route
}

// Compiling the patterns is too slow to do for each server, and the result never changes.
var compiled = sync.OnceValue(func() router {
	r := router{mux.NewRouter().SkipClean(true).UseEncodedPath(), map[*mux.Route]route{}}
	for _, route := range routes() {
		r.routes[r.Path(route.path).Methods(route.method)] = route
	}
	return r
})

// Routes lists the operations, as "GET /api/health".
func Routes() (names []string) {
	for _, route := range routes() {
		names = append(names, route.method+" "+route.path)
	}
	return names
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	c := &call{API: a, w: w, r: r, ctx: r.Context(), query: r.URL.Query()}
	route, err := c.route()
	var result any
	if err == nil {
		result, err = route.handle(c)
	}
	switch {
	case err != nil:
		c.fail(err)
	case result != nil:
		writeJSON(w, route.status, result)
	}
}

func (c *call) route() (route, error) {
	probe := *c.r
	if probe.Method == http.MethodHead {
		probe.Method = http.MethodGet
	}
	var match mux.RouteMatch
	if !compiled().Match(&probe, &match) {
		asked := c.r.Method + " " + c.r.URL.EscapedPath()
		refusal := &api.Error{Status: http.StatusNotFound, Code: "not_found", Message: suggest.Unknown("route", asked, Routes())}
		if errors.Is(match.MatchErr, mux.ErrMethodMismatch) {
			var allowed []string
			for _, probe.Method = range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
				if compiled().Match(&probe, &mux.RouteMatch{}) {
					allowed = append(allowed, probe.Method)
				}
			}
			c.w.Header().Set("Allow", strings.Join(allowed, ", "))
			refusal = &api.Error{Status: http.StatusMethodNotAllowed, Code: "method_not_allowed", Message: asked + ": this route takes " + strings.Join(allowed, " or ")}
		}
		return route{}, refusal
	}
	found := compiled().routes[match.Route]
	c.vars = match.Vars
	for name, value := range c.vars {
		c.vars[name], _ = url.PathUnescape(value)
	}
	known := strings.Fields(found.params)
	for _, name := range slices.Sorted(maps.Keys(c.query)) {
		if !slices.Contains(known, name) && name != "token" {
			return found, api.Unknown("query parameter", name, known)
		}
	}
	return found, nil
}

func (c *call) fail(err error) {
	refusal, ok := errors.AsType[*api.Error](err)
	switch {
	case ok:
	case errors.Is(err, store.ErrClosed) || c.r.Context().Err() != nil:
		refusal = &api.Error{Status: http.StatusServiceUnavailable, Code: "unavailable"}
		err = cmp.Or(context.Cause(c.r.Context()), err)
	default:
		c.Log.Error("the control API failed", "route", c.r.Method+" "+c.r.URL.Path, "error", err)
		refusal = &api.Error{Status: http.StatusInternalServerError, Code: "internal"}
	}
	Refuse(c.w, refusal.Status, refusal.Code, err.Error())
}

// Refuse answers with an error in the API's shape.
func Refuse(w http.ResponseWriter, status int, code, message string) {
	writeJSON(w, status, api.Failure{Error: &api.Error{Code: code, Message: message}})
}

func writeJSON(w http.ResponseWriter, status int, v any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v) // fails only when the client has gone
}

// body reads the request's body.
func (c *call) body(limit int64) ([]byte, error) {
	data, failure := wire.ReadBody(c.w, c.r, limit)
	if failure != nil {
		return nil, &api.Error{Status: failure.Status, Code: "unreadable", Message: failure.Reason}
	}
	return data, nil
}

// with adapts a handler that takes a JSON body. The body may have any Content-Type, since curl's
// default is a form, and a byte-order mark, since PowerShell writes one.
func with[In any](handle func(*call, In) (any, error)) func(*call) (any, error) {
	return func(c *call) (any, error) {
		data, err := c.body(2*c.MaxBody + 1<<20)
		if err != nil {
			return nil, err
		}
		if data = content.Text(nil, data); len(data) == 0 {
			data = []byte("{}")
		}
		var in In
		if err := strictjson.Decode(data, &in); err != nil {
			return nil, api.Invalid("in the request's body: %v", err)
		}
		return handle(c, in)
	}
}

// untilReset adapts a handler whose work a reset should cut short.
func untilReset(handle func(*call) (any, error)) func(*call) (any, error) {
	return func(c *call) (any, error) {
		ctx, cancel := context.WithCancelCause(c.ctx)
		defer cancel(nil)
		defer context.AfterFunc(c.Interrupted(), func() { cancel(delivery.ErrInterrupted) })()
		c.ctx = ctx
		return handle(c)
	}
}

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

// page reads limit, and a cursor that is the number to list below.
func (c *call) page() (before int64, limit int, err error) {
	n, err := c.number("limit", defaultLimit, 1, maxLimit)
	before, cursorErr := c.number("cursor", math.MaxInt64, 1, math.MaxInt64)
	return before, int(n), cmp.Or(err, cursorErr)
}

func (c *call) id() (int64, error) {
	id, err := strconv.ParseInt(c.vars["id"], 10, 64)
	if err != nil {
		return 0, api.NotFound("%.40q is not an id; ids here are whole numbers", c.vars["id"])
	}
	return id, nil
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
func (c *call) filteredPage() (before int64, limit int, err error) {
	platforms, err := c.platforms()
	if account := c.query.Get("account"); err == nil && account != "" {
		err = c.Shops.DB.Read(func(tx *store.Tx) error {
			if slices.ContainsFunc(platforms, func(p *platform.Platform) bool { return platform.HasAccount(tx, p, account) }) {
				return nil
			}
			return api.NotFound("there is no account %.80q; /api/accounts lists them", account)
		})
	}
	if err != nil {
		return 0, 0, err
	}
	return c.page()
}

// Resolve lets "/catch/demo" stand for that bin's URL on this server.
func (a *API) Resolve(to string) string {
	if strings.HasPrefix(to, "/catch/") {
		return a.Self + to
	}
	return to
}
