// Package acme is the smallest platform that keeps the contract. It is the example of
// docs/adding-a-platform.md, and no part of the product.
package acme

import (
	"cmp"
	"embed"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

//go:embed scenarios
var scenarios embed.FS

// Platform describes Acme.
func Platform() *platform.Platform {
	return &platform.Platform{
		Name: "acme", Title: "Acme", Hosts: []string{"api.acme.example"},
		API: platform.API{
			Token:    platform.Bearer,
			Refuse:   func(r platform.Refusal) platform.Reply { return failure(r.Status, http.StatusText(r.Status)) },
			Reject:   reject,
			NotFound: noRecord,
		},
		Routes: []platform.Route{
			{Method: "POST", Path: "/hooks", Handle: createHook},
			{Method: "GET", Path: "/tickets", Handle: listTickets},
			{Method: "GET", Path: "/tickets/{id}", Handle: platform.WithRecord(tickets, getTicket)},
			{Method: "POST", Path: "/tickets", Handle: createTicket},
		},
		Accounts: platform.Accounts{
			Credentials: func(a platform.Account) []api.Credential { return []api.Credential{{Label: "token", Value: a.Token}} },
			Example:     func(platform.Account) string { return "/tickets" },
			Fill: func(s *platform.Shop, _, orders int) {
				for _, s.Now = range s.Fake.History(s.Now, 30, orders) {
					soldTicket(s)
				}
			},
		},
		Tables: []*platform.AnyTable{tickets.Any},
		Events: []platform.Event{
			{Name: "ticket.sold", Kind: tickets.Kind, Summary: "A ticket is sold", Fire: fireSold},
			{Name: "ticket.used", Kind: tickets.Kind, Summary: "A ticket is shown at the door", Fire: fireUsed},
		},
		Webhooks: platform.Webhooks{
			Sample:    "ticket.sold",
			NewID:     func(s *platform.Shop) string { return "hook_" + s.Fake.String(fake.Hex, 8) },
			Marks:     []string{"acme_event"},
			Recognize: recognize,
		},
		Saved: platform.Saved{
			Shapes: []platform.Shape{{Kind: tickets.Kind, Keys: "holder"}},
			Unwrap: func(_ string, webhook gjson.Result) gjson.Result { return webhook.Get("ticket") },
			Pending: func(s *platform.Shop, event, id string) bool {
				return event == "ticket.used" && !tickets.Get(s, id).Used
			},
			Announce: func(s *platform.Shop, event, id string) error {
				save(s, event, tickets.Get(s, id))
				return nil
			},
		},
		Policies: []platform.Policy{{
			CheckURL:  platform.HTTPSOnly,
			Headers:   api.Headers{{Name: "Content-Type", Value: "application/json"}},
			Signature: &platform.Signature{Header: "X-Acme-Signature"},
			Timeout:   5 * time.Second,
			Retries:   []time.Duration{time.Minute, time.Hour},
		}},
		Scenarios: scenarios,
		Checks: platform.Checks{
			Events: []string{"ticket.sold", "ticket.used"}, Pair: [2]string{"ticket.sold", "ticket.used"},
			Text: "holder", Nulls: []string{"note"}, NumericIDs: true,
			Markers: []platform.Marker{{Path: "holder", Format: "Ana %s"}},
		},
	}
}

type iso struct{}

func (iso) Layout() string       { return time.RFC3339 }
func (iso) Zone() *time.Location { return time.UTC }

type ticket struct {
	ID     int64            `json:"id"`
	Holder string           `json:"holder"`
	Note   *string          `json:"note"`
	Seats  int64            `json:"seats"`
	Price  values.Number    `json:"price"`
	Total  values.Number    `json:"total"`
	Used   bool             `json:"used"`
	SoldAt values.Time[iso] `json:"sold_at"`
}

var tickets = platform.NewTable(platform.Spec[ticket]{
	Kind: "ticket", IDPath: "id",
	ID:    func(t *ticket) string { return strconv.FormatInt(t.ID, 10) },
	Index: []records.Field{soldAt},
})

var soldAt = records.NewField("sold_at", func(t *ticket) any { return t.SoldAt.Time })

// Settle implements [platform.Settler]. Routes call it too.
func (t *ticket) Settle(_ *platform.Shop, _ *ticket, given platform.Given) error {
	t.addUp(given)
	return cmp.Or(problem.Required("holder", t.Holder), problem.Within("seats", t.Seats, 1, 100))
}

func (t *ticket) addUp(given platform.Given) {
	platform.Derive(given, "total", &t.Total, values.Amount(t.Seats*t.Price.Cents()))
}

func newTicket(s *platform.Shop) *ticket {
	t := &ticket{
		ID: tickets.FreeID(s, 1000), Holder: s.Fake.Person(fake.Chile).Name(), Note: new(s.Fake.Note(fake.Chile)),
		Seats: int64(s.Fake.Between(1, 4)), Price: values.Amount(1250), SoldAt: values.At[iso](s.Now),
	}
	t.addUp(platform.NothingGiven)
	return t
}

// save is shared by routes and triggers, so that both fire the same events.
func save(s *platform.Shop, event string, t *ticket) *ticket {
	tickets.Put(s, t)
	s.Emit(platform.Occurrence{Event: event, ResourceID: tickets.ID(t), Payload: map[string]any{"acme_event": event, "ticket": t}})
	return t
}

func soldTicket(s *platform.Shop) *ticket { return save(s, "ticket.sold", newTicket(s)) }

func fireSold(t *platform.Trigger) error {
	sold := newTicket(t.Shop)
	if err := tickets.Set(t, sold); err != nil {
		return err
	}
	save(t.Shop, t.Event, sold)
	return nil
}

func fireUsed(t *platform.Trigger) error {
	used, err := tickets.Pick(t, func(candidate *ticket) string {
		if candidate.Used {
			return "it has been used"
		}
		return ""
	}, soldTicket)
	if err != nil {
		return err
	}
	used.Used = true
	if err := tickets.Set(t, used); err != nil {
		return err
	}
	save(t.Shop, t.Event, used)
	return nil
}

func recognize(body gjson.Result) []platform.Sighting {
	if event := body.Get("acme_event").Str; strings.HasPrefix(event, "ticket.") {
		return []platform.Sighting{{Event: event, ResourceID: body.Get("ticket.id").Raw}}
	}
	return nil
}

func failure(status int, message string) platform.Reply {
	return platform.Reply{Status: status, Body: map[string]string{"message": message}}
}

// reject words every problem with input.
func reject(err error) platform.Reply {
	switch p := problem.Of(err); p.Kind {
	case problem.Malformed:
		return failure(http.StatusBadRequest, "Bad input")
	case problem.NotFound:
		return failure(http.StatusNotFound, "No such ticket")
	default:
		return failure(http.StatusUnprocessableEntity, p.Path+" is invalid")
	}
}

func createHook(c *platform.Call) platform.Reply {
	in, err := c.In.Merged()
	if err != nil {
		return platform.Reject(err)
	}
	sub := platform.Subscription{URL: in.Get("url").Text(), Events: c.Platform.EventNames()}
	hint, err := c.CheckURL("", sub.URL)
	if err != nil {
		return platform.Reject(problem.New(problem.Invalid, "url", "is refused: %s", hint))
	}
	c.SaveSubscription(&sub)
	return platform.Created(map[string]string{"id": sub.ID}).WithHint("%s", hint)
}

func listTickets(c *platform.Call) platform.Reply {
	params := c.In.Params()
	query := records.Query{Limit: 50, After: params.Get("after")}
	if since := params.Time("sold_since", time.UTC); !since.IsZero() {
		query.Where = append(query.Where, soldAt.Is(records.AtLeast, since))
	}
	if params.Err != nil {
		return platform.Reject(params.Err)
	}
	return platform.OK(tickets.List(c.Shop, query).Records)
}

func getTicket(_ *platform.Call, t *ticket) platform.Reply { return platform.OK(t) }

func noRecord(_ *platform.Call, table *platform.AnyTable, id string) error {
	return problem.New(problem.NotFound, "", "there is no %s %.80q", table.Kind, id)
}

func createTicket(c *platform.Call) platform.Reply {
	in, err := c.In.Merged()
	if err != nil {
		return platform.Reject(err)
	}
	t := newTicket(c.Shop)
	if err := in.Assign(t, "holder", "note", "seats"); err != nil {
		return platform.Reject(err)
	}
	if err := t.Settle(c.Shop, nil, platform.NothingGiven); err != nil {
		return platform.Reject(err)
	}
	return platform.Created(save(c.Shop, "ticket.sold", t))
}
