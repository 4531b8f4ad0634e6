package centry

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listOrders(c *platform.Call) platform.Reply {
	reply := listTable(c, platform.ShownAs(orders, orderView(c)).Any)
	if err := problem.OneOf("status", cmp.Or(c.In.Params().Get("status"), pending), statuses...); err != nil {
		return reply.WithHint("%v", err)
	}
	return reply
}

func getOrder(c *platform.Call, o *order) platform.Reply { return platform.OK(orderView(c)(c.Shop, o)) }

// orderView returns how a call wants its orders shown.
func orderView(c *platform.Call) func(*platform.Shop, *order) any {
	if c.In.Params().Has("expand") {
		return showExpanded
	}
	return plain
}

func showExpanded(s *platform.Shop, o *order) any {
	shown := render(o)
	shown["items"] = values.Map(o.Items, func(it item) object {
		line := render(it)
		line["variant"] = nil
		if detail := variantDetails.Get(s, values.Deref(it.VariantID)); detail != nil {
			line["variant"] = showVariant(s, detail)
		}
		return line
	})
	return shown
}

func createOrder(c *platform.Call) platform.Reply {
	if in := params(c, orders.Kind); in.Len() == 0 || in.Len() == 1 && in.Has("access_token") {
		const advice = "the body has no fields; send the order as JSON, or as a form with keys such as order[origin]"
		return platform.Reject(problem.New(problem.Malformed, "", advice))
	}
	return updateOrder(c, newOrder(c.Shop))
}

func updateOrder(c *platform.Call, o *order) platform.Reply {
	view, in := orderView(c), params(c, orders.Kind)
	orders.Any.Wrote(c.Shop, o, "", in)
	o.touch(c.Shop)
	if err := o.write(c.Shop, in); err != nil {
		return platform.Reject(err)
	}
	saveOrder(c.Shop, o)
	return platform.OK(view(c.Shop, o)).WithHint("%s", unknownVariant(c.Shop, o))
}

func (o *order) write(s *platform.Shop, in *input.Value) error {
	for _, enum := range []string{"status", "buyer_gender", "payment_mode"} {
		in.Alias(enum, "_"+enum)
	}
	if err := assign(o, in, "items", "address_billing", "address_shipping"); err != nil {
		return err
	}
	if err := assign(&o.AddressBilling, in.Get("address_billing")); err != nil {
		return problem.Under(err, "address_billing")
	}
	if err := assign(&o.AddressShipping, in.Get("address_shipping")); err != nil {
		return problem.Under(err, "address_shipping")
	}
	if err := o.writeItems(s, in); err != nil {
		return err
	}
	// Lines are settled already, and their places in the request are not those in the order.
	o.settleHeader(s, in.Given)
	return o.check()
}

// writeItems changes each line that an _id names, and adds any other.
func (o *order) writeItems(s *platform.Shop, in *input.Value) error {
	byID := placesOf(o.Items, idOf)
	return eachSent(in, "items", func(line *input.Value) error {
		i, found := byID[line.Get("_id").Text()]
		if !found {
			i, o.Items = len(o.Items), append(o.Items, item{})
		}
		it := &o.Items[i]
		line.Alias("variant", "variant_id")
		if err := assign(it, line); err != nil {
			return err
		}
		it.settle(s, line.Given)
		it.touch(s)
		return it.check()
	})
}

func unknownVariant(s *platform.Shop, o *order) string {
	for i, it := range o.Items {
		if it.VariantID != nil && variantDetails.Get(s, *it.VariantID) == nil {
			return fmt.Sprintf("items.%d names the variant %.40q, which this account does not have, so no stock moves for it", i, *it.VariantID)
		}
	}
	return ""
}

type note struct {
	document
	OrderID string `json:"order_id"`
	UserID  string `json:"user_id"`
	Text    string `json:"text"`
}

func listNotes(_ *platform.Call, o *order) platform.Reply {
	return platform.OK(values.Map(o.Notes, func(n note) object { return render(n) }))
}

func createNote(c *platform.Call, o *order) platform.Reply {
	n := note{document: newDocument(c.Shop, "note"), OrderID: o.ID, UserID: companyOf(c.Shop).UserID}
	if err := params(c, "order_note").Assign(&n, "text"); err != nil {
		return platform.Reject(err)
	}
	if err := problem.Required("text", n.Text); err != nil {
		return platform.Reject(err)
	}
	o.Notes = slices.Insert(o.Notes, 0, n)
	orders.Put(c.Shop, o)
	return listNotes(c, o)
}
