// Package fault decides which deliveries and calls go wrong on purpose. The delivery engine and
// the gateway carry the faults out.
package fault

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/mock/internal/pattern"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Set is the faults in force on one server. They are not stored: a restart ends them.
type Set struct {
	seed int64

	mu     sync.Mutex
	lastID int64
	active []*active
	added  map[string]int // how many faults each platform and account has had
}

type active struct {
	api.Fault
	inAPI   bool
	pattern pattern.Pattern
	// A fault has dice of its own for each account, seeded by its place among the faults of its
	// scope. So no other account's faults or traffic change its throws.
	name string
	dice map[string]*rand.Rand
}

const (
	maxFaults  = 1000
	maxLatency = 10 * time.Minute
)

// NewSet returns a set without faults.
func NewSet(seed int64) *Set { return &Set{seed: seed, added: map[string]int{}} }

// Add checks a fault, fills in its defaults and puts it in force.
func (s *Set) Add(p *platform.Platform, f api.Fault) (api.Fault, error) {
	types := values.Map(api.FaultTypes(), func(t api.FaultType) string { return t.Name })
	i := slices.Index(types, f.Type)
	if i < 0 {
		return f, api.Unknown("fault type", f.Type, types)
	}
	f.Platform = p.Name
	a := &active{Fault: f, inAPI: api.FaultTypes()[i].Affects == "api"}
	if err := a.check(p); err != nil {
		return f, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.active) == maxFaults {
		return f, api.Conflict("%d faults are in force, which is the most; remove some", maxFaults)
	}
	s.add(a)
	return a.Fault, nil
}

// Aim puts a fault in the API in force unchecked, for a route pattern built from a record's id.
// It returns the fault's id.
func (s *Set) Aim(f api.Fault) int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	route, _ := pattern.ForFault(new(platform.Platform), f.Route) // it needs no platform's base
	s.add(&active{Fault: f, inAPI: true, pattern: route})
	return s.lastID
}

func (s *Set) add(a *active) {
	s.lastID++
	scope := a.Platform + "/" + string(a.Account)
	s.added[scope]++
	a.ID, a.Hits = s.lastID, 0
	a.name, a.dice = fmt.Sprint(scope, "#", s.added[scope]), map[string]*rand.Rand{}
	s.active = append(s.active, a)
}

func (a *active) check(p *platform.Platform) (err error) {
	a.pattern, err = pattern.ForFault(p, a.Route)
	defaultDelay := map[string]time.Duration{api.Delay: time.Minute, api.Reorder: 10 * time.Second, api.Latency: 2 * time.Second}[a.Type]
	switch {
	case a.Next < 0:
		return api.Invalid("next must be a positive number of hits, not %d", a.Next)
	case !(a.Probability >= 0 && a.Probability <= 1):
		return api.Invalid("probability must be between 0 and 1, not %v", a.Probability)
	case a.inAPI && a.Event != "":
		return api.Invalid("%s is a fault in the API: narrow it by route, not by event", a.Type)
	case !a.inAPI && a.Route != "":
		return api.Invalid("%s is a fault in deliveries: narrow it by event, not by route", a.Type)
	case a.Delay != 0 && defaultDelay == 0:
		return api.Invalid("the fault %s takes no delay", a.Type)
	case a.Type == api.Latency && time.Duration(a.Delay) > maxLatency:
		return api.Invalid("latency is at most %s", api.Duration(maxLatency))
	case a.Status != 0 && a.Type != api.ErrorStatus:
		return api.Invalid("the fault %s takes no status; the fault %s does", a.Type, api.ErrorStatus)
	case a.Status != 0 && a.Status != http.StatusTooManyRequests && a.Status/100 != 5:
		return api.Invalid("status must be 429 or 5xx, not %d", a.Status)
	case (a.Type == api.CorruptSignature || a.Type == api.OmitSignature) && p.Policies[0].Signature == nil:
		return api.Invalid("%s does not sign its webhooks, so %s would do nothing", p.Title, a.Type)
	case a.Event != "" && !slices.ContainsFunc(p.Events, func(e platform.Event) bool { return glob.Match(a.Event, e.Name) }):
		return api.Unknown(p.Title+" event", a.Event, p.EventNames())
	case err != nil:
		return err
	case a.Route != "" && !a.pattern.Reaches(p, anyRoute):
		return api.Invalid("%.100q matches no %s route; did you mean %q?", a.Route, p.Title, p.NearestRoute(a.Route))
	case a.Type == api.ExpiredToken && !a.pattern.Reaches(p, needsToken):
		return api.Invalid("%.100q takes no token, so %s would do nothing; the fault %s can fail it", a.Route, a.Type, api.ErrorStatus)
	}
	if a.Delay = cmp.Or(a.Delay, api.Duration(defaultDelay)); a.Type == api.ErrorStatus {
		a.Status = cmp.Or(a.Status, http.StatusInternalServerError)
	}
	return nil
}

