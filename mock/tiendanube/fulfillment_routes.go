package tiendanube

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// fulfillmentOrder is where the 2025-03 API has what v1 shows in the order's shipping fields.
type fulfillmentOrder struct {
	fulfillment
	TrackingInfo     trackingInfo      `json:"tracking_info"`
	TotalQuantity    int64             `json:"total_quantity"`
	AssignedLocation map[string]string `json:"assigned_location"`
	Shipping         struct {
		Type         string            `json:"type"`
		Option       map[string]string `json:"option"`
		MerchantCost cost              `json:"merchant_cost"`
		ConsumerCost cost              `json:"consumer_cost"`
	} `json:"shipping"`
	CreatedAt newStamp `json:"created_at"`
	UpdatedAt newStamp `json:"updated_at"`
}

type trackingInfo struct {
	Code *string `json:"code"`
	URL  *string `json:"url"`
}

type cost struct {
	Value    float64 `json:"value"`
	Currency string  `json:"currency"`
}

func showFulfillment(s *platform.Shop, o *order) *fulfillmentOrder {
	f := &fulfillmentOrder{
		fulfillment: o.State.Fulfillment, TrackingInfo: trackingInfo{o.ShippingTrackingNumber, o.ShippingTrackingURL},
		CreatedAt: values.At[rfc3339](o.CreatedAt.Time), UpdatedAt: values.At[rfc3339](o.UpdatedAt.Time),
	}
	f.AssignedLocation, f.LocationID = map[string]string{"location_id": cmp.Or(f.LocationID, s.Flag(mainLocation))}, ""
	f.Shipping.Type, f.Shipping.Option = o.ShippingPickupType, map[string]string{"name": o.ShippingOption}
	f.Shipping.MerchantCost, f.Shipping.ConsumerCost = cost{o.ShippingCostOwner.Float(), o.Currency}, cost{o.ShippingCostCustomer.Float(), o.Currency}
	for _, l := range o.Products {
		f.TotalQuantity += l.Quantity
	}
	return f
}

func onFulfillment(handle func(*platform.Call, *order) platform.Reply) handler {
	return on(orders, func(c *platform.Call, o *order) platform.Reply {
		if id := c.Vars["fulfillment_id"]; id != o.State.Fulfillment.ID {
			return platform.Reject(noSuch("fulfillment order", id))
		}
		return handle(c, o)
	})
}

func listFulfillments(c *platform.Call, o *order) platform.Reply {
	return platform.OK([]*fulfillmentOrder{showFulfillment(c.Shop, o)})
}

func getFulfillment(c *platform.Call, o *order) platform.Reply {
	return get(c, showFulfillment(c.Shop, o))
}

func updateFulfillment(c *platform.Call, o *order) platform.Reply {
	f, sent := &o.State.Fulfillment, showFulfillment(c.Shop, o)
	body(c).Get("tracking_info").Accept("notify_customer")
	if err := body(c).Assign(sent, "status", "tracking_info"); err != nil {
		return platform.Reject(err)
	}
	if err := sent.check(); err != nil {
		return platform.Reject(err)
	}
	if why := ifFinished(o); why != "" && sent.Status != f.Status {
		return platform.Reject(outOfSequence(o, why))
	}
	o.ShippingTrackingNumber, o.ShippingTrackingURL = sent.TrackingInfo.Code, sent.TrackingInfo.URL
	if sent.Status == f.Status {
		saving.take(c.Shop, o)
		saving.emit(c.Shop, o)
	} else {
		f.Status = sent.Status
		fulfillmentMoved(c.Shop, o)
	}
	return platform.OK(showFulfillment(c.Shop, o))
}
