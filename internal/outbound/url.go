package outbound

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/http/httpguts"

	"github.com/tillhook/tillhook/internal/api"
)

// ParseURL accepts an absolute http or https URL.
func ParseURL(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Contains(raw, " ") || len(raw) > 8192 {
		return nil, api.Invalid("%.200q is not an http or https URL; write it like http://localhost:3000/webhooks", raw)
	}
	if port, err := strconv.Atoi(u.Port()); u.Port() != "" && (err != nil || port < 1 || port > 65535) {
		return nil, api.Invalid("the port in %.200q is not between 1 and 65535", raw)
	}
	return u, nil
}

// address gives a request the headers that follow from its URL: Host, and Authorization for a user and password.
// Every request passes through here, however it is then sent. The notes say what of the URL was left unused.
func (r *Request) address() (u *url.URL, notes []string, err error) {
	if u, err = ParseURL(r.URL); err != nil {
		return nil, nil, err
	}
	if ascii, err := httpguts.PunycodeHostPort(u.Host); err == nil {
		u.Host = ascii
	}
	r.Headers = r.Headers.With("Host", cmp.Or(r.Host, u.Host))
	if u.User == nil {
		return u, nil, nil
	}
	own, given := r.Headers.Lookup("Authorization")
	if !given {
		r.Headers = r.Headers.With("Authorization", BasicAuth(u.User))
	} else if own != BasicAuth(u.User) {
		notes = []string{"The URL's user and password were not sent, because the request has an Authorization header of its own."}
	}
	return u, notes, nil
}

// BasicAuth returns the Authorization header that a URL's user and password stand for.
func BasicAuth(user *url.Userinfo) string {
	password, _ := user.Password()
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password))
}

// escapeLetters writes what is beyond ASCII with percent signs, as a request line needs it, and changes nothing else.
func escapeLetters(target string) string {
	var escaped strings.Builder
	for _, c := range []byte(target) {
		if c < utf8.RuneSelf {
			escaped.WriteByte(c)
		} else {
			fmt.Fprintf(&escaped, "%%%02X", c)
		}
	}
	return escaped.String()
}

// Forwarded returns where a request for a URL goes: the longest forward rule applies.
// The URL's user and password go along, unless the rule has its own.
func (c *Client) Forwarded(raw string) string {
	if target, ok := c.applyRule(raw); ok {
		return target
	}
	bare, credentials := cutCredentials(raw)
	target, ok := c.applyRule(bare)
	if !ok {
		return raw
	}
	if _, own := cutCredentials(target); own != "" {
		return target
	}
	return strings.Replace(target, "://", "://"+credentials, 1)
}

// cutCredentials returns a URL without its "user:password@", and that part.
func cutCredentials(raw string) (bare, credentials string) {
	scheme, rest, _ := strings.Cut(raw, "://")
	authority := rest[:strings.IndexAny(rest+"/", "/?#")]
	end := strings.LastIndexByte(authority, '@') + 1
	return scheme + "://" + rest[end:], rest[:end]
}

func (c *Client) applyRule(raw string) (target string, ok bool) {
	longest := 0
	for from, to := range c.config.Forwards {
		rest, ok := strings.CutPrefix(raw, from)
		// A prefix that ends in the host must end with it: app.example.com is not app.example.com.mx.
		if ok && strings.Count(from, "/") == 2 && rest != "" && !strings.ContainsAny(rest[:1], "/?#") {
			continue
		}
		if !ok || len(from) <= longest {
			continue
		}
		if strings.HasSuffix(from, "/") || strings.HasPrefix(rest, "/") {
			to, rest = strings.TrimSuffix(to, "/"), "/"+strings.TrimPrefix(rest, "/")
		}
		target, longest = to+rest, len(from)
	}
	return target, longest > 0
}