func anyRoute(*platform.Route) bool     { return true }
func needsToken(r *platform.Route) bool { return !r.Open }

// Remove ends the faults that match, and counts them.
func (s *Set) Remove(match func(api.Fault) bool) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.active)
	s.active = slices.DeleteFunc(s.active, func(a *active) bool { return match(a.Fault) })
	return before - len(s.active)
}

// Reset ends every fault, and starts the ids, and with them the dice, afresh.
func (s *Set) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.active, s.lastID = nil, 0
	clear(s.added)
}

// List returns the faults in force, newest first.
func (s *Set) List() []api.Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	list := []api.Fault{}
	for _, a := range slices.Backward(s.active) {
		list = append(list, a.Fault)
	}
	return list
}

// OnDelivery returns the faults that hit a delivery.
func (s *Set) OnDelivery(out platform.Outgoing) Hits {
	return s.hit(out.Platform.Name, out.Account, func(a *active) bool {
		return !a.inAPI && (a.Event == "" || slices.ContainsFunc(out.Events, func(e api.Event) bool { return glob.Match(a.Event, e.Name) }))
	})
}

// OnCall returns the faults that hit a call.
func (s *Set) OnCall(c pattern.Call, account string) Hits {
	return s.hit(c.Platform.Name, account, func(a *active) bool {
		return a.inAPI && a.pattern.Matches(c) && (a.Type != api.ExpiredToken || c.Route == nil || !c.Route.Open)
	})
}

// NeedAccount reports whether it depends on a call's account which faults hit it.
func (s *Set) NeedAccount(c pattern.Call) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.active, func(a *active) bool {
		return a.Platform == c.Platform.Name && a.inAPI && a.pattern.Matches(c) && (a.Account != "" || a.Probability > 0)
	})
}

func (s *Set) hit(platform, account string, applies func(*active) bool) (hits Hits) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.active = slices.DeleteFunc(s.active, func(a *active) bool {
		if a.Platform != platform || a.Account != "" && string(a.Account) != account || !applies(a) {
			return false
		}
		if _, already := hits.Get(a.Type); already || a.Probability > 0 && s.throw(a, account) >= a.Probability {
			return false
		}
		a.Hits++
		hits = append(hits, a.Fault)
		return a.Hits == a.Next
	})
	return hits
}

func (s *Set) throw(a *active, account string) float64 {
	if a.dice[account] == nil {
		a.dice[account] = rand.New(rand.NewPCG(uint64(s.seed), platform.Fingerprint(a.name, account)))
	}
	return a.dice[account].Float64()
}

// Hits are the faults that hit one delivery or call, at most one of each type.
type Hits []api.Fault

// Get finds the hit of a type.
func (hs Hits) Get(faultType string) (api.Fault, bool) {
	for _, f := range hs {
		if f.Type == faultType {
			return f, true
		}
	}
	return api.Fault{}, false
}

// Has reports whether there is one.
func (hs Hits) Has(faultType string) bool {
	_, ok := hs.Get(faultType)
	return ok
}

// Label names the faults for the timeline.
func (hs Hits) Label() string {
	return strings.Join(values.Map(hs, func(f api.Fault) string { return f.Type }), ",")
}
