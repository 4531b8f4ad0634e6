// Package web is the inspector: its built page, and the websocket stream that keeps it live.
// The page's source is in src; "npm run build" writes dist.
//
// Programs use it through package mock.
package web

import (
	"embed"
	"io/fs"
	"net/http"
)

//go:embed dist
var dist embed.FS

// Caught requests are untrusted, so the page may load nothing but its own files.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// ServePage answers a request for the page or one of its files, and reports whether it was one.
func ServePage(w http.ResponseWriter, r *http.Request) bool {
	name := "dist" + r.URL.Path
	if r.URL.Path == "/" {
		name += "index.html"
	}
	if info, err := fs.Stat(dist, name); err != nil || info.IsDir() || r.Method != http.MethodGet && r.Method != http.MethodHead {
		return false
	}
	header := w.Header()
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-cache")
	http.ServeFileFS(w, r, dist, name)
	return true
}
