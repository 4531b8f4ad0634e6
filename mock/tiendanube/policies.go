package tiendanube

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// The editions of the webhook rules.
const (
	classic = "classic"
	current = "current"
)

// onV1 reports whether a call is to the legacy version of the API.
func onV1(c *platform.Call) bool { return c.Vars["version"] == "v1" }

// edition returns the webhook rules that a call falls under: its version's, unless a setting forces others.
func edition(c *platform.Call) string {
	if onV1(c) {
		return c.Policy(classic).Edition
	}
	return c.Policy(current).Edition
}

func policies() []platform.Policy {
	const m, h = time.Minute, time.Hour
	headers := api.Headers{
		{Name: "User-Agent", Value: "LinkedStore Webhook (itmaster@tiendanube.com)"},
		{Name: "Content-Type", Value: "application/json"},
	}
	return []platform.Policy{{
		Edition: classic, CheckURL: checkHost, Headers: headers,
		Signature: &platform.Signature{Header: "X-Linkedstore-HMAC-SHA256"},
		Timeout:   40 * time.Second,
		Retries:   []time.Duration{m, 2 * m, 5 * m, 10 * m, 20 * m, 40 * m, h, 2 * h, 3 * h, 5 * h, 8 * h, 12 * h, 16 * h, 20 * h},
	}, {
		Edition: current, Headers: headers,
		CheckURL:  func(u *url.URL) error { return cmp.Or(checkHost(u), platform.HTTPSOnly(u)) },
		Signature: &platform.Signature{Header: "x-linkedstore-hmac-sha256"},
		Any2xx:    true, Timeout: 3 * time.Second, Retries: currentRetries(),
	}}
}

func currentRetries() []time.Duration {
	const attempts = 16
	gaps := []time.Duration{0, 5 * time.Minute, 10 * time.Minute, 15 * time.Minute}
	for len(gaps) < attempts-1 {
		gaps = append(gaps, (gaps[len(gaps)-1] * 14 / 10).Round(time.Second))
	}
	return gaps
}

// forbiddenHost looks at the domain alone: nuvemshop-sync.example.com and tiendanube.example.com are an app's own.
var forbiddenHost = regexp.MustCompile(`(^|\.)(localhost|((mi)?tiendanube|nuvemshop)(\.com)?(\.[a-z]+)?)\.?$`)

func checkHost(u *url.URL) error {
	host := strings.ToLower(u.Hostname())
	if ip := net.ParseIP(host); forbiddenHost.MatchString(host) || ip.IsLoopback() || ip.IsUnspecified() {
		return errors.New("the URL must not be on a localhost, tiendanube or nuvemshop domain")
	}
	return nil
}
