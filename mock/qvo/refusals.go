package qvo

import (
	"fmt"
	"net/http"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// apiError is what QVO sends under the key "error".
type apiError struct {
	Type    string `json:"type"`
	Message string `json:"message"`
	Param   string `json:"param,omitempty"`
}

const invalidRequest = "invalid_request_error"

func failure(status int, param, message string) platform.Reply {
	body := apiError{Type: invalidRequest, Message: message, Param: param}
	switch {
	case status == http.StatusUnauthorized:
		body.Type, body.Message = "authentication_error", "Invalid API token"
	case status == http.StatusTooManyRequests:
		body.Type = "rate_limit_error"
	case status >= http.StatusInternalServerError:
		body.Type = "api_error"
	}
	return platform.Reply{Status: status, Body: map[string]apiError{"error": body}}
}

func refuse(r platform.Refusal) platform.Reply {
	return failure(r.Status, "", http.StatusText(r.Status))
}

// reject words every problem with a call's input.
func reject(err error) platform.Reply {
	p := problem.Of(err)
	if p.Status != 0 {
		return failure(p.Status, "", http.StatusText(p.Status))
	}
	switch p.Kind {
	case problem.Malformed:
		return failure(http.StatusBadRequest, "", "Malformed request body")
	case problem.Missing:
		return failure(http.StatusBadRequest, p.Path, p.Path+" parameter required")
	case problem.NotFound:
		return failure(http.StatusNotFound, p.Path, p.Message)
	case problem.Taken:
		return failure(http.StatusUnprocessableEntity, p.Path, p.Path+" has already been taken")
	case problem.Impossible:
		reply := failure(http.StatusUnprocessableEntity, p.Path, p.Message)
		_, reply.Keep = p.Detail.(*transaction) // see declined
		return reply
	default:
		return failure(http.StatusBadRequest, p.Path, p.Path+" is invalid")
	}
}

// impossible is the problem of a step that the account's state does not allow. The message is QVO's.
func impossible(param, message, advice string, args ...any) error {
	return problem.Worded(problem.New(problem.Impossible, param, advice, args...), message)
}

// declined is the problem of a failed charge, whose transaction and event stay.
func declined(tr *transaction) error {
	advice := fmt.Sprintf("the card ending %s always declines; the attempt is transaction %s", decliningDigits, tr.ID)
	return &problem.Problem{Kind: problem.Impossible, Message: tr.GatewayResponse.Message, Advice: advice, Detail: tr}
}

func noRecord(c *platform.Call, table *platform.AnyTable, id string) error {
	return (&call{Call: c}).notFound(table.Kind, "id", id)
}

func (c *call) notFound(kind, param, id string) error {
	const advice = "%.80q names no %s in account %s: it was deleted, never existed, or belongs elsewhere"
	return problem.Worded(problem.New(problem.NotFound, param, advice, id, kind, c.Account.ID), kind+" not found")
}
