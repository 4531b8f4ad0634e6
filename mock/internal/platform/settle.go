package platform

import (
	"fmt"
	"strings"
)

// Settler is a record in which some fields follow from others, such as an order's totals, or
// which has rules to keep. It is the one way in which overrides settle.
type Settler[T any] interface {
	// Settle runs after the user's overrides have been applied. It recomputes what follows from
	// them, leaving alone every path that was given, and returns a problem if the result breaks a
	// rule. before is the record as it was.
	Settle(s *Shop, before *T, given Given) error
}

// Given reports whether the caller chose the value at a path, such as "items.0.price". An
// app's write has one too: the Given method of its input.
type Given func(path string) bool

// NothingGiven is the Given of a record that is wholly ours.
func NothingGiven(string) bool { return false }

// Under narrows it to what is inside some fields and list indexes.
func (given Given) Under(parents ...any) Given {
	var prefix strings.Builder
	for _, parent := range parents {
		fmt.Fprint(&prefix, parent, ".")
	}
	return func(path string) bool { return given(prefix.String() + path) }
}

// Derive gives a dependent field its value, unless the caller chose one.
func Derive[V any](given Given, path string, field *V, value V) {
	if !given(path) {
		*field = value
	}
}
