package platform

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// Request is what an app sent.
type Request struct {
	HTTP *http.Request // its body has been read
	// In is its query string and body. Whatever the handler does not read of them is named in the hint.
	In *input.Request
	// Base is the platform's root as the app addressed it, for links that the app follows: the real
	// https host behind the proxy, and else this server's URL with the platform's prefix.
	Base string
	// BrowserBase is Base for a link that a person will open. A browser does not use the app's
	// proxy, so it is always this server's own URL, or the public one.
	BrowserBase string
	Path        string // after Base, still escaped
}

// Call is a request to one of a platform's routes, in the account that its token belongs to.
type Call struct {
	*Shop
	*Request
	Vars  map[string]string // of the route's path
	Grant Grant             // zero on an open route
	// Header goes out with whichever reply the call gets.
	Header http.Header

	Cause int64        // the delivery that led to the call, or 0
	Fired []api.Caused // set by Serve

	handled bool // the route's handler has run
}

// Handler answers a call.
type Handler = func(c *Call) Reply

// Reply is a handler's answer. With a status of 400 or more, what the handler did is undone.
type Reply struct {
	Status int
	// Body is sent as the platform's JSON; as it is, if it is []byte; and not at all if nil.
	Body   any
	Header http.Header
	// Hint is advice for the developer. It goes into a header and the timeline, never the body.
	Hint string
	// Keep commits despite the status: a declined charge is still a transaction.
	Keep bool

	problem error // see Reject
}

// Reject is the reply to input that has a problem. The platform's API.Reject words it.
func Reject(err error) Reply { return Reply{Status: http.StatusBadRequest, problem: err} }

// OK is a 200.
func OK(body any) Reply { return Reply{Status: http.StatusOK, Body: body} }

// Created is a 201.
func Created(body any) Reply { return Reply{Status: http.StatusCreated, Body: body} }

// Redirect is a 302.
func Redirect(url string) Reply { return Reply{Status: http.StatusFound}.WithHeader("Location", url) }

// WithHint adds advice, after any that the reply has. Empty advice adds nothing.
func (r Reply) WithHint(format string, args ...any) Reply {
	advice := fmt.Sprintf(format, args...)
	if r.Hint != "" && advice != "" {
		r.Hint += "; "
	}
	r.Hint += advice
	return r
}

// WithHeader adds a header, in the letter case given.
func (r Reply) WithHeader(name, value string) Reply {
	if r.Header = r.Header.Clone(); r.Header == nil {
		r.Header = http.Header{}
	}
	r.Header[name] = []string{value}
	return r
}

// Refuse words a refusal as the platform does.
func (p *Platform) Refuse(refusal Refusal, hint string) Reply {
	if refusal.Reason == NotEmulated {
		refusal.Reason = NoRoute
	}
	refusal.Status = cmp.Or(refusal.Status, map[Reason]int{
		NoToken: http.StatusUnauthorized, BadToken: http.StatusUnauthorized, ExpiredToken: http.StatusUnauthorized,
		MissingScope: http.StatusForbidden, NoRoute: http.StatusNotFound, WrongMethod: http.StatusMethodNotAllowed,
		RateLimited: http.StatusTooManyRequests, Failure: http.StatusInternalServerError,
	}[refusal.Reason])
	reply := p.API.Refuse(refusal)
	reply.Hint = hint
	return reply
}

var errRefused = errors.New("refused")

// Serve runs a route for a call, and returns its reply with the body serialised.
func (w *Shops) Serve(p *Platform, route *Route, c *Call) (reply Reply, account string, err error) {
	handle := func(s *Shop) (err error) {
		c.Shop, s.mail.cause = s, c.Cause
		s.posted = func() { c.Fired = append(c.Fired, s.caused()...) }
		s.tx.Label = p.Title + "'s " + c.HTTP.Method + " " + c.Path
		reply = c.word(c.answer(route))
		account = s.Account.ID
		if _, raw := reply.Body.([]byte); len(s.originalsInHand().ByID) > 0 && !raw && reply.Body != nil {
			reply.Body = serialised(s.JSON(reply.Body))
		}
		if !s.writable {
			return nil // a long page is serialised after the database has been let go
		}
		reply, err = p.Serialise(reply)
		if err == nil && reply.Status >= http.StatusBadRequest && !reply.Keep {
			return errRefused
		}
		return err
	}
	if route.Method == http.MethodGet && !route.Writes {
		err = w.View(c.HTTP.Context(), p, c.Grant.Account, handle)
	} else {
		err = w.Update(p, c.Grant.Account, handle)
	}
	if err != nil && !errors.Is(err, errRefused) {
		return reply, account, err
	}
	reply, err = p.Serialise(reply)
	return reply.WithHint("%s", c.ignored(reply)), account, err
}

