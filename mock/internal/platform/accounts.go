package platform

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
)

// Account is one store or company, and the app that is installed in it.
type Account struct {
	ID       string            `json:"-"`
	Token    string            `json:"-"` // never expires, and has every scope
	ClientID string            `json:"client_id"`
	Secret   string            `json:"secret"` // the client secret, signing key or password
	User     string            `json:"user"`
	Settings map[string]string `json:"settings"` // those that were set; see [Shop.Setting]

	Key     int64 `json:"-"`                 // in the database; rises with each account
	Default bool  `json:"default,omitempty"` // the one that the platform started with
}

func accounts(tx *store.Tx, where string, args ...any) (found []Account) {
	for row := range tx.Query(`SELECT key, id, token, profile FROM accounts WHERE platform = ? `+where, args...) {
		var a Account
		row.Scan(&a.Key, &a.ID, &a.Token, store.JSON(&a))
		found = append(found, a)
	}
	return found
}

func allAccounts(tx *store.Tx, p *Platform) []Account { return accounts(tx, `ORDER BY key`, p.Name) }

// findAccount finds an account by id. The default one, for an empty id, is the oldest.
func findAccount(tx *store.Tx, p *Platform, id string) (Account, error) {
	var found []Account
	if id == "" {
		found = accounts(tx, `ORDER BY key LIMIT 1`, p.Name)
	} else {
		found = accounts(tx, `AND id = ?`, p.Name, id)
	}
	if len(found) == 0 {
		return Account{}, api.NotFound("%s", api.Unknown(p.Title+" account", id, Map(allAccounts(tx, p), func(a Account) string { return a.ID })))
	}
	return found[0], nil
}

// Accounts lists a platform's accounts, the default first.
func (w *Shops) Accounts(p *Platform) (all []Account, err error) {
	err = w.DB.Read(func(tx *store.Tx) error {
		all = allAccounts(tx, p)
		return nil
	})
	return all, err
}

// Accounts lists the platform's accounts, the default first, for a route that logs in to one.
func (s *Shop) Accounts() []Account { return allAccounts(s.tx, s.Platform) }

// Describe returns an account as the control API shows it, with an example call under base.
func (p *Platform) Describe(a Account, base string) api.Account {
	return api.Account{
		Platform: p.Name, ID: api.ID(a.ID), Token: a.Token, ClientID: api.ID(a.ClientID), Secret: a.Secret, User: a.User,
		Default: a.Default, Settings: p.settings(a), Credentials: p.Accounts.Credentials(a),
		Example: "curl -H 'Authorization: Bearer " + a.Token + "' " + base + p.Accounts.Example(a),
	}
}

func (p *Platform) settings(a Account) map[string]string {
	values := map[string]string{}
	for _, setting := range p.Accounts.Settings {
		values[setting.Name] = cmp.Or(a.Settings[setting.Name], setting.Default)
	}
	return values
}

