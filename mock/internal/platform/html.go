package platform

import (
	"fmt"
	"html"
)

// Markup is HTML in which all text has been escaped.
//
// The few pages are written with it, and not with html/template. That package calls methods by
// name, so the linker must then keep every exported method of the whole program.
type Markup string

// Markupf fills the %s verbs of a constant. It escapes every argument that is not Markup already.
// That is safe in text and in a quoted attribute, but not in a script, a style or a link.
func Markupf(format string, args ...any) Markup {
	escaped := make([]any, len(args))
	for i, arg := range args {
		if _, safe := arg.(Markup); !safe {
			arg = html.EscapeString(fmt.Sprint(arg))
		}
		escaped[i] = arg
	}
	return Markup(fmt.Sprintf(format, escaped...))
}

// HTML is a page.
func HTML(status int, page Markup) Reply {
	return Reply{Status: status, Body: []byte(page)}.WithHeader("Content-Type", "text/html; charset=utf-8")
}
