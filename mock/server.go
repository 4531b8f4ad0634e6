// Package mock is the Tillhook server: five commerce platforms, a catcher for any request, the
// inspector and the control API, as one [http.Handler].
//
// Tests are better served by package fixtures, which starts one of these and drives it.
package mock

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	mathrand "math/rand/v2"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tillhook/tillhook/catcher"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/clock"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/version"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/access"
	"github.com/tillhook/tillhook/mock/internal/authority"
	"github.com/tillhook/tillhook/mock/internal/check"
	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/control"
	"github.com/tillhook/tillhook/mock/internal/delivery"
	"github.com/tillhook/tillhook/mock/internal/fault"
	"github.com/tillhook/tillhook/mock/internal/gateway"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/proxy"
	"github.com/tillhook/tillhook/mock/internal/recognize"
	"github.com/tillhook/tillhook/mock/internal/scenario"
	"github.com/tillhook/tillhook/mock/internal/standin"
	"github.com/tillhook/tillhook/mock/internal/stub"
	"github.com/tillhook/tillhook/web"
)

// Server is one Tillhook. Servers share nothing, so any number can run in a process.
type Server struct {
	options Options
	sockets sockets

	db        *store.DB
	timeline  *timeline.Timeline
	client    *outbound.Client
	authority *authority.Authority
	shops     *platform.Shops
	faults    *fault.Set
	stubs     stub.Set
	standIns  *standin.Set
	engine    *delivery.Engine
	gateway   *gateway.Gateway
	catcher   *catcher.Catcher
	control   *control.API
	proxy     *proxy.Proxy
	guard     *access.Guard
	scenarios atomic.Pointer[[]*scenario.Scenario] // the config file's

	ctx     context.Context // ends at Close
	cancel  context.CancelCauseFunc
	epoch   atomic.Pointer[epoch]
	lasting sync.RWMutex // held for reading by the requests that net/http's shutdown does not wait for
	turn    sync.Mutex   // held by a reset, and by Close
}

// epoch is the time from one reset to the next.
type epoch struct {
	ctx context.Context
	end context.CancelFunc
}

