// Package gateway serves the platforms' APIs. It does for every route what no platform should
// have to: routing, tokens, rate limits, faults, hints and the record in the timeline.
package gateway

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/snippet"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/pattern"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/stub"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Gateway answers calls to the platforms of one server.
type Gateway struct {
	Shops    *platform.Shops
	Timeline *timeline.Timeline
	Engine   *delivery.Engine
	Faults   *fault.Set
	Stubs    *stub.Set
	Log      *slog.Logger
	MaxBody  int64
	Budget   *wire.Budget
	// Interrupted returns a context that ends when the server is reset or closed.
	Interrupted func() context.Context

	mu        sync.Mutex
	buckets   map[[2]string]*rate.Limiter // by platform and account
	listeners map[*func(Called)]bool
}

// exchange is one call on its way through.
type exchange struct {
	*Gateway
	platform *platform.Platform
	body     *wire.Body
	call     platform.Call
	entry    timeline.Entry
	hits     fault.Hits
	stubbed  bool
	cause    *delivery.Cause
	route    string // its path as the docs list it
}

// Serve answers a call. at says where the platform's root is, and what follows it.
func (g *Gateway) Serve(w http.ResponseWriter, r *http.Request, message *wire.Message, p *platform.Platform, at platform.Request) {
	started, generation := time.Now(), g.Timeline.Generation()
	body, bodyErr := g.Budget.Read(w, r, g.MaxBody)
	defer body.Release()
	x := &exchange{Gateway: g, platform: p, body: body}
	at.HTTP = r
	x.call = platform.Call{Request: &at, Header: http.Header{}}
	x.entry = timeline.Entry{Generation: generation, Head: message.Head, Body: body.Bytes, Detail: message.Detail(r), Row: api.Row{
		Kind: api.Called, At: g.Shops.Clock.Now(), Method: r.Method, Target: wire.Target(r), Size: int64(len(body.Bytes)), Platform: p.Name,
	}}

	x.entry.Detail.Incomplete = bodyErr != nil
	var reply platform.Reply
	if bodyErr != nil {
		reply = p.Refuse(platform.Refusal{Reason: platform.Failure, Status: bodyErr.Status}, bodyErr.Reason)
	} else {
		reply = x.replyOrFailure()
	}
	x.findCause()
	defer x.cause.Done()
	content := x.dress(w.Header(), reply)
	outcome := &api.Outcome{Status: reply.Status, Headers: wire.HeadersOf(w.Header())}
	outcome.SetBody(content)
	if reply.Status == 0 {
		outcome = &api.Outcome{Error: reply.Hint}
	}
	outcome.SetDuration(time.Since(started))
	x.note(outcome, reply.Hint)
	e := &x.entry
	g.Stubs.Called(p.Name, e.Detail.NotEmulated)
	g.tell(Called{
		ID: e.ID, Platform: p.Name, Account: e.Account, Method: e.Method, Target: e.Target, Route: cmp.Or(x.route, at.Path),
		Status: e.Status, Hint: e.Hint, Fault: x.hits.Label(), Reply: content,
	})
	body.Release() // the client may be slow to take its reply
	if reply.Status == 0 {
		wire.Reset(w)
	}
	w.WriteHeader(reply.Status)
	_, _ = w.Write(content)
}

// replyOrFailure is answer, with an error turned into the platform's reply.
func (x *exchange) replyOrFailure() platform.Reply {
	reply, err := x.answer()
	switch {
	case err == nil:
		return reply
	case x.call.HTTP.Context().Err() != nil:
		return platform.Reply{Hint: "the app hung up before the reply was ready"}
	}
	x.Log.Error("a call to "+x.platform.Title+" failed", "target", x.entry.Target, "error", err)
	summary, _, _ := strings.Cut(err.Error(), "\n")
	return x.platform.Refuse(platform.Refusal{Reason: platform.Failure}, "Tillhook itself failed, and kept nothing of this call: "+summary)
}

