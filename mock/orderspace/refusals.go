package orderspace

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// refusal is input that is turned away. An app gets the status and the message, with the cause as
// a hint; a trigger fails with the cause alone.
type refusal struct {
	status  int
	message string
	cause   error
}

func (r *refusal) Error() string { return r.cause.Error() }
func (r *refusal) Unwrap() error { return r.cause }

// malformed is a 400.
func malformed(hint string, args ...any) error {
	return &refusal{status: http.StatusBadRequest, cause: api.Invalid(hint, args...)}
}

// unprocessable is a 422.
func unprocessable(message, hint string, args ...any) error {
	return &refusal{http.StatusUnprocessableEntity, message, api.Invalid(hint, args...)}
}

const validationFailed = "Validation failed: "

// invalid is the 422 of a failed validation.
func invalid(message, hint string, args ...any) error {
	return unprocessable(validationFailed+message, hint, args...)
}

// asRefusal words any error as a refusal.
func asRefusal(err error) *refusal {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r
	}
	return &refusal{http.StatusUnprocessableEntity, err.Error(), err}
}

func refused(err error) platform.Reply {
	r := asRefusal(err)
	return failure(r.status, r.message).WithHint("%v", r)
}

// allOf joins the validations that failed into one, as Rails lists them. It is nil if none did.
func allOf(results ...error) error {
	var messages, hints []string
	for _, err := range results {
		if err != nil {
			messages = append(messages, strings.TrimPrefix(asRefusal(err).message, validationFailed))
			hints = append(hints, err.Error())
		}
	}
	if messages == nil {
		return nil
	}
	return invalid(strings.Join(messages, ", "), "%s", strings.Join(hints, "; "))
}

// present validates that a text field is not blank.
func present(label, path, value string) error {
	if strings.TrimSpace(value) == "" {
		return invalid(label+" can't be blank", "%s must not be blank", path)
	}
	return nil
}

func checkStatus(status string, statuses []string) error {
	if !slices.Contains(statuses, status) {
		return invalid("Status is not included in the list", "%s", suggest.Unknown("status", status, statuses))
	}
	return nil
}

// refers validates an optional id. A blank one becomes null.
func refers[T any](s *platform.Shop, table platform.Table[T], id **string, message string) error {
	if values.Deref(*id) == "" {
		*id = nil
		return nil
	}
	_, err := find(s, table, **id, message)
	return err
}

// find returns the record that an id in the input names.
func find[T any](s *platform.Shop, table platform.Table[T], id, message string) (*T, error) {
	if record := table.Get(s, id); record != nil {
		return record, nil
	}
	return nil, invalid(message, "%s", noSuch(s, table, id))
}

func noSuch[T any](s *platform.Shop, table platform.Table[T], id string) string {
	return suggest.Unknown(table.Kind, id, recentIDs(s, table))
}

// recentIDs returns the ids among which a hint looks for the one that was meant.
func recentIDs[T any](s *platform.Shop, table platform.Table[T]) (ids []string) {
	for _, record := range table.List(s, platform.Query[T]{Limit: maxPage}).Records {
		ids = append(ids, table.ID(record))
	}
	return ids
}

// taken reports whether a record other than this one has a key that must be unique.
func taken[T any](s *platform.Shop, table platform.Table[T], record *T, key string) bool {
	for _, holder := range table.By(s, key) {
		if table.ID(holder) != table.ID(record) {
			return true
		}
	}
	return false
}

// assign is platform.Assign with Orderspace's refusal. at, unless empty, is the path of in and a dot.
func assign(dst any, in gjson.Result, at string, keys ...string) error {
	wrong := platform.Assign(dst, in, keys...)
	if wrong == nil {
		return nil
	}
	path := cmp.Or(strings.TrimSuffix(at+wrong.Path, "."), "the input")
	return invalid(path+" is invalid", "%s %s", path, wrong.Problem)
}

// elements returns the objects of a list in the input. One that is absent or null is empty.
func elements(in gjson.Result, key string, most int) ([]gjson.Result, error) {
	var objects []struct{}
	if err := assign(&objects, in.Get(key), key+"."); err != nil {
		return nil, err
	}
	if len(objects) > most {
		return nil, invalid(key+" is too long", "%s takes at most %d entries, not %d", key, most, len(objects))
	}
	return in.Get(key).Array()[:len(objects)], nil
}

// given reports whether the input has a value that is neither null nor blank.
func given(in gjson.Result, key string) bool { return in.Get(key).String() != "" }
