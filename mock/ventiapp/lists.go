package ventiapp

import (
	"cmp"
	"time"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const maxPaging = 50

// window is the part of a list that a call asks for, as its reply repeats it.
type window struct {
	Paging int `json:"paging"`
	Offset int `json:"offset"`
}

// page is the reply of both lists.
type page[T any] struct {
	window
	Total   int    `json:"total"`
	Sort    string `json:"sort,omitempty"`
	Results []T    `json:"results"`
}

func readWindow(params *input.Params) (w window, hint string) {
	w = window{Paging: cmp.Or(params.Int("paging", 0), maxPaging), Offset: params.Int("offset", 0)}
	switch {
	case w.Offset < 0:
		params.Fail(problem.New(problem.TooSmall, "offset", "cannot be negative"))
	case w.Paging < 0:
		params.Fail(problem.New(problem.TooSmall, "paging", "cannot be negative"))
	case w.Paging > maxPaging:
		w.Paging, hint = maxPaging, "paging is at most 50; use offset for the rest"
	}
	return w, hint
}

// readChoice returns which of the choices a parameter is, or "" if it is absent.
func readChoice(params *input.Params, name string, choices ...string) string {
	if params.Get(name) == "" {
		return ""
	}
	choice, err := choose(name, params.Get(name), choices...)
	params.Fail(err)
	return choice
}

// readDate reads MM/DD/YYYY or ISO 8601. It returns the zero time if the parameter is absent.
func readDate(params *input.Params, name string) time.Time {
	text := params.Get(name)
	if day, err := time.ParseInLocation("1/2/2006", text, mexicoCity()); err == nil || text == "" {
		return day
	}
	at, err := values.ParseTime(text, mexicoCity())
	if err != nil {
		params.Fail(problem.New(problem.Invalid, name, "wants a date as MM/DD/YYYY, month first"))
	}
	return at
}
