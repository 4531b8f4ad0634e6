package gateway

import (
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/tillhook/tillhook/mock/internal/pattern"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// askStub returns a stub's reply, once the platform has admitted the call. It is nil if the account has no stub.
func (x *exchange) askStub(asked pattern.Call, route *platform.Route) (*platform.Reply, error) {
	if refusal, err := x.Shops.Admit(x.platform, route, &x.call); refusal != nil || err != nil {
		return refusal, err
	}
	step, found := x.Stubs.Next(asked, x.entry.Account)
	if !found {
		return nil, nil
	}
	x.stubbed = true
	if step.Delay > 0 {
		if interrupted := x.delay(step.Delay); interrupted != nil {
			return interrupted, nil
		}
	}
	body, _ := step.Bytes() // checked when the stub was added
	reply := &platform.Reply{Status: cmp.Or(step.Status, http.StatusOK), Body: body, Header: http.Header{}}
	if json.Valid(body) {
		reply.Header.Set("Content-Type", x.platform.ContentType())
	}
	for _, h := range step.Headers {
		reply.Header.Del(h.Name)
	}
	for _, h := range step.Headers.Without("Content-Length", "Transfer-Encoding") {
		reply.Header.Add(h.Name, h.Value)
	}
	return reply, nil
}
