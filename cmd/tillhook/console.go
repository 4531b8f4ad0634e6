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
	drain := func(queue chan slog.Record, p *printer, format func(*printer, slog.Record)) {
		defer func() { done <- struct{}{} }()
		for ctx.Err() == nil || len(queue) > 0 {
			select {
			case record := <-queue:
				var text strings.Builder
				batch := p.into(&text)
				for format(batch, record); len(queue) > 0 && text.Len() < 64<<10; {
					format(batch, <-queue)
				}
				if n := c.dropped.Swap(0); n > 0 {
					batch.note("%d lines were not printed, to keep up", n)
				}
				p.raw(text.String())
			case <-ctx.Done():
			}
		}
	}
	go drain(c.requests, c.out, printRequest)
	go drain(c.others, c.err, printProblem)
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

func printRequest(p *printer, record slog.Record) {
	row := api.Row{Kind: api.Kind(record.Message), At: record.Time, Method: "POST"}
	fields := map[string]*string{"bin": &row.Bin, "platform": &row.Platform, "event": &row.Event, "method": &row.Method, "target": &row.Target, "fault": &row.Fault, "hint": &row.Hint}
	record.Attrs(func(a slog.Attr) bool {
		if field := fields[a.Key]; field != nil {
			*field = a.Value.String()
		} else if a.Key == "status" {
			row.Status, _ = strconv.Atoi(a.Value.String())
		} else if a.Key == "attempt" {
			row.Attempts, _ = strconv.Atoi(a.Value.String())
		}
		return true
	})
	if row.Attempts > 2 {
		row.Hint, _, _ = strings.Cut(row.Hint, ";") // the cause, without the advice that the first attempts gave
	}
	p.row(row)
}

func printProblem(p *printer, record slog.Record) {
	text := record.Message
	record.Attrs(func(a slog.Attr) bool {
		if value := a.Value.String(); value != "" {
			text += "; " + a.Key + ": " + value
		}
		return true
	})
	p.block(p.paint(dim, record.Time.Format(time.TimeOnly))+" "+p.paint(red, strings.ToLower(record.Level.String()))+" ", "  ", text)
}
