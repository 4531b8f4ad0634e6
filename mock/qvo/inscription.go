package qvo

import (
	"encoding/json"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	inscriptionPath  = "/webpay_oneclick/init_inscription/"
	inscriptionTimer = "inscription"

	pending = "pending"
)

// inscription is a customer's visit to the page that stores a card.
type inscription struct {
	UID    string `json:"uid"`
	Status string `json:"status"`
	stamps
	Card     *card     `json:"card,omitempty"`
	Error    errorText `json:"error,omitempty"`
	Customer string    `json:"$customer,omitempty"`
}

// errorText says why an inscription failed. The vendor's sample app shows it as it is.
type errorText string

// UnmarshalJSON implements [json.Unmarshaler]. Older data folders hold an [apiError] in its place.
func (text *errorText) UnmarshalJSON(data []byte) error {
	var old apiError
	if json.Unmarshal(data, &old) == nil {
		*text = errorText(old.Message)
		return nil
	}
	return json.Unmarshal(data, (*string)(text))
}

var inscriptions = platform.NewTable(platform.Spec[inscription]{
	Kind: "inscription", IDPath: "uid", ID: func(in *inscription) string { return in.UID },
})

func (in *inscription) show(*platform.Shop) any {
	public := *in
	public.Customer = ""
	return public
}

func (in *inscription) succeed(s *platform.Shop, cd *card) {
	in.Status, in.Card = "succeeded", &card{shortCard: cd.shortCard, CreatedAt: cd.CreatedAt}
	in.touch(s)
	inscriptions.Put(s, in)
}

func (in *inscription) fail(s *platform.Shop, message errorText) {
	in.Status, in.Error = "failed", message
	in.touch(s)
	inscriptions.Put(s, in)
}

func createInscription(c *call, cu *customer) (any, error) {
	back, err := c.returnURL()
	if err != nil {
		return nil, err
	}
	in := &inscription{UID: newID(c.Shop, "woi_"), Status: pending, stamps: newStamps(c.Shop), Customer: cu.ID}
	inscriptions.Put(c.Shop, in)
	c.Schedule(inscriptionTimer, in.UID, c.Now.Add(linkLifetime))
	return struct {
		InscriptionUID string `json:"inscription_uid"`
		link
	}{in.UID, c.issueLink(inscriptionPath, in.UID, back, "uid", in.UID)}, nil
}

func getInscription(c *call, cu *customer) (any, error) {
	in := inscriptions.Get(c.Shop, c.Vars["uid"])
	if in == nil || in.Customer != cu.ID {
		return nil, c.notFound(inscriptions.Kind, "uid", c.Vars["uid"])
	}
	return in, nil
}

func openInscription(s *platform.Shop, uid string) *checkout {
	in := inscriptions.Get(s, uid)
	cu := customers.Get(s, in.Customer)
	if in.Status != pending || cu == nil {
		return nil
	}
	return &checkout{
		Title: "Webpay Oneclick", Heading: "Inscribe a card", Detail: "For " + cu.Email,
		decide: func(approved bool, method paymentMethod) {
			if approved {
				in.succeed(s, addCard(s, newCard(s, cu, method)))
			} else {
				in.fail(s, "rejected inscription")
			}
		},
	}
}

func expireInscription(s *platform.Shop, uid string) {
	if in := inscriptions.Get(s, uid); in.Status == pending {
		in.fail(s, "expired inscription")
	}
}
