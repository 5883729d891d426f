// Package tracking tells clients when keys that they may have cached change.
//
// By default the server remembers who has read which key, tells them of its
// next change, and forgets. A broadcasting client names prefixes instead, and
// hears of every change under them. Keys are known by name, in whichever database.
// The tracker is attached to the dispatcher and the store only while some client tracks.
package tracking

import (
	"miniredis/internal/config"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/core/info"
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

	depth   int            // of calls in progress
	caller  *client.Client // of the outermost
	flagged *session       // whose request afterRequest follows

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

// cachingFlag is the state of a CLIENT CACHING, which turns OPTIN or OPTOUT around for one request.
type cachingFlag int

const (
	none cachingFlag = iota
	granted
	used // it still holds while that request is blocked
)

type session struct {
	client      *client.Client
	mode        mode
	noLoop      bool
	cachingFlag cachingFlag
	prefixes    []string // in order

	redirect       int64 // a client's ID, or 0
	redirectBroken bool
}

// New returns a tracker without clients.
func New(c *core.Core) *Tracker {
	t := &Tracker{
		limits: &c.Config.Tracking, store: c.Store, dispatcher: c.Dispatcher, clients: c.Clients,
		sessions: map[int64]*session{}, table: &table{}, frame: proto.NewWriter(nil),
	}
	t.broadcasts.byName = map[string]*prefix{}
	t.afterRequest.Run, t.afterFlush.Run, t.afterChanges.Run = t.useCachingFlag, t.sendFlush, t.sendBroadcasts
	t.upkeep = c.NewTimer(t.runUpkeep)
	c.Dispatcher.SetCheck(dispatch.CheckCachingFlag, t.checkCachingFlag)
	c.Clients.OnReset(t.stop)
	c.Info.Add(info.Clients, func(f *info.Fields) { f.Int("tracking_clients", int64(len(t.sessions))) })
	c.Info.Add(info.Memory, func(f *info.Fields) { f.Int("mem_tracking_table", t.table.bytes) })
	c.Info.Add(info.Stats, func(f *info.Fields) {
		f.Int("tracking_total_keys", int64(t.table.len()))
		f.Int("tracking_total_items", int64(t.table.items))
		f.Int("tracking_total_prefixes", int64(len(t.broadcasts.byName)))
	})
	return t
}

// Close frees the memory that the garbage collector does not see. The loop must have ended.
func (t *Tracker) Close() { t.table.close() }

func (t *Tracker) start(c *client.Client) *session {
	s := &session{client: c}
	t.sessions[c.ID] = s
	c.SetMode(client.Tracking, true)
	t.dispatcher.SetHook(t, true)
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
		t.dispatcher.SetHook(t, false)
		t.store.Detach(t)
		t.clearTable()
	}
}

// checkCachingFlag is no part of the hook, because a refused request uses the flag up too.
func (t *Tracker) checkCachingFlag(c *command.Call) error {
	switch s := t.sessions[c.Client.ID]; {
	case s.cachingFlag == used:
		s.cachingFlag = none
	case s.cachingFlag == granted && !command.Is(c.Args[0], "client"):
		t.useCachingFlagLater(s)
	}
	return nil
}

func (t *Tracker) useCachingFlagLater(s *session) {
	t.flagged = s
	t.dispatcher.Later(&t.afterRequest)
}

// useCachingFlag counts a whole transaction as one request.
func (t *Tracker) useCachingFlag() {
	if s := t.flagged; s.cachingFlag == granted && s.client.Mode&(client.InMulti|client.Postponed) == 0 {
		s.cachingFlag = used
	}
	t.flagged = nil
}

// Before implements dispatch.Hook.
func (t *Tracker) Before(c *command.Call) {
	t.depth++
	if t.depth == 1 {
		t.caller = c.Client
	}
}

// After implements dispatch.Hook. Keys are remembered only now, so that one
// which this very read found expired is not forgotten at once.
func (t *Tracker) After(c *command.Call) {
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
	return s.mode == everyRead || s.mode == optIn && s.cachingFlag != none || s.mode == optOut && s.cachingFlag == none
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
	if event.Class&(store.ClassExpired|store.ClassFieldExpired|store.ClassEvicted) != 0 {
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
