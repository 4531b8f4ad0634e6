package tiendanube

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Checks return a *platform.Reply that is nil when all is well, so that cmp.Or finds the first refusal.

type envelope struct {
	Code        int     `json:"code"`
	Message     string  `json:"message"`
	Description *string `json:"description"`
}

// failure is the usual error body. An empty description is null.
func failure(status int, description, hint string, args ...any) *platform.Reply {
	body := envelope{status, http.StatusText(status), values.NullIfEmpty(description)}
	return &platform.Reply{Status: status, Body: body, Hint: fmt.Sprintf(hint, args...)}
}

func unprocessable(description, hint string, args ...any) *platform.Reply {
	return failure(http.StatusUnprocessableEntity, description, hint, args...)
}

// withKey adds a key to a failure's body.
func withKey(reply *platform.Reply, key string, value any) *platform.Reply {
	body, _ := json.Marshal(reply.Body)
	body, _ = sjson.SetBytes(body, gjson.Escape(key), value)
	reply.Body = json.RawMessage(body)
	return reply
}

// invalid is a validation error about one field. The rule follows its name: "must be at least 0".
func invalid(field, rule string) *platform.Reply {
	message := "The " + strings.ReplaceAll(field, "_", " ") + " " + rule + "."
	return withKey(unprocessable("Validation error", "%s %s", field, rule), field, []string{message})
}

func hinted(reply *platform.Reply, hint string, args ...any) *platform.Reply {
	return new(reply.WithHint(hint, args...))
}

// fieldMap is the other body of a validation error, which has no envelope.
type fieldMap map[string][]string

func (m fieldMap) reply(hint string) *platform.Reply {
	return &platform.Reply{Status: http.StatusUnprocessableEntity, Body: m, Hint: hint}
}

func blank(field string) *platform.Reply {
	return fieldMap{field: {"can't be blank"}}.reply(field + " is required, at the top level of the body")
}

// mistyped words a value of the wrong type.
func mistyped(wrong *platform.FieldError) *platform.Reply {
	if wrong == nil {
		return nil
	}
	path := strings.TrimRight(wrong.Path, ".0123456789")
	if path == "" {
		return failure(http.StatusBadRequest, "Invalid input format", "the input %s", wrong.Problem)
	}
	rule := "is invalid"
	if strings.HasPrefix(wrong.Problem, "wants a whole number") {
		rule = "must be an integer"
	} else if strings.HasPrefix(wrong.Problem, "wants a number") {
		rule = "must be a number"
	}
	return hinted(invalid(path[strings.LastIndex(path, ".")+1:], rule), "%v", wrong)
}

// assign copies input into a record: the keys named or, if none is, all.
func assign(record any, in gjson.Result, keys ...string) *platform.Reply {
	return mistyped(platform.Assign(record, in, keys...))
}

func oneOf(field, value string, choices ...string) *platform.Reply {
	if slices.Contains(choices, value) {
		return nil
	}
	return hinted(invalid(field, "is invalid"), "%s", suggest.Unknown(field, value, choices))
}

// within refuses a number that is negative, or too large to be meant.
func within(field string, value, most float64) *platform.Reply {
	switch {
	case value < 0:
		return invalid(field, "must be at least 0")
	case value > most:
		return invalid(field, fmt.Sprintf("may not be greater than %.0f", most))
	}
	return nil
}

func amountWithin(field string, amount *decimal) *platform.Reply {
	return within(field, values.Deref(amount).Float(), maxAmount)
}

func notFound(kind, id string) *platform.Reply {
	kind = strings.ReplaceAll(kind, "_", " ")
	return failure(http.StatusNotFound, strings.ToUpper(kind[:1])+kind[1:]+" with such id does not exist",
		"there is no %s %.80s here: it was deleted, or the id is another record's or another store's", kind, id)
}

// cannotSet turns what the API would refuse into a trigger's error.
func cannotSet(refusal *platform.Reply) error {
	if refusal == nil {
		return nil
	}
	return api.Invalid("cannot set that: %s", refusal.Hint)
}

const badToken = "Invalid access token"

func refuse(r platform.Refusal) platform.Reply {
	description := ""
	switch r.Reason {
	case platform.NoToken, platform.BadToken, platform.ExpiredToken:
		description = badToken
	case platform.MissingScope:
		description = "Missing required scope: " + r.Scope
	case platform.WrongMethod:
		r.Status = http.StatusNotFound
	}
	return *failure(r.Status, description, "")
}
