// Package control serves the control API, which openapi.yaml describes.
package control

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/tillhook/tillhook/catcher"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/check"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/scenario"
	"github.com/tillhook/tillhook/mock/internal/standin"
	"github.com/tillhook/tillhook/mock/internal/stub"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// API is the control API of one server.
type API struct {
	Shops    *platform.Shops
	Timeline *timeline.Timeline
	Engine   *delivery.Engine
	Catcher  *catcher.Catcher
	Faults   *fault.Set
	Stubs    *stub.Set
	StandIns *standin.Set
	Player   *scenario.Player
	Auditor  *check.Auditor
	Stream   func(http.ResponseWriter, *http.Request) error
	Log      *slog.Logger

	Health  api.Health
	MaxBody int64
	Budget  *wire.Budget
	// BaseURL returns the server's root as a request's sender knows it.
	BaseURL func(*http.Request) string
	// Self is the server's root as it can reach itself.
	Self  string
	Reset func() (note string, err error)
	// Interrupted returns a context that ends when the server is reset or closed.
	Interrupted func() context.Context
	CA          func() (pem []byte, err error)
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

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	c := &call{API: a, w: w, r: r, ctx: r.Context(), query: r.URL.Query()}
	route, err := c.route()
	var result any
	if err == nil {
		result, err = route.handle(c)
	}
	if r.Method != http.MethodGet {
		c.Timeline.Notify() // an inspector may be showing what has changed
	}
	switch {
	case err != nil:
		c.fail(err)
	case result != nil:
		writeJSON(w, route.status, result)
	}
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
	body, err := values.JSON(v, false)
	if err != nil {
		Refuse(w, http.StatusInternalServerError, "internal", err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n'))
}

// body reads the request's body, which the caller must release even after an error.
func (c *call) body(limit int64) (*wire.Body, error) {
	body, failure := c.Budget.Read(c.w, c.r, limit)
	if failure != nil {
		return body, &api.Error{Status: failure.Status, Code: "unreadable", Message: failure.Reason}
	}
	return body, nil
}

// decode reads a JSON body. It may have any Content-Type, since curl's default is a form, and a
// byte-order mark, since PowerShell writes one.
func decode[In any](c *call) (in In, err error) {
	body, err := c.body(2*c.MaxBody + 1<<20)
	defer body.Release()
	if err != nil || len(body.Bytes) == 0 {
		return in, err
	}
	if err := input.Decode(content.Text(nil, body.Bytes), &in); err != nil {
		return in, api.Invalid("in the request's body: %v", err)
	}
	return in, nil
}

// with adapts a handler that takes a JSON body.
func with[In any](handle func(*call, In) (any, error)) func(*call) (any, error) {
	return given(decode[In], handle)
}

// given adapts a handler that needs something from the path or the query, such as an id.
func given[T any](read func(*call) (T, error), handle func(*call, T) (any, error)) func(*call) (any, error) {
	return func(c *call) (any, error) {
		value, err := read(c)
		if err != nil {
			return nil, err
		}
		return handle(c, value)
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

// Resolve lets "/catch/demo" stand for that bin's URL on this server.
func (a *API) Resolve(to string) string {
	if strings.HasPrefix(to, "/catch/") {
		return a.Self + to
	}
	return to
}
