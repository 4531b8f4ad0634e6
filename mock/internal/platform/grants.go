package platform

import (
	"context"
	"slices"
	"time"

	"github.com/tillhook/tillhook/internal/store"
)

// Grant is a secret that stands for an account: a token, a code, a link to a hosted page.
type Grant struct {
	Kind    string    `json:"-"`
	Value   string    `json:"-"`
	Account string    `json:"-"` // set by Issue
	Scopes  []string  `json:"scopes"`
	Expires time.Time `json:"expires,omitzero"` // zero: never
	Data    string    `json:"data,omitempty"`   // whatever the platform needs to remember
}

// The kinds of grant that authorise calls.
const (
	AccessToken = "access"
	OwnToken    = "own" // the account's own Token, which is not stored as a grant
)

// Expired reports whether the grant has run out at a platform time.
func (g Grant) Expired(now time.Time) bool { return !g.Expires.IsZero() && !now.Before(g.Expires) }

// Allows reports whether the grant has any of the scopes, or none is needed.
func (g Grant) Allows(scopes ...string) bool {
	return len(scopes) == 0 || g.Kind == OwnToken || slices.ContainsFunc(scopes, func(s string) bool { return slices.Contains(g.Scopes, s) })
}

// Issue stores a grant for this account.
func (s *Shop) Issue(g Grant) {
	s.tx.Exec(`REPLACE INTO grants VALUES (?, ?, ?, ?, ?)`, s.Platform.Name, g.Kind, g.Value, s.Account.ID, s.tx.Encode(g))
}

// Lookup finds a grant of any of the platform's accounts, expired or not.
func (s *Shop) Lookup(kind, value string) (Grant, bool) { return lookup(s.tx, s.Platform, kind, value) }

// Revoke deletes a grant.
func (s *Shop) Revoke(g Grant) {
	s.tx.Exec(`DELETE FROM grants WHERE platform = ? AND kind = ? AND value = ?`, s.Platform.Name, g.Kind, g.Value)
}

// RevokeAll deletes this account's grants of a kind.
func (s *Shop) RevokeAll(kind string) {
	s.tx.Exec(`DELETE FROM grants WHERE platform = ? AND kind = ? AND account = ?`, s.Platform.Name, kind, s.Account.ID)
}

func lookup(tx *store.Tx, p *Platform, kind, value string) (Grant, bool) {
	g := Grant{Kind: kind, Value: value}
	found := tx.First(`SELECT account, data FROM grants WHERE platform = ? AND kind = ? AND value = ?`, p.Name, kind, value).Scan(&g.Account, store.JSON(&g))
	return g, found
}

// Authenticate finds the grant behind an access token, expired or not.
func (w *Shops) Authenticate(ctx context.Context, p *Platform, token string) (g Grant, found bool, err error) {
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		g = Grant{Kind: OwnToken, Value: token}
		if found = tx.First(`SELECT id FROM accounts WHERE platform = ? AND token = ?`, p.Name, token).Scan(&g.Account); !found {
			g, found = lookup(tx, p, AccessToken, token)
		}
		return nil
	})
	return g, found, err
}

// TokensExpired counts the access tokens, of any account, that ran out after one time and by another.
func (w *Shops) TokensExpired(ctx context.Context, after, by time.Time) (count int, err error) {
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		for row := range tx.Query(`SELECT data FROM grants WHERE kind = ? AND instr(data, '"expires":')`, AccessToken) {
			var g Grant
			row.Scan(store.JSON(&g))
			if g.Expired(by) && !g.Expired(after) {
				count++
			}
		}
		return nil
	})
	return count, err
}
