// Package api holds the JSON types of the control API. The server, the command line and the
// fixtures all speak them; openapi.yaml in the control package describes each field to users.
package api

import (
	"fmt"
	"net/http"

	"github.com/tillhook/tillhook/internal/suggest"
)

// Error is a refusal that the caller can act on. Any other error is the server's own fault.
type Error struct {
	Status  int    `json:"-"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Failure is the body of every reply that is not a success.
type Failure struct {
	Error *Error `json:"error"`
}

// Invalid refuses input that could never be right.
func Invalid(format string, args ...any) error {
	return &Error{http.StatusBadRequest, "invalid", fmt.Sprintf(format, args...)}
}

// Unknown refuses a name that is none of the choices, and offers the nearest.
func Unknown(what, word string, choices []string) error {
	return Invalid("%s", suggest.Unknown(what, word, choices))
}

// NotFound reports that an id names nothing.
func NotFound(format string, args ...any) error {
	return &Error{http.StatusNotFound, "not_found", fmt.Sprintf(format, args...)}
}

// Conflict refuses what the present state does not allow.
func Conflict(format string, args ...any) error {
	return &Error{http.StatusConflict, "conflict", fmt.Sprintf(format, args...)}
}

// Timeout reports that a wait ran out.
func Timeout(format string, args ...any) error {
	return &Error{http.StatusRequestTimeout, "timeout", fmt.Sprintf(format, args...)}
}
