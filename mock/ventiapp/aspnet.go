package ventiapp

// Ventiapp's host, login and replies are those of ASP.NET Web API. Where its docs are silent,
// this file does as that framework does.

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	jsonType = "application/json; charset=utf-8"
	formType = "application/x-www-form-urlencoded"
)

type httpError struct {
	Message    string              `json:"Message"`
	ModelState map[string][]string `json:"ModelState,omitempty"`
}

func failure(status int, message string) platform.Reply {
	return platform.Reply{Status: status, Body: httpError{Message: message}}
}

// invalid refuses one field of the input.
func invalid(wrong *platform.FieldError) platform.Reply {
	field := cmp.Or(wrong.Path, "request")
	return platform.Reply{
		Status: http.StatusBadRequest, Hint: field + " " + wrong.Problem,
		Body: httpError{"The request is invalid.", map[string][]string{field: {"The field " + field + " is invalid."}}},
	}
}

func required(path string, given bool) *platform.FieldError {
	if given {
		return nil
	}
	return &platform.FieldError{Path: path, Problem: "is required"}
}

// oneOf returns the choice that a word is, in any letter case.
func oneOf(path, word string, choices []string) (string, *platform.FieldError) {
	if i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, word) }); i >= 0 {
		return choices[i], nil
	}
	return "", &platform.FieldError{Path: path, Problem: "is not valid: " + suggest.Unknown("value", word, choices)}
}

// under places a field's error, if there is one, inside its parent.
func under(parent string, wrong *platform.FieldError) *platform.FieldError {
	if wrong == nil {
		return nil
	}
	return &platform.FieldError{Path: strings.TrimSuffix(parent+"."+wrong.Path, "."), Problem: wrong.Problem}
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

// respell returns a function that spells a path as its route does. Letter case and spare slashes
// do not matter, but an SKU keeps its case.
func respell(routes []platform.Route) func(string) string {
	return func(path string) string {
		path = "/" + strings.Join(strings.FieldsFunc(path, func(r rune) bool { return r == '/' }), "/")
		for _, route := range routes {
			n := len(route.Path)
			if len(path) >= n && strings.EqualFold(path[:n], route.Path) && (len(path) == n || path[n] == '/') {
				return route.Path + path[n:]
			}
		}
		return path
	}
}

var stringOrTrailingComma = regexp.MustCompile(`("(?:[^"\\]|\\.)*")|,\s*([}\]])`)

// withBody gives a handler its JSON body. Trailing commas pass: the vendor's own example has one.
func withBody(handle func(*platform.Call, gjson.Result) platform.Reply) func(*platform.Call) platform.Reply {
	return func(c *platform.Call) platform.Reply {
		if media := c.MediaType(); len(c.Body) > 0 && !strings.HasSuffix(media, "json") {
			return failure(http.StatusUnsupportedMediaType, "The request entity's media type '"+cmp.Or(media, "application/octet-stream")+"' is not supported for this resource.").
				WithHint("send a JSON body with Content-Type: application/json")
		}
		body, err := c.JSON()
		if err != nil {
			lenient := platform.Request{Body: stringOrTrailingComma.ReplaceAll(c.Body, []byte("$1$2"))}
			if body, err = lenient.JSON(); err != nil {
				return failure(http.StatusBadRequest, "The request is invalid.").WithHint("%v", err)
			}
		}
		return handle(c, body)
	}
}

// fold puts an object's own keys in lower case, since they bind in any.
func fold(object gjson.Result) gjson.Result {
	if !object.IsObject() {
		return object
	}
	var members []string
	object.ForEach(func(key, value gjson.Result) bool {
		members = append(members, string(gjson.AppendJSONString(nil, strings.ToLower(key.Str)))+":"+value.Raw)
		return true
	})
	return gjson.Parse("{" + strings.Join(members, ",") + "}")
}

// bind reads an object into a struct whose keys are in lower case.
func bind(dst any, object gjson.Result) *platform.FieldError {
	return platform.Assign(dst, fold(object))
}

// query is a query string whose names are in lower case.
type query struct{ *platform.Params }

func queryOf(c *platform.Call) query {
	values := url.Values{}
	for name, list := range c.Params().Values {
		values[strings.ToLower(name)] = list
	}
	return query{&platform.Params{Values: values}}
}

// choice returns which of the choices a parameter is, or "" if it is absent.
func (q query) choice(name string, choices ...string) string {
	if q.Get(name) == "" {
		return ""
	}
	choice, wrong := oneOf(name, q.Get(name), choices)
	q.Err = cmp.Or(q.Err, wrong)
	return choice
}

// date reads MM/DD/YYYY or ISO 8601. It is the zero time if the parameter is absent.
func (q query) date(name string) time.Time {
	if day, err := time.ParseInLocation("1/2/2006", q.Get(name), mexicoCity()); err == nil || q.Get(name) == "" {
		return day
	}
	at, err := values.ParseTime(q.Get(name), mexicoCity())
	if err != nil {
		q.Err = cmp.Or(q.Err, &platform.FieldError{Path: name, Problem: "wants a date as MM/DD/YYYY, month first"})
	}
	return at
}

const maxPaging = 50

// window is the part of a list that a call asks for, as its reply repeats it.
type window struct {
	Paging int `json:"paging"`
	Offset int `json:"offset"`
}

func (q query) window() (w window, hint string) {
	w = window{Paging: cmp.Or(q.Int("paging", 0), maxPaging), Offset: q.Int("offset", 0)}
	switch {
	case w.Offset < 0:
		q.Err = &platform.FieldError{Path: "offset", Problem: "cannot be negative"}
	case w.Paging < 0:
		q.Err = &platform.FieldError{Path: "paging", Problem: "cannot be negative"}
	case w.Paging > maxPaging:
		w.Paging, hint = maxPaging, "paging is at most 50; use offset for the rest"
	}
	return w, hint
}

// page is the reply of both lists.
type page[T any] struct {
	window
	Total   int    `json:"total"`
	Sort    string `json:"sort,omitempty"`
	Results []T    `json:"results"`
}
