package witness

import (
	"regexp"
	"slices"
	"strings"
)

var (
	complaint = regexp.MustCompile(`(?i)(error|exception)\b|\b(err|erro|traceback|panic|fatal|uncaught|unhandled|failed|php warning|critical)\b`)
	allIsWell = regexp.MustCompile(`(?i)\b(no|0|without) errors?\b|\b(error|err|failed)"?\s*[:=]\s*(null|nil|<nil>|none|false|0|"")`)
	// inTrace is any line of a stack trace, and frame one that names a place in the code.
	inTrace = regexp.MustCompile(`^(\s+\S|#\d+ |Stack trace:|Caused by|goroutine \d+|[\w./()*]+\(.*\)$|PHP +\d+\. )`)
	frame   = regexp.MustCompile(`^(\s+(at |from |File "|/)|#\d+ |PHP +\d+\. ).*(:\d+|, line \d+|\(\d+\))`)
	library = regexp.MustCompile(`node_modules|node:|-packages/|/vendor/|/gems/|/lib/(python|ruby)|<frozen|/go/(src|pkg)/|at javax?\.`)
)

const (
	mostFrames   = 2 // of one trace
	mostLogLines = 12
)

// AddErrors adds the errors in a piece of a log to some lines, each once. Of a stack trace it keeps
// only the innermost places in the app's own code.
func AddErrors(lines []string, log string) []string {
	add := func(line string) {
		same := func(known string) bool { return Numberless(known) == Numberless(line) }
		if line = line[:min(len(line), 300)]; !slices.ContainsFunc(lines, same) {
			lines = append(lines, line)
		}
		if len(lines) > mostLogLines { // some languages name the error first, and others last
			lines = slices.Concat(lines[:mostLogLines/2], []string{"…"}, lines[mostLogLines/2+2:])
		}
	}
	var frames []string
	endTrace := func() {
		for _, line := range innermost(frames) {
			add(line)
		}
		frames = nil
	}
	inside := false
	for line := range strings.Lines(log) {
		line = strings.TrimRight(line, "\r\n")
		complains := complaint.MatchString(line) && !allIsWell.MatchString(line)
		switch {
		case inside && frame.MatchString(line):
			frames = append(frames, line)
		case inside && inTrace.MatchString(line) && !strings.HasPrefix(line, "Caused by"): // source code, or marks under it
		case complains:
			endTrace()
			add(line)
			inside = true
		case line != "":
			endTrace()
			inside = false
		}
	}
	endTrace()
	return lines
}

func innermost(frames []string) []string {
	if own := slices.DeleteFunc(slices.Clone(frames), library.MatchString); len(own) > 0 {
		frames = own
	}
	if len(frames) > 0 && strings.Contains(frames[0], `File "`) { // Python lists the innermost last
		return frames[max(len(frames)-mostFrames, 0):]
	}
	return frames[:min(len(frames), mostFrames)]
}
