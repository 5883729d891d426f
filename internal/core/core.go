// Package core holds the parts that every feature builds on: the loop, the
// data, the clients and the way of a command. It knows no feature.
package core

import (
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
	"miniredis/internal/core/journal"
	"miniredis/internal/data/store"
	"miniredis/reactor"
)

// shutdownGrace is how long a client that does not read can delay a shutdown.
const shutdownGrace = 5 * time.Second

// Core is one server's parts. Only Post and PostExit may be called from outside the loop's goroutine.
type Core struct {
	Config     *config.Config
	Log        *slog.Logger
	Loop       *reactor.Loop
	Store      *store.Store
	Journal    *journal.Journal
	Table      *command.Table
	Dispatcher *dispatch.Dispatcher
	Clients    *client.Registry
	Info       *info.Report

	// ReplayOnly, if set, finds the commands that mean something else, or anything at all, only in a log or from a primary.
	ReplayOnly func(args [][]byte) *command.Spec

	Latency        info.Latency
	ReplayFailures ReplayFailures
	skippedKeys    map[uint64]struct{} // hashes of those that have been logged

	// StartupBytes is what making the server took: its tables and its shared buffers.
	StartupBytes int64

	postedExits atomic.Int32
	exiting     bool
	failure     error
}

// New returns a core without commands. Its loop and its store must be closed.
func New(cfg *config.Config, clk clock.Clock, log *slog.Logger) (*Core, error) {
	loop, err := reactor.New()
	if err != nil {
		return nil, err
	}
	c := &Core{Config: cfg, Log: log, Loop: loop, Store: store.New(cfg.Databases, clk), Table: &command.Table{}, Info: &info.Report{}}
	c.Journal = journal.New(c.Store)
	c.Clients = client.NewRegistry(loop, cfg, c.Store, log)
	c.Dispatcher = dispatch.New(c.Table, c.Store, c.Journal)
	return c, nil
}

// NewTimer returns a stopped timer whose function sees the present time in the store.
func (c *Core) NewTimer(f func()) *reactor.Timer {
	return c.Loop.NewTimer(func() {
		c.Store.ReadClock()
		f()
	})
}

// Post has the loop run f, and reports false if it has stopped. It waits while the loop's queue is full.
func (c *Core) Post(f func()) bool {
	for {
		if err := c.Loop.Post(f); !errors.Is(err, reactor.ErrQueueFull) {
			return err == nil
		}
		time.Sleep(time.Millisecond)
	}
}

// WritesPaused reports whether keys must stay as they are, for a pause, under a busy script, or in the last turn.
func (c *Core) WritesPaused() bool {
	return c.exiting || c.Dispatcher.Enabled(dispatch.CheckPause|dispatch.CheckBusy)
}

// PostExit is Post for a function that will call Exit. A script that would hold it up is stopped.
func (c *Core) PostExit(f func()) {
	c.postedExits.Add(1)
	c.Post(func() {
		c.postedExits.Add(-1)
		f()
	})
}

// ExitWanted reports whether Exit has been called, or is about to be.
func (c *Core) ExitWanted() bool { return c.exiting || c.postedExits.Load() > 0 }

// Exit makes this turn the last. It saves nothing. The server has failed unless err is nil.
func (c *Core) Exit(err error) {
	c.failure = errors.Join(c.failure, err)
	if !c.exiting {
		c.exiting = true
		c.Log.Info("shutting down")
		c.Loop.Stop(shutdownGrace)
	}
}

// Exiting reports whether Exit has been called.
func (c *Core) Exiting() bool { return c.exiting }

// Failure returns the errors that Exit was given.
func (c *Core) Failure() error { return c.failure }
