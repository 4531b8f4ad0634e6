// Package glob matches the patterns that searches and faults take.
package glob

import "strings"

// Match reports whether value is the pattern, in any letter case, where * stands for any text.
func Match(pattern, value string) bool {
	if !strings.Contains(pattern, "*") {
		return strings.EqualFold(pattern, value)
	}
	parts, value := strings.Split(strings.ToLower(pattern), "*"), strings.ToLower(value)
	value, ok := strings.CutPrefix(value, parts[0])
	for _, part := range parts[1 : len(parts)-1] {
		if ok {
			_, value, ok = strings.Cut(value, part)
		}
	}
	return ok && strings.HasSuffix(value, parts[len(parts)-1])
}
