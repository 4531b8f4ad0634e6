package main

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/tillhook/tillhook/internal/api"
)

const (
	foldPause   = time.Second     // a run of like lines is over when none has come for this long
	longestFold = 5 * time.Second // one that goes on is summed up this often
	mostRuns    = 64
)

// logLine is a line that may repeat.
type logLine struct {
	like   string // lines that have the same are repeats
	target string
	retry  bool // a failed one, which repeats the first attempt even if that is long past
	at     time.Time
	print  func(p *printer, repeats string)
}

// folder prints the first of a run of like lines at once, and one line for the rest. Several runs
// may be interleaved, as the retries of several deliveries are.
type folder struct {
	to *printer

	mu    sync.Mutex
	runs  []*lineRun // oldest first
	timer *time.Timer
}

type lineRun struct {
	first, last     logLine // first is the first that is held back
	held            int
	heldSince, seen time.Time
}

// add prints or holds back some lines, in one write.
func (f *folder) add(lines ...logLine) {
	f.write(func(p *printer) {
		for _, line := range lines {
			f.take(p, line)
		}
	})
}

// flush prints all that is held back.
func (f *folder) flush() {
	f.write(func(p *printer) {
		for _, run := range f.runs {
			run.sumUp(p)
		}
		f.runs = nil
	})
}

func (f *folder) write(change func(*printer)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var text strings.Builder
	change(f.to.into(&text))
	if text.Len() > 0 {
		f.to.raw(text.String())
	}
	if len(f.runs) > 0 && f.timer == nil {
		f.timer = time.AfterFunc(foldPause/4, func() { f.write(f.expire) })
	}
}

func (f *folder) take(p *printer, line logLine) {
	if i := slices.IndexFunc(f.runs, func(run *lineRun) bool { return run.last.like == line.like }); i >= 0 {
		f.runs[i].hold(line)
		return
	}
	// What came before this line is printed before it. Only the retries to other URLs run on.
	for _, run := range f.runs {
		if !run.last.retry || !line.retry && run.last.target == line.target {
			run.sumUp(p)
		}
	}
	if len(f.runs) == mostRuns {
		oldest := max(slices.IndexFunc(f.runs, func(run *lineRun) bool { return run.held == 0 }), 0)
		f.runs[oldest].sumUp(p)
		f.runs = slices.Delete(f.runs, oldest, oldest+1)
	}
	run := &lineRun{last: line, seen: time.Now()}
	f.runs = append(f.runs, run)
	if line.retry {
		run.hold(line)
	} else {
		line.print(p, "")
	}
}

func (f *folder) expire(p *printer) {
	f.timer = nil
	f.runs = slices.DeleteFunc(f.runs, func(run *lineRun) bool {
		over := time.Since(run.seen) >= foldPause
		if over || time.Since(run.heldSince) >= longestFold {
			run.sumUp(p)
		}
		return over
	})
}

func (r *lineRun) hold(line logLine) {
	r.last, r.seen = line, time.Now()
	if r.held == 0 {
		r.first, r.heldSince = line, r.seen
	}
	r.held++
}

// sumUp prints the last line that was held back, with how many it stands for.
func (r *lineRun) sumUp(p *printer) {
	if r.held == 0 {
		return
	}
	repeats := fmt.Sprintf("%d more times", r.held)
	if r.last.retry {
		repeats = fmt.Sprintf("%d retries failed", r.held)
	}
	if since := timeOfDay(r.first.at); since != timeOfDay(r.last.at) {
		repeats += " since " + since
	}
	if r.held == 1 {
		repeats = ""
	}
	r.last.print(p, repeats)
	r.held = 0
}

// rowLine makes a line of a row. Rows that have different ids are never alike.
func rowLine(row api.Row) logLine {
	cause, _, _ := strings.Cut(row.Hint, ";")
	line := logLine{target: row.Target, at: row.At, print: func(p *printer, repeats string) { p.repeatedRow(row, repeats) }}
	if row.ID != 0 {
		// These are updates of one request, and the stream skips some, so a count of them would mislead.
		line.print = func(p *printer, _ string) { p.row(row) }
	}
	if row.Attempts > 1 && row.Hint != "" {
		line.retry = true
		cause = withoutDigits(cause) // a network error names a new port each time
	}
	line.like = fmt.Sprintln(row.ID, row.Kind, line.retry, row.Status, row.Platform, row.Event, row.Method, row.Target, row.Fault, cause)
	return line
}

func withoutDigits(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsDigit), "")
}
