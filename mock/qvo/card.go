package qvo

import (
	"regexp"

	"github.com/tillhook/tillhook/mock/internal/platform"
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

var cards = platform.Table[card]{
	Kind: "card", IDPath: "id",
	ID:   func(cd *card) string { return cd.ID },
	Keys: func(cd *card) []string { return []string{customerKey(cd.Customer)} },
	Settle: func(_ *platform.Shop, cd *card, isSet func(string) bool) {
		if cd.Last4Digits == decliningDigits && !isSet("card_type") {
			cd.CardType = "MASTERCARD"
		}
	},
}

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

func (cd *card) check() *problem {
	if !fourDigits.MatchString(cd.Last4Digits) {
		return invalid("last_4_digits", "wants four digits, such as %q, not %.20q", decliningDigits, cd.Last4Digits)
	}
	return within("failure_count", cd.FailureCount, 0, maxAmount)
}

// addCard stores a card. A customer's first one becomes their default.
func addCard(s *platform.Shop, cd *card) *card {
	cards.Put(s, cd)
	if cu := customers.Get(s, cd.Customer); cu.DefaultPaymentMethod == nil {
		makeDefault(s, cu, cd)
	}
	announce(s, cardCreated, cd.ID, cd, nil)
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
	announce(s, cardDeleted, cd.ID, cd, nil)
}

func makeDefault(s *platform.Shop, cu *customer, cd *card) {
	cu.setDefault(cd)
	cu.touch(s)
	customers.Put(s, cu)
}
