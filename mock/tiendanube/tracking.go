package tiendanube

import (
	"reflect"
	"regexp"
	"slices"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// trackingEvent is a carrier's report on a fulfillment order.
type trackingEvent struct {
	ID          string  `json:"id"`
	Status      string  `json:"status"`
	Description string  `json:"description"`
	Address     *string `json:"address"`
	Geolocation *struct {
		Latitude  float64 `json:"latitude"`
		Longitude float64 `json:"longitude"`
	} `json:"geolocation"`
	HappenedAt          newStamp  `json:"happened_at"`
	EstimatedDeliveryAt *newStamp `json:"estimated_delivery_at"`
	AppID               *string   `json:"app_id"`
	newDates

	// Number and Town are its id and its place in the older /fulfillments.
	Number int64 `json:"$number,omitempty"`
	Town   town  `json:"$town,omitzero"`
}

type town struct {
	City     *string `json:"city"`
	Province *string `json:"province"`
	Country  *string `json:"country"`
}

var trackingStatuses = []string{
	"dispatched", "received_by_post_office", "in_transit", "out_for_delivery", "delivery_attempt_failed", "delayed",
	"ready_for_pickup", "delivered", "returned_to_sender", "lost", "failure",
}

var customStatus = regexp.MustCompile(`^custom_\w+$`)

func nextTrackingNumber(s *platform.Shop) int64 { return nextID(s, "tracking event", 64_000_001) }

func blankTrackingEvent(s *platform.Shop) trackingEvent {
	return trackingEvent{ID: s.Fake.ULID(s.IDTime()), HappenedAt: newNow(s), newDates: newlyMade(s), Number: nextTrackingNumber(s)}
}

func (e trackingEvent) shown() trackingEvent {
	e.Number, e.Town = 0, town{}
	return e
}

func (e trackingEvent) check() error {
	if customStatus.MatchString(e.Status) {
		return nil
	}
	return requiredOneOf("status", e.Status, trackingStatuses...)
}

// repeats reports whether the event says what another does. One that was sent without a time repeats one of any time.
func (e trackingEvent) repeats(other trackingEvent, timed bool) bool {
	content := func(e trackingEvent) []any {
		return []any{e.Status, e.Description, e.Address, e.Geolocation, values.Deref(e.EstimatedDeliveryAt).Unix()}
	}
	near := !timed || e.HappenedAt.Sub(other.HappenedAt.Time).Abs() <= time.Minute
	return e.ID != other.ID && near && reflect.DeepEqual(content(e), content(other))
}

// untrackable says why an order's tracking events cannot be "created", "updated" or "deleted" now, or returns "".
func untrackable(o *order, verb string) string {
	if !o.State.Fulfillment.reached("DISPATCHED") {
		return "it has not been dispatched"
	}
	if verb == "created" {
		return ifCancelled(o)
	}
	return ifFinished(o)
}

// track makes an app's change to the tracking events, if the rules allow it.
func (o *order) track(s *platform.Shop, verb string, e trackingEvent, timed bool) error {
	if why := untrackable(o, verb); why != "" {
		return unprocessable("The fulfillment order's status does not allow this action",
			"no tracking event of order %d can be %s: %s", o.ID, verb, why)
	}
	limit := 100
	if e.Status == "delivered" {
		limit++
	}
	others := o.State.Fulfillment.TrackingEvents
	if verb == "created" && len(others) >= limit {
		return unprocessable("Tracking events has reached the limit", "a fulfillment order takes 100, and one more that says delivered")
	}
	if verb != "deleted" && slices.ContainsFunc(others, func(other trackingEvent) bool { return e.repeats(other, timed) }) {
		return unprocessable("The tracking event must not be identical to an existing tracking event",
			"change its status, description, address, position or estimate, or send a happened_at that is over 60 seconds apart")
	}
	o.commitTracking(s, verb, e)
	return nil
}

// commitTracking stores or removes a tracking event, and emits that. One that says delivered delivers the order.
func (o *order) commitTracking(s *platform.Shop, verb string, e trackingEvent) {
	f := &o.State.Fulfillment
	i := slices.IndexFunc(f.TrackingEvents, func(other trackingEvent) bool { return other.ID == e.ID })
	switch {
	case i < 0:
		f.TrackingEvents = append(f.TrackingEvents, e)
	case verb == "deleted":
		f.TrackingEvents = slices.Delete(f.TrackingEvents, i, i+1)
	default:
		f.TrackingEvents[i] = e
	}
	orders.Put(s, o)
	emitFulfillment(s, "tracking_event_"+verb, o, fulfillmentNotice{TrackingEventID: e.ID, Status: e.Status})
	if verb != "deleted" && e.Status == "delivered" && f.Status != "DELIVERED" {
		f.Status, f.FulfilledAt = "DELIVERED", &e.HappenedAt
		o.noteFulfillment(s, e.AppID)
		fulfillmentMoved(s, o)
	}
}
