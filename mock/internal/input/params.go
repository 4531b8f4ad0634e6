package input

import (
	"cmp"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Params reads an object of single values, such as a query string. An empty value counts as none.
//
// Read every parameter before the records, not in a filter: a filter that meets no record is never
// called, and its parameters would be reported as ignored.
type Params struct {
	// Err is the first problem.
	Err error

	in *Value
}

// Params returns a reader of the object.
func (v *Value) Params() *Params { return &Params{in: v} }

// Fail notes a problem, unless it is nil or there is one already.
func (p *Params) Fail(err error) { p.Err = cmp.Or(p.Err, err) }

// Get returns a parameter's text, or "". A list or an object is left unread.
func (p *Params) Get(name string) string {
	p.in.ask([]string{name})
	value := p.in.member(name)
	if !value.isScalar() {
		return ""
	}
	value.read = true
	return value.String()
}

// Has reports whether a parameter was sent, even without a value.
func (p *Params) Has(name string) bool { return p.in.Get(name).JSON() != "" }

func parse[T any](p *Params, name string, kind problem.Kind, want string, read func(string) (T, error)) *T {
	text := p.Get(name)
	if text == "" {
		return nil
	}
	value, err := read(text)
	if err != nil {
		p.Fail(problem.New(kind, name, "wants %s, not %.40q", want, text))
		return nil
	}
	return &value
}

// Int returns a whole number, or fallback if there is none.
func (p *Params) Int(name string, fallback int) int {
	return *cmp.Or(parse(p, name, problem.NotInteger, "a whole number", strconv.Atoi), &fallback)
}

// Float returns a number, or nil if there is none.
func (p *Params) Float(name string) *float64 {
	return parse(p, name, problem.NotNumber, "a number", func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
}

// Bool returns true or false, or nil if there is neither.
func (p *Params) Bool(name string) *bool {
	return parse(p, name, problem.Invalid, "true or false", strconv.ParseBool)
}

// Time returns what [values.ParseTime] reads, or the zero time.
func (p *Params) Time(name string, zone *time.Location) time.Time {
	read := func(text string) (time.Time, error) { return values.ParseTime(text, zone) }
	return values.Deref(parse(p, name, problem.Invalid, "an ISO 8601 time", read))
}
