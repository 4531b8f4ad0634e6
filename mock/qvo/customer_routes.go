package qvo

import (
	"encoding/json"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func assignCustomer(s *platform.Shop, cu *customer, in *input.Value) error {
	if err := in.Assign(cu, "name", "email", "phone", "metadata", "address"); err != nil {
		return err
	}
	switch string(cu.Metadata) {
	case `""`: // a form's null
		cu.Metadata = nil
	case "[]": // PHP's empty object
		cu.Metadata = json.RawMessage("{}")
	}
	return customers.Any.Judge(s, cu, cu.check(s))
}

func addCustomerFrom(s *platform.Shop, in *input.Value) (*customer, error) {
	cu := newCustomer(s)
	if err := assignCustomer(s, cu, in); err != nil {
		return nil, err
	}
	return save(s, customers, customerCreated, cu, nil), nil
}

func createCustomer(c *call) (any, error) { return addCustomerFrom(c.Shop, c.in) }

func updateCustomer(c *call, cu *customer) (any, error) {
	const param = "default_payment_method_id"
	previous, cardID := cu.show(c.Shop), c.text(param)
	customers.Any.Wrote(c.Shop, cu, "", c.in)
	if err := assignCustomer(c.Shop, cu, c.in); err != nil {
		return nil, err
	}
	if cardID != "" {
		cd := cu.card(c.Shop, cardID)
		if cd == nil {
			const advice = "%.80q is not among GET /customers/%s/cards"
			return nil, impossible(param, param+" is not one of the customer's cards", advice, cardID, cu.ID)
		}
		cu.setDefault(cd)
	}
	if !sameJSON(c.Shop, cu.show(c.Shop), previous) {
		cu.touch(c.Shop)
		save(c.Shop, customers, customerUpdated, cu, previous)
	}
	return cu, nil
}

func deleteCustomer(c *call, cu *customer) (any, error) {
	removeCustomer(c.Shop, cu)
	return nil, nil
}
