package control

import (
	"context"
	"net/http"

	"github.com/gorilla/websocket"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/access"
)

func (c *call) listCaught() (any, error) {
	hosts := c.StandIns.Patterns()
	pem, err := c.StandIns.PEM()
	return api.CaughtHosts{Hosts: hosts, CA: string(pem)}, err
}

// holdCaught catches hosts for as long as a websocket is open, so they end with their command however that ends.
// It sends each outside host. A client that sends a message gets the rest of them, and then the close.
func (c *call) holdCaught() (any, error) {
	release, err := c.StandIns.Catch(c.query["host"]...)
	if err != nil {
		return nil, err
	}
	defer release()
	if !websocket.IsWebSocketUpgrade(c.r) {
		return nil, api.Invalid("this route is a websocket")
	}
	outside, stopListening := c.StandIns.Listen()
	defer stopListening()
	upgrader := websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }} // the guard has checked it
	conn, err := upgrader.Upgrade(c.w, c.r, nil)
	if err != nil {
		return nil, nil // Upgrade has answered
	}
	defer conn.Close()
	defer context.AfterFunc(c.ctx, func() { _ = conn.Close() })()
	go func() {
		_, _, _ = conn.NextReader()
		release()
		stopListening()
	}()
	for host := range outside {
		_ = conn.WriteJSON(host) // the reader notices a client that has gone
	}
	_ = conn.WriteMessage(websocket.CloseMessage, websocket.FormatCloseMessage(websocket.CloseNormalClosure, ""))
	return nil, nil
}

// noteOutside is for a runtime whose connections do not pass through the proxy.
func (c *call) noteOutside(outside api.OutsideHost) (any, error) {
	host := access.Hostname(outside.Host)
	if host == "" {
		return nil, api.Invalid("no host given")
	}
	c.StandIns.NoteOutside(host)
	return api.OutsideHost{Host: host}, nil
}