var (
	accountID = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,63}$`)
	numericID = regexp.MustCompile(`^[1-9]\d{0,14}$`)
	tokenText = regexp.MustCompile(`^[\w.~+/=:-]+$`)
)

// CreateAccount adds an account, making up what want leaves out. The first one of a platform
// gets the credentials that the docs name.
func CreateAccount(tx *store.Tx, p *Platform, want api.Account) (Account, error) {
	existing := allAccounts(tx, p)
	taken := func(id string) bool { return slices.ContainsFunc(existing, func(a Account) bool { return a.ID == id }) }
	a := Account{ID: string(want.ID), Token: "dev-token", ClientID: "1234", Secret: "dev-secret", User: "dev@example.com", Default: len(existing) == 0}
	for n := len(existing); want.ID == "" && (a.ID == "" || taken(a.ID)); n++ {
		switch {
		case p.Accounts.FirstID > 0:
			a.ID = strconv.Itoa(p.Accounts.FirstID + n)
		case n == 0:
			a.ID = "default"
		default:
			a.ID = "account-" + strconv.Itoa(n+1)
		}
	}
	switch {
	case p.Accounts.FirstID > 0 && !numericID.MatchString(a.ID):
		return a, api.Invalid("a %s account's id is a number, not %.80q", p.Title, a.ID)
	case !accountID.MatchString(a.ID):
		return a, api.Invalid("an account's id is up to 64 letters, digits, dots, dashes and underscores, not %.80q", a.ID)
	case taken(a.ID):
		return a, api.Conflict("%s has an account %s already", p.Title, a.ID)
	}
	if len(existing) > 0 {
		a.Token, a.User = "dev-token-"+a.ID, "dev+"+a.ID+"@example.com"
		a.ClientID, a.Secret = "1234-"+a.ID, "dev-secret-"+a.ID
		if p.Accounts.SharedApp {
			a.ClientID, a.Secret = existing[0].ClientID, existing[0].Secret
		}
	}
	if err := a.amend(p, want, existing); err != nil {
		return a, err
	}
	a.Key = tx.Insert(`INSERT INTO accounts (platform, id, token, profile, state) VALUES (?, ?, ?, ?, ?)`, p.Name, a.ID, a.Token, tx.Encode(a), []byte("{}"))
	return a, nil
}

// EditAccount changes the credentials and settings that want names.
func EditAccount(tx *store.Tx, p *Platform, id string, want api.Account) (Account, error) {
	a, err := findAccount(tx, p, id)
	if err != nil {
		return a, err
	}
	if want.ID != "" && string(want.ID) != a.ID {
		return a, api.Conflict("%s's account %s cannot become %s, since its records carry the id; add an account, or start with an empty data folder", p.Title, a.ID, want.ID)
	}
	if err := a.amend(p, want, allAccounts(tx, p)); err != nil {
		return a, err
	}
	tx.Exec(`UPDATE accounts SET token = ?, profile = ? WHERE key = ?`, a.Token, tx.Encode(a), a.Key)
	return a, nil
}

// HasAccount reports whether there is an account with an id or, for an empty id, any.
func HasAccount(tx *store.Tx, p *Platform, id string) bool {
	return tx.First(`SELECT 1 FROM accounts WHERE platform = ?1 AND ?2 IN (id, '')`, p.Name, id).Scan(new(int))
}

func (a *Account) amend(p *Platform, want api.Account, all []Account) error {
	if want.Platform != "" && want.Platform != p.Name {
		return api.Invalid("this account is on %s, not on %.80s", p.Name, want.Platform)
	}
	a.Token, a.ClientID = cmp.Or(want.Token, a.Token), cmp.Or(string(want.ClientID), a.ClientID)
	a.Secret, a.User = cmp.Or(want.Secret, a.Secret), cmp.Or(want.User, a.User)
	if !tokenText.MatchString(a.Token) {
		return api.Invalid("a token is letters, digits and the signs . _ ~ + / = : -, not %.80q", a.Token)
	}
	for _, other := range all {
		clash := other.Token == a.Token || other.User == a.User || other.ClientID == a.ClientID && !p.Accounts.SharedApp
		if clash && other.ID != a.ID {
			return api.Conflict("%s's account %s has the same token, client id or user, so a login could not tell them apart", p.Title, other.ID)
		}
	}
	if a.Settings == nil {
		a.Settings = map[string]string{}
	}
	known := Map(p.Accounts.Settings, func(s api.Setting) string { return s.Name })
	for _, name := range slices.Sorted(maps.Keys(want.Settings)) {
		i, value := slices.Index(known, name), strings.TrimSpace(want.Settings[name])
		if i < 0 {
			return api.Unknown(p.Title+" setting", name, known)
		}
		if choices := p.Accounts.Settings[i].Choices; choices != nil && !slices.Contains(choices, value) {
			return api.Unknown(name, value, choices)
		}
		a.Settings[name] = value
	}
	return nil
}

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
func (w *Shops) Authenticate(p *Platform, token string) (g Grant, found bool, err error) {
	err = w.DB.Read(func(tx *store.Tx) error {
		g = Grant{Kind: OwnToken, Value: token}
		if found = tx.First(`SELECT id FROM accounts WHERE platform = ? AND token = ?`, p.Name, token).Scan(&g.Account); !found {
			g, found = lookup(tx, p, AccessToken, token)
		}
		return nil
	})
	return g, found, err
}
