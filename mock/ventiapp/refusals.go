package ventiapp

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// httpError is the error of ASP.NET Web API, which Ventiapp appears to run on. Where the vendor's
// docs are silent, refusals are that framework's.
type httpError struct {
	Message    string              `json:"Message"`
	ModelState map[string][]string `json:"ModelState,omitempty"`
}

// loginError is the Detail of a refused login, and the body of its reply.
type loginError struct {
	Code        string `json:"error"`
	Description string `json:"error_description,omitempty"`
}

func failure(status int, message string) platform.Reply {
	return platform.Reply{Status: status, Body: httpError{Message: message}}
}

func refuse(r platform.Refusal) platform.Reply {
	switch r.Status {
	case http.StatusUnauthorized:
		return failure(r.Status, "Authorization has been denied for this request.").WithHeader("WWW-Authenticate", "Bearer")
	case http.StatusNotFound:
		return failure(r.Status, "No HTTP resource was found that matches the request URI.")
	case http.StatusMethodNotAllowed:
		return failure(r.Status, "The requested resource does not support this http method.")
	case http.StatusTooManyRequests:
		return failure(r.Status, "API calls quota exceeded! maximum admitted 1 per Second.").WithHeader("Retry-After", "1")
	}
	return failure(r.Status, "An error has occurred.")
}

// reject words every problem with a call's input.
func reject(err error) platform.Reply {
	const invalid = "The request is invalid."
	p := problem.Of(err)
	if body, ok := p.Detail.(loginError); ok {
		return platform.Reply{Status: http.StatusBadRequest, Body: body}
	}
	switch {
	case p.Status == http.StatusUnsupportedMediaType:
		return failure(p.Status, fmt.Sprintf("The request entity's media type '%s' is not supported for this resource.", p.Detail))
	case p.Kind == problem.NotFound:
		return failure(http.StatusNotFound, p.Message)
	case p.Kind == problem.Malformed:
		return failure(http.StatusBadRequest, invalid)
	}
	field := cmp.Or(p.Path, "request")
	state := map[string][]string{field: {"The field " + field + " is invalid."}}
	return platform.Reply{Status: http.StatusBadRequest, Body: httpError{Message: invalid, ModelState: state}}
}

func notFound(message, advice string, args ...any) error {
	return problem.Worded(problem.New(problem.NotFound, "", advice, args...), message)
}

// lowerPath spells a problem's path as ModelState does for a parameter, or for a value of the wrong type.
func lowerPath(err error) error {
	if err == nil {
		return nil
	}
	p := *problem.Of(err)
	p.Path = strings.ToLower(p.Path)
	return &p
}

// needKeys refuses an object that has no value for one of the keys.
func needKeys(in *input.Value, keys ...string) error {
	for _, key := range keys {
		if !in.Given(key) {
			return problem.New(problem.Missing, key, "is required")
		}
	}
	return nil
}

// choose returns the choice that a word is, in any letter case.
func choose(path, word string, choices ...string) (string, error) {
	if i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, word) }); i >= 0 {
		return choices[i], nil
	}
	return "", problem.OneOf(path, word, choices...)
}