// answer returns the reply, or one without a status if the connection is to be reset.
func (x *exchange) answer() (platform.Reply, error) {
	p, c := x.platform, &x.call
	refuse := func(reason platform.Reason, hint string) (platform.Reply, error) {
		return p.Refuse(platform.Refusal{Reason: reason}, hint), nil
	}
	route, vars, miss := p.Match(c.HTTP.Method, c.Path)
	asked := pattern.Call{Platform: p, Method: c.HTTP.Method, Path: c.Path, Query: c.HTTP.URL.RawQuery, Route: route}
	mayBeStubbed := x.Stubs.Covers(asked)
	if route == nil && !mayBeStubbed {
		return refuse(miss, x.notEmulated(asked, miss))
	} else if route == nil {
		route = &platform.Route{Method: c.HTTP.Method, Path: c.Path}
	}
	c.Vars, x.entry.ResourceID = vars, vars["id"]
	_, x.route, _ = strings.Cut(route.String(), " ")
	var err error
	if c.In, err = input.Read(c.HTTP, x.body, p.API.Dialect); err != nil {
		return p.Refuse(platform.Refusal{Reason: platform.Failure, Status: http.StatusBadRequest}, err.Error()), nil
	}
	if !route.Open {
		reason, hint, err := x.authenticate()
		x.findCause()
		if err != nil || hint != "" {
			return p.Refuse(platform.Refusal{Reason: reason}, hint), err
		}
		if hint := x.throttle(); hint != "" {
			return refuse(platform.RateLimited, hint)
		}
	}
	x.findCause()
	if route.Open && (mayBeStubbed || x.Faults.NeedAccount(asked)) {
		x.entry.Account = x.Shops.Whose(p, route, c.Request, vars)
	}
	x.hits = x.Faults.OnCall(asked, x.entry.Account)
	if reply, injected := x.misbehave(); injected {
		return reply, nil
	}
	if mayBeStubbed {
		if reply, err := x.askStub(asked, route); reply != nil || err != nil {
			return values.Deref(reply), err
		}
	}
	if asked.Route == nil { // only another account has the stub
		return refuse(miss, x.notEmulated(asked, miss))
	}
	reply, account, err := x.Shops.Serve(p, route, c)
	x.entry.Account = cmp.Or(account, x.entry.Account)
	if err == nil {
		x.entry.Detail.Fired = c.Fired
	}
	return reply, err
}

// findCause links the call to a delivery, the first time that it is called: as early as the call's account is known.
func (x *exchange) findCause() {
	if x.cause != nil {
		return
	}
	target := x.call.Path + "?" + x.call.HTTP.URL.RawQuery
	x.cause = new(x.Engine.CauseOf(delivery.Call{Platform: x.platform.Name, Account: x.entry.Account, Method: x.entry.Method, Target: target}))
	x.call.Cause = x.cause.Delivery
	x.entry.Detail.CausedBy, x.entry.Detail.AfterAnswer = x.cause.Delivery, x.cause.Late
}

func (x *exchange) notEmulated(call pattern.Call, why platform.Reason) string {
	asked := call.Method + " " + cmp.Or(call.Path, "/")
	x.entry.Detail.NotEmulated = asked
	hint := fmt.Sprintf("Tillhook does not emulate %.200s on %s", asked, x.platform.Title)
	if why == platform.NotEmulated {
		hint += ", although the platform has it"
	} else {
		hint += "; the nearest route is " + x.platform.NearestRoute(asked)
	}
	hint += x.Stubs.Nearly(call)
	return hint + "; to answer it yourself: " + snippet.Command([]string{"tillhook", "stub", "add", x.platform.Name, stub.Suggest(asked), "--body", "{}"})
}

// authenticate sets the call's grant, or returns a reason to refuse with a hint.
func (x *exchange) authenticate() (reason platform.Reason, hint string, err error) {
	const advice = "; the default account's token is in the start-up banner (dev-token, unless configured)"
	token := x.platform.API.Token(x.call.Request)
	if token == "" {
		return platform.NoToken, "the request has no token in a form that " + x.platform.Title + " takes" + advice, nil
	}
	grant, found, err := x.Shops.Authenticate(x.call.HTTP.Context(), x.platform, token)
	x.call.Grant, x.entry.Account = grant, grant.Account
	switch {
	case !found:
		return platform.BadToken, "the token belongs to no account: it was never issued, or has been revoked" + advice, err
	case grant.Expired(x.Shops.Clock.Now()):
		return platform.ExpiredToken, "the token expired at " + grant.Expires.Format(time.RFC3339) + ", platform time; get a new one", nil
	}
	return 0, "", nil
}