// New starts a server. It is ready when New returns, and runs until Close.
func New(options Options) (*Server, error) {
	if err := options.settle(); err != nil {
		return nil, err
	}
	s := &Server{options: options}
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	s.beginEpoch()
	// The port comes first, so that a second server started by mistake leaves no folder behind.
	err := s.sockets.listen(&options)
	if err == nil {
		s.db, err = store.Open(options.DataDir, options.Logger)
	}
	if err == nil {
		err = s.assemble()
	}
	if err == nil {
		err = s.db.Write(func(tx *store.Tx) error {
			s.shops.Reindex(tx)
			if err := s.shops.Upgrade(tx); err != nil {
				return err
			}
			return s.declare(tx)
		})
	}
	if err == nil {
		err = s.engine.Start()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	options.source.warnOfSecondFile(options.Logger)
	s.serve()
	return s, nil
}

// URL returns the server's root, such as "http://127.0.0.1:4665". Without an Addr it is
// "http://localhost", which suits requests handed straight to ServeHTTP.
func (s *Server) URL() string { return s.sockets.url() }

// AdminToken returns the token that the inspector and the control API require, or "".
func (s *Server) AdminToken() string { return s.guard.Token }

func (s *Server) assemble() error {
	o, log := &s.options, s.options.Logger
	platformClock, clockErr := clock.Open(s.db, o.Now, log)
	seed, seedErr := s.seed()
	trusted, trustErr := o.trusted()
	scenarios, scenarioErr := o.declared.scenarios(o.platforms)
	var err error
	s.timeline, err = timeline.Open(s.db, o.limits())
	if err = cmp.Or(err, clockErr, seedErr, trustErr, scenarioErr); err != nil {
		return err
	}

	s.scenarios.Store(&scenarios)

	var hosts []string
	for _, p := range o.platforms {
		hosts = append(hosts, p.Hosts...)
	}
	if s.standIns, err = o.standIns(); err != nil {
		return err
	}
	s.authority = authority.New(o.DataDir, hosts, log)
	s.authority.Other = s.standIns.Authority
	sending := outbound.Config{
		Targets: outbound.Targets(o.Targets), Forwards: o.Forward, KeepHost: o.ForwardKeepHost, Insecure: o.Insecure,
		Roots: func() *x509.CertPool { return s.roots(trusted) },
	}
	sending.InContainer = outbound.InContainer(os.DirFS("/"), os.Getenv)
	if o.Network != nil {
		sending.Dial = o.Network.Dial
		sending.Resolve = func(_ context.Context, _, host string) ([]netip.Addr, error) {
			return nil, &net.DNSError{Name: host, Err: "no name is looked up without sockets", IsNotFound: true}
		}
	}
	s.client = outbound.New(sending)
	s.shops = &platform.Shops{
		Platforms: o.platforms, DB: s.db, Clock: platformClock, Log: log, ImageRoot: o.imageRoot(s.URL()),
		Forwarded: s.client.Forwarded, Strict: o.Strict, Seed: seed, Repeatable: o.Seed != nil, KeepEvents: *o.Keep,
	}
	s.faults = fault.NewSet(seed)
	s.engine = delivery.New(s.shops, s.timeline, s.client, s.faults, log)
	s.shops.Outbox = s.engine
	budget := &wire.Budget{}
	s.gateway = &gateway.Gateway{
		Shops: s.shops, Timeline: s.timeline, Engine: s.engine, Faults: s.faults, Stubs: &s.stubs, Log: log,
		MaxBody: o.MaxBody, Budget: budget, Interrupted: s.interrupted,
	}
	s.catcher, err = catcher.New(catcher.Parts{
		DB: s.db, Timeline: s.timeline, Clock: platformClock, Client: s.client, Log: log, MaxBody: o.MaxBody, Budget: budget,
		Senders: recognize.Recognizer{Shops: s.shops}, Interrupted: s.interrupted,
	}, s.standIns)
	s.control = &control.API{
		Shops: s.shops, Timeline: s.timeline, Engine: s.engine, Catcher: s.catcher, Faults: s.faults, Stubs: &s.stubs, Log: log,
		Player: &scenario.Player{Shops: s.shops, Engine: s.engine, Own: func() []*scenario.Scenario { return *s.scenarios.Load() }},
		Auditor: &check.Auditor{Parts: rig.Parts{
			Shops: s.shops, Engine: s.engine, Gateway: s.gateway, Timeline: s.timeline,
			Faults: s.faults, Client: s.client, StandIns: s.standIns, Server: s,
		}},
		Stream:  web.NewStream(s.timeline, platformClock).Serve,
		Health:  api.Health{Version: version.String(), Strict: o.Strict, Targets: o.Targets, NoTunnel: o.NoTunnel, Seed: seed},
		MaxBody: o.MaxBody, Budget: budget, BaseURL: s.baseURL, Self: s.URL(), Reset: s.reset, Interrupted: s.interrupted,
		CA: s.authority.PEM, StandIns: s.standIns,
	}
	// An app's own traffic is not ours to confine, unless the user wants nothing to leave the machine.
	s.proxy = &proxy.Proxy{
		Platforms: o.platforms, StandIns: s.standIns, Client: s.client, Targets: outbound.Any, NoTunnel: o.NoTunnel, Emulate: s.emulate,
	}
	if o.Targets == string(outbound.Loopback) {
		s.proxy.Targets = outbound.Loopback
	}
	s.guard = s.newGuard()
	return err
}

// seed returns the user's seed, or else the one that the data folder was given when it was new.
func (s *Server) seed() (seed int64, err error) {
	if s.options.Seed != nil {
		return *s.options.Seed, nil
	}
	err = s.db.Write(func(tx *store.Tx) error {
		var found bool
		if seed, found = tx.Setting("seed"); !found {
			seed = mathrand.Int64N(1e9)
			tx.SetSetting("seed", seed)
		}
		return nil
	})
	return seed, err
}

// roots are the system's, the user's and the local CA, so that a bin can be a receiver over TLS.
func (s *Server) roots(trusted []byte) *x509.CertPool {
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	own, _ := s.authority.PEM()
	pool.AppendCertsFromPEM(append(own, trusted...))
	return pool
}

func (s *Server) newGuard() *access.Guard {
	o := &s.options
	guard := &access.Guard{Token: o.AdminToken, Client: s.client, Log: o.Logger}
	if guard.Token == "" && !o.NoAuth && s.sockets.exposed {
		guard.Token = strings.ToLower(rand.Text())
	}
	for _, host := range o.ownHosts() {
		guard.Hosts = append(guard.Hosts, strings.ToLower(host), access.Hostname(host))
	}
	return guard
}

func (s *Server) beginEpoch() {
	ctx, end := context.WithCancel(s.ctx)
	if last := s.epoch.Swap(&epoch{ctx, end}); last != nil {
		last.end()
	}
}

func (s *Server) interrupted() context.Context { return s.epoch.Load().ctx }

// reset returns to the state of a first start, with the config file as it is now. It is one
// transaction, so a request sees either the old state or the new.
func (s *Server) reset() (note string, err error) {
	s.turn.Lock()
	defer s.turn.Unlock()
	if s.ctx.Err() != nil {
		return "", store.ErrClosed
	}
	config, err := s.reload()
	if err != nil {
		return "", notReset(err)
	}
	before := s.options.declared
	s.beginEpoch()
	s.engine.Stop()
	s.gateway.Reset()
	err = s.db.Write(func(tx *store.Tx) error {
		tx.Wipe()
		s.timeline.Reset(tx)
		s.catcher.Reset(tx)
		s.engine.Reset(tx)
		s.shops.Clock.Reset(tx)
		forgetMade(tx)
		s.options.declared = config.declared
		tx.OnRollback(func() { s.options.declared = before })
		tx.OnCommit(func() { s.scenarios.Store(&config.scenarios) })
		return s.declare(tx)
	})
	return config.note, errors.Join(err, s.engine.Start())
}

// declare applies the config file, and notes what that has made.
func (s *Server) declare(tx *store.Tx) error {
	if err := s.apply(tx); err != nil {
		return err
	}
	s.noteMade(tx)
	return nil
}

// Close stops the server and waits for its work to end. Deliveries that it cuts off stay pending.
func (s *Server) Close() error {
	s.cancel(store.ErrClosed)
	s.turn.Lock()
	if s.engine != nil {
		s.engine.Stop()
		s.client.Close()
	}
	s.turn.Unlock()
	s.sockets.close()
	s.lasting.Lock()
	defer s.lasting.Unlock()
	if s.db == nil {
		return nil
	}
	return s.db.Close()
}
