package platform

import (
	"encoding/json"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Scratch makes events happen in an account for a check, to records of its own.
//
// Each event is about a new record, with a new customer and new products. They are marked in the
// database, so no trigger picks them, and they go at End or at the next start. A scratch cannot change
// any other record. It has its own ids and random source, so its records differ from all that an app
// has seen before, even under --seed, and the account's own later records are what they would have been.
type Scratch struct {
	shops    *Shops
	platform *Platform
	account  string
	owner    records.Owner

	// Only write transactions, which run one at a time, touch these.
	source   rand.PCG
	counters map[string]int64
	headway  int64 // by which each of its counters is ahead of the account's first number
	lastID   int64 // added to the first id of a kind
}

// Staging says how a scratch's event differs from an ordinary one.
type Staging struct {
	Ago     time.Duration // it happened so much earlier
	LargeID string        // new records of this kind get ids above 2^33
	Pretend bool          // nothing of it is kept, so its record cannot be fetched
	// NumbersAsText has the API show its new records as under the platform's setting for that, whatever the account's.
	NumbersAsText bool
}

// NewScratch begins one in an account.
func (w *Shops) NewScratch(p *Platform, account string) (sc *Scratch, err error) {
	err = w.Update(p, account, func(s *Shop) error {
		sc = s.newScratch()
		return nil
	})
	return sc, err
}

// NewScratchAccount begins one in a new account, which goes with it.
func (w *Shops) NewScratchAccount(p *Platform, want api.Account) (sc *Scratch, account Account, err error) {
	err = w.DB.Write(func(tx *store.Tx) (err error) {
		if account, err = CreateAccount(tx, p, want); err != nil {
			return err
		}
		return w.Within(tx, p, account.ID, func(s *Shop) error {
			sc = s.newScratch()
			s.state.GoesWith = sc.owner
			return nil
		})
	})
	return sc, account, err
}

func (s *Shop) newScratch() *Scratch {
	sc := &Scratch{
		shops: s.shops, platform: s.Platform, account: s.Account.ID, owner: records.Owner(1 + rand.Int64N(1<<52)),
		source: *rand.NewPCG(rand.Uint64(), rand.Uint64()), counters: map[string]int64{},
		headway: 1_000_000 + rand.Int64N(8_000_000),
		lastID:  10_000_000 + rand.Int64N(400_000_000), // ordinary ids stay below 2^31
	}
	s.state.Scratches = append(s.state.Scratches, sc.owner)
	return sc
}

// Compose is [Shops.Compose] in the scratch. It also returns the event's record, if there is one.
func (sc *Scratch) Compose(want api.Trigger, staging Staging) (out Outgoing, record json.RawMessage, err error) {
	f, err := sc.shops.prepare(want)
	if err != nil {
		return out, nil, err
	}
	err = sc.shops.Update(sc.platform, sc.account, func(s *Shop) (err error) {
		if !slices.Contains(s.state.Scratches, sc.owner) {
			return api.Conflict("interrupted: the check's account has been reset")
		}
		defer sc.enter(s, staging)()
		if out, err = f.compose(s, want); err != nil {
			return err
		}
		if table, err := sc.platform.Table(f.event.Kind); err == nil {
			found, _ := table.Record(s, out.Events[0].ResourceID) // a deleted one is gone
			record = found.Data
		}
		if staging.Pretend {
			return errRefused
		}
		return nil
	})
	if errors.Is(err, errRefused) {
		err = nil
	}
	return out, record, err
}

// KindOf returns the kind and the bare JSON of the one record in a user's file. It stores nothing.
func (sc *Scratch) KindOf(file json.RawMessage) (kind string, record json.RawMessage, err error) {
	s := &Shop{Platform: sc.platform, shops: sc.shops}
	found, err := s.readFile(file, "")
	switch {
	case err != nil:
		return "", nil, err
	case len(found) > 1:
		return "", nil, api.Invalid("this is a list of %d records, and one is needed; keep only one of them in the file", len(found))
	case !found[0].Record.Exists():
		return "", nil, api.Invalid("this webhook holds only an id; save the %s as the API returns it", found[0].table.Kind)
	}
	return found[0].table.Kind, json.RawMessage(found[0].Record.Raw), nil
}

// enter gives a shop the scratch's random source, and flags that are not kept, until leave is called.
func (sc *Scratch) enter(s *Shop, staging Staging) (leave func()) {
	source, flags := s.source, maps.Clone(s.state.Flags)
	s.scratch, s.staging, s.source = sc, staging, sc.source
	s.Now = s.Now.Add(-staging.Ago)
	s.records.WriteAs(sc.owner)
	return func() {
		sc.source = s.source
		s.source, s.state.Flags = source, flags
	}
}

// next is [Shop.Next] in the scratch.
func (sc *Scratch) next(counter string, first int64) int64 {
	sc.counters[counter] = max(sc.counters[counter]+1, first+sc.headway)
	return sc.counters[counter]
}

func (sc *Scratch) nextID(large bool, first int64) int64 {
	sc.lastID++
	if large {
		first += 1 << 33
	}
	return first + sc.lastID
}

// InScratch reports whether what is invented is for a check.
func (s *Shop) InScratch() bool { return s.scratch != nil }

// Staging returns how the event in hand is staged. Outside a scratch it is zero.
func (s *Shop) Staging() Staging { return s.staging }

// ItemCount draws how many items an invented order is to have. All of a scratch's have as many, so
// that an app which stores a row for each shows every order equally often.
func (s *Shop) ItemCount(choices ...int) int {
	if s.scratch != nil {
		return 2
	}
	return fake.Pick(s.Fake, choices...)
}

// inventing keeps what a trigger or a fill makes up apart from the records of checks.
func (s *Shop) inventing() {
	s.subjectKnown = true
	if len(s.state.Scratches) > 0 {
		s.records.HideChecks()
	}
}

// About reports whether there is a record with an id, and tells the shop that the write in hand is about it.
//
// The first record that a write is about decides whose the write is. If that record is a check's, then
// all that the write adds goes with the check, and it changes nothing of the account's own, such as
// stock. A write is about the record that its path or its trigger names, and about any of
// [Checks].Holders that it looks up. A handler calls About itself when its body names the record that it adds to.
func (tb *AnyTable) About(s *Shop, id string) bool {
	found := s.records.Get(&tb.Schema, id) != nil
	if found && !s.subjectKnown && s.writable && len(s.state.Scratches) > 0 {
		s.subjectKnown = true
		s.records.WriteAs(s.records.OwnerOf(records.Key{Kind: tb.Kind, ID: id}))
	}
	return found
}

// End deletes the scratch's records, and all that has been attached to them.
func (sc *Scratch) End() error {
	return sc.shops.DB.Write(func(tx *store.Tx) error {
		if !HasAccount(tx, sc.platform, sc.account) {
			return nil // a reset has taken it
		}
		return sc.shops.Within(tx, sc.platform, sc.account, func(s *Shop) error {
			s.endScratch(sc.owner)
			return nil
		})
	})
}

func (s *Shop) endScratch(owner records.Owner) {
	s.tx.Label = "deleting a check's records"
	s.state.Scratches = slices.DeleteFunc(s.state.Scratches, func(other records.Owner) bool { return other == owner })
	ids := values.Map(s.records.Drop(owner), func(key records.Key) [2]string { return [2]string{key.Kind, key.ID} })
	list := string(s.tx.Encode(ids))
	s.tx.Exec(`DELETE FROM originals WHERE account = ? AND (kind, id) IN (SELECT value ->> 0, value ->> 1 FROM json_each(?))`,
		s.Account.Key, list)
	s.tx.Exec(`DELETE FROM timers WHERE account = ? AND id IN (SELECT value ->> 1 FROM json_each(?))`, s.Account.Key, list)
	if s.state.GoesWith == owner {
		s.DeleteAccount()
	} else if tidy := s.Platform.Checks.Tidy; tidy != nil {
		s.Quietly(func() { tidy(s) })
	}
}
