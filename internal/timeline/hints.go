package timeline

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
)

var words = regexp.MustCompile(`/?[\w-]*\d[\w-]*`)

// withoutIDs drops what two hints about different records differ in. It keeps statuses, and names such as address_line1.
func withoutIDs(hint string) string {
	return words.ReplaceAllStringFunc(hint, func(word string) string {
		const digits = "0123456789"
		isStatus := len(word) == 3 && strings.Trim(word, digits) == ""
		stem := strings.TrimRight(word, digits)
		isName := len(word)-len(stem) == 1 && len(stem) > 1 && !strings.ContainsAny(stem, digits)
		if isStatus || isName {
			return word
		}
		return ""
	})
}

// mostHints bounds the distinct hints that are counted.
const mostHints = 1000

// Hints counts the distinct hints of the rows after an id. Routes that are not emulated come first,
// and then the most frequent. Hints that differ only in ids count as one, worded as the newest.
func (t *Timeline) Hints(ctx context.Context, after int64) ([]api.Hint, error) {
	hints, index := []api.Hint{}, map[[2]string]int{}
	count := func(row *candidate) bool {
		platform, text := string(row.columns[platformColumn]), string(row.columns[hintColumn])
		key := [2]string{platform, withoutIDs(text)}
		if i, known := index[key]; known {
			hints[i].Count++
		} else if len(hints) < mostHints {
			index[key] = len(hints)
			hints = append(hints, api.Hint{Text: text, Platform: platform, Count: 1, RequestID: row.id})
		}
		return false
	}
	q := Query{conditions: []string{"hint IS NOT NULL"}, tests: []test{count}, columns: []column{platformColumn, hintColumn}}
	if err := t.scan(ctx, q, span{low: after + 1, high: below(0).high}, nil); err != nil {
		return nil, err
	}
	for i, hint := range hints {
		request, _ := t.Request(ctx, hint.RequestID) // it may have been pruned meanwhile
		hints[i].NotEmulated = request.NotEmulated
	}
	emulated := func(h api.Hint) int { return 1 - min(len(h.NotEmulated), 1) }
	slices.SortStableFunc(hints, func(a, b api.Hint) int { return cmp.Or(emulated(a)-emulated(b), b.Count-a.Count) })
	return hints, nil
}
