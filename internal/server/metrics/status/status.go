// Package status serves the status page. The server hands out running totals and keeps
// no history: the page asks once a second, and draws the differences.
package status

import (
	"embed"
	"encoding/json"
	"net/http"
)

//go:embed page uplot/*.js uplot/*.css
var files embed.FS

var fileByPath = map[string]string{
	"/{$}":               "page/index.html",
	"/status/style.css":  "page/style.css",
	"/status/icon.svg":   "page/icon.svg",
	"/status/main.js":    "page/main.js",
	"/status/measure.js": "page/measure.js",
	"/status/charts.js":  "page/charts.js",
	"/status/panels.js":  "page/panels.js",
	"/status/format.js":  "page/format.js",
	"/status/uplot.js":   "uplot/uPlot.iife.min.js",
	"/status/uplot.css":  "uplot/uPlot.min.css",
}

// policy keeps the page to its own origin, and has the browser refuse to turn a string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Register adds the page, its files and its data to mux.
func Register(mux *http.ServeMux, sampler *Sampler) {
	for path, name := range fileByPath {
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			setHeaders(w.Header())
			// A browser would keep six of the endpoint's few connections, and crowd out health checks.
			w.Header().Set("Connection", "close")
			http.ServeFileFS(w, r, files, name)
		})
	}
	mux.HandleFunc("GET /status/data", func(w http.ResponseWriter, _ *http.Request) {
		setHeaders(w.Header())
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(sampler.latest()) // the peer may be gone
	})
}

func setHeaders(h http.Header) {
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
}
