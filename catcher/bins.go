package catcher

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

const maxDelay = 10 * time.Minute

// bin is a bin that has settings.
type bin struct {
	api.Bin
	served atomic.Int64 // since the settings were made or the server started
}

// plan is what to do with one request.
type plan struct {
	reply    *reply // nil: the forward's, or the default
	delay    time.Duration
	forward  string
	keepHost bool
}

func (c *Catcher) plan(name string) plan {
	c.mu.RLock()
	b := c.bins[name]
	c.mu.RUnlock()
	if b == nil {
		return plan{}
	}
	step := ReplyAt(b.Replies, b.served.Add(1))
	p := plan{forward: b.Forward, keepHost: b.KeepHost, delay: time.Duration(step.Delay)}
	if step.Status != 0 || step.Headers != nil || step.Body != "" {
		body, _ := step.Bytes() // checked by SetBin
		p.reply = &reply{status: cmp.Or(step.Status, http.StatusOK), headers: step.Headers, body: body, exact: len(step.Headers) > 0}
	}
	return p
}

// ReplyAt returns the reply to a request, counted from 1. The last one is given from then on.
func ReplyAt(replies []api.BinReply, turn int64) (step api.BinReply) {
	for _, step = range replies {
		if turn -= int64(max(step.Times, 1)); turn <= 0 {
			break
		}
	}
	return step
}

func (c *Catcher) load(tx *store.Tx) error {
	for row := range tx.Query(`SELECT settings FROM bins`) {
		b := &bin{}
		row.Scan(store.JSON(&b.Bin))
		c.bins[b.Name] = b
	}
	return nil
}

// SetBin replaces a bin's settings and starts its replies from the first. Empty settings
// restore the default.
func (c *Catcher) SetBin(tx *store.Tx, settings api.Bin) error {
	if err := check(settings); err != nil {
		return err
	}
	settings.Requests = 0
	plain := settings.Forward == "" && len(settings.Replies) == 0
	if plain {
		tx.Exec(`DELETE FROM bins WHERE name = ?`, settings.Name)
	} else {
		tx.Exec(`REPLACE INTO bins VALUES (?, ?)`, settings.Name, tx.Encode(settings))
	}
	tx.OnCommit(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.bins[settings.Name] = (&bin{Bin: settings}); plain {
			delete(c.bins, settings.Name)
		}
	})
	return nil
}

func check(settings api.Bin) error {
	if settings.Forward != "" {
		if _, err := outbound.ParseURL(settings.Forward); err != nil {
			return err
		}
	}
	if settings.KeepHost && settings.Forward == "" {
		return api.Invalid("keep_host is for a forward, and the bin has none")
	}
	return CheckReplies(settings.Replies)
}

// CheckReplies returns why some replies cannot be given, or nil.
func CheckReplies(replies []api.BinReply) error {
	for _, step := range replies {
		switch {
		case step.Status != 0 && (step.Status < 200 || step.Status > 599):
			return api.Invalid("a reply's status is from 200 to 599, not %d", step.Status)
		case time.Duration(step.Delay) > maxDelay:
			return api.Invalid("a reply's delay is at most %s", api.Duration(maxDelay))
		case step.Times < 0:
			return api.Invalid("a reply's times cannot be negative")
		}
		_, err := step.Bytes()
		if err = cmp.Or(err, wire.CheckHeaders(step.Headers)); err != nil {
			return err
		}
	}
	return nil
}

// Bins lists, by name, the bins that hold requests or have settings.
func (c *Catcher) Bins() (list []api.Bin, err error) {
	bins := map[string]api.Bin{}
	c.mu.RLock()
	for name, b := range c.bins {
		bins[name] = b.Bin
	}
	c.mu.RUnlock()
	err = c.parts.DB.Read(context.Background(), func(tx *store.Tx) error {
		for name, count := range timeline.Bins(tx) {
			b := bins[name]
			b.Name, b.Requests = name, count
			bins[name] = b
		}
		return nil
	})
	list = slices.AppendSeq([]api.Bin{}, maps.Values(bins))
	slices.SortFunc(list, func(a, b api.Bin) int { return cmp.Compare(a.Name, b.Name) })
	return list, err
}

// Reset goes with a transaction that wipes the database.
func (c *Catcher) Reset(tx *store.Tx) {
	tx.OnCommit(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		clear(c.bins)
	})
}
