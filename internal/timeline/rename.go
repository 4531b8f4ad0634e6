package timeline

import (
	"strings"
	"unicode"
)

// RenamePlatforms returns a search in which each name in a platform: term is what rename makes of it.
func RenamePlatforms(search string, rename func(string) string) string {
	var out strings.Builder
	for {
		text := strings.TrimLeftFunc(search, unicode.IsSpace)
		if text == "" {
			return out.String() + search
		}
		t, rest := cutTerm(text)
		written := search[:len(search)-len(rest)]
		if t.key == "platform" {
			names := strings.Split(t.value, ",")
			for i, name := range names {
				names[i] = rename(name)
			}
			key, value, _ := strings.Cut(written, ":")
			written = key + ":" + strings.Replace(value, t.value, strings.Join(names, ","), 1)
		}
		out.WriteString(written)
		search = rest
	}
}
