package tiendanube

import (
	"errors"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// legacyTracking is a tracking event as the older /fulfillments shows it.
type legacyTracking struct {
	ID          int64  `json:"id"`
	OrderID     int64  `json:"order_id"`
	Status      string `json:"status"`
	Description string `json:"description"`
	town
	HappenedAt          stamp  `json:"happened_at"`
	EstimatedDeliveryAt *stamp `json:"estimated_delivery_at"`
	dates
}

func (o *order) legacyTracking(e trackingEvent) legacyTracking {
	shown := legacyTracking{
		ID: e.Number, OrderID: o.ID, Status: e.Status, Description: e.Description, town: e.Town, HappenedAt: stamp(e.HappenedAt),
		dates: dates{CreatedAt: stamp(e.CreatedAt), UpdatedAt: stamp(e.UpdatedAt)},
	}
	if e.EstimatedDeliveryAt != nil {
		shown.EstimatedDeliveryAt = new(stamp(*e.EstimatedDeliveryAt))
	}
	return shown
}

func legacyTrackingRoutes() []endpoint {
	return []endpoint{
		{"GET /orders/{id}/fulfillments", platform.WithRecord(orders, listLegacyTracking)},
		{"POST /orders/{id}/fulfillments", platform.WithRecord(orders, createLegacyTracking)},
		{"GET /orders/{id}/fulfillments/{event_id}", onLegacyTracking(getLegacyTracking)},
		{"DELETE /orders/{id}/fulfillments/{event_id}", onLegacyTracking(deleteLegacyTracking)},
	}
}

func onLegacyTracking(handle func(*platform.Call, *order, trackingEvent) platform.Reply) handler {
	return platform.WithRecord(orders, func(c *platform.Call, o *order) platform.Reply {
		for _, e := range o.State.Fulfillment.TrackingEvents {
			if itoa(e.Number) == c.Vars["event_id"] {
				return handle(c, o, e)
			}
		}
		return platform.Reject(noSuch("fulfillment", c.Vars["event_id"]))
	})
}

func listLegacyTracking(_ *platform.Call, o *order) platform.Reply {
	return platform.OK(values.Map(o.State.Fulfillment.TrackingEvents, o.legacyTracking))
}

func getLegacyTracking(c *platform.Call, o *order, e trackingEvent) platform.Reply {
	return get(c, o.legacyTracking(e))
}

func createLegacyTracking(c *platform.Call, o *order) platform.Reply {
	e := blankTrackingEvent(c.Shop)
	e.AppID = new(c.Account.ClientID)
	if err := e.writeLegacy(body(c)); err != nil {
		return platform.Reject(err)
	}
	if err := o.track(c.Shop, "created", e, body(c).Given("happened_at")); err != nil {
		return platform.Reject(err)
	}
	return platform.Created(o.legacyTracking(e))
}

func (e *trackingEvent) writeLegacy(in *input.Value) error {
	date := func(key string) error {
		if in.Assign(e, key) == nil {
			return nil
		}
		return breaks(problem.Invalid, key, "must be a valid ISO 8601 datetime", "write it as 2025-03-14 or 2025-03-14T15:09:26-03:00")
	}
	err := errors.Join(date("happened_at"), date("estimated_delivery_at"), in.Assign(e, "status", "description"), in.Assign(&e.Town))
	if err != nil {
		return err
	}
	parts := values.Map([]*string{e.Town.City, e.Town.Province, e.Town.Country}, values.Deref)
	e.Address = values.NullIfEmpty(strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", "))
	return requiredOneOf("status", e.Status, trackingStatuses...)
}

func deleteLegacyTracking(c *platform.Call, o *order, e trackingEvent) platform.Reply {
	if err := o.track(c.Shop, "deleted", e, false); err != nil {
		return platform.Reject(err)
	}
	return deleted()
}
