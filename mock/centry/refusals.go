package centry

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// failure is the error that Rails sends when an app has none of its own.
func failure(status int) platform.Reply {
	return platform.Reply{Status: status, Body: struct {
		Status int    `json:"status"`
		Error  string `json:"error"`
	}{status, http.StatusText(status)}}
}

func refuse(r platform.Refusal) platform.Reply {
	challenge := func(code, description string) platform.Reply {
		return platform.Reply{Status: r.Status, Body: oauthError{Code: code, Description: description}}.
			WithHeader("WWW-Authenticate", fmt.Sprintf(`Bearer realm="Doorkeeper", error=%q, error_description=%q`, code, description))
	}
	switch r.Reason {
	case platform.NoToken, platform.BadToken:
		return challenge("invalid_token", "The access token is invalid")
	case platform.ExpiredToken:
		return challenge("invalid_token", "The access token expired")
	case platform.MissingScope:
		return challenge("insufficient_scope", "Access to this resource requires the scope "+r.Scope)
	default:
		return failure(r.Status)
	}
}

// reject words every problem with input.
func reject(err error) platform.Reply {
	p := problem.Of(err)
	_, isLogin := p.Detail.(oauthError)
	field, _, embedded := strings.Cut(p.Path, ".")
	message := cmp.Or(p.Message, "no es válido")
	switch {
	case p.Detail == invalidClient:
		return platform.Reply{Status: http.StatusUnauthorized, Body: p.Detail}
	case isLogin:
		return platform.Reply{Status: http.StatusBadRequest, Body: p.Detail}
	case p.Kind == problem.Malformed:
		return failure(http.StatusBadRequest)
	case p.Kind == problem.NotFound:
		return failure(http.StatusNotFound)
	case p.Kind == problem.Impossible:
		return platform.Reply{Status: http.StatusUnprocessableEntity, Body: struct {
			Error        string `json:"error"`
			Confirmation any    `json:"confirmation,omitempty"`
		}{Error: p.Message, Confirmation: p.Detail}}
	case embedded: // Rails says only that the embedded record is invalid
	case p.Kind == problem.Missing:
		message = "no puede estar en blanco"
	case p.Kind == problem.NotListed:
		message = "no está incluido en la lista"
	}
	return platform.Reply{Status: http.StatusUnprocessableEntity, Body: object{field: []string{message}}}
}

// oauthError is a reason to refuse a login.
type oauthError struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

var (
	invalidClient       = oauthError{Code: "invalid_client", Description: "Client authentication failed."}
	invalidRequest      = oauthError{Code: "invalid_request", Description: "The request lacks a required parameter or is malformed."}
	invalidGrant        = oauthError{Code: "invalid_grant", Description: "The authorization grant is invalid, expired or revoked."}
	invalidScope        = oauthError{Code: "invalid_scope", Description: "The requested scope is invalid, unknown, or malformed."}
	invalidRedirect     = oauthError{Code: "invalid_redirect_uri", Description: "The redirect uri included is not valid."}
	unsupportedGrant    = oauthError{Code: "unsupported_grant_type", Description: "The grant type is not supported."}
	unsupportedResponse = oauthError{Code: "unsupported_response_type", Description: "The response type is not supported."}
)

func (e oauthError) because(advice string, args ...any) error {
	return &problem.Problem{Advice: fmt.Sprintf(advice, args...), Detail: e}
}

func notFound(c *platform.Call, kind, id string) platform.Reply {
	return platform.Reject(noSuch(c, kind, id))
}

func noRecord(c *platform.Call, table *platform.AnyTable, id string) error {
	return noSuch(c, table.Kind, id)
}

func noSuch(c *platform.Call, kind, id string) error {
	const advice = "account %s has no %s %.80q here; it never had, or it was deleted"
	acceptIfSent(c, kind) // a wrapped body is no mistake, although nothing will read it now
	return problem.New(problem.NotFound, "", advice, c.Account.ID, kind, id)
}

func wellFormed(path, id string) error {
	if objectID.MatchString(id) {
		return nil
	}
	return problem.New(problem.Invalid, path, "wants 24 lower-case hex digits, not %.40q", id)
}

// The largest quantity and amount that are taken for meant.
const (
	maxUnits  = 1_000_000_000
	maxAmount = 1_000_000_000_000
)

func payable(path string, amount values.Number) error {
	return problem.Within(path, amount.Float(), 0, maxAmount)
}

// unknownReference is the problem of a field that must name a record, and names none.
func unknownReference(path, id string) error {
	unknown := problem.New(problem.UnknownID, path, "is %.40q, which names nothing that fits in this account", id)
	return cmp.Or(problem.Required(path, id), unknown)
}
