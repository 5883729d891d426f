// Package server is the way of a request, and the assembly of everything else.
//
// Read session.go for how bytes become commands, turn.go for what ends a turn
// of the loop, and assemble.go for the features. Those own their state.
package server

import (
	"log/slog"
	"net"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/persist"
	"miniredis/internal/persist/disk"
	"miniredis/internal/server/metrics"
	"miniredis/proto"
)

// Options are what a server takes from its host.
type Options struct {
	Config *config.Config
	// Faults are those found in reading Config. With any, New fails, and adds the others that it can find.
	Faults config.Faults
	Clock  clock.Clock
	// Log receives the records that the loglevel setting lets through.
	Log slog.Handler
	// AnyPort makes port 0 mean a free port, where it otherwise turns TCP off.
	AnyPort bool
	// Startup says how the data files are loaded.
	Startup persist.Startup
	// Image, if set, is from CloseKeeping, and is loaded in place of the data files.
	Image []byte
	// Identity, if set, is from the server that this one succeeds.
	Identity *Identity
	// FS writes the data files. Nil means the real file system.
	FS disk.FS
	// Ready, if set, is called once the server listens and its data is loaded: within New, or later on the loop.
	Ready func()
	// StopFailed, if set, is called on the loop when Stop cannot save the data.
	StopFailed func(error)
}

// Server is one instance. Only Stop, Close, Addrs and the methods in host.go may be called from outside the goroutine of Run.
type Server struct {
	core *core.Core
	features

	log      *logFilter
	addrs    []net.Addr
	busAddrs []net.Addr
	tls      *encryption
	ioUring  ioUring
	metrics  *metrics.Endpoint // nil without metrics-address

	stopFailed func(error) // may be nil

	batch        batch
	staging      *staging // of the request being dispatched
	limits       proto.RequestLimits
	upkeep       upkeep
	pipelineWait pipelineWait
	loneClient   loneClient
	// servedAt is when a client's batch last ended in this turn, as clock.Monotonic tells it, or 0.
	servedAt     time.Duration
	httpWarnedMs int64
	inertLogged  int // how many settings have been logged as having no effect
}

// Addrs returns the addresses that the server listens on, TCP first.
func (s *Server) Addrs() []net.Addr { return s.addrs }
