// Package metrics serves a server's state over HTTP: Prometheus metrics, a
// health check and profiles. It runs off the loop, and learns all but the turn times from INFO.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const (
	// loopPatience is how long a request waits for the loop to answer.
	loopPatience   = 2 * time.Second
	maxConnections = 32
	maxHeaderBytes = 16 << 10
	readTimeout    = 10 * time.Second
	idleTimeout    = 2 * time.Minute
)

// Options say where to serve, and what.
type Options struct {
	Address string
	Pprof   bool
	// Info returns a section of INFO. It is called from any goroutine.
	Info func(ctx context.Context, section string) (string, error)
	Log  *slog.Logger
}

// Endpoint is a running HTTP server.
type Endpoint struct {
	opts        Options
	http        *http.Server
	turns       prometheus.Histogram
	connections atomic.Int64
	done        chan struct{}
}

// Serve listens, and answers until Close.
func Serve(opts Options) (*Endpoint, error) {
	listener, err := net.Listen("tcp", opts.Address)
	if err != nil {
		return nil, fmt.Errorf("metrics-address: %w", err)
	}
	e := &Endpoint{opts: opts, done: make(chan struct{})}
	e.turns = prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: prefix + "loop_turn_seconds", Help: "Time that a turn of the event loop took, for which a new request may wait.",
		Buckets: prometheus.ExponentialBuckets(8e-6, 2, 18),
	})
	e.http = &http.Server{
		Handler: e.routes(), ConnState: e.countConnections, ErrorLog: slog.NewLogLogger(opts.Log.Handler(), slog.LevelDebug),
		MaxHeaderBytes: maxHeaderBytes, ReadTimeout: readTimeout, WriteTimeout: maxProfileTime + readTimeout, IdleTimeout: idleTimeout,
	}
	opts.Log.Info("serving metrics", "addr", listener.Addr().String())
	go func() {
		defer close(e.done)
		if err := e.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			opts.Log.Error("no longer serving metrics", "error", err)
		}
	}()
	return e, nil
}

// NoteTurn records the length of a turn of the loop.
func (e *Endpoint) NoteTurn(d time.Duration) { e.turns.Observe(d.Seconds()) }

// Close drops the listener and all connections.
func (e *Endpoint) Close() {
	_ = e.http.Close() // nothing can be done about a listener that will not close
	<-e.done
}

func (e *Endpoint) routes() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(e.turns, infoCollector{e.info},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", e.health)
	if e.opts.Pprof {
		mux.HandleFunc("GET /debug/pprof/{name...}", serveProfile)
	}
	return mux
}

func (e *Endpoint) countConnections(conn net.Conn, state http.ConnState) {
	if state == http.StateClosed {
		e.connections.Add(-1)
	} else if state == http.StateNew && e.connections.Add(1) > maxConnections {
		_ = conn.Close() // its goroutine then fails to read, and reports it closed
	}
}

func (e *Endpoint) info(section string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), loopPatience)
	defer cancel()
	text, err := e.opts.Info(ctx, section)
	if err != nil {
		return "", fmt.Errorf("the event loop does not answer: %w", err)
	}
	return text, nil
}

func (e *Endpoint) health(w http.ResponseWriter, _ *http.Request) {
	switch text, err := e.info("persistence"); {
	case err != nil:
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	case strings.Contains(text, "\nloading:1\r"):
		http.Error(w, "loading", http.StatusServiceUnavailable)
	default:
		_, _ = io.WriteString(w, "ok\n") // the peer may be gone
	}
}
