package orderspace

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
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
var dispatches = platform.Table[dispatch]{
	Kind: "dispatch",
	ID:   func(d *dispatch) string { return d.ID },
	Keys: func(d *dispatch) []string { return []string{"order:" + d.OrderID} },
}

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
		return invalid("Dispatch Lines can't be blank", "dispatch_lines needs at least one line; leave it out to dispatch all that is left")
	}
	wanted, left := d.Lines, o.toDispatch()
	d.Lines = nil
	for i, want := range wanted {
		if err := inRange(elementPath("dispatch_lines", i)+"quantity", float64(want.Quantity), 1, maxQuantity); err != nil {
			return err
		}
		short := want.Quantity
		for j := range left {
			from := &left[j]
			if take := min(short, from.Quantity); take > 0 && want.names(from) {
				described := item{cmp.Or(want.SKU, from.SKU), cmp.Or(want.Name, from.Name), cmp.Or(want.Options, from.Options)}
				d.Lines = append(d.Lines, dispatchLine{from.OrderLineID, described, take})
				short, from.Quantity = short-take, from.Quantity-take
			}
		}
		if short > 0 {
			return want.refuse(o, i, want.Quantity-short)
		}
	}
	return nil
}

func (l dispatchLine) names(other *dispatchLine) bool {
	return l.OrderLineID == other.OrderLineID || l.OrderLineID == "" && l.SKU == other.SKU
}

// refuse words why the ith line cannot be shipped, when the order has only so many left for it.
func (l dispatchLine) refuse(o *order, i int, left int64) error {
	name := cmp.Or(l.OrderLineID, l.SKU)
	var choices []string
	for _, ordered := range o.Lines {
		if l.names(&dispatchLine{OrderLineID: ordered.ID, item: ordered.item}) {
			return unprocessable(fmt.Sprintf("dispatch_lines[%d] quantity is more than is left to dispatch", i),
				"dispatch_lines.%d.quantity is %d, but the order has %d of %s left to dispatch", i, l.Quantity, left, cmp.Or(ordered.SKU, ordered.Name))
		}
		choices = append(choices, cmp.Or(ordered.SKU, ordered.ID))
	}
	return unprocessable(fmt.Sprintf("dispatch_lines[%d] '%s' does not match an order line", i, name), "%s", suggest.Unknown("order line", name, choices))
}

// ship carries out and announces a dispatch whose lines match the order's.
func ship(s *platform.Shop, o *order, d *dispatch) {
	emit(s, dispatchCreated, d.ID, d)
	stock := released(o)
	bookDispatch(s, o, d, &stock)
	o.Status = o.progress()
	saveOrder(s, orderUpdated, o, stock)
}

// bookDispatch stores a dispatch, counts it on the order's lines, and adds its goods to the movements.
func bookDispatch(s *platform.Shop, o *order, d *dispatch, stock *movements) {
	dispatches.Put(s, d)
	for _, shipped := range d.Lines {
		l := o.line(shipped.OrderLineID)
		l.Dispatched += shipped.Quantity
		m := stock.of(l.SKU)
		m.onHand, m.available = m.onHand-shipped.Quantity, m.available-shipped.Quantity
	}
}

func dispatchRoutes() []platform.Route {
	return resource[dispatch]{table: dispatches, plural: "dispatches", filters: filterDispatches, create: createDispatch}.routes()
}

func filterDispatches(f *filters[dispatch]) {
	created := func(d *dispatch) time.Time { return d.Created.Time }
	f.when("created_since", since, created)
	f.when("created_before", time.Time.Before, created)
	f.equal("order_id", func(d *dispatch) string { return d.OrderID })
}

func createDispatch(s *platform.Shop, in gjson.Result) (*dispatch, error) {
	o, err := find(s, orders, in.Get("order_id").String(), "Order must exist")
	if err != nil {
		return nil, err
	}
	if why := o.idle(); why != "" {
		return nil, unprocessable("The order can not be dispatched", "%s", why)
	}
	if why := o.undispatchable(); why != "" {
		return nil, unprocessable("The order has already been fulfilled", "%s", why)
	}
	d := draftDispatch(s, o)
	if err := assign(d, in, "", "comments", "dispatch_lines"); err != nil {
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
	if err := dispatches.Set(t, d); err != nil {
		return err
	}
	if err := cmp.Or(unmoved("order_id", o.ID, d.OrderID), d.match(o)); err != nil {
		return err
	}
	ship(t.Shop, o, d)
	return nil
}
