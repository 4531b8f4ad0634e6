package rig

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
)

// Answer is the receiver's.
type Answer struct {
	api.Attempt
	Request int64 // in the timeline
}

func (a Answer) String() string { return describe(a.Attempt, 80) }

func describe(a api.Attempt, quoted int) string {
	switch location := a.Headers.Get("Location"); {
	case a.Error != "":
		return a.Error
	case a.Status/100 == 3 && location != "":
		return fmt.Sprintf("%d, a redirect to %.200s", a.Status, location)
	case !a.Accepted && !a.Base64 && strings.TrimSpace(a.Body) != "":
		return fmt.Sprintf("%d %.*q", a.Status, quoted, strings.TrimSpace(a.Body))
	}
	return fmt.Sprintf("%d in %.0f ms", a.Status, a.DurationMS)
}

// Promises reports whether the app will work on the event. It does after a 202, even where the platform counts that as a failure.
func (a Answer) Promises() bool { return a.Status/100 == 2 }

// Busy reports whether a refusal asks for the webhook to be sent again later.
func (a Answer) Busy() bool {
	return slices.Contains([]int{http.StatusConflict, http.StatusLocked, http.StatusTooManyRequests, http.StatusServiceUnavailable}, a.Status)
}

// Send sends some webhooks at the same moment. The timeline shows them under the label.
func (r *Rig) Send(label string, records ...*Record) []Answer {
	answers, failures := make([]Answer, len(records)), make([]error, len(records))
	var all sync.WaitGroup
	for i, rec := range records {
		all.Go(func() {
			a := &answers[i]
			a.Request, a.Attempt, failures[i] = r.parts.Engine.SendOnce(r.ctx, rec.out, rec.Headers, rec.Body, "probe:"+label)
		})
	}
	all.Wait()
	r.Must(errors.Join(failures...))
	for i, rec := range records {
		if rec.AnsweredAt.IsZero() {
			rec.Answer, rec.AnsweredAt = answers[i], time.Now()
		}
	}
	return answers
}

// Aim makes a fault hit the first fetch of each record, and no other call.
func (r *Rig) Aim(f api.Fault, records []*Record) (remove func()) {
	var ids []int64
	for _, rec := range records {
		for _, id := range []string{rec.Markers[witness.ID], rec.Markers[witness.EventID]} {
			if id != "" {
				f.Platform, f.Account, f.Route, f.Next = r.Platform.Name, api.ID(r.Account.ID), "GET *"+id+"*", 1
				ids = append(ids, r.parts.Faults.Aim(f))
			}
		}
	}
	return func() { r.parts.Faults.Remove(func(f api.Fault) bool { return slices.Contains(ids, f.ID) }) }
}

// OtherStore returns how to make records in another store of the same app, and that store's id. If
// there is none, it adds one until the check ends. The error is for an app that cannot be installed in it.
func (r *Rig) OtherStore() (how Recipe, id string, err error) {
	shops := r.parts.Shops
	accounts, err := shops.Accounts(r.ctx, r.Platform, math.MaxInt64, 1000)
	r.Must(err)
	for _, a := range slices.Backward(accounts) {
		sameApp := a.ClientID == r.Account.ClientID && a.Secret == r.Account.Secret
		// Installing would end the token of a store that is in use, and a check's store may go at any time.
		if sameApp && a.ID != r.Account.ID && a.User != ownStoreUser(a.ID) && !r.Want.Install {
			how.in, err = shops.NewScratch(r.Platform, a.ID)
			r.Must(err)
			r.cleanups = append(r.cleanups, how.in.End)
			return how, a.ID, nil
		}
	}
	id = strconv.Itoa(100_000_000 + rand.IntN(900_000_000))
	own := r.Account
	scratch, other, err := shops.NewScratchAccount(r.Platform, api.Account{
		ID: api.ID(id), User: ownStoreUser(id), ClientID: api.ID(own.ClientID), Secret: own.Secret, Settings: own.Settings,
	})
	r.Must(err)
	r.cleanups = append(r.cleanups, scratch.End)
	if r.Want.Install {
		err = r.Install(other)
	}
	return Recipe{in: scratch}, id, err
}

func ownStoreUser(id string) string { return "check+" + id + "@example.com" }
