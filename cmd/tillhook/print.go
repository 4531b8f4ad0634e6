package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/tillhook/tillhook/internal/api"
)

// printer writes for people. Every method but raw escapes its text, since much of it comes from
// whoever sent a request or a reply.
type printer struct {
	w                io.Writer
	terminal, colour bool
	width            int    // 0 if unknown
	onClosed         func() // if set, called when a write fails
}

func newPrinter(f *os.File) *printer {
	terminal := term.IsTerminal(int(f.Fd()))
	width, _, _ := term.GetSize(int(f.Fd()))
	colour := terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return &printer{w: f, terminal: terminal, colour: colour, width: width}
}

func (p *printer) into(w io.Writer) *printer {
	return &printer{w: w, terminal: p.terminal, colour: p.colour, width: p.width}
}

type style string

const (
	plain  style = ""
	bold   style = "1"
	dim    style = "2"
	red    style = "31"
	green  style = "32"
	yellow style = "33"
	cyan   style = "36"
)

// paint escapes text and gives it a style.
func (p *printer) paint(s style, text string) string {
	if text = api.Printable(text); !p.colour || s == plain || text == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

func (p *printer) raw(text string) {
	if _, err := io.WriteString(p.w, text); err != nil && p.onClosed != nil {
		p.onClosed()
	}
}

// words prints painted parts with spaces between, leaving out the empty ones.
func (p *printer) words(parts ...string) {
	p.raw(strings.TrimRight(strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " "), " ") + "\n")
}

func (p *printer) line(format string, args ...any) {
	p.words(p.paint(plain, fmt.Sprintf(format, args...)))
}

func (p *printer) note(format string, args ...any) {
	p.words(p.paint(yellow, "note:"), p.paint(plain, fmt.Sprintf(format, args...)))
}

// block prints lines of text, the first after one prefix and the rest after another.
func (p *printer) block(first, rest, text string) {
	for line := range strings.Lines(text) {
		p.raw(first + p.paint(plain, strings.TrimRight(strings.ReplaceAll(line, "\t", "    "), "\r\n")) + "\n")
		first = rest
	}
}

// encode prints JSON. The encoder escapes the C0 controls; the others could reach a terminal too.
func (p *printer) encode(v any, indent string) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(v); err != nil {
		return err
	}
	var safe strings.Builder
	for _, r := range text.String() {
		if r > '~' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	p.raw(safe.String())
	return nil
}

func pad(text string, width int) string {
	return text + strings.Repeat(" ", max(width-utf8.RuneCountInString(text), 0))
}

// table prints rows in columns, the first in bold.
func (p *printer) table(rows [][]string) {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell)+1)
		}
	}
	for _, row := range rows {
		cells := []string{p.paint(bold, pad(row[0], widths[0]))}
		for i, cell := range row[1:] {
			cells = append(cells, p.paint(plain, pad(cell, widths[i+1])))
		}
		p.words(cells...)
	}
}

// row prints one request of the timeline.
func (p *printer) row(r api.Row) { p.repeatedRow(r, "") }

// timeOfDay adds the date to a time that is not of today, as after an advance.
func timeOfDay(t time.Time) string {
	if t = t.Local(); t.Format(time.DateOnly) != time.Now().Format(time.DateOnly) {
		return t.Format(time.DateTime)
	}
	return t.Format(time.TimeOnly)
}

// repeatedRow prints a row that stands for several, as repeats says.
func (p *printer) repeatedRow(r api.Row, repeats string) {
	verdict, id, attempt, fault := red, "", "", ""
	if r.Status/100 == 2 && (r.Kind != api.Sent || r.State == api.Delivered || r.Hint == "") {
		verdict = green
	}
	target := r.Target
	if r.Bin != "" && !strings.HasPrefix(target, "/catch/") {
		target += " in bin " + r.Bin
	}
	if r.ID != 0 {
		id = fmt.Sprint("#", r.ID)
	}
	if r.Attempts > 1 {
		attempt = fmt.Sprintf("(attempt %d)", r.Attempts)
	}
	if repeats != "" {
		repeats = "(" + repeats + ")"
	}
	if r.Fault != "" {
		fault = "[" + r.Fault + "]"
	}
	p.words(p.paint(dim, timeOfDay(r.At)), p.paint(dim, id), p.paint(plain, pad(string(r.Kind), 8)), p.paint(verdict, r.Result()),
		p.paint(cyan, r.Platform), p.paint(bold, api.Brief(r.Event)), p.paint(plain, api.Brief(r.ResourceID)),
		p.paint(plain, r.Method+" "+string(api.Clip([]byte(target), 300))), p.paint(dim, attempt), p.paint(bold, repeats),
		p.paint(yellow, fault), p.paint(dim, r.Hint))
}

// body prints the start of a body, indented.
func (p *printer) body(c api.Content) {
	const shown = 2000
	switch data, _ := c.Bytes(); {
	case c.Base64:
		p.words(" ", p.paint(dim, fmt.Sprintf("(%d bytes that are not text)", len(data))))
	case len(data) > shown:
		p.block("  ", "  ", string(api.Clip(data, shown)))
		p.words(" ", p.paint(dim, fmt.Sprintf("… and %d bytes more; --json has them", len(data)-shown)))
	default:
		p.block("  ", "  ", c.Body)
	}
}

// outcome prints what a receiver answered.
func (p *printer) outcome(o api.Outcome, good bool, remark string) {
	verdict, result := map[bool]style{true: green, false: red}[good], "no reply"
	if o.Status != 0 {
		result = strings.TrimSpace(fmt.Sprint(o.Status, " ", http.StatusText(o.Status)))
	}
	p.words(p.paint(verdict, "← "+result), p.paint(dim, fmt.Sprintf("in %.1f ms", o.DurationMS)), p.paint(dim, remark))
	p.block("  ", "  ", o.Error)
	if location := o.Headers.Get("Location"); location != "" {
		p.line("  Location: %s", location)
	}
	for _, note := range o.Notes {
		p.block("  ", "  ", note)
	}
	p.body(o.Content)
}

// progress shows that a long wait is not a hang, until stop is called: on one changing line on a
// terminal, and else with a line now and then.
func (p *printer) progress(status func() string) (stop func()) {
	every := 5 * time.Second
	if p.terminal {
		every = 500 * time.Millisecond
	}
	ticker, done := time.NewTicker(every), make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		for started := time.Now(); ; {
			select {
			case <-done:
				return
			case <-ticker.C:
			}
			if text := p.paint(dim, fmt.Sprintf("%s (%s)", status(), time.Since(started).Truncate(time.Second))); p.terminal {
				p.raw("\r\x1b[K" + text + "\r")
			} else {
				p.words(text)
			}
		}
	})
	return sync.OnceFunc(func() {
		ticker.Stop()
		close(done)
		if showing.Wait(); p.terminal {
			p.raw("\x1b[K")
		}
	})
}
