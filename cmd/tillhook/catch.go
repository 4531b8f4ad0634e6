package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

// releaseTimeout is how long a command's end waits for a server that has stopped answering.
const releaseTimeout = 3 * time.Second

// catchHosts has the server catch the command's --catch hosts, and prints each outside host that an app turns to.
// Call it before environment. It lasts until release, which returns those hosts and may be called again, or until
// this process dies. The end of ctx does not end it, since an app may still send while it shuts down.
func (c *cli) catchHosts(ctx context.Context) (release func() []api.OutsideHost, err error) {
	if err := c.get(ctx, "/api/health", nil); err != nil {
		return nil, err
	}
	var hosts []string
	if len(c.servers) == 0 { // a temporary server has them from its start
		options, err := c.optionsOver(c.loadAddress)
		if err != nil {
			return nil, err
		}
		hosts = options.Catch
	}
	conn, err := c.openSocket(ctx, "/api/catch/hold?"+url.Values{"host": hosts}.Encode())
	if err != nil {
		return nil, err
	}
	result := make(chan []api.OutsideHost, 1)
	go func() {
		outside, err := c.printOutside(conn)
		if len(hosts) > 0 && !websocket.IsCloseError(err, websocket.CloseNormalClosure) {
			c.err.note("lost the connection to %s, so it no longer catches %s", c.api.URL, strings.Join(hosts, ", "))
		}
		result <- outside
	}()
	return sync.OnceValue(func() []api.OutsideHost {
		defer conn.Close()
		_ = conn.NetConn().SetDeadline(time.Now().Add(releaseTimeout))
		_ = conn.WriteMessage(websocket.TextMessage, nil) // if this fails, so does the read
		return <-result
	}), nil
}

func (c *cli) openSocket(ctx context.Context, path string) (*websocket.Conn, error) {
	address := "ws" + strings.TrimPrefix(c.api.URL, "http") + path
	conn, response, err := new(websocket.Dialer).DialContext(ctx, address, http.Header{"Authorization": {"Bearer " + c.api.Token}})
	if response != nil {
		defer response.Body.Close()
	}
	if errors.Is(err, websocket.ErrBadHandshake) {
		return nil, client.Refusal(response)
	}
	if err != nil {
		return nil, fmt.Errorf("opening a websocket to %s: %w", c.api.URL, err)
	}
	return conn, nil
}

// printOutside prints the outside hosts until the connection ends, and returns them with the reason for that end.
func (c *cli) printOutside(conn *websocket.Conn) (all []api.OutsideHost, end error) {
	for {
		var outside api.OutsideHost
		if err := conn.ReadJSON(&outside); err != nil {
			return all, err
		}
		all = append(all, outside)
		if outside.Catchable {
			c.err.note("the app turned to an outside host; to stand in for it, add --catch %s", outside.Host)
		} else {
			c.err.note("the app turned to the outside host %s, which cannot be caught", outside.Host)
		}
	}
}
