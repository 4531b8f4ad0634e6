package tiendanube

import (
	"errors"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func trackingRoutes() []endpoint {
	const all, one = fulfillmentPath + "/tracking-events", fulfillmentPath + "/tracking-events/{event_id}"
	return []endpoint{
		{"GET " + all, onFulfillment(listTracking)},
		{"POST " + all, onFulfillment(createTracking)},
		{"GET " + one, onTracking(getTracking)},
		{"PUT " + one, onTracking(updateTracking)},
		{"DELETE " + one, onTracking(deleteTracking)},
	}
}

func onTracking(handle func(*platform.Call, *order, trackingEvent) (platform.Reply, error)) handler {
	return onFulfillment(func(c *platform.Call, o *order) (platform.Reply, error) {
		for _, e := range o.State.Fulfillment.TrackingEvents {
			if e.ID == c.Vars["event_id"] {
				return handle(c, o, e)
			}
		}
		return platform.Reply{}, noSuch("tracking event", c.Vars["event_id"])
	})
}

func listTracking(_ *platform.Call, o *order) (platform.Reply, error) {
	return platform.OK(values.Map(o.State.Fulfillment.TrackingEvents, trackingEvent.shown)), nil
}

func getTracking(c *platform.Call, _ *order, e trackingEvent) (platform.Reply, error) {
	return get(c, e.shown()), nil
}

func createTracking(c *platform.Call, o *order) (platform.Reply, error) {
	e := blankTrackingEvent(c.Shop)
	e.AppID = new(c.Account.ClientID)
	err := writeTracking(c, o, "created", &e)
	return platform.Created(e.shown()), err
}

func updateTracking(c *platform.Call, o *order, e trackingEvent) (platform.Reply, error) {
	e.touch(c.Shop)
	err := writeTracking(c, o, "updated", &e)
	return platform.OK(e.shown()), err
}

func writeTracking(c *platform.Call, o *order, verb string, e *trackingEvent) error {
	if err := body(c).Assign(e, "status", "description", "address", "geolocation", "happened_at", "estimated_delivery_at"); err != nil {
		return err
	}
	if err := errors.Join(e.check(), problem.Required("description", e.Description)); err != nil {
		return err
	}
	return o.track(c.Shop, verb, *e, verb == "updated" || body(c).Given("happened_at"))
}

func deleteTracking(c *platform.Call, o *order, e trackingEvent) (platform.Reply, error) {
	return noContent(), o.track(c.Shop, "deleted", e, false)
}
