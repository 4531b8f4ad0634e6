package qvo

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// apiError is what QVO sends under the key "error".
type apiError struct {
	Type    string `json:"type"`
	Message string `json:"message"`
	Param   string `json:"param,omitempty"`
}

const invalidRequest = "invalid_request_error"

// problem is why a call or an override is refused: QVO's status and words, and our advice.
type problem struct {
	status               int
	param, message, hint string
	keep                 bool // what the call did so far stays
}

func (p *problem) reply() platform.Reply {
	kind := invalidRequest
	switch {
	case p.status == http.StatusUnauthorized:
		kind = "authentication_error"
	case p.status == http.StatusTooManyRequests:
		kind = "rate_limit_error"
	case p.status >= http.StatusInternalServerError:
		kind = "api_error"
	}
	return platform.Reply{Status: p.status, Body: map[string]apiError{"error": {kind, p.message, p.param}}, Hint: p.hint, Keep: p.keep}
}

// overrideError words a problem, if there is one, for the user of a trigger.
func overrideError(p *problem) error {
	if p == nil {
		return nil
	}
	return api.Invalid("cannot set that: %s", p.hint)
}

func refuse(r platform.Refusal) platform.Reply {
	message := http.StatusText(r.Status)
	if r.Status == http.StatusUnauthorized {
		message = "Invalid API token"
	}
	return (&problem{status: r.Status, message: message}).reply()
}

func missing(param string) *problem {
	return &problem{status: http.StatusBadRequest, param: param, message: param + " parameter required", hint: param + " is required, and cannot be empty"}
}

// invalid refuses a value that could never be right. The advice follows the parameter's name.
func invalid(param, advice string, args ...any) *problem {
	return &problem{status: http.StatusBadRequest, param: param, message: param + " is invalid", hint: param + " " + fmt.Sprintf(advice, args...)}
}

func oneOf(param, value string, choices ...string) *problem {
	if slices.Contains(choices, value) {
		return nil
	}
	p := invalid(param, "")
	p.hint = suggest.Unknown(param, value, choices)
	return p
}

// unprocessable refuses what the account's state does not allow.
func unprocessable(param, message, hint string, args ...any) *problem {
	return &problem{status: http.StatusUnprocessableEntity, param: param, message: message, hint: fmt.Sprintf(hint, args...)}
}

func notFound(s *platform.Shop, kind, param, id string) *problem {
	return &problem{
		status: http.StatusNotFound, param: param, message: kind + " not found",
		hint: fmt.Sprintf("account %s has no %s %.80q: it was deleted, never existed, or belongs elsewhere", s.Account.ID, kind, id),
	}
}

// maxAmount bounds every sum of pesos, which keeps the arithmetic far from overflow.
const maxAmount = 999_999_999

func within[N int | int64](param string, value, least, most N) *problem {
	if value < least || value > most {
		return invalid(param, "must be from %d to %d, not %d", least, most, value)
	}
	return nil
}
