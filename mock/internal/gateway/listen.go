package gateway

import "maps"

// Called is a call that has been answered, as a listener hears of it.
type Called struct {
	ID                int64 // in the timeline
	Platform, Account string
	Method, Target    string
	Route             string // the path as the docs list it, or as it was sent if there is no such route
	Status            int
	Hint, Fault       string
	Reply             []byte // whole, unlike the timeline's
}

// Listen calls hear with every call, before the app gets its reply, until stop is called.
func (g *Gateway) Listen(hear func(Called)) (stop func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.listeners == nil {
		g.listeners = map[*func(Called)]bool{}
	}
	g.listeners[&hear] = true
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.listeners, &hear)
	}
}

func (g *Gateway) tell(call Called) {
	g.mu.Lock()
	listeners := maps.Clone(g.listeners)
	g.mu.Unlock()
	for hear := range listeners {
		(*hear)(call)
	}
}
