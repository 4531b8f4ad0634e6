package api

// CaughtHosts is the other services that a server stands in for now.
type CaughtHosts struct {
	Hosts []string `json:"hosts"` // such as api.mailer.example or *.mailer.example
	CA    string   `json:"ca"`    // the certificates that vouch for them, in PEM form
}

// OutsideHost is a host that an app has turned to, and that is neither loopback, a platform's nor caught.
type OutsideHost struct {
	Host      string `json:"host"`
	Catchable bool   `json:"catchable,omitempty"` // --catch would take it, which it does not an IP address
}
