package orderspace

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const notFoundPage = `<!DOCTYPE html>
<html>
<head><title>404 Page Not Found</title></head>
<body><h1>Page Not Found</h1></body>
</html>
`

func refuse(r platform.Refusal) platform.Reply {
	switch r.Reason {
	case platform.NoToken, platform.BadToken:
		return unauthorized("The access token is invalid")
	case platform.ExpiredToken:
		return unauthorized("The access token expired")
	case platform.NoRoute, platform.WrongMethod:
		return platform.HTML(http.StatusNotFound, notFoundPage)
	case platform.RateLimited:
		return failure(r.Status, http.StatusText(r.Status)).WithHeader("Retry-After", "60")
	default:
		return failure(r.Status, http.StatusText(r.Status))
	}
}

func unauthorized(description string) platform.Reply {
	return challenge(platform.Reply{Status: http.StatusUnauthorized}, "invalid_token", description).WithHeader("Content-Type", "text/html")
}

// challenge adds the header from which real clients take the message of a 401.
func challenge(reply platform.Reply, code, description string) platform.Reply {
	return reply.WithHeader("WWW-Authenticate", fmt.Sprintf(`Bearer realm="Orderspace", error=%q, error_description=%q`, code, description))
}

// failure is an error reply. The vendor's docs promise a message in each, but a real 400 has no body.
func failure(status int, message string) platform.Reply {
	if status == http.StatusBadRequest {
		return platform.HTML(status, "")
	}
	return platform.Reply{Status: status, Body: map[string]string{"message": message}}
}

// reject words every problem with input. Failed validations are listed together, as Rails does.
func reject(err error) platform.Reply {
	switch p := problem.Of(err); {
	case p.Kind == problem.Malformed:
		return failure(http.StatusBadRequest, "")
	case p.Status != 0:
		return failure(p.Status, p.Message)
	}
	messages := values.Map(problem.All(err), validation)
	return failure(http.StatusUnprocessableEntity, "Validation failed: "+strings.Join(messages, ", "))
}

// validation returns a problem's own message, or else the one that follows from its kind and path.
func validation(p *problem.Problem) string {
	if p.Message != "" {
		return p.Message
	}
	switch p.Kind {
	case problem.Missing:
		return label(p.Path) + " can't be blank"
	case problem.NotListed:
		return label(p.Path) + " is not included in the list"
	case problem.Taken:
		return label(p.Path) + " has already been taken"
	case problem.UnknownID:
		if name := label(p.Path); strings.HasSuffix(name, "s") {
			return name + " are invalid"
		}
		return label(p.Path) + " is invalid"
	case problem.TooSmall, problem.TooLarge:
		return p.Path + " is out of range"
	case problem.TooLong:
		return p.Path + " is too long"
	}
	return p.Path + " is invalid"
}

var irregularLabels = map[string]string{"sku": "SKU", "code": "Product Code", "price_list_prices": "Price List"}

// label names a field as messages do: "order_lines.0.tax_rate_id" is "Tax Rate", and "orders.0.id" is "Orders".
func label(path string) string {
	path = strings.TrimRight(strings.TrimSuffix(path, ".id"), ".0123456789")
	name := strings.TrimSuffix(path[strings.LastIndex(path, ".")+1:], "_id")
	words := values.Map(strings.Split(name, "_"), func(word string) string { return strings.ToUpper(word[:1]) + word[1:] })
	return cmp.Or(irregularLabels[name], strings.Join(words, " "))
}

// invalid is a failed validation whose message does not follow from its kind and path.
func invalid(message string, kind problem.Kind, path, advice string, args ...any) error {
	return problem.Worded(problem.New(kind, path, advice, args...), message)
}

// unprocessable is a 422 that is no validation, so that its message stands alone.
func unprocessable(message string, kind problem.Kind, path, advice string, args ...any) error {
	advice = fmt.Sprintf(advice, args...)
	return &problem.Problem{Kind: kind, Path: path, Advice: advice, Message: message, Status: http.StatusUnprocessableEntity}
}

// noRecord is the 404 for the id in a path.
func noRecord(c *platform.Call, table *platform.AnyTable, id string) error {
	message := "Couldn't find " + strings.ReplaceAll(table.Kind, "_", " ") + " with id " + id
	if table.Kind == customers.Kind {
		message = "Couldn't find a customer with ID " + id
	}
	return notFound(message, table.Kind, id, recentIDs(c.Shop, table))
}

// notFound is a 404 for an id that is none of the known ones.
func notFound(message, kind, id string, known []string) error {
	advice := suggest.Unknown(kind, id, known)
	return &problem.Problem{Kind: problem.NotFound, Advice: advice, Message: message, Status: http.StatusNotFound}
}

// noSuchLine refuses a line of a dispatch or an invoice that names none of the order's.
func noSuchLine(subject, name string, choices []string) error {
	return unprocessable(fmt.Sprintf("%s '%s' does not match an order line", subject, name), problem.UnknownID,
		"", "is not valid: %s", suggest.Unknown("order line", name, choices))
}

// tooMany refuses the ith line of a dispatch or an invoice, which has more of something than is left.
func tooMany(kind string, i int, quantity, left int64, name string) error {
	message := fmt.Sprintf("%[1]s_lines[%[2]d] quantity is more than is left to %[1]s", kind, i)
	return unprocessable(message, problem.TooLarge,
		"quantity", "is %d, but the order has %d of %.80s left to %s", quantity, left, name, kind)
}
