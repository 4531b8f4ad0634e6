package tiendanube

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// events ends with those that silence the store, so that firing all in order delivers all.
func events() []platform.Event {
	return slices.Concat(
		orderEvents(), fulfillmentEvents(),
		productLifecycle.events("A product"), categoryLifecycle.events("A category"), customerLifecycle.events("A customer"),
		locationLifecycle.events("A location"), checkoutLifecycle.events("An abandoned checkout"), couponLifecycle.events("A coupon"),
		customFieldEvents(), billingEvents(), storeEvents(), privacyEvents(), appEvents(),
	)
}

// notice is most payloads, and the start of the others.
type notice struct {
	StoreID  any    `json:"store_id"` // a number, but a string in the events of the newer resources
	Event    string `json:"event"`
	ID       any    `json:"id,omitempty"`
	LaunchTS int64  `json:"event_launch_ts,omitempty"`
}

func bareNotice(s *platform.Shop, event string) notice {
	return notice{StoreID: storeID(s), Event: event}
}

// emitAbout emits an event about a record. The payloads of the newer resources differ from the others.
func emitAbout(s *platform.Shop, event, id string) {
	payload := notice{StoreID: storeID(s), Event: event, ID: json.Number(id)}
	switch kind, _, _ := strings.Cut(event, "/"); kind {
	case "location":
		payload.StoreID, payload.ID = s.Account.ID, id
	case "order_custom_field", "product_variant_custom_field":
		payload.ID = id
	case "customer":
		payload.LaunchTS = s.Now.Unix()
	}
	emit(s, event, id, payload)
}

// emitID emits an event about a record whose id is a number.
func emitID(s *platform.Shop, event string, id int64) { emitAbout(s, event, itoa(id)) }

func emit(s *platform.Shop, event, id string, payload any) {
	o := platform.Occurrence{Event: event, ResourceID: id, Payload: payload, Withheld: outOfScope(s, event)}
	if s.Flag(appState) == suspended && !strings.HasPrefix(event, "app/") && !isPrivacy(event) {
		o.Withheld = "the app is suspended in this store; trigger app/resumed to end that"
	}
	s.Emit(o)
}

var (
	digits    = regexp.MustCompile(`^\d+$`)
	eventName = regexp.MustCompile(`^[a-z_]+/[a-z_]+$`)
)

func recognize(body gjson.Result) []platform.Sighting {
	if !body.IsObject() || !digits.MatchString(body.Get("store_id").String()) {
		return nil
	}
	event := body.Get("event").Str
	id := cmp.Or(body.Get("order_id").String(), body.Get("id").String(), body.Get("customer.id").String())
	switch {
	case event == domainUpdated:
		id = body.Get("store_id").String()
	case eventName.MatchString(event):
	case body.Get("orders_to_redact").IsArray():
		event = customersRedact
	case body.Get("orders_requested").IsArray():
		event = customersDataRequest
	case len(body.Map()) == 1:
		event = storeRedact
	default:
		return nil
	}
	return []platform.Sighting{{Event: event, ResourceID: id}}
}
