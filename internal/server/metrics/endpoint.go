// Package metrics serves a server's state over HTTP: Prometheus metrics, a health check, profiles
// and the status page. It runs off the loop, and its metrics come from INFO, but for the turn times.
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

	"miniredis/internal/core"
	"miniredis/internal/server/metrics/status"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const (
	// loopTimeout is how long a request waits for the loop to answer.
	loopTimeout    = 2 * time.Second
	maxConnections = 32
	maxHeaderBytes = 16 << 10
	readTimeout    = 10 * time.Second
	idleTimeout    = 2 * time.Minute
)

// Endpoint is a running HTTP server.
type Endpoint struct {
	core        *core.Core
	http        *http.Server
	turns       prometheus.Histogram
	sampler     *status.Sampler
	connections atomic.Int64
	done        chan struct{}
}

// Serve listens on metrics-address, and answers until Close. The loop must not be running yet.
func Serve(c *core.Core) (*Endpoint, error) {
	listener, err := net.Listen("tcp", c.Config.Diagnostics.MetricsAddress)
	if err != nil {
		return nil, fmt.Errorf("metrics-address: %w", err)
	}
	e := &Endpoint{core: c, sampler: status.NewSampler(c, loopTimeout), done: make(chan struct{})}
	e.turns = prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: prefix + "loop_turn_seconds", Help: "Time that a turn of the event loop took, for which a new request may wait.",
		Buckets: prometheus.ExponentialBuckets(8e-6, 2, 18),
	})
	c.Loop.TimeTurns(func(d time.Duration) {
		e.turns.Observe(d.Seconds())
		e.sampler.ObserveTurn(d)
	})
	e.http = &http.Server{
		Handler: e.routes(), ConnState: e.countConnections, ErrorLog: slog.NewLogLogger(c.Log.Handler(), slog.LevelDebug),
		MaxHeaderBytes: maxHeaderBytes, ReadTimeout: readTimeout, WriteTimeout: maxProfileTime + readTimeout, IdleTimeout: idleTimeout,
	}
	c.Log.Info("serving metrics", "addr", listener.Addr().String())
	go func() {
		defer close(e.done)
		if err := e.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			c.Log.Error("no longer serving metrics", "error", err)
		}
	}()
	return e, nil
}

// Close drops the listener and all connections.
func (e *Endpoint) Close() {
	_ = e.http.Close() // nothing can be done about a listener that will not close
	<-e.done
	e.sampler.Close()
}

func (e *Endpoint) routes() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(e.turns, infoCollector{e.info},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", e.health)
	status.Register(mux, e.sampler)
	if e.core.Config.Diagnostics.MetricsPprof {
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

// info has the loop write a section of INFO.
func (e *Endpoint) info(section string) (string, error) {
	text := make(chan []byte, 1)
	err := e.core.Loop.Post(func() {
		e.core.Store.ReadClock() // an idle loop leaves it unread
		text <- e.core.Info.Text([][]byte{[]byte(section)})
	})
	if err == nil {
		select {
		case t := <-text:
			return string(t), nil
		case <-time.After(loopTimeout):
			err = context.DeadlineExceeded
		}
	}
	return "", fmt.Errorf("the event loop does not answer: %w", err)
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
