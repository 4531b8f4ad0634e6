package check_test

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
)

// receiver is an app written from a platform's documents. It is correct, but for its one bug.
type receiver struct {
	shop   *fixtures.Shop
	client *http.Client
	bug    string

	mu        sync.Mutex
	processed map[string]bool
	known     map[string]bool // records
	count     int
	handling  map[string]chan struct{}
}

func newReceiver(server *fixtures.Server, shop *fixtures.Shop, bug string) *receiver {
	return &receiver{shop: shop, client: server.Client(), bug: bug, processed: map[string]bool{}, known: map[string]bool{}, handling: map[string]chan struct{}{}}
}

func (a *receiver) state(w http.ResponseWriter, _ *http.Request) {
	a.mu.Lock()
	defer a.mu.Unlock()
	fmt.Fprintf(w, "%d processed", a.count)
}

func (a *receiver) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	switch {
	case a.bug == "redirects":
		http.Redirect(w, r, "/hooks/", http.StatusMovedPermanently)
	case a.bug == "works before answering":
		<-r.Context().Done()
	case a.bug == "limits the body" && len(body) > 20_000:
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	case !a.authentic(r, body):
		w.WriteHeader(http.StatusUnauthorized)
	default:
		w.WriteHeader(a.handleAll(gjson.ParseBytes(body)))
	}
}

func (a *receiver) authentic(r *http.Request, body []byte) bool {
	header, encode := "X-Linkedstore-HMAC-SHA256", hex.EncodeToString
	switch a.shop.Platform {
	case "orderspace":
		header, encode = "X-Orderspace-Signature", base64.StdEncoding.EncodeToString
	case "centry", "ventiapp", "qvo":
		return true
	}
	switch a.bug {
	case "never verifies":
		return true
	case "verifies only if signed":
		if r.Header.Get(header) == "" {
			return true
		}
	case "compacts before verifying":
		var compact bytes.Buffer
		_ = json.Compact(&compact, body)
		body = compact.Bytes()
	case "re-encodes before verifying":
		var parsed any
		_ = json.Unmarshal(body, &parsed)
		body, _ = json.Marshal(parsed)
	case "reads the body as ASCII":
		body = bytes.Map(func(r rune) rune { return map[bool]rune{true: r, false: '?'}[r < utf8.RuneSelf] }, body)
	}
	mac := hmac.New(sha256.New, []byte(a.shop.Secret))
	mac.Write(body)
	return hmac.Equal([]byte(encode(mac.Sum(nil))), []byte(r.Header.Get(header)))
}

func (a *receiver) handleAll(body gjson.Result) int {
	events := body.Array() // an object is its own only element
	if a.bug == "reads the first element" {
		events = events[:1]
	}
	for _, event := range events {
		if status := a.handle(event); status != http.StatusOK {
			return status
		}
	}
	if a.bug == "answers 204" {
		return http.StatusNoContent
	}
	return http.StatusOK
}

func (a *receiver) handle(event gjson.Result) int {
	switch {
	case a.bug == "decodes strictly" && len(event.Map()) > 3,
		a.bug == "keeps ids in 32 bits" && event.Get("orderId").Int() > math.MaxInt32:
		return http.StatusBadRequest
	case a.bug == "trusts fields to be there" && event.Get("comments").Type == gjson.Null && event.Get("cartId").Type == gjson.Null && event.Get("shipping.shippingId").Type == gjson.Null,
		a.bug == "looks before it inserts" && a.collides(event.Raw):
		return http.StatusInternalServerError
	}
	if url := a.recordURL(event); url != "" && a.bug != "trusts the payload" {
		status := a.fetch(url)
		if status >= 500 && a.bug == "retries by itself" {
			status = a.fetch(url)
		}
		if status >= 500 && a.bug != "swallows errors" {
			return http.StatusInternalServerError
		}
	}
	return a.process(event)
}

func (a *receiver) process(event gjson.Result) int {
	a.mu.Lock()
	defer a.mu.Unlock()
	name, id := event.Get("event").Str, event.Get("id").Raw
	if a.bug == "expects creation first" && strings.HasPrefix(name, "order/") && name != "order/created" && !a.known[id] {
		return http.StatusNotFound
	}
	if a.processed[event.Raw] && a.bug == "refuses duplicates" {
		return http.StatusConflict
	}
	if !a.processed[event.Raw] || a.bug == "counts duplicates" {
		a.count++
	}
	a.processed[event.Raw], a.known[id] = true, true
	return http.StatusOK
}

// collides holds a request open long enough for a copy of it to run into it.
func (a *receiver) collides(key string) bool {
	a.mu.Lock()
	first, busy := a.handling[key]
	if !busy {
		first = make(chan struct{})
		a.handling[key] = first
	}
	a.mu.Unlock()
	if busy {
		close(first)
		return true
	}
	select {
	case <-first:
	case <-time.After(2 * time.Second):
	}
	return false
}

func (a *receiver) recordURL(event gjson.Result) string {
	switch a.shop.Platform {
	case "centry":
		kind := strings.TrimSuffix(strings.TrimSuffix(strings.TrimPrefix(event.Get("topic").Str, "on_"), "_save"), "_delete")
		return "https://www.centry.cl/conexion/v1/" + kind + "s/" + event.Get(kind+"_id").Str + ".json"
	case "tiendanube":
		kind, _, _ := strings.Cut(event.Get("event").Str, "/")
		return "https://api.tiendanube.com/v1/" + event.Get("store_id").Raw + "/" + strings.Replace(kind+"s", "ys", "ies", 1) + "/" + event.Get("id").Raw
	case "qvo":
		return "https://api.qvo.cl/events/" + event.Get("id").Str
	}
	return ""
}

func (a *receiver) fetch(url string) int {
	request, _ := http.NewRequest(http.MethodGet, url, nil)
	request.Header.Set("Authorization", "Bearer "+a.shop.Token)
	if a.bug == "has a stale token" {
		request.Header.Set("Authorization", "Bearer stale")
	}
	response, err := a.client.Do(request)
	if err != nil {
		return http.StatusBadGateway
	}
	defer response.Body.Close()
	return response.StatusCode
}
