// Package server joins the reactor, the parser, the dispatcher and the store
// into a running server. It holds the wiring and the way of a request;
// features keep their state in their own packages.
package server

import (
	"log/slog"
	"net"
	"sync/atomic"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/core/journal"
	"miniredis/internal/data/store"
	"miniredis/internal/feature/diagnostics"
	"miniredis/internal/feature/pause"
	"miniredis/internal/feature/script"
	"miniredis/internal/persist"
	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/snapshot"
	"miniredis/internal/replication"
	"miniredis/proto"
	"miniredis/reactor"
)

// Options are what a server takes from its host.
type Options struct {
	Config *config.Config
	Clock  clock.Clock
	// Log receives the records that the loglevel setting lets through.
	Log slog.Handler
	// AnyPort makes port 0 mean a free port, where it otherwise turns TCP off.
	AnyPort bool
	// Startup says how the data files are loaded.
	Startup persist.Startup
	// FS writes the data files. Nil means the real file system.
	FS disk.FS
	// Ready, if set, is called once the server listens and its data is loaded: within New, or later on the loop.
	Ready func()
}

// Server is one instance. Only Stop, Close, Advance and Addrs may be called from outside the goroutine of Run.
type Server struct {
	config   *config.Config
	log      *slog.Logger
	logLevel slog.LevelVar
	loop     *reactor.Loop
	addrs    []net.Addr
	tls      encryption

	store      *store.Store
	journal    *journal.Journal
	clients    *client.Registry
	table      command.Table
	dispatcher *dispatch.Dispatcher
	info       info.Report
	memory     *diagnostics.Memory

	fs          disk.FS
	pause       *pause.Pause
	scripts     *script.Engine
	persistence *persist.Persistence
	replication *replication.Node
	libraries   snapshot.Libraries // nil refuses files that hold functions

	onCheck   []func() error // once wired, before listening; all that --check-config runs
	onConfig  []func() error // at the start, and after CONFIG SET
	onStart   []func() error // once listening and configured, before the data is loaded; an error ends the start
	onTurnEnd []func()       // after the log is written, before replies leave
	onAdvance []func()       // after a manual clock has moved
	onStop    []func()       // after the loop has ended or the start has failed, while the store is still there

	batch        batch
	limits       proto.RequestLimits
	upkeep       upkeep
	crowd        crowd
	ticked       bool         // in this turn
	stopsAsked   atomic.Int32 // and not yet seen by the loop
	stopping     bool
	failure      error // what Run returns
	httpWarnedMs int64
}

// Addrs returns the addresses that the server listens on, TCP first.
func (s *Server) Addrs() []net.Addr { return s.addrs }
