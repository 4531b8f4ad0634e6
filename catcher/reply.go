package catcher

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/wire"
)

// reply is a bin's answer.
type reply struct {
	status  int
	headers api.Headers
	body    []byte
	exact   bool // the order of the headers matters
}

var plainText = api.Header{Name: "Content-Type", Value: "text/plain; charset=utf-8"}

// caught is the answer of a bin without settings.
var caught = &reply{status: http.StatusOK, headers: api.Headers{plainText}, body: []byte("request caught")}

// defaultReply is the answer of a bin without replies. A stand-in's has a new id each time, since an app may store it as a key.
func (c *Catcher) defaultReply(bin string) *reply {
	if !c.standIns.AnswersJSON(bin) {
		return caught
	}
	body := fmt.Appendf(nil, `{"id":%q}`, strings.ToLower(rand.Text()))
	return &reply{status: http.StatusOK, headers: api.Headers{{Name: "Content-Type", Value: "application/json"}}, body: body}
}

func refusal(status int, reason string) *reply {
	return &reply{status: status, headers: api.Headers{plainText, {Name: wire.HintHeader, Value: wire.Hint(reason)}}, body: []byte(reason + "\n")}
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

// preflight lets a page send whatever it asks to.
func preflight(r *http.Request) *reply {
	answer := &reply{status: http.StatusOK, body: caught.body, headers: api.Headers{
		plainText,
		{Name: "Access-Control-Allow-Methods", Value: r.Header.Get("Access-Control-Request-Method")},
		{Name: "Access-Control-Allow-Private-Network", Value: "true"},
	}}
	if asked := r.Header.Get("Access-Control-Request-Headers"); asked != "" {
		answer.headers = answer.headers.With("Access-Control-Allow-Headers", asked)
	}
	return answer
}

func (a *reply) outcome() *api.Outcome {
	outcome := &api.Outcome{Status: a.status, Headers: a.headers}
	content.SetReply(outcome, a.body)
	return outcome
}

func (a *reply) write(w http.ResponseWriter, r *http.Request) {
	headers := a.headers
	if origin := r.Header.Get("Origin"); origin != "" {
		headers = a.readableFrom(origin)
	}
	if a.exact && a.writeRaw(w, r, headers) {
		return
	}
	for _, h := range headers {
		w.Header()[h.Name] = append(w.Header()[h.Name], h.Value)
	}
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body)
}

// readableFrom returns the reply's headers with those that let a page read all of it.
// An app behind a forward that has CORS rules of its own keeps them.
func (a *reply) readableFrom(origin string) api.Headers {
	headers := a.headers
	if headers.Get("Access-Control-Allow-Origin") == "" {
		headers = headers.With("Access-Control-Allow-Origin", origin).With("Access-Control-Allow-Credentials", "true")
	} else if !a.exact {
		return headers
	}
	var names []string // listed, since "*" does not hold for a request with credentials
	for _, h := range a.headers.Without("Content-Type", "Set-Cookie") {
		if !strings.HasPrefix(strings.ToLower(h.Name), "access-control-") && !slices.Contains(names, h.Name) {
			names = append(names, h.Name)
		}
	}
	if _, given := headers.Lookup("Access-Control-Expose-Headers"); given || len(names) == 0 {
		return headers
	}
	return headers.With("Access-Control-Expose-Headers", strings.Join(names, ", "))
}

// writeRaw goes round net/http, which sorts headers, at the price of the connection. It reports
// whether it could.
func (a *reply) writeRaw(w http.ResponseWriter, r *http.Request, headers api.Headers) bool {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return false
	}
	defer conn.Close()
	headers, body := headers.Without("Transfer-Encoding").With("Connection", "close"), a.body
	if a.status == http.StatusNoContent || a.status == http.StatusNotModified {
		body = nil
	} else if headers = headers.With("Content-Length", strconv.Itoa(len(body))); r.Method == http.MethodHead {
		body = nil
	}
	head := wire.AppendHeaders(fmt.Appendf(nil, "HTTP/1.1 %d %s\r\n", a.status, http.StatusText(a.status)), headers)
	_, _ = conn.Write(slices.Concat(head, body))
	return true
}