// throttle takes a call from the account's bucket. It returns a hint if the call is to be refused.
func (x *exchange) throttle() string {
	limit := x.platform.API.Limit
	if limit == nil {
		return ""
	}
	key := [2]string{x.platform.Name, x.call.Grant.Account}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.buckets[key] == nil {
		if x.buckets == nil {
			x.buckets = map[[2]string]*rate.Limiter{}
		}
		x.buckets[key] = rate.NewLimiter(rate.Every(limit.Every), limit.Burst)
	}
	now := x.Shops.Clock.Flowing()
	allowed, left := x.buckets[key].AllowN(now, 1), x.buckets[key].TokensAt(now)
	if limit.Headers != nil {
		limit.Headers(x.call.Header, int(left), time.Duration((float64(limit.Burst)-left)*float64(limit.Every)))
	}
	if allowed || !x.Shops.Strict {
		return ""
	}
	hint := fmt.Sprintf("over %s's rate limit, which --strict enforces: %d at once, then one call every %s",
		x.platform.Title, limit.Burst, api.Duration(limit.Every))
	if x.Shops.Clock.Stopped() {
		hint += "; the clock stands still under --now, so only an advance gives calls back"
	}
	return hint
}

// Reset refills every bucket.
func (g *Gateway) Reset() {
	g.mu.Lock()
	defer g.mu.Unlock()
	clear(g.buckets)
}

// misbehave carries out the faults that hit the call, and reports whether they answer it.
func (x *exchange) misbehave() (platform.Reply, bool) {
	if f, ok := x.hits.Get(api.Latency); ok {
		if interrupted := x.delay(f.Delay); interrupted != nil {
			return *interrupted, true
		}
	}
	const hint = "injected on purpose, by the fault "
	switch f, failed := x.hits.Get(api.ErrorStatus); {
	case x.hits.Has(api.Reset):
		return platform.Reply{Hint: hint + api.Reset}, true
	case failed && f.Status == http.StatusTooManyRequests:
		return x.platform.Refuse(platform.Refusal{Reason: platform.RateLimited}, hint+f.Type), true
	case failed:
		return x.platform.Refuse(platform.Refusal{Reason: platform.Failure, Status: f.Status}, hint+f.Type), true
	case x.hits.Has(api.ExpiredToken):
		return x.platform.Refuse(platform.Refusal{Reason: platform.ExpiredToken}, hint+api.ExpiredToken), true
	}
	return platform.Reply{}, false
}

// delay holds the call up on purpose. It returns a refusal if a reset cuts that short.
func (x *exchange) delay(by api.Duration) *platform.Reply {
	x.body.Release() // other bodies must not wait meanwhile
	select {
	case <-time.After(time.Duration(by)):
	case <-x.call.HTTP.Context().Done():
	case <-x.Interrupted().Done():
		refusal := platform.Refusal{Reason: platform.Failure, Status: http.StatusServiceUnavailable}
		return new(x.platform.Refuse(refusal, "Tillhook was reset or shut down meanwhile"))
	}
	return nil
}

// dress sets a reply's headers and returns its body.
func (x *exchange) dress(header http.Header, reply platform.Reply) []byte {
	reply, _ = x.platform.Serialise(reply) // only a refusal is not bytes yet, and those are plain
	body, _ := reply.Body.([]byte)
	header.Set("Date", x.Shops.Clock.Now().UTC().Format(http.TimeFormat))
	maps.Copy(header, x.call.Header)
	maps.Copy(header, reply.Header)
	if len(body) > 0 {
		header.Set("Content-Length", strconv.Itoa(len(body)))
	}
	if reply.Hint != "" {
		header.Set(wire.HintHeader, wire.Hint(reply.Hint))
	}
	if finish := x.platform.API.Finish; finish != nil {
		finish(reply.Status, header, body)
	}
	return body
}

// note puts the call in the timeline. The call itself has committed, so it is answered regardless.
func (x *exchange) note(outcome *api.Outcome, hint string) {
	e := &x.entry
	e.Status, e.Hint, e.Fault, e.Detail.Reply = outcome.Status, hint, x.hits.Label(), outcome
	if x.stubbed {
		e.Fault = strings.TrimPrefix(e.Fault+","+api.Stubbed, ",")
	}
	if err := x.Timeline.Append(e); err != nil {
		x.Log.Error("cannot record a call in the timeline", "error", err)
	}
	x.Log.Info(string(api.Called), "at", e.At, "platform", e.Platform, "method", e.Method, "target", e.Target, "status", e.Status, "fault", e.Fault, "hint", hint)
}
