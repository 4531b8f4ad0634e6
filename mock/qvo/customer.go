package qvo

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type customer struct {
	ID                   string          `json:"id"`
	DefaultPaymentMethod *shortCard      `json:"default_payment_method"`
	Name                 *string         `json:"name"`
	Email                string          `json:"email"`
	Phone                *string         `json:"phone"`
	Metadata             json.RawMessage `json:"metadata"`
	Address              *address        `json:"address"`
	Credits              int64           `json:"credits"`
	stamps
	History history `json:"$transactions,omitempty"`
}

type address struct {
	Line1         string `json:"line1"`
	Line2         string `json:"line2"`
	City          string `json:"city"`
	Country       string `json:"country"`
	RegionOrState string `json:"region_or_state"`
	PostalCode    string `json:"postal_code"`
}

// shortCustomer is a customer inside another record.
type shortCustomer struct {
	ID       string          `json:"id"`
	Name     *string         `json:"name"`
	Email    string          `json:"email"`
	Metadata json.RawMessage `json:"metadata"`
	Address  *address        `json:"address"`
}

var customers = platform.NewTable(platform.Spec[customer]{
	Kind: "customer", IDPath: "id",
	ID:    func(cu *customer) string { return cu.ID },
	Keys:  func(cu *customer) []string { return []string{emailKey(cu.Email)} },
	Index: sortedIndex[customer]("created_at", "updated_at", "email"),
})

func emailKey(email string) string { return "email:" + strings.ToLower(email) }

// customerKey finds a customer's cards and live subscriptions.
func customerKey(id string) string { return "customer:" + id }

func newCustomer(s *platform.Shop) *customer {
	return &customer{ID: newID(s, "cus_"), stamps: newStamps(s)}
}

func (cu *customer) short() shortCustomer {
	return shortCustomer{cu.ID, cu.Name, cu.Email, cu.Metadata, cu.Address}
}

// gatewayTitles is how the transactions inside a customer name their gateways.
var gatewayTitles = map[string]string{oneclick: "Webpay Oneclick", webpayPlus: "Webpay Plus"}

func (cu *customer) show(s *platform.Shop) any {
	type subscribed struct {
		ID     string    `json:"id"`
		Status string    `json:"status"`
		Plan   shortPlan `json:"plan"`
		period
		stamps
	}
	type charged struct {
		ID        string    `json:"id"`
		Amount    int64     `json:"amount"`
		Gateway   string    `json:"gateway"`
		Credits   int64     `json:"credits"`
		Status    string    `json:"status"`
		CreatedAt timestamp `json:"created_at"`
	}
	public := *cu
	public.History = nil
	public.refresh(s)
	return struct {
		customer
		Subscriptions []subscribed `json:"subscriptions"`
		Cards         []shortCard  `json:"cards"`
		Transactions  []charged    `json:"transactions"`
	}{
		public,
		values.Map(subscriptions.By(s, customerKey(cu.ID)), func(sub *subscription) subscribed {
			sub.refresh(s)
			return subscribed{sub.ID, sub.Status, sub.Plan.shortPlan, sub.period, sub.stamps}
		}),
		values.Map(cards.By(s, customerKey(cu.ID)), func(cd *card) shortCard { return cd.shortCard }),
		values.Map(cu.History.load(s), func(tr *transaction) charged {
			return charged{tr.ID, tr.Amount, cmp.Or(gatewayTitles[tr.Gateway], tr.Gateway), tr.Credits, tr.Status, tr.CreatedAt}
		}),
	}
}

// refresh brings the copy of the default card up to date.
func (cu *customer) refresh(s *platform.Shop) { cu.setDefault(cu.defaultCard(s)) }

// defaultCard returns nil if the customer has none.
func (cu *customer) defaultCard(s *platform.Shop) *card {
	if cu.DefaultPaymentMethod == nil {
		return nil
	}
	return cu.card(s, cu.DefaultPaymentMethod.ID)
}

// card returns one of the customer's own cards, or nil.
func (cu *customer) card(s *platform.Shop, id string) *card {
	if cd := cards.Get(s, id); cd != nil && cd.Customer == cu.ID {
		return cd
	}
	return nil
}

func (cu *customer) setDefault(cd *card) {
	cu.DefaultPaymentMethod = nil
	if cd != nil {
		cu.DefaultPaymentMethod = new(cd.shortCard)
	}
}

// addCredits takes a negative amount too.
func addCredits(s *platform.Shop, customerID string, amount int64) {
	if cu := customers.Get(s, customerID); cu != nil && amount != 0 {
		cu.Credits = min(max(cu.Credits+amount, 0), maxAmount)
		cu.touch(s)
		customers.Put(s, cu)
	}
}

var emailShape = regexp.MustCompile(`^[^@\s]+@[^@\s]+$`)

func (cu *customer) check(s *platform.Shop) error {
	switch metadata := string(cu.Metadata); {
	case cu.Email == "":
		return problem.Required("email", cu.Email)
	case len(cu.Email) > 320 || !emailShape.MatchString(cu.Email):
		return problem.New(problem.Invalid, "email", "wants an address such as ines@example.com, not %.60q", cu.Email)
	case metadata != "" && metadata != "null" && metadata[0] != '{':
		return problem.New(problem.Invalid, "metadata", "wants an object, not %.40s", metadata)
	}
	for _, other := range customers.By(s, emailKey(cu.Email)) {
		if other.ID != cu.ID {
			return problem.New(problem.Taken, "email", "is taken: customer %s has the email %s already", other.ID, cu.Email)
		}
	}
	return problem.Within("credits", cu.Credits, 0, maxAmount)
}

// removeCustomer emits the customer as they were, and then each subscription that goes with them.
func removeCustomer(s *platform.Shop, cu *customer) {
	emit(s, customerDeleted, cu.ID, cu, nil)
	for _, sub := range subscriptions.By(s, customerKey(cu.ID)) {
		sub.stop(s, canceled)
		removeSubscription(s, sub)
	}
	for _, cd := range cards.By(s, customerKey(cu.ID)) {
		cards.Delete(s, cd)
	}
	customers.Delete(s, cu)
}
