package control

import (
	"cmp"
	"math"
	"net/http"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/har"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/recognize"
)

func (c *call) listBins() (any, error) {
	bins, err := c.Catcher.Bins()
	return api.Bins{Bins: bins}, err
}

func (c *call) setBin(settings api.Bin) (any, error) {
	if settings.Name != "" && settings.Name != c.vars["name"] {
		return nil, api.Invalid("the path names the bin %.80q, and the body %.80q", c.vars["name"], settings.Name)
	}
	settings.Name, settings.Forward, settings.Requests = c.vars["name"], c.Resolve(settings.Forward), 0
	return settings, c.Shops.DB.Write(func(tx *store.Tx) error { return c.Catcher.SetBin(tx, settings) })
}

func (c *call) resetBin() (any, error) { return c.setBin(api.Bin{}) }

func (c *call) exportHAR(q timeline.Query) (any, error) {
	ids, err := c.Timeline.IDs(c.ctx, q, 0, math.MaxInt)
	if err != nil {
		return nil, err
	}
	c.download("tillhook.har", "application/json")
	archive := har.NewWriter(c.w, c.Health.Version)
	for _, id := range slices.Backward(ids) {
		var e *timeline.Entry
		err := c.Shops.DB.Read(c.ctx, func(tx *store.Tx) error {
			e = timeline.Get(tx, id)
			return nil
		})
		if err == nil && e != nil { // or it was pruned meanwhile
			c.addLastReply(e)
			err = archive.Write(e)
		}
		if err != nil {
			panic(http.ErrAbortHandler) // too late for a status, and half a file must not pass for a whole one
		}
	}
	_ = archive.Close()
	return nil, nil
}

// addLastReply gives a delivery the reply to its last attempt, which is stored apart from the timeline.
func (c *call) addLastReply(e *timeline.Entry) {
	if e.Kind != api.Sent {
		return
	}
	if d, err := c.Engine.Get(c.ctx, e.ID); err == nil && len(d.Attempts) > 0 {
		e.Detail.Reply = &d.Attempts[len(d.Attempts)-1].Outcome
	}
}

// harBodies is the size of an archive that can be imported, in multiples of the body limit.
const harBodies = 8

func (c *call) importHAR() (any, error) {
	body, err := c.body(harBodies * max(c.MaxBody, 1<<20))
	defer body.Release()
	if err != nil {
		return nil, err
	}
	archive, err := har.Read(body.Bytes)
	if err != nil {
		// The limits only explain a file that cannot be read. What an import does not use may be of any shape.
		if crossed := input.Archive().Check(content.Text(nil, body.Bytes)); crossed != nil {
			return nil, api.Invalid("the HAR file %v", crossed)
		}
		return nil, err
	}
	for _, e := range archive.Entries {
		e.Bin = cmp.Or(c.query.Get("bin"), e.Bin, "imported")
		if e.At.IsZero() {
			e.At = c.Shops.Clock.Now()
		}
		fromFile := e.Hint
		recognize.Recognizer{Shops: c.Shops}.Label(e)
		e.Hint = har.JoinHints(fromFile, e.Hint)
	}
	imported := api.Imported{Count: len(archive.Entries), Skipped: archive.Skipped, Notes: archive.Notes()}
	return imported, c.Shops.DB.Write(func(tx *store.Tx) error {
		tx.Label = "importing a HAR file"
		c.Timeline.Add(tx, archive.Entries...)
		return nil
	})
}
