package tiendanube

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const fulfillmentPath = "/orders/{id}/fulfillment-orders/{fulfillment_id}"

func fulfillmentRoutes() []endpoint {
	return []endpoint{
		{"GET /orders/{id}/fulfillment-orders", onFulfillment(listFulfillments)},
		{"GET " + fulfillmentPath, onFulfillment(getFulfillment)},
		{"PATCH " + fulfillmentPath, onFulfillment(updateFulfillment)},
		{"DELETE " + fulfillmentPath, onFulfillment(deleteFulfillment)},
	}
}

// onFulfillment takes a handler that returns its problem, since these routes word it in a way of their own.
func onFulfillment(handle func(*platform.Call, *order) (platform.Reply, error)) handler {
	return func(c *platform.Call) platform.Reply {
		o := orders.Get(c.Shop, c.Vars["id"])
		if o == nil {
			return rejectFulfillment(noSuch(orders.Kind, c.Vars["id"]))
		}
		if id, named := c.Vars["fulfillment_id"]; named && id != o.State.Fulfillment.ID {
			return rejectFulfillment(noSuch("fulfillment order", id))
		}
		reply, err := handle(c, o)
		if err != nil {
			return rejectFulfillment(err)
		}
		return reply
	}
}

func listFulfillments(c *platform.Call, o *order) (platform.Reply, error) {
	shown := showFulfillment(c.Shop, o)
	if slices.Contains(commaList(c.In.Params().Get("aggregates")), "custom_fields") {
		for i, l := range o.Products {
			byName := map[string]string{}
			for _, filled := range variantFields.of(c.Shop, l.VariantID) {
				byName[filled.Name] = filled.Value
			}
			shown.LineItems[i].CustomFields = byName
		}
	}
	return platform.OK([]*fulfillmentOrder{shown}), nil
}

func getFulfillment(c *platform.Call, o *order) (platform.Reply, error) {
	return get(c, showFulfillment(c.Shop, o)), nil
}

func deleteFulfillment(_ *platform.Call, o *order) (platform.Reply, error) {
	return platform.Reply{}, unprocessable("A fulfillment order with products cannot be deleted",
		"this is the only fulfillment order of order %d, so it holds all of its products", o.ID)
}

func updateFulfillment(c *platform.Call, o *order) (platform.Reply, error) {
	s, f, was := c.Shop, &o.State.Fulfillment, o.snapshot()
	for _, write := range []func(*platform.Shop, *input.Value) error{
		o.writeRecipient, o.writeDestination, o.writeShipment, o.writeOrigin, o.writeTrackingInfo, o.writeStatus,
	} {
		if err := write(s, body(c)); err != nil {
			return platform.Reply{}, err
		}
	}
	o.noteFulfillment(s, &c.Account.ClientID)
	if f.Status == was.State.Fulfillment.Status {
		saving.take(s, o)
		saving.emit(s, o)
	} else {
		fulfillmentMoved(s, o)
	}
	o.emitStock(s, was.State.Claims)
	return platform.OK(showFulfillment(s, o)), nil
}

// checkFrozen refuses to change a part of the fulfillment order once it has reached a status.
func (o *order) checkFrozen(part, status string, before, after any) error {
	f := &o.State.Fulfillment
	if !f.reached(status) || reflect.DeepEqual(before, after) {
		return nil
	}
	return unprocessable("The "+part+" can no longer be changed",
		"the %s is fixed from %s on, and the status is %s", part, status, f.Status)
}

func (o *order) writeRecipient(s *platform.Shop, in *input.Value) error {
	if !in.Has("recipient") {
		return nil
	}
	before := showFulfillment(s, o).Recipient
	to := before
	if err := in.Get("recipient").Assign(&to, "name", "phone", "identifier"); err != nil {
		return problem.Under(err, "recipient")
	}
	o.ShippingAddress.Name, o.ShippingAddress.Phone, o.ContactIdentification = to.Name, values.Deref(to.Phone), to.Identifier
	return cmp.Or(problem.Required("recipient.name", to.Name), o.checkFrozen("recipient", "DISPATCHED", before, to))
}

