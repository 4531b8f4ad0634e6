package qvo

import (
	"regexp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// The sandbox's cards, by their last digits. The debit card is our own.
const (
	workingDigits   = "6623"
	decliningDigits = "0568"
	debitDigits     = "4417"
)

const creditCard, debitCard = "CD", "DB"

// paymentMethod is a card inside a payment.
type paymentMethod struct {
	ID          string `json:"id"`
	Last4Digits string `json:"last_4_digits"`
	CardType    string `json:"card_type"`
	PaymentType string `json:"payment_type"`
}

// shortCard is a card inside a customer.
type shortCard struct {
	paymentMethod
	FailureCount int `json:"failure_count"`
}

type card struct {
	shortCard
	CreatedAt timestamp `json:"created_at"`
	Customer  string    `json:"$customer,omitempty"`
}

const cardPrefix = "woc_"

var cards = platform.NewTable(platform.Spec[card]{
	Kind: "card", IDPath: "id",
	ID:   func(cd *card) string { return cd.ID },
	Keys: func(cd *card) []string { return []string{customerKey(cd.Customer)} },
})

func newCard(s *platform.Shop, cu *customer, method paymentMethod) *card {
	method.ID = newID(s, cardPrefix)
	return &card{shortCard: shortCard{paymentMethod: method}, CreatedAt: at(s.Now), Customer: cu.ID}
}

func (cd *card) show(*platform.Shop) any {
	public := *cd
	public.Customer = ""
	return public
}

func (m paymentMethod) declines() bool { return m.Last4Digits == decliningDigits }

var fourDigits = regexp.MustCompile(`^\d{4}$`)

func (cd *card) check() error {
	if !fourDigits.MatchString(cd.Last4Digits) {
		return problem.New(problem.Invalid, "last_4_digits", "wants four digits, such as %q, not %.20q", decliningDigits, cd.Last4Digits)
	}
	return problem.Within("failure_count", cd.FailureCount, 0, maxAmount)
}

var _ platform.Settler[card] = (*card)(nil)

// Settle implements [platform.Settler].
func (cd *card) Settle(_ *platform.Shop, _ *card, given platform.Given) error {
	if cd.declines() {
		platform.Derive(given, "card_type", &cd.CardType, "MASTERCARD")
	}
	return cd.check()
}

// addCard stores a card. A customer's first one becomes their default.
func addCard(s *platform.Shop, cd *card) *card {
	cards.Put(s, cd)
	if cu := customers.Get(s, cd.Customer); cu.DefaultPaymentMethod == nil {
		makeDefault(s, cu, cd)
	}
	emit(s, cardCreated, cd.ID, cd, nil)
	return cd
}

// removeCard deletes a card. The oldest one left takes the place of a default.
func removeCard(s *platform.Shop, cd *card) {
	cu := customers.Get(s, cd.Customer)
	wasDefault := cu.defaultCard(s) == cd
	cards.Delete(s, cd)
	if wasDefault {
		makeDefault(s, cu, cards.First(s, customerKey(cu.ID)))
	}
	emit(s, cardDeleted, cd.ID, cd, nil)
}

func makeDefault(s *platform.Shop, cu *customer, cd *card) {
	cu.setDefault(cd)
	cu.touch(s)
	customers.Put(s, cu)
}

// byCardID hands a handler the card that the path names.
func byCardID(handle func(*call, *card) (any, error)) handler {
	return byID(customers, func(c *call, cu *customer) (any, error) {
		cd := cu.card(c.Shop, c.Vars["card_id"])
		if cd == nil {
			return nil, c.notFound(cards.Kind, "card_id", c.Vars["card_id"])
		}
		return handle(c, cd)
	})
}

func listCards(c *call, cu *customer) (any, error) {
	own := values.Map(cards.By(c.Shop, customerKey(cu.ID)), func(k *card) any { return k })
	return list(c, cards.Any, func(q records.Query) records.Page { return q.Among(own) })
}

func deleteCard(c *call, cd *card) (any, error) {
	removeCard(c.Shop, cd)
	return nil, nil
}

// fireCardCreated makes the card the default, so that one trigger can give a subscriber a card that declines.
func fireCardCreated(t *platform.Trigger) error {
	cu, err := chooseOwner(t, ownerID(t, cardPrefix), func(s *platform.Shop) *customer {
		if recent := customers.Random(s); recent != nil && recent.DefaultPaymentMethod == nil {
			return recent
		}
		return someCustomer(s)
	})
	if err != nil {
		return err
	}
	cd := inventCard(t.Shop, cu)
	if err := setOwned(t, cards, cardPrefix, cd); err != nil {
		return err
	}
	makeDefault(t.Shop, cu, addCard(t.Shop, cd))
	return nil
}

func fireCardDeleted(t *platform.Trigger) error {
	create := func(s *platform.Shop) *card { return someCard(s, someCustomer(s)) }
	return fireDeleted(t, cards, nil, create, removeCard)
}
