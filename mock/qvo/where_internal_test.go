package qvo

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func FuzzWhere(f *testing.F) {
	for _, seed := range []string{
		``, `{}`, `null`, `[[[[`, `{"id":{}}`, `{"":{"":""}}`, `{"$billing":{"=":1}}`, `{"plan":{"=":{}}}`,
		`{"status":{"=":"active","!":null}}`, `{"debt":{">":"1e999","<":-0}}`, `{"prorate":{"<=":true}}`,
		`{"end":{">=":"2030-01-31"},"tax_percent":{"!":19}}`, `{"tax_name":{"like":"%%\u0000*%"}}`,
	} {
		f.Add(seed, "start DESC")
	}
	full := &subscription{End: &timestamp{}, CycleCount: new(3), tax: tax{new("IVA"), new(railsDecimal(19))}}
	f.Fuzz(func(t *testing.T, where, orderBy string) {
		filter, badFilter := parseWhere[subscription](where)
		order, _, badOrder := parseOrder[subscription](orderBy)
		for _, p := range []*problem{badFilter, badOrder} {
			if p != nil {
				assert.Contains(t, []int{400, 500}, p.status)
				assert.NotEmpty(t, p.hint)
			}
		}
		if filter != nil {
			assert.Nil(t, badFilter)
			filter(full) // neither may panic
			filter(&subscription{})
		}
		if order != nil {
			assert.Equal(t, order(full, &subscription{}), -order(&subscription{}, full))
		}
	})
}

// FuzzLike compares like with package regexp, on printable ASCII.
func FuzzLike(f *testing.F) {
	for _, seed := range [][2]string{{"", ""}, {"%", ""}, {"a%a", "a"}, {"%ab%ab", "ABab"}, {"a*", "ab"}, {"%*%", "2*3"}, {"a_c", "abc"}, {"%%a%%", "banana"}} {
		f.Add(seed[0], seed[1])
	}
	printable := regexp.MustCompile(`^[ -~]{0,500}$`)
	f.Fuzz(func(t *testing.T, pattern, text string) {
		got := like(pattern, text)
		if printable.MatchString(pattern + text) {
			want := regexp.MustCompile("(?i)^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), "%", ".*") + "$")
			assert.Equal(t, want.MatchString(text), got)
		}
	})
}