func (o *order) writeDestination(s *platform.Shop, in *input.Value) error {
	if !in.Has("destination") {
		return nil
	}
	var to site
	if err := to.write(in.Get("destination")); err != nil {
		return problem.Under(err, "destination")
	}
	blank := errors.Join(
		problem.Required("destination.street", to.Street), problem.Required("destination.country", values.Deref(to.Country).Code),
	)
	if err := cmp.Or(blank, o.checkFrozen("destination", "DISPATCHED", showFulfillment(s, o).Destination, to)); err != nil {
		return err
	}
	o.State.Fulfillment.Destination, o.ShippingAddress.postal = &to, to.addressedTo(o.ShippingAddress.postal)
	o.SameAddress = reflect.DeepEqual(o.billing, billTo(o.ShippingAddress.postal))
	return nil
}

func (o *order) writeShipment(s *platform.Shop, in *input.Value) error {
	if !in.Has("shipping") {
		return nil
	}
	before := o.shipment(s, o.origin(s))
	sh, shown := before, public(s, before)
	if err := in.Get("shipping").Assign(&sh); err != nil {
		return problem.Under(err, "shipping")
	}
	if err := cmp.Or(
		problem.OneOf("shipping.type", sh.Type, "ship", "pickup", nonShippable),
		problem.OneOf("shipping.carrier.code", sh.Carrier.Code, "api",
			"custom", "locale", "international", "native", "draft", "default"),
		problem.Within("shipping.merchant_cost.value", sh.MerchantCost.Value, 0, maxAmount),
		problem.Within("shipping.consumer_cost.value", sh.ConsumerCost.Value, 0, maxAmount),
		o.checkFrozen("shipping", "DISPATCHED", shown, public(s, sh)),
	); err != nil {
		return err
	}
	if sh.Type != nonShippable {
		o.ShippingPickupType = sh.Type
	}
	o.State.Fulfillment.Shipping = &sh
	o.ShippingOption, o.ShippingOptionCode, o.ShippingOptionReference = sh.Option.Name, &sh.Option.Code, sh.Option.Reference
	o.ShippingCostOwner, o.ShippingCostCustomer = values.Fixed(sh.MerchantCost.Value, 2), values.Fixed(sh.ConsumerCost.Value, 2)
	if sh.ConsumerCost.Value != before.ConsumerCost.Value {
		o.addUp(s, false, only("shipping_cost_customer"))
	}
	return nil
}

// writeOrigin moves the fulfillment order to another location, and with it the stock that it holds.
func (o *order) writeOrigin(s *platform.Shop, in *input.Value) error {
	before := o.origin(s).ID
	id := cmp.Or(in.Get("assigned_location.location_id").String(), before)
	if id == before {
		return nil
	}
	unknown := problem.Under(checkLocation(s, id), "assigned_location")
	if err := cmp.Or(unknown, o.checkFrozen("location", "PACKED", before, id)); err != nil {
		return err
	}
	o.State.Fulfillment.LocationID = id
	o.claimStock(s)
	if short := o.shortLine(); short != nil && o.State.HoldsStock {
		return unprocessable("Not enough stock for variant",
			"variant %d is %d short there", short.VariantID, short.Issues.UnclaimedStock)
	}
	return nil
}

func (o *order) writeTrackingInfo(_ *platform.Shop, in *input.Value) error {
	info, sent := o.trackingInfo(), in.Get("tracking_info")
	sent.Accept("notify_customer")
	if err := sent.Assign(&info); err != nil {
		return problem.Under(err, "tracking_info")
	}
	o.ShippingTrackingNumber, o.ShippingTrackingURL = info.Code, info.URL
	return nil
}

func (o *order) writeStatus(_ *platform.Shop, in *input.Value) error {
	f := &o.State.Fulfillment
	status := cmp.Or(in.Get("status").String(), f.Status)
	if status == f.Status {
		return nil
	}
	if err := checkStatus(status); err != nil {
		return err
	}
	if why := o.forbids(status); why != "" {
		return unprocessable("The status cannot change from "+f.Status+" to "+status, "it cannot become %s: %s", status, why)
	}
	f.Status = status
	return nil
}
