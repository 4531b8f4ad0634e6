package tiendanube

import (
	"cmp"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Adopt implements [platform.Adopter], for drafts too. It takes no stock, but keeps what the order that it replaces had taken.
func (o *order) Adopt(s *platform.Shop, from platform.Source) {
	isDraft, was := from.Kind == drafts.Kind, &orderState{}
	if old := orders.Get(s, itoa(o.ID)); old != nil && !isDraft {
		was = old.State
	}
	o.State = &orderState{HoldsStock: was.HoldsStock, Claims: was.Claims, Captured: was.Captured, Refunded: was.Refunded}
	o.State.NumbersAsText = was.NumbersAsText || s.Staging().NumbersAsText
	o.fillGaps(s, from.Record)
	o.adoptFulfillment(s, from.Record.Get("fulfillments"), was.Fulfillment)
	o.adoptBuyer(s, from.Record.Get("customer"), was.CustomerID)
	reserveOrderIDs(s, o.ID, o.Products)
	if !isDraft {
		o.adoptNumbers(s)
		o.joinBuyer(s, was.CustomerID)
		o.State.Spent = o.spent()
	}

	// What follows from its statuses happened by its last change, and not now.
	defer func(today time.Time) { s.Now = today }(s.Now)
	s.Now = o.UpdatedAt.Time
	o.followStatus(s, platform.NothingGiven)
	if isDraft {
		o.NextAction = "noop"
		return
	}
	o.notePayment(s)
	o.noteCancellation(s)
}

func (o *order) fillGaps(s *platform.Shop, file gjson.Result) {
	o.complete(s)
	if o.PaymentStatus == "" && o.TotalPaid.Cents() > 0 { // the reply to a draft's write has no status
		o.PaymentStatus = "paid"
	}
	o.Status, o.PaymentStatus = cmp.Or(o.Status, "open"), cmp.Or(o.PaymentStatus, "pending")
	o.ShippingStatus, o.ShippingPickupType = cmp.Or(o.ShippingStatus, "unpacked"), cmp.Or(o.ShippingPickupType, "ship")
	o.Currency = cmp.Or(o.Currency, country(s).Currency)
	if k := saved.As[abandoned](file); k.URL != "" { // a draft, as the reply to a write has it
		o.ShippingAddress.postal = postal{
			Name: k.ShippingName, Phone: k.ShippingPhone, Address: k.ShippingAddress, Number: k.ShippingNumber,
			Floor: k.ShippingFloor, Locality: k.ShippingLocality, City: k.ShippingCity,
			Province: k.ShippingProvince, Zipcode: k.ShippingZipcode, Country: k.ShippingCountry,
		}
	}
	o.HasShippableProducts = o.HasShippableProducts || !file.Get("has_shippable_products").IsBool()
	if o.ShippingCostCustomer == "" { // only v1 shows it
		o.ShippingCostCustomer = values.Money(max(o.Total.Cents()-o.Subtotal.Cents()+o.Discount.Cents(), 0))
	}
	o.ShippingCostOwner = cmp.Or(o.ShippingCostOwner, o.ShippingCostCustomer)
}

// adoptFulfillment makes the first of the file's fulfillment orders, which are ids or objects, the order's one.
func (o *order) adoptFulfillment(s *platform.Shop, listed gjson.Result, was fulfillment) {
	var ids []string
	for _, entry := range listed.Array() {
		if id := cmp.Or(entry.Get("id").Str, entry.Str); id != "" {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		ids = []string{cmp.Or(was.ID, s.Fake.ULID(s.IDTime()))}
	}
	f := was
	if first := listed.Get("0"); ids[0] != was.ID || first.IsObject() {
		f = *saved.As[fulfillment](first)
		shown := saved.As[fulfillmentOrder](first)
		f.StatusHistory, f.TrackingHistory = shown.StatusHistory, shown.TrackingHistory
		f.Labels, f.FulfilledAt = shown.Labels, shown.FulfilledAt
		f.Destination, f.Shipping, f.Number = nil, nil, cmp.Or(parseID(shown.Number), was.Number)
		for i := range f.TrackingEvents {
			f.TrackingEvents[i].Number = nextTrackingNumber(s)
		}
	}
	f.ID, f.Status = ids[0], f.stage().status
	o.Fulfillments, o.State.Fulfillment = &ids, f
}

// adoptBuyer finds or stores the order's customer. A token without read_customers gets an order that names none.
func (o *order) adoptBuyer(s *platform.Shop, embedded gjson.Result, before int64) {
	buyer := platform.LoadRelative(s, customers, embedded)
	o.Customer, o.State.Anonymous = nil, buyer == nil
	if buyer == nil {
		buyer = customers.Get(s, itoa(before))
	}
	if buyer == nil {
		var as orderInput
		as.Customer.Name, as.Customer.Email, as.Customer.Phone = o.ContactName, o.ContactEmail, o.ContactPhone
		as.ShippingAddress.postal, as.BillingAddress.postal = o.ShippingAddress.postal, o.ShippingAddress.postal
		buyer, _ = as.buyer(s)
		customers.Put(s, buyer)
	}
	o.State.CustomerID = buyer.ID
}

// joinBuyer lists the order among its customer's, and no longer among those of the one that it had before.
func (o *order) joinBuyer(s *platform.Shop, before int64) {
	if before == o.State.CustomerID {
		return
	}
	if other := customers.Get(s, itoa(before)); other != nil {
		other.Orders = slices.DeleteFunc(other.Orders, func(id int64) bool { return id == o.ID })
		customers.Put(s, other)
	}
	buyer := buyerOf(s, o)
	buyer.Orders = append(buyer.Orders, o.ID)
	customers.Put(s, buyer)
}

// adoptNumbers has later orders count on from this one.
func (o *order) adoptNumbers(s *platform.Shop) {
	const reachable = 1e15 // a count never gets there, and could overflow beyond
	if o.Number >= firstOrderNumber && o.Number < reachable {
		s.Next("order number", o.Number)
	}
	if o.State.Fulfillment.Number == 0 {
		o.State.Fulfillment.takeNumber(s)
	}
}

// reserveOrderIDs keeps later records from the ids in an order, a draft or a checkout.
func reserveOrderIDs(s *platform.Shop, id int64, lines []line) {
	orderSerial.reserve(s, id)
	for _, l := range lines {
		lineSerial.reserve(s, l.ID)
		productSerial.reserve(s, l.ProductID)
		variantSerial.reserve(s, l.VariantID)
	}
}

// Adopt implements [platform.Adopter]. One that is too old to be read counts as made now.
func (k *abandoned) Adopt(s *platform.Shop, _ platform.Source) {
	k.complete(s)
	if ifExpired(s, k) != "" {
		k.CreatedAt = now(s)
	}
	reserveOrderIDs(s, k.ID, k.Products)
}

// Adopt implements [platform.Adopter]. The file does not name its order, so a new one goes to the newest.
func (t *transaction) Adopt(s *platform.Shop, _ platform.Source) {
	t.Status = cmp.Or(t.Status, "pending")
	if old := transactions.Get(s, t.ID); old != nil {
		t.OrderID = old.OrderID
		return
	}
	o := newest(s, orders)
	if o == nil {
		o = sell(s, newCustomer(s))
	}
	t.OrderID = o.ID
}
