package main

import (
	"context"
	"log/slog"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tillhook/tillhook/internal/api"
)

// console prints the server's log. A terminal is slower than the server, and a pipe may never be
// read, so lines are dropped rather than waited for.
type console struct {
	out, err         *printer
	requests, others chan slog.Record
	dropped          atomic.Int64
}

func newConsole(out, err *printer) *console {
	return &console{out: out, err: err, requests: make(chan slog.Record, 1024), others: make(chan slog.Record, 64)}
}

func (c *console) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }
func (c *console) WithAttrs([]slog.Attr) slog.Handler               { return c }
func (c *console) WithGroup(string) slog.Handler                    { return c }

func (c *console) Handle(_ context.Context, record slog.Record) error {
	queue := c.requests
	if record.Level > slog.LevelInfo {
		queue = c.others
	}
	select {
	case queue <- record.Clone():
	default:
		c.dropped.Add(1)
	}
	return nil
}

// start prints until stop is called. Stopping waits for the last lines, but not for long.
func (c *console) start() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{}, 2)
	drain := func(queue chan slog.Record, p *printer, lineOf func(slog.Record) logLine) {
		lines := &folder{to: p}
		for ctx.Err() == nil || len(queue) > 0 {
			select {
			case record := <-queue:
				batch := []logLine{lineOf(record)}
				for len(queue) > 0 && len(batch) < cap(queue) {
					batch = append(batch, lineOf(<-queue))
				}
				lines.add(batch...)
				if n := c.dropped.Swap(0); n > 0 {
					p.note("%d lines were not printed, to keep up", n)
				}
			case <-ctx.Done():
			}
		}
		lines.flush()
		done <- struct{}{}
	}
	go drain(c.requests, c.out, requestLine)
	go drain(c.others, c.err, problemLine)
	return func() {
		cancel()
		patience := time.After(time.Second)
		for range cap(done) {
			select {
			case <-done:
			case <-patience:
				return
			}
		}
	}
}

func requestLine(record slog.Record) logLine {
	row := api.Row{Kind: api.Kind(record.Message), At: record.Time, Method: "POST"}
	fields := map[string]*string{"bin": &row.Bin, "platform": &row.Platform, "event": &row.Event, "method": &row.Method, "target": &row.Target, "fault": &row.Fault, "hint": &row.Hint}
	record.Attrs(func(a slog.Attr) bool {
		if field := fields[a.Key]; field != nil {
			*field = a.Value.String()
		}
		switch a.Key {
		case "at":
			row.At = a.Value.Time()
		case "status":
			row.Status, _ = strconv.Atoi(a.Value.String())
		case "attempt":
			row.Attempts, _ = strconv.Atoi(a.Value.String())
		}
		return true
	})
	if row.Attempts > 2 {
		row.Hint = withoutAdvice(row.Hint)
	}
	return rowLine(row)
}

// withoutAdvice leaves of a hint the cause, and what the last attempt led to. The first attempts gave the rest.
func withoutAdvice(hint string) string {
	cause, _, _ := strings.Cut(hint, ";")
	if i := strings.Index(hint, "; that was the last attempt"); i >= 0 {
		return cause + hint[i:]
	}
	return cause
}

func problemLine(record slog.Record) logLine {
	text := record.Message
	record.Attrs(func(a slog.Attr) bool {
		if value := a.Value.String(); value != "" {
			text += "; " + a.Key + ": " + value
		}
		return true
	})
	// A warning that repeats differs only in numbers: a port, an id, how long something took.
	return logLine{like: withoutDigits(text), at: record.Time, print: func(p *printer, repeats string) {
		label := p.paint(dim, record.Time.Format(time.TimeOnly)) + " " + p.paint(red, strings.ToLower(record.Level.String())) + " "
		if repeats != "" {
			label += p.paint(bold, "("+repeats+")") + " "
		}
		p.block(label, "  ", text)
	}}
}

// warningsTo returns the log of a temporary server. It has no queue, since the command may end at any moment.
func warningsTo(f *folder) *slog.Logger { return slog.New(warnings{to: f}) }

type warnings struct{ to *folder }

func (w warnings) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }
func (w warnings) WithAttrs([]slog.Attr) slog.Handler               { return w }
func (w warnings) WithGroup(string) slog.Handler                    { return w }

func (w warnings) Handle(_ context.Context, record slog.Record) error {
	w.to.add(problemLine(record))
	return nil
}
