package tiendanube

import (
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// The privacy webhooks. Their URLs are in the app's settings, so /webhooks does not know them and
// an uninstall leaves them alone. Their payloads do not name the event.
const (
	storeRedact          = "store/redact"
	customersRedact      = "customers/redact"
	customersDataRequest = "customers/data_request"
)

func isPrivacy(event string) bool {
	return event == storeRedact || event == customersRedact || event == customersDataRequest
}

func privacyEvents() []platform.Event {
	return []platform.Event{
		{Name: customersDataRequest, Kind: customers.Kind, Summary: "A customer asks what the app holds on them", Fire: firePrivacy},
		{Name: customersRedact, Kind: customers.Kind, Summary: "The app must erase a customer's data", Fire: firePrivacy},
		{Name: storeRedact, Summary: "The app must erase the store's data", Fire: func(t *platform.Trigger) error {
			redactStore(t.Shop)
			return nil
		}},
	}
}

func redactStore(s *platform.Shop) {
	emit(s, storeRedact, "", map[string]int64{"store_id": storeID(s)})
}

// dataSubject starts the payloads about a customer.
type dataSubject struct {
	StoreID  int64 `json:"store_id"`
	Customer struct {
		ID             int64   `json:"id"`
		Email          string  `json:"email"`
		Phone          *string `json:"phone"`
		Identification *string `json:"identification"`
	} `json:"customer"`
}

func firePrivacy(t *platform.Trigger) error {
	c, err := customers.Pick(t, nil, func(s *platform.Shop) *customer { return buyerOf(s, sell(s, newCustomer(s))) })
	if err != nil {
		return err
	}
	if err := customers.Set(t, c); err != nil {
		return err
	}
	customers.Put(t.Shop, c)
	emitPrivacy(t.Shop, t.Event, c)
	return nil
}

func emitPrivacy(s *platform.Shop, event string, c *customer) {
	who := dataSubject{StoreID: storeID(s)}
	who.Customer.ID, who.Customer.Email, who.Customer.Phone, who.Customer.Identification = c.ID, c.Email, c.Phone, c.Identification
	if event == customersRedact {
		emit(s, event, itoa(c.ID), struct {
			dataSubject
			Orders []int64 `json:"orders_to_redact"`
		}{who, orEmpty(c.Orders)})
		return
	}
	checkoutIDs := values.Map(checkouts.By(s, strings.ToLower(c.Email)), func(k *abandoned) int64 { return k.ID })
	draftIDs := values.Map(drafts.By(s, itoa(c.ID)), func(o *order) int64 { return o.ID })
	emit(s, event, itoa(c.ID), struct {
		dataSubject
		Orders    []int64          `json:"orders_requested"`
		Checkouts []int64          `json:"checkouts_requested"`
		Drafts    []int64          `json:"drafts_orders_requested"` // spelt so by the vendor
		Request   map[string]int64 `json:"data_request"`
	}{who, orEmpty(c.Orders), checkoutIDs, draftIDs, map[string]int64{"id": nextID(s, "data request", 5_001)}})
}
