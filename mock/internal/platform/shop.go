package platform

import (
	"cmp"
	"context"
	"errors"
	"hash/fnv"
	"log/slog"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/placeholder"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/saved"
)

// Shops is the state of every platform on one server.
type Shops struct {
	Platforms Registry
	DB        *store.DB
	Clock     *clock.Clock
	Outbox    Outbox
	Overrides Overrides
	Log       *slog.Logger

	ImageRoot string // what image URLs start with
	// Forwarded applies the forward rules to a URL.
	Forwarded  func(url string) string
	Strict     bool
	Seed       int64
	Repeatable bool // the user chose the seed
	KeepEvents int  // 0 keeps all
}

// Shop is one account inside one transaction.
//
// Its methods return no storage errors: a failure dooms the transaction, and whoever began it
// reports that. Either everything done to a shop is kept or, after a refusal, nothing is.
type Shop struct {
	Platform *Platform
	Account  Account
	// Now is the platform time. Fill may set it back to write history.
	Now time.Time
	// Fake is the account's seeded source of everything random.
	Fake *fake.Faker

	shops    *Shops
	tx       *store.Tx
	writable bool
	state    state
	source   rand.PCG
	records  *records.Set
	mail     mail
	posted   func() // if set, runs when the events have been stored and their deliveries queued

	hasOriginals bool                         // the account has any
	originals    map[string][]*saved.Original // by id; see [Shop.originalsInHand]

	scratch      *Scratch // that the transaction belongs to, if any
	staging      Staging
	subjectKnown bool // see [AnyTable.About]
}

// state is the part of an account that changes as it is used.
type state struct {
	Random   []byte            `json:"random"` // empty until the account has been set up
	Counters map[string]int64  `json:"counters"`
	Flags    map[string]string `json:"flags"`
	Upgrades int               `json:"upgrades,omitempty"` // how many of its platform's it has had

	Scratches []records.Owner `json:"scratches,omitempty"` // that are running in it
	GoesWith  records.Owner   `json:"goes_with,omitempty"` // the scratch that it was made for, if any
}

var errNotSetUp = errors.New("the account has not been set up")

// Update runs fn on an account (empty: the default one) and commits unless fn returns an error.
func (w *Shops) Update(p *Platform, account string, fn func(*Shop) error) error {
	return w.DB.Write(func(tx *store.Tx) error { return w.Within(tx, p, account, fn) })
}

// Within is Update as part of a larger write.
func (w *Shops) Within(tx *store.Tx, p *Platform, account string, fn func(*Shop) error) error {
	s := &Shop{Platform: p, Now: w.Clock.Now(), shops: w, tx: tx, writable: true}
	tx.Label = cmp.Or(tx.Label, p.Title)
	if err := s.open(account); err != nil {
		return err
	}
	if err := fn(s); err != nil {
		return err
	}
	s.close()
	return nil
}

// View runs fn on an account that it does not change.
func (w *Shops) View(ctx context.Context, p *Platform, account string, fn func(*Shop) error) error {
	err := w.DB.Read(ctx, func(tx *store.Tx) error {
		s := &Shop{Platform: p, Now: w.Clock.Now(), shops: w, tx: tx}
		if err := s.open(account); err != nil {
			return err
		}
		return fn(s)
	})
	if errors.Is(err, errNotSetUp) { // accounts are set up on first use, which keeps start-up short
		return w.Update(p, account, fn)
	}
	return err
}

func (s *Shop) open(account string) (err error) {
	if s.Account, err = findAccount(s.tx, s.Platform, account); err != nil {
		return err
	}
	s.state = state{Counters: map[string]int64{}, Flags: map[string]string{}}
	s.originals, s.mail = map[string][]*saved.Original{}, mail{cause: s.mail.cause}
	const query = `SELECT state, EXISTS (SELECT 1 FROM originals WHERE account = key) FROM accounts WHERE key = ?`
	s.tx.First(query, s.Account.Key).Scan(store.JSON(&s.state), &s.hasOriginals)
	s.records = records.Open(s.tx, s.Account.Key, s.state.Counters)
	s.Fake = fake.New(&s.source)
	switch {
	case len(s.state.Random) > 0:
		return s.source.UnmarshalBinary(s.state.Random)
	case !s.writable:
		return errNotSetUp
	}
	s.source.Seed(uint64(s.shops.Seed), Fingerprint(s.Platform.Name, s.Account.ID))
	s.state.Upgrades = len(s.Platform.Accounts.Upgrades)
	if setup := s.Platform.Accounts.Setup; setup != nil {
		s.Quietly(func() { setup(s) })
	}
	return nil
}

