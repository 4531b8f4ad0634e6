package platform

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/values"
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

// accounts returns those that a query finds, which continues from the join of accounts a and logins l.
func accounts(tx *store.Tx, rest string, args ...any) (found []Account) {
	for row := range tx.Query(`SELECT a.key, a.id, a.token, a.profile FROM accounts a JOIN logins l ON l.account = a.key `+rest, args...) {
		var a Account
		row.Scan(&a.Key, &a.ID, &a.Token, store.JSON(&a))
		found = append(found, a)
	}
	return found
}

// accountWith finds the oldest of a platform's accounts that has a value in a column.
func accountWith(tx *store.Tx, p *Platform, column string, value any) (Account, bool) {
	table, _, _ := strings.Cut(column, ".")
	found := accounts(tx, `WHERE `+table+`.platform = ? AND `+column+` = ? ORDER BY l.account LIMIT 1`, p.Name, value)
	if len(found) == 0 {
		return Account{}, false
	}
	return found[0], true
}

// accountNamed finds an account by id. The default one, for an empty id, is the oldest.
func accountNamed(tx *store.Tx, p *Platform, id string) (Account, bool) {
	if id == "" {
		return accountWith(tx, p, "l.position", 0)
	}
	return accountWith(tx, p, "a.id", id)
}

func allAccounts(tx *store.Tx, p *Platform) []Account {
	return accounts(tx, `WHERE l.platform = ? ORDER BY l.position`, p.Name)
}

func findAccount(tx *store.Tx, p *Platform, id string) (Account, error) {
	if a, found := accountNamed(tx, p, id); found {
		return a, nil
	}
	ids := store.Column[string](tx, `SELECT id FROM accounts WHERE platform = ? LIMIT 100`, p.Name)
	return Account{}, api.NotFound("%s", api.Unknown(p.Title+" account", id, ids))
}

// Accounts lists up to limit of a platform's accounts below a key, newest first.
func (w *Shops) Accounts(ctx context.Context, p *Platform, before int64, limit int) (page []Account, err error) {
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		page = accounts(tx, `WHERE l.platform = ? AND l.account < ? ORDER BY l.position DESC LIMIT +?`, p.Name, before, limit)
		return nil
	})
	return page, err
}

// Accounts lists the platform's accounts, the default first, for a page that offers a choice of them.
func (s *Shop) Accounts() []Account { return allAccounts(s.tx, s.Platform) }

// AccountByID finds any of the platform's accounts, for a route that logs in to one.
func (s *Shop) AccountByID(id string) (Account, bool) {
	return accountWith(s.tx, s.Platform, "a.id", id)
}

// AccountByClientID is AccountByID for a client id. Of accounts that share one, it finds the oldest.
func (s *Shop) AccountByClientID(id string) (Account, bool) {
	return accountWith(s.tx, s.Platform, "l.client_id", id)
}

// AccountByUser is AccountByID for a user name in any letter case.
func (s *Shop) AccountByUser(user string) (Account, bool) {
	return accountWith(s.tx, s.Platform, "l.user", user)
}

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
	var position int
	tx.First(`SELECT position + 1 FROM logins WHERE platform = ? ORDER BY position DESC LIMIT 1`, p.Name).Scan(&position)
	taken := func(id string) bool { return HasAccount(tx, p, id) }
	a := Account{ID: string(want.ID), Token: "dev-token", ClientID: "1234", Secret: "dev-secret", User: "dev@example.com", Default: position == 0}
	for n := position; want.ID == "" && (a.ID == "" || taken(a.ID)); n++ {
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
	if first, found := accountNamed(tx, p, ""); found {
		a.Token, a.User = "dev-token-"+a.ID, "dev+"+a.ID+"@example.com"
		a.ClientID, a.Secret = "1234-"+a.ID, "dev-secret-"+a.ID
		if p.Accounts.SharedApp {
			a.ClientID, a.Secret = first.ClientID, first.Secret
		}
	}
	if err := a.amend(tx, p, want); err != nil {
		return a, err
	}
	a.Key = tx.Insert(`INSERT INTO accounts (platform, id, token, profile, state) VALUES (?, ?, ?, ?, ?)`, p.Name, a.ID, a.Token, tx.Encode(a), []byte("{}"))
	tx.Exec(`INSERT INTO logins (account, platform, position, client_id, user, secret) VALUES (?, ?, ?, ?, ?, ?)`,
		a.Key, p.Name, position, a.ClientID, a.User, a.Secret)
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
	if err := a.amend(tx, p, want); err != nil {
		return a, err
	}
	tx.Exec(`UPDATE accounts SET token = ?, profile = ? WHERE key = ?`, a.Token, tx.Encode(a), a.Key)
	tx.Exec(`UPDATE logins SET client_id = ?, user = ?, secret = ? WHERE account = ?`, a.ClientID, a.User, a.Secret, a.Key)
	return a, nil
}

// HasAccount reports whether there is an account with an id or, for an empty id, any.
func HasAccount(tx *store.Tx, p *Platform, id string) bool {
	_, found := accountNamed(tx, p, id)
	return found
}

func (a *Account) amend(tx *store.Tx, p *Platform, want api.Account) error {
	if want.Platform != "" && !p.Is(want.Platform) {
		return api.Invalid("this account is on %s, not on %.80s", p.Name, want.Platform)
	}
	a.Token, a.ClientID = cmp.Or(want.Token, a.Token), cmp.Or(string(want.ClientID), a.ClientID)
	a.Secret, a.User = cmp.Or(want.Secret, a.Secret), cmp.Or(want.User, a.User)
	if !tokenText.MatchString(a.Token) {
		return api.Invalid("a token is letters, digits and the signs . _ ~ + / = : -, not %.80q", a.Token)
	}
	for _, login := range [][2]string{{"a.token", a.Token}, {"l.user", a.User}, {"l.client_id", a.ClientID}} {
		other, _ := accountWith(tx, p, login[0], login[1])
		clash := other.Token == a.Token || other.User == a.User || other.ClientID == a.ClientID && !p.Accounts.SharedApp
		if clash && other.ID != a.ID {
			return api.Conflict("%s's account %s has the same token, client id or user, so a login could not tell them apart", p.Title, other.ID)
		}
	}
	if a.Settings == nil {
		a.Settings = map[string]string{}
	}
	known := values.Map(p.Accounts.Settings, func(s api.Setting) string { return s.Name })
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

// DeleteAccount deletes the shop's account and all that it has.
func (s *Shop) DeleteAccount() {
	for _, sub := range s.Subscriptions() {
		s.DeleteSubscription(sub)
	}
	s.tx.Exec(`DELETE FROM scratch_records WHERE seq IN (SELECT seq FROM records WHERE account = ?)`, s.Account.Key)
	for _, table := range []string{"records", "record_keys", "record_fields", "originals", "timers", "logins"} {
		s.tx.Exec(`DELETE FROM `+table+` WHERE account = ?`, s.Account.Key)
	}
	s.tx.Exec(`DELETE FROM grants WHERE platform = ? AND account = ?`, s.Platform.Name, s.Account.ID)
	s.tx.Exec(`DELETE FROM accounts WHERE key = ?`, s.Account.Key)
}
