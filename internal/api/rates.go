package api

// RatesRequest asks a shipping carrier's callback for rates, as the platform's checkout would.
type RatesRequest struct {
	Platform string `json:"platform"`
	Account  ID     `json:"account,omitempty"`
	Carrier  ID     `json:"carrier,omitempty"` // its id or name; empty: every active one
	// SetText overrides fields of the request that is sent, such as destination.postal_code.
	SetText map[string]string `json:"set_text,omitempty"`
}

// Quotes is what the carriers answered.
type Quotes struct {
	Quotes []Quote `json:"quotes"`
}

// Quote is one carrier's answer, and what the platform makes of it.
type Quote struct {
	Carrier    string   `json:"carrier"`
	DeliveryID int64    `json:"delivery_id"` // the request, and the answer as its attempt
	Offered    []string `json:"offered"`     // the options that a buyer would see
	Rejected   []string `json:"rejected"`    // what the platform would refuse or drop, and why
}
