package qvo

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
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
		conditions, badFilter := parseWhere(subscriptions.Any.Type, where)
		field, ascending, badOrder := parseOrder(subscriptions.Any.Type, orderBy)
		for _, err := range []error{badFilter, badOrder} {
			if err != nil {
				assert.Contains(t, []int{400, 500}, reject(err).Status)
				assert.NotEmpty(t, problem.Advice(err))
				return
			}
		}
		stored := []*subscription{full, {}}
		assert.Subset(t, stored, platform.Among(records.Query{Where: conditions}, stored).Records)
		forwards := platform.Among(records.Query{OrderBy: field, Ascending: ascending}, stored).Records
		backwards := platform.Among(records.Query{OrderBy: field, Ascending: !ascending}, stored).Records
		assert.Same(t, forwards[0], backwards[1])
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
