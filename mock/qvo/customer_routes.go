package qvo

import (
	"bytes"
	"encoding/json"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func (c *call) assignCustomer(cu *customer) *problem {
	if p := c.assign(cu, "name", "email", "phone", "metadata", "address"); p != nil {
		return p
	}
	switch string(cu.Metadata) {
	case `""`: // a form's null
		cu.Metadata = nil
	case "[]": // PHP's empty object
		cu.Metadata = json.RawMessage("{}")
	}
	return cu.check(c.Shop)
}

// unchanged reports whether a record still shows as it did. Such an update fires no event.
func unchanged(s *platform.Shop, r shown, previous any) bool {
	return bytes.Equal(encode(s, r.show(s)), encode(s, previous))
}

func createCustomer(c *call) (any, *problem) {
	cu := newCustomer(c.Shop)
	if p := c.assignCustomer(cu); p != nil {
		return nil, p
	}
	return addCustomer(c.Shop, cu).show(c.Shop), nil
}

func updateCustomer(c *call) (any, *problem) {
	cu, p := find(c, customers, "id")
	if p != nil {
		return nil, p
	}
	previous := cu.show(c.Shop)
	if p := c.assignCustomer(cu); p != nil {
		return nil, p
	}
	const param = "default_payment_method_id"
	if id := c.text(param); id != "" {
		cd := cu.card(c.Shop, id)
		if cd == nil {
			return nil, unprocessable(param, param+" is not one of the customer's cards", "%.80q is not among GET /customers/%s/cards", id, cu.ID)
		}
		cu.setDefault(cd)
	}
	if !unchanged(c.Shop, cu, previous) {
		cu.touch(c.Shop)
		changeCustomer(c.Shop, cu, previous)
	}
	return cu.show(c.Shop), nil
}

func deleteCustomer(c *call) (any, *problem) {
	cu, p := find(c, customers, "id")
	if p == nil {
		removeCustomer(c.Shop, cu)
	}
	return nil, p
}

func listCards(c *call) (any, *problem) {
	cu, p := find(c, customers, "id")
	if p != nil {
		return nil, p
	}
	return list(c, func(s *platform.Shop, q platform.Query[card]) platform.Page[card] {
		return listAmong(cards.By(s, customerKey(cu.ID)), q)
	})
}

// findCard returns the customer and the card that the path names.
func findCard(c *call) (*customer, *card, *problem) {
	cu, p := find(c, customers, "id")
	if p != nil {
		return nil, nil, p
	}
	cd := cu.card(c.Shop, c.Vars["card_id"])
	if cd == nil {
		return nil, nil, notFound(c.Shop, cards.Kind, "card_id", c.Vars["card_id"])
	}
	return cu, cd, nil
}

func getCard(c *call) (any, *problem) {
	_, cd, p := findCard(c)
	if p != nil {
		return nil, p
	}
	return cd.show(c.Shop), nil
}

func deleteCard(c *call) (any, *problem) {
	_, cd, p := findCard(c)
	if p == nil {
		removeCard(c.Shop, cd)
	}
	return nil, p
}
