package centry

import (
	"cmp"
	"reflect"
	"strings"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// unreadable returns the problem of a body that yields no parameters.
func unreadable(in *input.Request) error {
	if _, err := in.Merged(); err != nil {
		return err
	}
	return cmp.Or(in.NotAnObject(), in.Mislabelled())
}

// allParams returns the query string and the body as one object, or nil for a body that admit refuses.
func allParams(r *platform.Request) *input.Value {
	all, _ := r.In.Merged()
	return all
}

// acceptIfSent is Accept for a key that the hint must not offer as a valid name to others.
func acceptIfSent(c *platform.Call, key string) {
	if all := allParams(c.Request); all.Has(key) {
		all.Accept(key)
	}
}

// params returns a write's fields, whether they come flat or wrapped in the resource's name.
func params(c *platform.Call, resource string) *input.Value {
	return allParams(c.Request).Unwrap(resource)
}

// assign copies the fields that were sent into a record, but for those named and those that are read-only everywhere.
func assign(record any, in *input.Value, except ...string) error {
	except = append(except, "_id", "company_id", "created_at", "updated_at")
	if err := in.AssignExcept(record, except...); err != nil {
		return err
	}
	dropFalseReferences(record)
	return nil
}

// noReference is what is left of a false that was sent for an id. PHP clients send one when a look-up
// fails, and Centry stores null.
const noReference = "false"

// dropFalseReferences makes such ids null in the struct that record points to.
func dropFalseReferences(record any) {
	fields := reflect.ValueOf(record).Elem()
	for key, field := range strictjson.Fields(fields.Type()) {
		if !strings.HasSuffix(key, "_id") {
			continue
		}
		value := fields.FieldByIndex(field.Index)
		if id, _ := reflect.TypeAssert[*string](value); values.Deref(id) == noReference {
			value.SetZero()
		}
	}
}

// reference reads an id that may be absent, blank or false.
func reference(in *input.Value, key string) (*string, error) {
	var id string
	if err := assignKey(&id, in, key); err != nil || id == noReference {
		return nil, err
	}
	return values.NullIfEmpty(id), nil
}

// assignKey copies the value of one key into a variable.
func assignKey(variable any, in *input.Value, key string) error {
	return problem.Under(in.Get(key).Assign(variable), key)
}

// eachSent calls write for every element of a list of embedded records, until one has a problem.
func eachSent(in *input.Value, key string, write func(*input.Value) error) error {
	elements, err := in.Get(key).Objects()
	if err != nil {
		return problem.Under(err, key)
	}
	return problem.InList(key, elements, write)
}
