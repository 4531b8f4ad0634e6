package platform

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// Call is a request to one of a platform's routes, in the account that its token belongs to.
type Call struct {
	*Shop
	*Request
	Vars  map[string]string // of the route's path
	Grant Grant             // zero on an open route
	// Header goes out with whichever reply the call gets.
	Header http.Header
}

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
}

// OK is a 200.
func OK(body any) Reply { return Reply{Status: http.StatusOK, Body: body} }

// Created is a 201.
func Created(body any) Reply { return Reply{Status: http.StatusCreated, Body: body} }

// HTML is a page.
func HTML(status int, page []byte) Reply {
	return Reply{Status: status, Body: page}.WithHeader("Content-Type", "text/html; charset=utf-8")
}

// Redirect is a 302.
func Redirect(url string) Reply { return Reply{Status: http.StatusFound}.WithHeader("Location", url) }

// WithHint adds advice.
func (r Reply) WithHint(format string, args ...any) Reply {
	r.Hint = fmt.Sprintf(format, args...)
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
	run := w.Update
	if route.Method == http.MethodGet && !route.Writes {
		run = w.View
	}
	err = run(p, c.Grant.Account, func(s *Shop) (err error) {
		c.Shop, s.mail.fromAPI = s, true
		reply, err = p.Serialise(c.answer(route))
		if account = s.Account.ID; err == nil && reply.Status >= http.StatusBadRequest && !reply.Keep {
			return errRefused
		}
		return err
	})
	if errors.Is(err, errRefused) {
		err = nil
	}
	return reply, account, err
}

func (c *Call) answer(route *Route) Reply {
	if admit := c.Platform.API.Admit; admit != nil && !route.Open {
		if refusal := admit(c); refusal != nil {
			return *refusal
		}
	}
	if !route.Open && !c.Grant.Allows(route.Scopes...) {
		return c.Platform.Refuse(Refusal{Reason: MissingScope, Scope: route.Scopes[0]},
			fmt.Sprintf("this route needs the scope %s; the token has %s", strings.Join(route.Scopes, " or "), cmp.Or(strings.Join(c.Grant.Scopes, ", "), "none")))
	}
	return route.Handle(c)
}

// Serialise turns a reply's body into bytes.
func (p *Platform) Serialise(reply Reply) (Reply, error) {
	if _, raw := reply.Body.([]byte); raw || reply.Body == nil {
		return reply, nil
	}
	body, err := p.JSON(reply.Body)
	reply.Body = body
	return reply.WithHeader("Content-Type", cmp.Or(p.API.ContentType, "application/json; charset=utf-8")), err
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
