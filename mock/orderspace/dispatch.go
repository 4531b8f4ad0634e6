package orderspace

import (
	"cmp"
	"fmt"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
)

type dispatch struct {
	ID               string         `json:"id"`
	OrderID          string         `json:"order_id"`
	OrderNumber      int64          `json:"order_number"`
	Created          instant        `json:"created"`
	Comments         string         `json:"comments"`
	CustomerNote     string         `json:"customer_note"`
	CustomerPONumber string         `json:"customer_po_number"`
	ShippingType     string         `json:"shipping_type"`
	ShippingAddress  address        `json:"shipping_address"`
	Email            string         `json:"email_address"`
	Phone            string         `json:"phone"`
	Lines            []dispatchLine `json:"dispatch_lines"`
}

type dispatchLine struct {
	OrderLineID string `json:"order_line_id"`
	item
	Quantity int64 `json:"quantity"`
}

// dispatches has no IDPath, because a trigger's id names the order.
var dispatches = platform.NewTable(platform.Spec[dispatch]{
	Kind: "dispatch",
	ID:   func(d *dispatch) string { return d.ID },
	Keys: func(d *dispatch) []string { return []string{"order:" + d.OrderID} },
	Index: []records.Field{
		records.NewField("created", func(d *dispatch) any { return d.Created.Time }).Sorted(),
		records.NewField("order_id", func(d *dispatch) any { return d.OrderID }),
	},
})

// undispatchable says why nothing of the order can be shipped, or returns "".
func (o *order) undispatchable() string {
	if o.open() && len(o.toDispatch()) > 0 {
		return ""
	}
	return cmp.Or(o.idle(), "the order has nothing left to dispatch")
}

func (o *order) toDispatch() (lines []dispatchLine) {
	for _, l := range o.Lines {
		if l.undispatched() > 0 {
			lines = append(lines, dispatchLine{l.ID, l.item, l.undispatched()})
		}
	}
	return lines
}

// draftDispatch is a dispatch of all that is left of an order.
func draftDispatch(s *platform.Shop, o *order) *dispatch {
	return &dispatch{
		ID: newID(s, "di"), OrderID: o.ID, OrderNumber: o.Number, Created: now(s),
		CustomerNote: o.CustomerNote, CustomerPONumber: o.CustomerPONumber, ShippingType: o.ShippingType,
		ShippingAddress: o.ShippingAddress, Email: o.Emails.Dispatches, Phone: o.Phone, Lines: o.toDispatch(),
	}
}

// match ties the dispatch's lines to what is left of the order's, by order_line_id or else by SKU.
// A quantity of an SKU that is on several lines is taken from each in turn.
func (d *dispatch) match(o *order) error {
	if len(d.Lines) == 0 {
		return problem.New(problem.Missing, "dispatch_lines", "needs at least one line; leave it out to dispatch all that is left")
	}
	left := lineIndex[dispatchLine]{}
	for _, l := range o.toDispatch() {
		left.add(l.OrderLineID, l.SKU, &l)
	}
	wanted := d.Lines
	d.Lines = nil
	for i, want := range wanted {
		if err := problem.Within("quantity", want.Quantity, 1, maxQuantity); err != nil {
			return problem.Under(err, "dispatch_lines", i)
		}
		key := keyOf(want.OrderLineID, want.SKU)
		for short := want.Quantity; short > 0; {
			if len(left[key]) == 0 {
				return problem.Under(want.refuse(o, i, want.Quantity-short), "dispatch_lines", i)
			}
			from := left[key][0]
			if from.Quantity == 0 {
				left[key] = left[key][1:]
				continue
			}
			take := min(short, from.Quantity)
			described := item{
				SKU: cmp.Or(want.SKU, from.SKU), Name: cmp.Or(want.Name, from.Name), Options: cmp.Or(want.Options, from.Options),
			}
			d.Lines = append(d.Lines, dispatchLine{OrderLineID: from.OrderLineID, item: described, Quantity: take})
			short, from.Quantity = short-take, from.Quantity-take
		}
	}
	return nil
}

// refuse words why the ith line cannot be shipped, when the order has only so many left for it.
func (l dispatchLine) refuse(o *order, i int, left int64) error {
	var choices []string
	for _, ordered := range o.Lines {
		if l.OrderLineID == ordered.ID || l.OrderLineID == "" && l.SKU == ordered.SKU {
			return tooMany("dispatch", i, l.Quantity, left, cmp.Or(ordered.SKU, ordered.Name))
		}
		choices = append(choices, cmp.Or(ordered.SKU, ordered.ID))
	}
	return noSuchLine(fmt.Sprintf("dispatch_lines[%d]", i), cmp.Or(l.OrderLineID, l.SKU), choices)
}

// ship carries out a dispatch whose lines match the order's, and emits its events.
func ship(s *platform.Shop, o *order, d *dispatch) {
	emit(s, dispatchCreated, d.ID, d)
	stock := released(o)
	bookDispatch(s, o, d, stock)
	o.Status = o.progress()
	saveOrder(s, orderUpdated, o, stock)
}

// bookDispatch stores a dispatch, counts it on the order's lines, and adds its goods to the movements.
func bookDispatch(s *platform.Shop, o *order, d *dispatch, stock *movements) {
	dispatches.Put(s, d)
	lines := o.linesByID()
	for _, shipped := range d.Lines {
		l := lines[shipped.OrderLineID]
		l.Dispatched += shipped.Quantity
		m := stock.of(l.SKU)
		m.onHand, m.available = m.onHand-shipped.Quantity, m.available-shipped.Quantity
	}
}

func dispatchRoutes() []platform.Route {
	return endpoints[dispatch]{
		table: dispatches, plural: "dispatches", create: createDispatch,
		filters: []string{"created_since", "created_before", "order_id"},
	}.routes()
}

func createDispatch(s *platform.Shop, in *input.Value) (*dispatch, error) {
	o, err := find(s, orders, "order_id", in.Get("order_id").String())
	if err != nil {
		return nil, problem.Worded(err, "Order must exist")
	}
	if why := o.idle(); why != "" {
		return nil, unprocessable("The order can not be dispatched", problem.Impossible, "", "%s", why)
	}
	if why := o.undispatchable(); why != "" {
		return nil, unprocessable("The order has already been fulfilled", problem.Impossible, "", "%s", why)
	}
	d := draftDispatch(s, o)
	if err := in.Assign(d, "comments", "dispatch_lines"); err != nil {
		return nil, err
	}
	if err := d.match(o); err != nil {
		return nil, err
	}
	ship(s, o, d)
	return d, nil
}

func fireDispatchCreated(t *platform.Trigger) error {
	o, err := orders.Pick(t, (*order).undispatchable, addOrder)
	if err != nil {
		return err
	}
	d := inventDispatch(t.Shop, o)
	return setAndSave(t, dispatches, d, func() { ship(t.Shop, o, d) })
}

var _ platform.Settler[dispatch] = (*dispatch)(nil)

// Settle ties the lines that the user set to the order's.
func (d *dispatch) Settle(s *platform.Shop, before *dispatch, _ platform.Given) error {
	if err := unmoved("order_id", before.OrderID, d.OrderID); err != nil {
		return err
	}
	return d.match(orders.Get(s, d.OrderID))
}
