package check

import (
	"regexp"
	"slices"
	"strings"
)

// appLog is the app's output, as a URL shows it.
type appLog struct {
	audit   *audit
	read    int    // bytes so far
	problem string // why a read failed, or ""
}

var (
	complaint = regexp.MustCompile(`(?i)(error|exception)\b|\b(err|erro|traceback|panic|fatal|uncaught|unhandled|failed|php warning|critical)\b`)
	allIsWell = regexp.MustCompile(`(?i)\b(no|0|without) errors?\b|\b(error|err|failed)"?\s*[:=]\s*(null|nil|<nil>|none|false|0|"")`)
	stackLine = regexp.MustCompile(`^(\s+\S|#\d+ |Stack trace:|Caused by|goroutine \d+|[\w./()*]+\(.*\)$|PHP +\d+\. )`)
)

const shownLogLines = 24

// addErrors adds to lines the errors and stack traces that are new since the last call, each once.
func (l *appLog) addErrors(lines []string) []string {
	if l.audit.want.LogURL == "" {
		return lines
	}
	text, problem := l.audit.get(l.audit.want.LogURL)
	if problem != "" {
		l.problem = problem
		return lines
	}
	if len(text) < l.read { // it was rotated
		l.read = 0
	}
	text = text[l.read:]
	text = text[:strings.LastIndexByte(text, '\n')+1]
	l.read += len(text)

	seen, inside := map[string]bool{}, false
	for _, line := range lines {
		seen[number.ReplaceAllString(line, "")] = true
	}
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, "\r\n")
		inside = complaint.MatchString(line) && !allIsWell.MatchString(line) || inside && stackLine.MatchString(line)
		if shape := number.ReplaceAllString(line, ""); inside && !seen[shape] && !underlines(line) {
			seen[shape] = true
			lines = append(lines, line[:min(len(line), 300)])
		}
	}
	if len(lines) > shownLogLines { // some languages name the error first, and others last
		lines = slices.Concat(lines[:shownLogLines/2], []string{"…"}, lines[len(lines)-shownLogLines/2:])
	}
	return lines
}

// underlines reports whether a line only marks a place in the one above it.
func underlines(line string) bool { return strings.Trim(line, " ^~") == "" }
