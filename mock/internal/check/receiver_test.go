package check_test

import (
	"bytes"
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"mime/quotedprintable"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/memnet"
)

// app mirrors a shop's orders, and mails each buyer once. It is written from the platforms'
// documents, and is sound but for its traits. It runs under synctest, so its sleeps are exact.
type app struct {
	traits  []string
	ctx     context.Context
	network *memnet.Network
	server  *fixtures.Server
	shop    *fixtures.Shop
	queue   chan func()

	mu       sync.Mutex
	tokens   map[string]string // by store
	rows     map[string]row
	copies   []row
	extras   []string // the ids in a table beside the orders
	mailed   map[string]bool
	seen     map[string]bool
	handling map[string]bool
	missed   []notice
	count    int
	total    int   // of all that its customers have paid
	jobs     []job // that its periodic job will do
	arrivals int   // of webhooks, at this very moment
	dead     bool
	stalled  time.Time // until when
	log      strings.Builder
}

type row struct {
	ID, Email, Note, Status, Item string
	version, phone                string
}

type job struct {
	To  string
	run func()
}

// notice is one event, whatever the platform.
type notice struct {
	raw, name, store, id string
	url                  string       // to fetch, if any
	order                gjson.Result // if the webhook has it
}

func (a *app) is(trait string) bool { return slices.Contains(a.traits, trait) }

func (a *app) locked(fn func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	fn()
}

func (a *app) sleep(d time.Duration) {
	select {
	case <-time.After(d):
	case <-a.ctx.Done():
	}
}

func (a *app) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/hooks", a.webhook)
	mux.HandleFunc("/privacy", a.privacy)
	mux.HandleFunc("/state", a.state)
	mux.HandleFunc("/install", a.install)
	mux.HandleFunc("/callback", a.callback)
	mux.HandleFunc("/login", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /cron", a.cron)
	mux.HandleFunc("/log", func(w http.ResponseWriter, _ *http.Request) { a.locked(func() { fmt.Fprint(w, a.log.String()) }) })
	return mux
}

// stall waits while the machine is too busy to run the app. That happens once, in the middle of a burst.
func (a *app) stall() (did bool) {
	var left time.Duration
	a.locked(func() {
		if a.is("on a machine that stalls") && a.stalled.IsZero() && len(a.queue) >= 10 {
			a.stalled = time.Now().Add(10 * time.Second)
		}
		left = time.Until(a.stalled)
	})
	if left > 0 {
		a.sleep(left)
	}
	return left > 0
}

func (a *app) state(w http.ResponseWriter, _ *http.Request) {
	a.stall()
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.is("shows a count") {
		fmt.Fprintf(w, `{"orders":%d,"at":%q,"now":%d}`, a.count, time.Now().Format(time.RFC3339Nano), time.Now().UnixMilli())
		return
	}
	rows := slices.Concat(slices.Collect(maps.Values(a.rows)), a.copies)
	_ = json.NewEncoder(w).Encode(map[string]any{"at": time.Now(), "orders": rows, "other": a.extras, "jobs": a.jobs, "totals": a.total})
}

// work runs the app's background jobs until the test ends.
func (a *app) work() {
	for a.ctx.Err() == nil {
		switch {
		case a.is("a worker every 150ms"):
			a.sleep(150 * time.Millisecond)
		case a.is("a worker every 30s"):
			a.sleep(30 * time.Second)
		default:
			a.sleep(time.Second)
		}
		if a.stall() {
			continue
		}
		if a.is("lists periodically") {
			a.syncList()
		}
		select {
		case job := <-a.queue:
			job()
		default:
		}
	}
}

// cron is the app's periodic job.
func (a *app) cron(http.ResponseWriter, *http.Request) {
	var jobs []job
	a.locked(func() { jobs, a.jobs = a.jobs, nil })
	for _, job := range jobs {
		job.run()
	}
}

// swamped reports whether a webhook is lost in a burst. The app then has a backlog, and does nothing for a while.
func (a *app) swamped() (lost bool) {
	a.locked(func() {
		if a.arrivals++; a.arrivals > 10 {
			lost, a.stalled = true, time.Now().Add(8*time.Second)
		}
	})
	a.sleep(time.Millisecond)
	a.locked(func() { a.arrivals-- })
	a.stall()
	return lost
}

// hangUpAfter answers, and closes the connection a little later without having said that it would.
func (a *app) hangUpAfter(w http.ResponseWriter, status int) {
	conn, _, _ := http.NewResponseController(w).Hijack()
	fmt.Fprintf(conn, "HTTP/1.1 %d %s\r\nContent-Length: 0\r\n\r\n", status, http.StatusText(status))
	go func() { _, _ = io.Copy(io.Discard, conn) }()
	a.sleep(100 * time.Millisecond)
	_ = conn.Close()
}

