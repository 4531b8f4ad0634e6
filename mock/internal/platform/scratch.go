package platform

import (
	"encoding/json"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/records"
)

// Scratch makes events happen in an account for a while, and then takes back what they did.
//
// Each event is about a new record. Ids and invented data come from a random source of the
// scratch's own, so they differ from all that an app has seen before, even under --seed, and the
// account's own later records are what they would have been. One goroutine may use it at a time.
type Scratch struct {
	shops    *Shops
	platform *Platform
	account  string

	source   rand.PCG
	counters map[string]int64
	lastID   int64 // added to the first id of a kind
	touched  map[records.Key]bool
	undo     []func(*Shop)
	options  Staging // of the event in progress
}

// Staging says how a scratch's event differs from an ordinary one.
type Staging struct {
	Ago     time.Duration // it happened so much earlier
	LargeID string        // new records of this kind get ids above 2^33
	Pretend bool          // nothing of it is kept, so its record cannot be fetched
}

// NewScratch begins one.
func (w *Shops) NewScratch(p *Platform, account string) *Scratch {
	const lowest, spread = 10_000_000, 400_000_000 // ordinary ids stay below 2^31
	return &Scratch{
		shops: w, platform: p, account: account, source: *rand.NewPCG(rand.Uint64(), rand.Uint64()),
		counters: map[string]int64{}, lastID: lowest + rand.Int64N(spread), touched: map[records.Key]bool{},
	}
}

// Compose is [Shops.Compose] in the scratch. It also returns the event's record, if there is one.
func (sc *Scratch) Compose(want api.Trigger, options Staging) (out Outgoing, record json.RawMessage, err error) {
	f, err := sc.shops.prepare(want)
	if err != nil {
		return out, nil, err
	}
	sc.options = options
	err = sc.shops.Update(sc.platform, sc.account, func(s *Shop) (err error) {
		defer sc.enter(s)()
		s.Now = s.Now.Add(-options.Ago)
		if out, err = f.compose(s, want); err != nil {
			return err
		}
		if table, err := sc.platform.Table(f.event.Kind); err == nil {
			found, _ := table.Record(s, out.Events[0].ResourceID) // a deleted one is gone
			record = found.Data
		}
		if options.Pretend {
			return errRefused
		}
		return nil
	})
	if errors.Is(err, errRefused) {
		err = nil
	}
	return out, record, err
}

// enter gives a shop the scratch's random source and counters, until leave is called.
func (sc *Scratch) enter(s *Shop) (leave func()) {
	source, flags, counters := s.source, maps.Clone(s.state.Flags), maps.Clone(s.state.Counters)
	s.scratch, s.source = sc, sc.source
	maps.Copy(s.state.Counters, sc.counters)
	return func() {
		for name, n := range s.state.Counters {
			if name == eventCounter || strings.HasPrefix(name, records.CountPrefix) { // these count what is really stored
				counters[name] = n
			} else {
				sc.counters[name] = n
			}
		}
		sc.source = s.source
		s.source, s.state.Flags = source, flags
		clear(s.state.Counters)
		maps.Copy(s.state.Counters, counters)
	}
}

// ScratchItems is how many items each order of a scratch is meant to have.
const ScratchItems = 2

// ItemCount draws how many items an invented order is to have.
func (s *Shop) ItemCount(choices ...int) int {
	if s.scratch != nil {
		return ScratchItems
	}
	return fake.Pick(s.Fake, choices...)
}

func (sc *Scratch) nextID(kind string, first int64) int64 {
	sc.lastID++
	if kind == sc.options.LargeID {
		first += 1 << 33
	}
	return first + sc.lastID
}

// noteChange remembers how to bring a record back as it is stored now, if the shop is in a scratch.
func (tb *AnyTable) noteChange(s *Shop, id string) {
	sc, key := s.scratch, records.Key{Kind: tb.Kind, ID: id}
	if sc == nil || sc.options.Pretend || sc.touched[key] {
		return
	}
	sc.touched[key] = true
	var before []byte
	s.tx.First(`SELECT data FROM records WHERE account = ? AND kind = ? AND id = ?`, s.Account.Key, tb.Kind, id).Scan(&before)
	sc.undo = append(sc.undo, func(s *Shop) {
		if before != nil {
			record := tb.New()
			s.tx.Fail(json.Unmarshal(before, record))
			tb.Put(s, record)
		} else if record := tb.Get(s, id); record != nil {
			tb.Delete(s, record)
			s.tx.Exec(`DELETE FROM timers WHERE account = ? AND id = ?`, s.Account.Key, id)
		}
	})
}

// Undo deletes the records that the scratch made, and restores those that it changed.
func (sc *Scratch) Undo() error {
	return sc.shops.Update(sc.platform, sc.account, func(s *Shop) error {
		for _, step := range slices.Backward(sc.undo) {
			step(s)
		}
		return nil
	})
}