// Whose returns the account that a call to an open route is for. Only the route's handler can tell,
// so it is run, and all that it did is undone.
func (w *Shops) Whose(p *Platform, route *Route, request *Request, vars map[string]string) (account string) {
	_ = w.Update(p, "", func(s *Shop) error { // if this fails, so will the call itself
		route.Handle(&Call{Shop: s, Request: request, Vars: vars, Header: http.Header{}})
		account = s.Account.ID
		return errRefused
	})
	return account
}

// word turns what [Reject] returned into the platform's own reply.
func (c *Call) word(reply Reply) Reply {
	if reply.problem == nil {
		return reply
	}
	worded := c.Platform.API.Reject(reply.problem)
	worded.Hint = cmp.Or(worded.Hint, problem.Advice(reply.problem))
	return worded.WithHint("%s", reply.Hint)
}

// ignored names the input that the handler did not read.
func (c *Call) ignored(reply Reply) string {
	if !c.handled {
		return ""
	}
	body, _ := reply.Body.([]byte)
	return c.In.Ignored(input.Answer{
		Status: reply.Status, Body: body, PathIDs: slices.Collect(maps.Values(c.Vars)),
		Stamps: c.Platform.API.Stamps, Known: c.Platform.knowsKey,
	})
}

// knowsKey reports whether any of the platform's records has a key, at any depth.
func (p *Platform) knowsKey(key string) bool {
	p.keysOnce.Do(func() {
		p.keys = map[string]bool{}
		for _, table := range p.Tables {
			collectKeys(table.Type, p.keys, map[reflect.Type]bool{})
		}
	})
	return p.keys[strings.ToLower(key)]
}

func collectKeys(typ reflect.Type, keys map[string]bool, seen map[reflect.Type]bool) {
	for typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice || typ.Kind() == reflect.Map {
		typ = typ.Elem()
	}
	if typ.Kind() != reflect.Struct || seen[typ] {
		return
	}
	seen[typ] = true
	for key, field := range strictjson.Fields(typ) {
		keys[strings.ToLower(key)] = true
		collectKeys(field.Type, keys, seen)
	}
}

func (c *Call) answer(route *Route) Reply {
	if refusal := c.admit(route); refusal != nil {
		return *refusal
	}
	c.handled = true
	return route.Handle(c)
}

func (c *Call) admit(route *Route) *Reply {
	if route.Open {
		return nil
	}
	if admit := c.Platform.API.Admit; admit != nil {
		if refusal := admit(c); refusal != nil {
			return refusal
		}
	}
	if c.Grant.Allows(route.Scopes...) {
		return nil
	}
	return new(c.Platform.Refuse(Refusal{Reason: MissingScope, Scope: route.Scopes[0]}, fmt.Sprintf("this route needs the scope %s; the token has %s",
		strings.Join(route.Scopes, " or "), cmp.Or(strings.Join(c.Grant.Scopes, ", "), "none"))))
}

// Admit returns the platform's refusal of a call with a valid token, or nil. It does not run the route.
func (w *Shops) Admit(p *Platform, route *Route, c *Call) (refusal *Reply, err error) {
	err = w.View(c.HTTP.Context(), p, c.Grant.Account, func(s *Shop) error {
		c.Shop = s
		if refusal = c.admit(route); refusal != nil {
			*refusal = c.word(*refusal)
		}
		return nil
	})
	return refusal, err
}

// serialised is a body that is JSON already. To encode it again would escape the text of a saved record.
type serialised []byte

// Serialise turns a reply's body into bytes.
func (p *Platform) Serialise(reply Reply) (Reply, error) {
	if _, raw := reply.Body.([]byte); raw || reply.Body == nil {
		return reply, nil
	}
	if body, done := reply.Body.(serialised); done {
		reply.Body = []byte(body)
		return reply.WithHeader("Content-Type", p.ContentType()), nil
	}
	body, err := p.JSON(reply.Body)
	reply.Body = body
	return reply.WithHeader("Content-Type", p.ContentType()), err
}

// ContentType labels the platform's JSON.
func (p *Platform) ContentType() string {
	return cmp.Or(p.API.ContentType, "application/json; charset=utf-8")
}

// Credential returns what follows one of the schemes, in any letter case, in an authorization
// header's value, or "".
func Credential(value string, schemes ...string) string {
	scheme, credential, _ := strings.Cut(strings.TrimSpace(value), " ")
	if !slices.ContainsFunc(schemes, func(s string) bool { return strings.EqualFold(s, scheme) }) {
		return ""
	}
	return strings.TrimSpace(credential)
}

// Bearer is the API.Token of a platform that takes only "Authorization: Bearer".
func Bearer(r *Request) string { return Credential(r.HTTP.Header.Get("Authorization"), "Bearer") }
