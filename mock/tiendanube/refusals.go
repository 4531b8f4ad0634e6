package tiendanube

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// failure is the usual error body. An empty description is null.
func failure(status int, description string) platform.Reply {
	return platform.Reply{Status: status, Body: struct {
		Code        int     `json:"code"`
		Message     string  `json:"message"`
		Description *string `json:"description"`
	}{Code: status, Message: http.StatusText(status), Description: values.NullIfEmpty(description)}}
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
	return failure(r.Status, description)
}

// A problem's Message is the description in the usual body. These are what its Detail can be.
type (
	// rule follows the field's name in a validation error: "must be an array".
	rule string
	// bareText goes under the field's name in the other body of a validation error, which has nothing else.
	bareText string
	// duplicateIDs are the variants that have the same values.
	duplicateIDs []int64
)

const badFormat = "Invalid input format"

// reject words every problem with input.
func reject(err error) platform.Reply {
	p, bare := problem.Of(err), map[string][]string{}
	for _, each := range problem.All(err) {
		if text, ok := wording(each).(bareText); ok {
			bare[fieldOf(each)] = []string{string(text)}
		}
	}
	switch {
	case len(bare) > 0:
		return platform.Reply{Status: http.StatusUnprocessableEntity, Body: bare}
	case p.Kind == problem.Malformed:
		return platform.Reply{Status: http.StatusBadRequest, Body: map[string]string{"error": "Problems parsing JSON"}}
	case p.Kind == problem.NotFound:
		return failure(http.StatusNotFound, p.Message)
	case p.Message != "":
		reply := failure(cmp.Or(p.Status, http.StatusUnprocessableEntity), p.Message)
		if ids, ok := p.Detail.(duplicateIDs); ok {
			return withKey(reply, "duplicate_variant_ids", ids)
		}
		return reply
	case p.Path == "":
		return failure(http.StatusBadRequest, badFormat).WithHint("the body %s", p.Advice)
	}
	reply := failure(http.StatusUnprocessableEntity, "Validation error")
	for _, each := range problem.All(err) {
		message := fmt.Sprintf("The %s %s.", strings.ReplaceAll(fieldOf(each), "_", " "), wording(each))
		reply = withKey(reply, fieldOf(each)+".-1", message) // -1 appends
	}
	return reply
}

// rejectFulfillment words a problem as fulfillment orders and tracking events do: with no code, and never with a 422.
func rejectFulfillment(err error) platform.Reply {
	var refusal struct {
		Description string                `json:"description"`
		Message     string                `json:"message,omitempty"`
		Messages    []map[string][]string `json:"messages,omitempty"`
	}
	status := http.StatusBadRequest
	for _, p := range problem.All(err) {
		if p.Kind == problem.NotFound {
			status = http.StatusNotFound
		}
		if p.Message != "" || p.Path == "" {
			refusal.Message = cmp.Or(p.Message, badFormat)
		} else {
			refusal.Messages = append(refusal.Messages, map[string][]string{p.Path: {fulfillmentRule(p)}})
		}
	}
	refusal.Description = http.StatusText(status)
	return platform.Reply{Status: status, Body: refusal, Hint: problem.Advice(err)}
}

func fulfillmentRule(p *problem.Problem) string {
	switch {
	case p.Kind == problem.Missing:
		return "should not be empty"
	case strings.HasPrefix(p.Advice, "wants a string"): // no kind says which type was wanted
		return "must be a string"
	}
	return fmt.Sprint(wording(p))
}

// wording returns a problem's Detail or, if it has none, the rule or bareText of its kind.
func wording(p *problem.Problem) any {
	return cmp.Or(p.Detail, map[problem.Kind]any{
		problem.Missing:    bareText("can't be blank"),
		problem.Taken:      bareText("has already been taken"),
		problem.NotInteger: rule("must be an integer"),
		problem.NotNumber:  rule("must be a number"),
		problem.TooSmall:   rule("must be at least " + p.Limit),
		problem.TooLarge:   rule("may not be greater than " + p.Limit),
		problem.TooLong:    rule("may not be greater than " + p.Limit + " characters"),
	}[p.Kind], any(rule("is invalid")))
}

// fieldOf returns the last key in a problem's path, which is all of it that the platform names.
func fieldOf(p *problem.Problem) string {
	path := strings.TrimRight(p.Path, ".0123456789")
	return path[strings.LastIndex(path, ".")+1:]
}

// withKey adds a key to a failure's body.
func withKey(reply platform.Reply, key string, value any) platform.Reply {
	body, _ := json.Marshal(reply.Body)
	body, _ = sjson.SetBytes(body, key, value)
	reply.Body = json.RawMessage(body)
	return reply
}

// breaks is a problem whose rule does not follow from its kind. The advice follows the rule in the hint.
func breaks(kind problem.Kind, path string, broken rule, advice string) error {
	return &problem.Problem{Path: path, Kind: kind, Detail: broken, Advice: string(broken) + ": " + advice}
}

// unprocessable is a 422 with a description of its own.
func unprocessable(description, advice string, args ...any) error {
	return problem.Worded(problem.New(problem.Impossible, "", advice, args...), description)
}

// badRequest is a 400 with a description of its own.
func badRequest(description, advice string, args ...any) error {
	return &problem.Problem{Status: http.StatusBadRequest, Message: description, Advice: fmt.Sprintf(advice, args...)}
}

// notFound is a 404 with a description of its own, or with none.
func notFound(description, advice string, args ...any) error {
	return problem.Worded(problem.New(problem.NotFound, "", advice, args...), description)
}

// noRecord is the 404 for the id in a path. Two kinds have words of their own.
func noRecord(_ *platform.Call, table *platform.AnyTable, id string) error {
	switch table.Kind {
	case contentPages.Kind:
		return notFound("Page not found", "this store has no page %.80s", id)
	case drafts.Kind:
		return notFound(fmt.Sprintf("Invalid draft order %.80s", id), "there is no such draft; one that was confirmed is under /orders")
	}
	return noSuch(table.Kind, id)
}

func noSuch(kind, id string) error {
	kind = strings.ReplaceAll(kind, "_", " ")
	return notFound(strings.ToUpper(kind[:1])+kind[1:]+" with such id does not exist",
		"there is no %s %.80s here: it was deleted, or the id is another record's or another store's", kind, id)
}

var storeInPath = regexp.MustCompile(`^/[^/]+/(\d+)/`)
