package qvo

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// subscriptionRequest belongs to an undocumented route, of whose reply only the id is known.
type subscriptionRequest struct {
	ID         string `json:"id"`
	CustomerID string `json:"customer_id"`
	PlanID     string `json:"plan_id"`
	stamps
}

var subscriptionRequests = platform.NewTable(platform.Spec[subscriptionRequest]{
	Kind: "subscription_request", ID: func(r *subscriptionRequest) string { return r.ID },
})

func createSubscriptionRequest(c *call) (any, error) {
	cu, p, err := findCustomerAndPlan(c)
	if err != nil {
		return nil, err
	}
	request := &subscriptionRequest{ID: newID(c.Shop, "sbr_"), CustomerID: cu.ID, PlanID: p.ID, stamps: newStamps(c.Shop)}
	subscriptionRequests.Put(c.Shop, request)
	c.hint = "this route is undocumented: the request is stored, and nothing follows from it"
	return request, nil
}