// privacy is the webhook for requests to erase.
func (a *app) privacy(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	mac := hmac.New(sha256.New, []byte(a.shop.Secret))
	mac.Write(body)
	signature := hex.EncodeToString(mac.Sum(nil))
	if a.is("wants base64 for privacy") {
		signature = base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	if r.Header.Get("X-Linkedstore-HMAC-SHA256") != signature && !a.is("erases for anyone") {
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	a.locked(func() {
		clear(a.tokens)
		clear(a.rows)
	})
}

func (a *app) webhook(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	handle := func() int {
		if !a.authentic(r.Header, body) {
			return map[bool]int{true: 500, false: 401}[a.is("expects the other encoding")]
		}
		return a.handleAll(gjson.ParseBytes(body))
	}
	odd, late := bytes.Contains(body, []byte("tillhook_probe")) || len(body) > 20_000, a.is("hangs on odd requests")
	if odd && a.is("is late once") {
		a.locked(func() { late, a.seen["late"] = !a.seen["late"], true })
	}
	var dead bool
	a.locked(func() {
		a.dead = a.dead || odd && (a.is("crashes on odd requests") || a.is("loses its worker to odd requests"))
		dead = a.dead
	})
	switch {
	case dead && a.is("crashes on odd requests"):
		panic(http.ErrAbortHandler)
	case dead:
	case a.is("is swamped by a burst"):
		go func() {
			if !a.swamped() {
				a.retrying(handle)
			}
		}()
	case a.is("hangs up after an error"):
		if status := handle(); status != http.StatusOK {
			a.hangUpAfter(w, status)
		}
	case odd && late:
		<-r.Context().Done()
	case a.is("redirects"):
		http.Redirect(w, r, "/hooks/", http.StatusMovedPermanently)
	case a.is("never answers"):
		<-r.Context().Done()
	case a.is("limits the body") && len(body) > 20_000:
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	case a.is("a worker every 150ms") || a.is("a worker every 30s"):
		a.queue <- func() { a.retrying(handle) }
	case a.is("answers 202"):
		a.queue <- func() { a.retrying(handle) }
		w.WriteHeader(http.StatusAccepted)
	case a.is("answers first"):
		go a.retrying(handle)
	case a.is("works 3s late"):
		go func() {
			a.sleep(3 * time.Second)
			a.retrying(handle)
		}()
	default:
		w.WriteHeader(handle())
	}
}

func (a *app) retrying(handle func() int) {
	if a.ctx.Err() == nil && handle() == http.StatusBadGateway {
		a.sleep(map[bool]time.Duration{true: 30 * time.Second, false: time.Second}[a.is("retries after 30s")])
		handle()
	}
}

func (a *app) authentic(headers http.Header, body []byte) bool {
	header, encodings := "X-Linkedstore-HMAC-SHA256", []func([]byte) string{hex.EncodeToString, base64.StdEncoding.EncodeToString}
	switch a.shop.Platform {
	case "orderspace":
		header = "X-Orderspace-Signature"
		slices.Reverse(encodings)
	case "centry", "ventiapp", "qvo":
		return true
	}
	switch {
	case a.is("never verifies"), a.is("verifies only if signed") && headers.Get(header) == "":
		return true
	case a.is("expects the other encoding"):
		slices.Reverse(encodings)
	case a.is("expects another header"):
		header = "X-Signature"
	case a.is("compacts before verifying"):
		var compact bytes.Buffer
		_ = json.Compact(&compact, body)
		body = compact.Bytes()
	case a.is("re-encodes before verifying"):
		var parsed any
		_ = json.Unmarshal(body, &parsed)
		body, _ = json.Marshal(parsed)
	case a.is("reads the body as ASCII"):
		body = bytes.Map(func(r rune) rune { return map[bool]rune{true: r, false: '?'}[r < utf8.RuneSelf] }, body)
	}
	mac := hmac.New(sha256.New, []byte(a.shop.Secret))
	mac.Write(body)
	return hmac.Equal([]byte(encodings[0](mac.Sum(nil))), []byte(headers.Get(header)))
}

func (a *app) handleAll(body gjson.Result) int {
	events := body.Array() // an object is its own only element
	if a.is("reads the first element") {
		events = events[:1]
	}
	var missed []notice
	if a.is("tries again at the next webhook") {
		a.locked(func() { missed, a.missed = a.missed, nil })
	}
	for _, n := range missed {
		a.handle(n)
	}
	for _, event := range events {
		n, wanted := a.read(event)
		switch {
		case a.is("decodes strictly") && len(event.Map()) > 3:
			return http.StatusBadRequest
		case a.is("takes the webhook for the order") && !event.Get("products").Exists():
			return http.StatusInternalServerError
		case n.name == "app/uninstalled":
			a.locked(func() { clear(a.tokens) })
		case !wanted && a.is("refuses other events"):
			return http.StatusBadRequest
		case !wanted:
		default:
			if status := a.handle(n); status != http.StatusOK {
				return status
			}
		}
	}
	return map[bool]int{true: http.StatusNoContent, false: http.StatusOK}[a.is("answers 204")]
}

// read returns an event, and whether the app acts on it.
func (a *app) read(event gjson.Result) (n notice, wanted bool) {
	n = notice{raw: event.Raw, store: a.shop.ID}
	switch a.shop.Platform {
	case "centry":
		n.name, n.id = event.Get("topic").Str, event.Get("order_id").Str
		n.url = "https://www.centry.cl/conexion/v1/orders/" + n.id + ".json"
		wanted = n.name == "on_order_save"
	case "tiendanube":
		if !a.is("ignores store_id") {
			n.store = event.Get("store_id").String()
		}
		n.name, n.id = event.Get("event").Str, event.Get("id").String()
		n.url = "https://api.tiendanube.com/v1/" + n.store + "/orders/" + n.id
		if a.is("calls the current API") {
			n.url = strings.Replace(n.url, "/v1/", "/2025-03/", 1)
		}
		wanted = strings.HasPrefix(n.name, "order/") && (!a.is("wants store_id as a string") || event.Get("store_id").Type == gjson.String)
	case "ventiapp":
		n.id, n.order, wanted = event.Get("orderId").String(), event, event.Get("orderId").Exists()
	case "orderspace":
		n.name, n.order = event.Get("event").Str, event.Get("data.order")
		n.id, wanted = n.order.Get("id").Str, n.order.Exists()
	case "qvo":
		n.name, n.order = event.Get("type").Str, event.Get("data.transaction")
		n.id, n.url, wanted = n.order.Get("id").Str, "https://api.qvo.cl/events/"+event.Get("id").Str, n.order.Exists()
	}
	if a.is("acts on one event") {
		wanted = slices.Contains([]string{"on_order_save", "order/paid", "order.updated", "transaction.refunded", ""}, n.name) && wanted
	}
	return n, wanted && !a.is("reads the wrong key")
}

func (a *app) handle(n notice) int {
	var seen, busy, known bool
	a.locked(func() {
		seen, busy = a.seen[n.raw], a.handling[n.raw]
		_, known = a.rows[n.id]
		a.seen[n.raw], a.handling[n.raw] = true, true
	})
	defer a.locked(func() { delete(a.handling, n.raw) })
	a.sleep(2 * time.Millisecond)
	switch {
	case busy && a.is("crashes on a simultaneous copy"):
		return http.StatusInternalServerError
	case busy && a.is("puts off a simultaneous copy"), seen && a.is("refuses duplicates"):
		return http.StatusConflict
	case seen && a.is("marks as seen first"):
		return http.StatusOK
	case !known && n.name == "order/paid" && a.is("expects creation first"):
		return http.StatusNotFound
	}
	if a.is("lists before it fetches") || a.is("only lists") {
		_, list := a.fetch(a.listURL(), a.shop.ID)
		if n.order = list.Get(`#(id==` + n.id + `)`); a.is("only lists") {
			n.url = ""
		}
		a.sleep(20 * time.Millisecond)
	}
	if n.url != "" && !a.is("trusts the payload") {
		status, body := a.fetch(n.url, n.store)
		switch {
		case status == http.StatusOK:
			n.order = first(body, "data.transaction", "@this")
		case status == http.StatusNotFound && !a.is("ignores the look-up"):
			return http.StatusOK
		case status == http.StatusNotFound:
		case a.is("fetches again from cron"):
			a.locked(func() { a.jobs = append(a.jobs, job{run: func() { a.handle(n) }}) })
			return http.StatusOK
		case a.is("swallows errors") || a.is("tries again at the next webhook") || a.is("lists periodically"):
			a.locked(func() { a.missed = append(a.missed, n) })
			return http.StatusOK
		default:
			return http.StatusBadGateway
		}
	}
	if a.is("keeps only a coupon's orders") && !strings.Contains(n.order.Raw, "FRIEND10") {
		return http.StatusOK
	}
	if !a.store(n) {
		return http.StatusInternalServerError
	}
	return http.StatusOK
}

func first(order gjson.Result, paths ...string) (found gjson.Result) {
	for _, path := range paths {
		if found = order.Get(path); found.Exists() {
			break
		}
	}
	return found
}

func (a *app) store(n notice) (ok bool) {
	o := n.order
	optional := first(o, "contact_identification", "buyer_dni", "shipping.shippingStatus", "order_lines.0.tax_rate_id", "customer.name")
	always := a.is("throws") || a.is("throws on a creation") && n.name == "order.created"
	if always || a.is("throws on null") && optional.Type == gjson.Null || a.is("throws on a large id") && gjson.Parse(n.id).Int() > math.MaxInt32 {
		a.locked(func() {
			a.log.WriteString("got " + n.id + "\nTypeError: Cannot read properties of null\n    at store (app.js:12:3)\nanswered 200\n")
		})
		return true
	}
	r := row{
		ID: n.id, Email: first(o, "contact_email", "buyer_email", "buyer.email", "email_addresses.orders", "customer.email").Str,
		Note: first(o, "note", "comments", "customer_note", "description").Str, version: first(o, "dateModified", "updated_at").Str,
		Status: first(o, "_status", "status", "internalStatus").String(), phone: first(o, "contact_phone", "buyer_mobilephone", "buyer.phone", "phone", "customer.phone").Str,
	}
	if a.is("adds up the quantities as they come") {
		r.Item = sum(o.Get("products.#.quantity").Array())
	}
	if a.is("keeps only the status") {
		r.Email, r.Note, r.Status = "", "", first(o, "shipping.shippingStatus", "status").Str
	}
	if a.is("keeps only the staff's note") {
		r.Email, r.Note = "", o.Get("internal_note").Str
	}
	if a.is("keeps only the id") {
		r.Email, r.Note, r.Status = "", "", ""
	}
	if a.is("keeps the first item") {
		r.Item = first(o, "products.0.product_id").String()
	}
	if a.is("rewrites one file") {
		var rows map[string]row
		a.locked(func() { rows = maps.Clone(a.rows) })
		a.sleep(time.Millisecond)
		rows[n.id] = r
		a.locked(func() { a.rows = rows })
		return true
	}
	// Tiendanube's order is mailed about once it is paid, and the others as soon as they are known.
	due := a.shop.Platform != "tiendanube" || n.name == "order/paid" && (o.Get("status").Str != "cancelled" || a.is("acts on the event's name"))
	var mail bool
	a.locked(func() {
		old, known := a.rows[n.id]
		older := known && (r.version < old.version || n.name == "order.created")
		switch {
		case known && a.is("stores every copy"):
			a.copies = append(a.copies, r)
		case known && a.is("keeps what it first heard"), a.is("stores only creations") && n.name != "order/created":
		case !older || a.is("lets the last one win"):
			a.rows[n.id] = r
		}
		if a.is("adds every copy to a total") {
			a.total += 1990
		}
		if a.is("adds a job for every payment") && n.name == "order/paid" {
			a.jobs = append(a.jobs, job{To: "the warehouse"})
		}
		if a.is("keeps an audit log") {
			a.extras = append(a.extras, n.id)
		}
		if a.is("keeps a row for each line") && !known {
			a.extras = append(a.extras, slices.Repeat([]string{n.id}, len(first(o, "order_lines", "products", "items").Array()))...)
		}
		if a.is("adds the lines of every copy") {
			a.extras = append(a.extras, n.id, n.id)
		}
		if !known || a.is("stores every copy") {
			a.count++
		}
		mail = due && (!a.mailed[n.id] || a.is("mails every copy"))
		a.mailed[n.id] = a.mailed[n.id] || due
	})
	if mail && a.is("mails from cron") {
		a.locked(func() { a.jobs = append(a.jobs, job{run: func() { a.mail(r) }}) })
		return true
	}
	return !mail || a.mail(r)
}

// sum adds as JavaScript does.
func sum(values []gjson.Result) string {
	total, text := 0.0, ""
	for _, value := range values {
		if total += value.Num; value.Type == gjson.String {
			text += value.Str
		}
	}
	return fmt.Sprint(total, text)
}

func (a *app) mail(r row) (ok bool) {
	url := a.server.BinURL("mail")
	if a.is("calls a hard-coded host") {
		url = "https://api.mailer.example/v3/send"
	}
	_, reply := a.call("POST", url, "", a.letter(r))
	return reply.Get("id").Exists() || !a.is("parses its mailer's answer")
}

func (a *app) letter(r row) string {
	text := fmt.Sprintf("%s thank you for order %s. It is 100%% on its way to %s.", strings.Repeat("~", 50), r.ID, r.Email)
	var encoded strings.Builder
	switch {
	case a.is("mails MIME in base64"):
		body := regexp.MustCompile(`.{1,76}`).ReplaceAllString(base64.StdEncoding.EncodeToString([]byte(text)), "$0\r\n")
		return fmt.Sprintf(`{"raw":%q}`, base64.URLEncoding.EncodeToString([]byte("Content-Transfer-Encoding: base64\r\n\r\n"+body)))
	case a.is("mails a form with base64"):
		return url.Values{"Action": {"SendRawEmail"}, "RawMessage.Data": {base64.StdEncoding.EncodeToString([]byte(text))}}.Encode()
	case a.is("mails quoted-printable"):
		w := quotedprintable.NewWriter(&encoded)
		fmt.Fprint(w, strings.Repeat("~", 70), " ", r.ID) // the line breaks in the id
		_ = w.Close()
		return fmt.Sprintf(`{"mime":%q}`, encoded.String())
	case a.is("sends to the phone"):
		return fmt.Sprintf(`{"to":"whatsapp:%s","template":"thanks"}`, strings.TrimPrefix(r.phone, "+54"))
	case a.is("mails with a key"):
		return fmt.Sprintf(`{"to":%q,"idempotency_key":"thanks-%s"}`, r.Email, r.ID)
	case a.is("mails in cipher"):
		return fmt.Sprintf(`{"sealed":"%x"}`, sha256.Sum256([]byte(text)))
	}
	return fmt.Sprintf(`{"to":%q,"subject":"Thank you for order %s"}`, r.Email, r.ID)
}

func (a *app) listURL() string {
	return map[string]string{
		"tiendanube": "https://api.tiendanube.com/v1/" + a.shop.ID + "/orders",
		"centry":     "https://www.centry.cl/conexion/v1/orders.json?limit=1000",
		"qvo":        "https://api.qvo.cl/transactions",
	}[a.shop.Platform]
}

func (a *app) syncList() {
	var missed []notice
	a.locked(func() { missed = slices.Clone(a.missed) })
	if len(missed) == 0 {
		return
	}
	_, list := a.fetch(a.listURL(), a.shop.ID)
	for _, order := range list.Array() {
		for _, n := range missed {
			if n.order = order; first(order, "_id", "id").String() == n.id {
				a.store(n)
			}
		}
	}
	a.locked(func() { a.missed = a.missed[len(missed):] })
}

// install is the app's own first page.
func (a *app) install(w http.ResponseWriter, r *http.Request) {
	http.SetCookie(w, &http.Cookie{Name: "state", Value: "s3"})
	consent := map[string]string{
		"tiendanube": "https://www.tiendanube.com/apps/" + a.shop.ClientID + "/authorize?",
		"centry":     "https://www.centry.cl/oauth/authorize?response_type=code&client_id=" + a.shop.ClientID + "&",
	}[a.shop.Platform]
	http.Redirect(w, r, consent+"state=s3&redirect_uri=http://"+r.Host+"/callback", http.StatusFound)
}

// callback ends the install flow.
func (a *app) callback(w http.ResponseWriter, r *http.Request) {
	if state, err := r.Cookie("state"); a.is("wants its state") && (err != nil || state.Value != r.FormValue("state")) {
		http.Redirect(w, r, "/login", http.StatusFound)
		return
	}
	url := map[string]string{"tiendanube": "https://www.tiendanube.com/apps/authorize/token", "centry": "https://www.centry.cl/oauth/token"}[a.shop.Platform]
	status, reply := a.call("POST", url, "", fmt.Sprintf(`{"grant_type":"authorization_code","client_id":%q,"client_secret":%q,"code":%q,"redirect_uri":"http://%s/callback"}`,
		a.shop.ClientID, a.shop.Secret, r.URL.Query().Get("code"), r.Host))
	a.locked(func() { a.tokens[cmp.Or(reply.Get("user_id").Raw, a.shop.ID)] = reply.Get("access_token").Str })
	w.WriteHeader(status)
}

func (a *app) fetch(url, store string) (int, gjson.Result) {
	var token string
	a.locked(func() { token = cmp.Or(a.tokens[store], "none") })
	return a.call("GET", url, token, "")
}

func (a *app) call(method, url, token, body string) (int, gjson.Result) {
	request, _ := http.NewRequestWithContext(a.ctx, method, url, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+token)
	request.Header.Set("Content-Type", "application/json")
	response, err := a.server.Client().Do(request)
	if err != nil {
		return 0, gjson.Result{}
	}
	defer response.Body.Close()
	reply, _ := io.ReadAll(response.Body)
	return response.StatusCode, gjson.ParseBytes(reply)
}
