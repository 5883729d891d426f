package server

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"miniredis/internal/core/client"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/feature/fault"
	"miniredis/proto"
)

// This file is what a Go program can do to the server that it hosts, from any goroutine.

// ErrStopped is the error of a call that finds the server down.
var ErrStopped = errors.New("the server is stopped")

// onLoop runs f between two commands, and waits for it.
func (s *Server) onLoop(f func() error) error {
	outcome := make(chan error, 1)
	posted := s.core.Post(func() {
		if s.core.Exiting() { // the data has been saved, and a write would be lost
			outcome <- ErrStopped
			return
		}
		s.core.Store.ReadClock()
		outcome <- f()
	})
	if !posted {
		return ErrStopped
	}
	return <-outcome
}

// MoveClock calls move between two commands, and returns once the keys and waits that the new time ends have ended.
// It calls move even if the server is down.
func (s *Server) MoveClock(move func()) {
	err := s.onLoop(func() error {
		move()
		s.core.Store.ReadClock()
		s.pause.FollowClock()
		s.hotKeys.FollowClock()
		s.waiters.TimeOutDue()
		for more := !s.core.WritesPaused(); more; {
			more = s.upkeepStep()
		}
		return nil
	})
	if err != nil {
		move()
	}
}

// Do runs a command as a client with every permission that cannot block, and returns its reply in RESP2.
func (s *Server) Do(db int, args [][]byte) (reply []byte, err error) {
	for {
		w := proto.NewWriter(nil)
		err := s.onLoop(func() error { return s.runForHost(db, args, w) })
		if errors.Is(err, dispatch.ErrDiverted) { // postponed, as by a pause
			time.Sleep(time.Millisecond)
			continue
		}
		if err == nil {
			s.awaitTurn()
		}
		return w.Bytes(), err
	}
}

// awaitTurn returns once the current turn has ended: its log is written, and its connections are closed.
func (s *Server) awaitTurn() { _ = s.onLoop(func() error { return nil }) }

func (s *Server) runForHost(db int, args [][]byte, reply *proto.Writer) error {
	d, dbs, spec := s.core.Dispatcher, s.core.Store.DBs(), s.core.Table.Resolve(args)
	if db < 0 || db >= len(dbs) {
		return fmt.Errorf("database %d is not between 0 and %d", db, len(dbs)-1)
	}
	if spec != nil && needsConnection(spec.Name) {
		return fmt.Errorf("%s needs a connection, and Do has none", strings.ToUpper(strings.Replace(spec.Name, "|", " ", 1)))
	}
	host := s.core.Clients.NewInternal()
	host.ID, host.User, host.DB = 0, client.DefaultUser, dbs[db] // with a negative ID it would pass for a replay
	host.CreatedMs, host.ActiveMs = s.core.Store.NowMs(), s.core.Store.NowMs()
	d.NextBatch()
	d.Begin(host)
	c := d.Prepare(spec, args)
	c.Reply = reply
	err := d.Check(c, ^dispatch.CheckFaults)
	if err == nil {
		c.Nested = true // as in a transaction, nothing waits
		_ = d.Run(c)    // a failure is in the reply
		c.Nested = false
	} else if !errors.Is(err, dispatch.ErrDiverted) {
		d.ReplyError(reply, err)
		err = nil
	}
	d.NextBatch()
	d.End()
	s.core.Clients.Remove(host, nil)
	d.RunTasks()
	return err
}

// needsConnection reports whether a command changes the state of its connection, or answers through it later.
func needsConnection(name string) bool {
	switch name {
	case "select", "multi", "exec", "discard", "watch", "unwatch", "auth", "hello", "reset", "quit", "shutdown", "monitor",
		"subscribe", "psubscribe", "ssubscribe", "unsubscribe", "punsubscribe", "sunsubscribe", "sync", "psync", "replconf",
		"readonly", "readwrite", "client|reply", "client|tracking", "client|caching", "client|setname", "client|setinfo",
		"client|no-touch", "client|no-evict", "client|capa", "client|import-source":
		return true
	}
	return false
}

// Inject adds a fault.
func (s *Server) Inject(f fault.Fault) error {
	return s.onLoop(func() error { return s.faults.Add(f) })
}

// ClearFaults removes all faults.
func (s *Server) ClearFaults() {
	_ = s.onLoop(func() error { // a stopped server has none
		s.faults.Clear()
		return nil
	})
}

// DropConnections closes every client's connection.
func (s *Server) DropConnections() {
	_ = s.onLoop(func() error { // a stopped server has none
		for c := range s.core.Clients.Each() {
			c.Kill()
		}
		return nil
	})
	s.awaitTurn()
}

// CloseKeeping is Close that also takes an image of the data, for Options.Image. It is there once Run has returned.
func (s *Server) CloseKeeping(image *[]byte) {
	s.core.PostExit(func() {
		var imageErr error
		err := s.persistence.PrepareExit()
		*image, imageErr = s.persistence.Image()
		s.core.Exit(errors.Join(err, imageErr))
	})
}
