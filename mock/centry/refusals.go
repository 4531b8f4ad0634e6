package centry

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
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
		return oauthFailure(r.Status, code, description).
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

func notFound(c *platform.Call, kind, id string) platform.Reply {
	return failure(http.StatusNotFound).WithHint("account %s has no %s %.80q here; it never had, or it was deleted", c.Account.ID, kind, id)
}

// The messages of failed validations, as Rails words them in Spanish.
const (
	blank    = "no puede estar en blanco"
	invalid  = "no es válido"
	unlisted = "no está incluido en la lista"
	taken    = "ya está en uso"
)

// problem is why a record cannot be saved. Routes and triggers word it differently.
type problem struct {
	path    string // "items.0.quantity"
	message string // Centry's
	advice  string // ours; it follows the path
}

func (p *problem) String() string { return p.path + " " + p.advice }

func (p *problem) reply() platform.Reply {
	field, _, _ := strings.Cut(p.path, ".")
	return platform.Reply{Status: http.StatusUnprocessableEntity, Body: map[string][]string{field: {p.message}}, Hint: p.String()}
}

// under places a problem, which may be nil, inside the record that embeds its own.
func (p *problem) under(path ...any) *problem {
	if p == nil {
		return nil
	}
	inner := &problem{p.path, invalid, p.advice}
	for _, step := range slices.Backward(path) {
		inner.path = strings.TrimSuffix(fmt.Sprint(step, ".", inner.path), ".")
	}
	return inner
}

func present(path, value string) *problem {
	if strings.TrimSpace(value) == "" {
		return &problem{path, blank, "is required"}
	}
	return nil
}

func oneOf(path, value string, choices ...string) *problem {
	if !slices.Contains(choices, value) {
		return &problem{path, unlisted, "is not valid: " + suggest.Unknown("value", value, choices)}
	}
	return nil
}

func wellFormed(path, id string) *problem {
	if !objectID.MatchString(id) {
		return &problem{path, invalid, fmt.Sprintf("wants 24 lower-case hex digits, not %.40q", id)}
	}
	return nil
}

// The largest quantity and amount that are taken for meant.
const (
	maxUnits  = 1_000_000_000
	maxAmount = 1_000_000_000_000
)

func within[N int64 | float64](path string, value, low, high N) *problem {
	if value < low || value > high {
		return &problem{path, invalid, fmt.Sprintf("must be from %d to %d, not %v", int64(low), int64(high), value)}
	}
	return nil
}

func payable(path string, amount values.Number) *problem {
	return within(path, amount.Float(), 0, maxAmount)
}

// unknownReference is the problem of a field that must name a record, and names none.
func unknownReference(path, id string) *problem {
	return cmp.Or(present(path, id), &problem{path, invalid, fmt.Sprintf("is %.40q, which names nothing that fits in this account", id)})
}
