// Package tracking tells clients when keys that they may have cached change.
//
// By default the server remembers who has read which key, tells them of its
// next change, and forgets. A broadcasting client names prefixes instead, and
// hears of every change under them. Keys are known by name, in whichever database.
// The tracker is attached to the dispatcher and the store only while some client tracks.
package tracking

import (
	"miniredis/internal/config"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/proto"
	"miniredis/reactor"
)

// Tracker is the state of every client that has tracking on.
type Tracker struct {
	limits     *config.Tracking
	store      *store.Store
	dispatcher *dispatch.Dispatcher
	clients    *client.Registry

	sessions   map[int64]*session // by client ID
	table      *table
	broadcasts broadcasts
	frame      *proto.Writer

	depth  int            // of calls in progress
	caller *client.Client // of the outermost
	asker  *session       // whose request afterRequest follows

	afterRequest, afterFlush, afterChanges dispatch.Task

	upkeep      *reactor.Timer
	upkeepState upkeepState
}

// mode says which keys a client hears of.
type mode int

const (
	everyRead mode = iota
	optIn
	optOut
	broadcast
)

// exception is the state of a CLIENT CACHING, which turns OPTIN or OPTOUT around for one request.
type exception int

const (
	none exception = iota
	granted
	used // it still holds while that request is blocked
)

type session struct {
	client    *client.Client
	mode      mode
	noLoop    bool
	exception exception
	prefixes  []string // in order

	redirect       int64 // a client's ID, or 0
	redirectBroken bool
}

// New returns a tracker without clients.
func New(limits *config.Tracking, loop *reactor.Loop, s *store.Store, d *dispatch.Dispatcher, clients *client.Registry) *Tracker {
	t := &Tracker{
		limits: limits, store: s, dispatcher: d, clients: clients,
		sessions: map[int64]*session{}, table: &table{}, frame: proto.NewWriter(nil),
	}
	t.broadcasts.byName = map[string]*prefix{}
	t.afterRequest.Run, t.afterFlush.Run, t.afterChanges.Run = t.useException, t.sendFlush, t.sendBroadcasts
	t.upkeep = loop.NewTimer(t.runUpkeep)
	d.AddGate(dispatch.StageMute, client.Tracking, t.beginRequest)
	clients.OnReset(t.stop)
	return t
}

// Close frees the memory that the garbage collector does not see. The loop must have ended.
func (t *Tracker) Close() { t.table.close() }

// Counts is the size of a tracker's state.
type Counts struct {
	Clients, Keys, Prefixes int
	Items                   int // pairs of a key and a reader
	Bytes                   int64
}

// Counts returns the figures for INFO.
func (t *Tracker) Counts() Counts {
	return Counts{
		Clients: len(t.sessions), Keys: t.table.len(), Prefixes: len(t.broadcasts.byName),
		Items: t.table.items, Bytes: t.table.bytes,
	}
}

func (t *Tracker) start(c *client.Client) *session {
	s := &session{client: c}
	t.sessions[c.ID] = s
	c.SetMode(client.Tracking, true)
	t.dispatcher.SetTap(t, true)
	t.store.Attach(t)
	return s
}

// stop leaves the client's ID in the table, where finding it would take a walk over all keys.
func (t *Tracker) stop(c *client.Client) {
	s := t.sessions[c.ID]
	if s == nil {
		return
	}
	t.broadcasts.leave(s)
	c.Mode &^= client.Tracking
	delete(t.sessions, c.ID)
	if len(t.sessions) == 0 {
		t.dispatcher.SetTap(t, false)
		t.store.Detach(t)
		t.clearTable()
	}
}

// beginRequest is a gate rather than part of the tap, because a refused request uses an exception up too.
func (t *Tracker) beginRequest(c *command.Call) error {
	switch s := t.sessions[c.Client.ID]; {
	case s.exception == used:
		s.exception = none
	case s.exception == granted && !command.Is(c.Args[0], "client"):
		t.useExceptionLater(s)
	}
	return nil
}

func (t *Tracker) useExceptionLater(s *session) {
	t.asker = s
	t.dispatcher.Later(&t.afterRequest)
}

// useException counts a whole transaction as one request.
func (t *Tracker) useException() {
	if s := t.asker; s.exception == granted && s.client.Mode&(client.InMulti|client.Postponed) == 0 {
		s.exception = used
	}
	t.asker = nil
}

// Before implements dispatch.Tap.
func (t *Tracker) Before(c *command.Call) {
	t.depth++
	if t.depth == 1 {
		t.caller = c.Client
	}
}

// After implements dispatch.Tap. Keys are remembered only now, so that one
// which this very read found expired is not forgotten at once.
func (t *Tracker) After(c *command.Call, _ error) {
	// A read-only script counts by the calls that it makes, not by the keys that it declares.
	if t.caller.Mode&client.Tracking != 0 && c.Spec.Has(command.ReadOnly) && c.Spec.Group != "scripting" {
		if s := t.sessions[t.caller.ID]; s.remembersReads() {
			t.remember(s, c)
		}
	}
	t.depth--
	if t.depth == 0 {
		t.caller = nil
	}
}

func (s *session) remembersReads() bool {
	return s.mode == everyRead || s.mode == optIn && s.exception != none || s.mode == optOut && s.exception == none
}

func (t *Tracker) remember(s *session, c *command.Call) {
	for i := range c.Spec.Keys {
		keys := &c.Spec.Keys[i]
		first, last, _ := keys.Range(c.Args)
		for at := first; at <= last; at += keys.Step {
			t.table.add(c.Args[at], s.client.ID, t.isTracking)
			// Two for one, so that the table comes back under a limit that has been lowered.
			t.evict(2)
		}
	}
	if t.overLimit() {
		t.scheduleUpkeep(urgent)
	}
}

func (t *Tracker) isTracking(id int64) bool { return t.sessions[id] != nil }

// KeyEvent implements store.Observer.
func (t *Tracker) KeyEvent(_ *store.DB, key []byte, event store.Event) {
	if !event.Modifies() {
		return
	}
	writer := t.caller
	if event.Class&(store.ClassExpired|store.ClassEvicted) != 0 {
		writer = nil // the client that happened upon it does not know
	}
	t.invalidate(key, writer)
	t.noteBroadcast(key, writer)
}

// Replacing implements store.Observer.
func (t *Tracker) Replacing(_, _ *store.DB) {
	t.clearTable()
	t.dispatcher.Later(&t.afterFlush) // once, however many databases go
}

// invalidate tells a key's readers of a change by writer, which may be nil, and forgets them.
func (t *Tracker) invalidate(key []byte, writer *client.Client) {
	ids := t.table.readersOf(key)
	if ids == nil {
		return
	}
	for i := range ids.len() {
		if s := t.sessions[ids.at(i)]; s != nil && s.mode != broadcast && s.hearsOf(writer) {
			t.sendKeys(s, key)
		}
	}
	t.table.remove(key, ids)
	t.scheduleUpkeep(relaxed)
}

func (s *session) hearsOf(writer *client.Client) bool { return !s.noLoop || writer != s.client }
