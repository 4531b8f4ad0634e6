package tiendanube

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// drafts are orders that have not been placed. They have no number, and hold no stock. Their key is their customer's id.
var drafts = platform.NewTable(platform.Spec[order]{
	Kind: "draft_order", ID: func(o *order) string { return itoa(o.ID) },
	Keys:  func(o *order) []string { return []string{itoa(o.State.CustomerID)} },
	Show:  func(s *platform.Shop, o *order) any { return draftJSON(s, o, true) },
	Index: []records.Field{orderBy.id},
})

func draftJSON(s *platform.Shop, o *order, seesCustomer bool) json.RawMessage {
	shown := showOrder(s, o)
	shown.Fulfillments = &[]string{}
	if !seesCustomer {
		shown.Customer = nil
	}
	return with(s, public(s, shown), "checkout_url", checkoutURL(s, o))
}

// writtenDraft is a draft as the replies to writes show it, which is in the shape of a checkout.
func writtenDraft(s *platform.Shop, o *order, seesCustomer bool) json.RawMessage {
	shown := with(s, public(s, asCheckout(s, o)), "checkout_url", checkoutURL(s, o))
	if !seesCustomer {
		return shown
	}
	return with(s, shown, "customer", showCustomer(s, buyerOf(s, o)))
}

func draftRoutes() []endpoint {
	crud := resource[order]{
		table: drafts, path: "/draft_orders/{id}", blank: unnumberedOrder, write: writeDraft, list: listDrafts,
		get: func(c *platform.Call, o *order) platform.Reply { return get(c, draftJSON(c.Shop, o, seesCustomers(c))) },
		created: func(c *platform.Call, o *order) platform.Reply {
			return platform.Created(writtenDraft(c.Shop, o, seesCustomers(c)))
		},
	}
	return append(crud.endpoints("PUT"), endpoint{"POST /draft_orders/{id}/confirm", platform.WithRecord(drafts, confirmDraft)})
}

func listDrafts(c *platform.Call) platform.Reply {
	q := commonSearch(c, orderBy)
	return answer(q, drafts.List(c.Shop, q.Query), func(o *order) any { return draftJSON(c.Shop, o, seesCustomers(c)) })
}

type draftInput struct {
	Name          string  `json:"contact_name"`
	LastName      string  `json:"contact_lastname"`
	Email         string  `json:"contact_email"`
	Phone         string  `json:"contact_phone"`
	Document      string  `json:"cpf_cnpj"`
	PaymentStatus string  `json:"payment_status"`
	Discount      decimal `json:"discount"`
	Note          *string `json:"note"`
	Shipping      struct {
		Cost    decimal `json:"cost"`
		Address postal  `json:"shipping_address"`
	} `json:"shipping"`
}

func (in draftInput) check() error {
	return errors.Join(
		problem.Required("contact_name", in.Name),
		problem.Required("contact_lastname", in.LastName), checkEmail("contact_email", in.Email),
		requiredOneOf("payment_status", in.PaymentStatus, "unpaid", "pending_confirmation", "paid"),
		checkAmount("discount", &in.Discount), checkAmount("shipping.cost", &in.Shipping.Cost),
	)
}

func writeDraft(c *platform.Call, o *order, sent *input.Value) error {
	var in draftInput
	var shared orderInput
	sent.Accept("sale_channel") // no reply shows it
	if err := sent.Assign(&in); err != nil {
		return err
	}
	if err := sent.Assign(&shared, "products", "inventory_behaviour"); err != nil {
		return err
	}
	if err := cmp.Or(in.check(), shared.checkInventoryBehaviour()); err != nil {
		return err
	}
	if err := o.addLines(c.Shop, shared); err != nil {
		return err
	}
	if err := o.priceDraft(c.Shop, in); err != nil {
		return err
	}
	o.State.HoldsStock = shared.InventoryBehaviour == "claim"
	o.addressDraft(c.Shop, in)
	return nil
}

func (o *order) priceDraft(s *platform.Shop, in draftInput) error {
	o.Storefront, o.AppID, o.Gateway, o.OwnerNote = "form", new(parseID(s.Account.ClientID)), notProvided, in.Note
	o.Shipping, o.ShippingPickupType, o.ShippingOption = "draft", "ship", notInformed(s)
	o.Discount, o.ShippingCostCustomer = values.Money(in.Discount.Cents()), values.Money(in.Shipping.Cost.Cents())
	o.ShippingCostOwner = o.ShippingCostCustomer
	o.addUp(s, true, only("discount"))
	if err := o.check(); err != nil {
		return err
	}
	if o.Discount.Cents() > o.Subtotal.Cents() {
		return problem.Within("discount", o.Discount.Float(), 0, o.Subtotal.Float())
	}
	if in.PaymentStatus != "unpaid" {
		o.PaymentStatus = in.PaymentStatus
	}
	o.followStatus(s, platform.NothingGiven)
	o.NextAction = "noop"
	return nil
}

// addressDraft finds the draft's customer by e-mail address, or stores a new one.
func (o *order) addressDraft(s *platform.Shop, in draftInput) {
	var as orderInput
	as.Customer.Name, as.Customer.Email = in.Name+" "+in.LastName, in.Email
	as.Customer.Phone, as.Customer.Document = in.Phone, in.Document
	as.ShippingAddress = addressInput{FirstName: in.Name, LastName: in.LastName, postal: in.Shipping.Address}
	as.ShippingAddress.Phone = cmp.Or(as.ShippingAddress.Phone, in.Phone)
	as.BillingAddress = as.ShippingAddress
	buyer, isNew := as.buyer(s)
	if isNew {
		customerLifecycle.commit(s, "created", buyer)
	}
	o.State.CustomerID = buyer.ID
	o.addressAsSent(s, buyer, as)
}

func confirmDraft(c *platform.Call, draft *order) platform.Reply {
	if orders.Get(c.Shop, itoa(draft.ID)) != nil {
		return platform.Reject(unprocessable("The draft order cannot be confirmed", "a trigger gave its id, %d, to an order", draft.ID))
	}
	o := draft.snapshot()
	drafts.Delete(c.Shop, draft)
	o.takeNumbers(c.Shop)
	o.dates, o.CompletedAt, o.PaidAt = madeNow(c.Shop), asPHP(now(c.Shop)), nil
	if o.PaymentStatus == "pending_confirmation" {
		o.PaymentStatus = "pending"
	}
	o.followStatus(c.Shop, platform.NothingGiven)
	if err := submit(c.Shop, o, buyerOf(c.Shop, o), false); err != nil {
		return platform.Reject(err)
	}
	return platform.OK(writtenDraft(c.Shop, o, seesCustomers(c)))
}
