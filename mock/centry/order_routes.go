package centry

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listOrders(c *platform.Call) platform.Reply {
	query, filters := c.Params(), []string{"status", "origin", "id_origin", "number_origin"}
	var keep func(*order) bool
	if query.Any(filters...) {
		keep = func(o *order) bool {
			return query.Is("status", o.Status) && query.Is("origin", o.Origin) &&
				query.Is("id_origin", o.IDOrigin) && query.Is("number_origin", values.Deref(o.NumberOrigin))
		}
	}
	reply := listTable(c, orders, keep, func(_ *platform.Shop, o *order) any { return showOrder(c, o) }, append(filters, "expand")...)
	if p := oneOf("status", cmp.Or(query.Get("status"), pending), statuses...); p != nil {
		reply.Hint = cmp.Or(reply.Hint, p.String())
	}
	return reply
}

func getOrder(c *platform.Call, o *order) platform.Reply { return platform.OK(showOrder(c, o)) }

func showOrder(c *platform.Call, o *order) object {
	shown := render(o)
	if c.Params().Has("expand") {
		shown["items"] = values.Map(o.Items, func(it item) object {
			line := render(it)
			line["variant"] = nil
			if detail := variantDetails.Get(c.Shop, values.Deref(it.VariantID)); detail != nil {
				line["variant"] = showVariant(c.Shop, detail)
			}
			return line
		})
	}
	return shown
}

func createOrder(c *platform.Call) platform.Reply {
	if len(params(c, "order").Map()) == 0 {
		return failure(http.StatusBadRequest).WithHint("the body has no fields; send the order as JSON, or as a form with keys such as order[origin]")
	}
	return updateOrder(c, newOrder(c.Shop))
}

func updateOrder(c *platform.Call, o *order) platform.Reply {
	in := params(c, "order")
	for _, enum := range []string{"status", "buyer_gender", "payment_mode"} {
		in = alias(in, enum, "_"+enum)
	}
	o.touch(c.Shop)
	if p := o.write(c.Shop, in); p != nil {
		return p.reply()
	}
	saveOrder(c.Shop, o)
	return saved(showOrder(c, o), in, unknownVariant(c.Shop, o))
}

func (o *order) write(s *platform.Shop, in gjson.Result) *problem {
	if p := cmp.Or(
		assign(o, in, "items", "address_billing", "address_shipping"),
		assign(&o.AddressBilling, in.Get("address_billing")).under("address_billing"),
		assign(&o.AddressShipping, in.Get("address_shipping")).under("address_shipping"),
		eachSent(in, "items", func(line gjson.Result) *problem { return o.writeItem(s, alias(line, "variant", "variant_id")) }),
	); p != nil {
		return p
	}
	// Lines are settled already, and their places in the request are not those in the order.
	o.settleHeader(s, func(path string) bool { return in.Get(path).String() != "" })
	return o.check()
}

// writeItem changes the line that _id names, and adds any other.
func (o *order) writeItem(s *platform.Shop, line gjson.Result) *problem {
	it := find(o.Items, line.Get("_id").Str)
	if it == nil {
		o.Items = append(o.Items, item{})
		it = &o.Items[len(o.Items)-1]
	}
	if p := assign(it, line); p != nil {
		return p
	}
	it.settle(s, func(key string) bool { return line.Get(key).String() != "" })
	it.touch(s)
	return it.check()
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
	if p := assignOnly(&n, params(c, "order_note"), "text"); p != nil {
		return p.reply()
	}
	if p := present("text", n.Text); p != nil {
		return p.reply()
	}
	o.Notes = slices.Insert(o.Notes, 0, n)
	orders.Put(c.Shop, o)
	return listNotes(c, o)
}