// Fingerprint returns a number that depends on some names alone, to seed what must not depend on who came first.
func Fingerprint(names ...string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(strings.Join(names, "/")))
	return hash.Sum64()
}

func (s *Shop) close() {
	s.records.Flush()
	s.updateOriginals()
	s.post()
	if s.posted != nil {
		s.posted()
	}
	s.state.Random, _ = s.source.MarshalBinary()
	s.tx.Exec(`UPDATE accounts SET state = ? WHERE key = ?`, s.tx.Encode(s.state), s.Account.Key)
}

// Enter moves to another account, once an open route has learnt whose call it is.
func (s *Shop) Enter(account string) {
	if account == s.Account.ID {
		return
	}
	if s.writable {
		s.close()
	}
	s.tx.Fail(s.open(account))
}

// Next counts: it returns first the first time, and one more each time after.
func (s *Shop) Next(counter string, first int64) int64 {
	if s.scratch != nil && counter != eventCounter {
		return s.scratch.next(counter, first)
	}
	n := max(s.state.Counters[counter]+1, first)
	s.state.Counters[counter] = n
	return n
}

// Flag returns a small piece of the account's state, such as whether it is suspended.
func (s *Shop) Flag(name string) string { return s.state.Flags[name] }

// SetFlag sets one.
func (s *Shop) SetFlag(name, value string) { s.state.Flags[name] = value }

// Setting returns the account's value for one of the platform's settings.
func (s *Shop) Setting(name string) string { return s.Platform.settings(s.Account)[name] }

// Forwarded returns where a URL leads under --forward, for a redirect to the app.
func (s *Shop) Forwarded(url string) string { return s.shops.Forwarded(url) }

// Strict reports whether the server runs with --strict.
func (s *Shop) Strict() bool { return s.shops.Strict }

// Policy returns the delivery rules in force for an edition. A setting may force another edition.
func (s *Shop) Policy(edition string) *Policy { return s.shops.Overrides.Policy(s.Platform, edition) }

// IDTime is the time to build into an id that holds one. It is Now, unless the user chose a
// seed: the same seed must give the same ids, so then it counts seconds from a fixed day.
func (s *Shop) IDTime() time.Time {
	if !s.shops.Repeatable {
		return s.Now
	}
	return time.Unix(s.Next("id time", time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC).Unix()), 0).UTC()
}

// ImageURL returns the address of a placeholder picture that this server makes from the name.
// The name's extension, .png or .jpg, chooses the format.
func (s *Shop) ImageURL(name string) string {
	return s.shops.ImageRoot + placeholder.Path(name)
}

// maxFill is the most that one call to Fill may add. It is one transaction, which other writes wait for.
const maxFill = 2000

// Fill adds a catalogue and a history, and counts the records that the account then has.
func (s *Shop) Fill(want api.Fill) (api.Filled, error) {
	products, orders := *cmp.Or(want.Products, new(12)), *cmp.Or(want.Orders, new(30))
	if min(products, orders) < 0 || max(products, orders) > maxFill {
		return api.Filled{}, api.Invalid("products and orders must each be from 0 to %d", maxFill)
	}
	s.tx.Label = "filling an account on " + s.Platform.Title
	s.inventing()
	now := s.Now
	s.Quietly(func() { s.Platform.Accounts.Fill(s, products, orders) })
	s.Now = now
	s.records.Flush()
	filled := api.Filled{Records: map[string]int{}}
	for _, kind := range s.Platform.Kinds() {
		filled.Records[kind] = s.records.Count(kind)
	}
	return filled, nil
}
