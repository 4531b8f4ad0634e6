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

// String says what a probe sent, what came back, why that matters and what to do.
func (p Probe) String() string {
	return fmt.Sprintf("Sent: %s\nGot:  %s\nWhy:  %s\nFix:  %s", Printable(p.Sent), Printable(p.Got), p.Why, p.Fix)
}
