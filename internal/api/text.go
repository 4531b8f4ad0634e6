package api

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Printable makes text from outside safe for a terminal or a test's log: control characters,
// and those that reverse the direction of writing, appear as escapes.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Brief shortens a row's list of events or record ids to the first and a count.
func Brief(list string) string {
	if first, rest, more := strings.Cut(list, ","); more {
		return fmt.Sprintf("%s +%d", first, strings.Count(rest, ",")+1)
	}
	return list
}

// Result words how a row ended: "200", "500 pending", "no reply".
func (r Row) Result() string {
	var words []string
	if r.Status != 0 {
		words = append(words, strconv.Itoa(r.Status))
	}
	if r.State != "" && r.State != Delivered {
		words = append(words, string(r.State))
	}
	return cmp.Or(strings.Join(words, " "), "no reply")
}

// String is the row on one printable line.
func (r Row) String() string {
	line := fmt.Sprintf("#%d %s %s %s %s %s %.200s -> %s", r.ID, r.Kind, r.Platform, Brief(r.Event), Brief(r.ResourceID), r.Method, r.Target, r.Result())
	if r.Fault != "" {
		line += " [fault: " + r.Fault + "]"
	}
	if r.Hint != "" {
		line += " (" + r.Hint + ")"
	}
	return strings.Join(strings.Fields(Printable(line)), " ")
}

// String lists a page of the timeline, oldest first, for someone who expected something else in it.
func (page Rows) String() string {
	if page.Total == 0 {
		return "nothing has arrived"
	}
	text := "the timeline:"
	if len(page.Requests) < page.Total {
		text = fmt.Sprintf("the newest %d of the timeline's %d rows:", len(page.Requests), page.Total)
	}
	for _, row := range slices.Backward(page.Requests) {
		text += "\n  " + row.String()
	}
	return text
}

// String says what a call did and how that went: "fetched order 1042: 401, the token belongs to no account".
func (c Call) String() string {
	text := c.Summary + ": " + Row{Status: c.Status}.Result()
	if c.Hint != "" {
		text += ", " + c.Hint
	}
	return text
}

// LeftBehind explains, a line each, why an advance left the work of some URLs undone.
func LeftBehind(urls, loops []string) (lines []string) {
	for _, url := range urls {
		why := "the advance ran out of real time before all that was due had been answered"
		if slices.Contains(loops, url) {
			why = "it is in a loop, answering each event with a write that causes another"
		}
		lines = append(lines, url+" was left behind: "+why)
	}
	return lines
}
