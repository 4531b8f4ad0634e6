// Package problem says what is wrong with a caller's input, in terms that are no platform's.
//
// A check returns a [*Problem] as an error. A route hands it to its platform, which has one
// function to word it for the wire. A trigger reports the same problem in our own words.
package problem

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
)

// Problem is one reason to refuse input.
type Problem struct {
	Path string // of the field, such as "items.0.quantity"; empty if it is about no one field
	Kind Kind
	// Advice is ours, for the hint. It completes a sentence that starts with the path: "is required".
	Advice string
	Limit  string // the bound that was crossed, for TooSmall, TooLarge and TooLong

	// Most replies follow from the kind and the path. These are for the ones that do not.
	Message string // the platform's own words
	Status  int    // the platform's own status
	Detail  any    // whatever else the platform's wording needs
}

// Kind says what is wrong.
type Kind int

// The kinds of problem.
const (
	Invalid    Kind = iota // a value that could never be right, and is none of the next kinds
	Missing                // a required value is absent or blank
	NotInteger             // a whole number is wanted
	NotNumber              // a number is wanted
	NotListed              // the value is none of the choices
	TooSmall
	TooLarge
	TooLong    // a text or a list
	Taken      // another record has the same value
	UnknownID  // a field names a record that does not exist
	NotFound   // the record that the call is about does not exist
	Impossible // the account's state does not allow it
	Malformed  // the input as a whole cannot be read
)

func (p *Problem) Error() string { return strings.TrimSpace(p.Path + " " + p.Advice) }

// New returns a problem.
func New(kind Kind, path, advice string, args ...any) error {
	return &Problem{Path: path, Kind: kind, Advice: fmt.Sprintf(advice, args...)}
}

// Of returns the problem in an error, which must not be nil. Of several, it returns the first.
// An error of another type becomes a problem with its text as the advice.
func Of(err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	p := &Problem{Advice: err.Error()}
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		p.Kind = map[int]Kind{http.StatusNotFound: NotFound, http.StatusConflict: Impossible}[refusal.Status]
	}
	return p
}

// All returns each of the problems that [errors.Join] has put together.
func All(err error) []*Problem {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return []*Problem{Of(err)}
	}
	var all []*Problem
	for _, part := range joined.Unwrap() {
		all = append(all, All(part)...)
	}
	return all
}

// Advice returns the advice of all the problems in an error, on one line.
func Advice(err error) string { return strings.ReplaceAll(err.Error(), "\n", "; ") }

// Worded gives a problem the platform's own words. It returns nil for nil.
func Worded(err error, message string) error {
	return change(err, func(p *Problem) { p.Message = message })
}

// Under places a problem inside the fields and list indexes that lead to its record. It returns nil for nil.
func Under(err error, parents ...any) error {
	return change(err, func(p *Problem) {
		for _, parent := range slices.Backward(parents) {
			p.Path = strings.TrimSuffix(fmt.Sprint(parent, ".", p.Path), ".")
		}
	})
}

// InList returns the first problem that a check finds in the elements of a list, under the list's path and the index.
func InList[T any](path string, list []T, check func(T) error) error {
	for i, element := range list {
		if err := check(element); err != nil {
			return Under(err, path, i)
		}
	}
	return nil
}

func change(err error, edit func(*Problem)) error {
	if err == nil {
		return nil
	}
	var changed []error
	for _, p := range All(err) {
		edited := *p
		edit(&edited)
		changed = append(changed, &edited)
	}
	return errors.Join(changed...)
}
