// Package journal turns what commands did into one stream of commands, which
// the append-only log and the replicas share. Without a sink it is bypassed.
//
// The stream holds effects, not requests: replaying it gives the same data at
// any later time. All that one request did is one unit, wrapped in MULTI and
// EXEC if it is more than one command.
package journal

import (
	"slices"
	"strconv"

	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
	"miniredis/proto"
)

// maxKeptBytes bounds the memory that one large unit leaves behind.
const maxKeptBytes = 1 << 20

const publishes = command.PubSub | command.MayReplicate

var (
	multiFrame = []byte("*1\r\n$5\r\nMULTI\r\n")
	execFrame  = []byte("*1\r\n$4\r\nEXEC\r\n")
)

// A Sink takes the stream.
type Sink interface {
	// Append gets the next bytes, which it must copy. A unit may come in several
	// calls, but with nothing in between. It must not use the store.
	Append(stream []byte)
}

// Journal records changes while it has a sink.
type Journal struct {
	store *store.Store
	sinks []Sink
	// replicas is the sink, if any, that also gets published messages.
	replicas Sink
	messages []span // in the unit
	huge     []span // arguments that are not copied into the unit

	unit     *proto.Writer
	commands int // in the unit
	depth    int // of calls in progress
	selected int // the database that the stream is in, or -1
	changes  int64
	effects  command.Effects

	suspended, abandoned bool
}

// span is a part of a unit, and the bytes that take its place.
type span struct {
	start, end  int
	replacement []byte
}

// New returns a journal without sinks.
func New(s *store.Store) *Journal {
	return &Journal{store: s, unit: proto.NewWriter(nil), selected: -1}
}

// Active reports whether there is a sink.
func (j *Journal) Active() bool { return len(j.sinks) > 0 }

// Attach adds a sink, which gets every later unit. No command may be running.
func (j *Journal) Attach(sink Sink) {
	if !slices.Contains(j.sinks, sink) {
		j.sinks = append(j.sinks, sink)
	}
	j.store.Attach(j)
	j.Reselect()
}

// AttachReplicas is Attach for the one sink that gets published messages too.
func (j *Journal) AttachReplicas(sink Sink) {
	j.replicas = sink
	j.Attach(sink)
}

// Detach removes a sink.
func (j *Journal) Detach(sink Sink) {
	if sink == j.replicas {
		j.replicas = nil
	}
	if i := slices.Index(j.sinks, sink); i >= 0 {
		j.sinks = slices.Concat(j.sinks[:i], j.sinks[i+1:])
	}
	if !j.Active() {
		j.store.Detach(j)
	}
}

// Reselect makes the next unit name its database, for a reader that starts there.
func (j *Journal) Reselect() { j.selected = -1 }

// Suspend leaves the effects of calls out of the stream, or takes them in again. Expiries stay in.
func (j *Journal) Suspend(on bool) { j.suspended = on }

// Abandon ends the stream before the unit in progress, for a server that exits in the middle of it.
func (j *Journal) Abandon() { j.abandoned = true }

// Run executes a call and records its effect. The calls that it makes in turn join its unit.
func (j *Journal) Run(c *command.Call) error {
	db, args, outer := c.DB, c.Args, c.Effects
	j.depth++
	j.changes, c.Effects = j.store.Changes(), &j.effects
	err := c.Spec.Run(c)
	if !j.effects.Empty() {
		for propagated := range j.effects.All() {
			j.record(db, propagated)
		}
		j.effects.Reset()
	} else if j.store.Changes() != j.changes {
		j.record(db, args)
	} else if j.replicas != nil && c.Spec.Flags&publishes == publishes && err == nil {
		j.recordMessage(args)
	}
	// So that the enclosing EXEC or script is not recorded for the same change.
	j.changes, c.Effects = j.store.Changes(), outer
	j.depth--
	j.commit()
	return err
}

// Unit makes one unit of the calls that run makes.
func (j *Journal) Unit(run func() error) error {
	j.depth++
	err := run()
	j.depth--
	j.commit()
	return err
}

// KeyEvent implements store.Observer. No command stands for an expiry or an eviction, so a DEL or an HDEL does.
func (j *Journal) KeyEvent(db *store.DB, key []byte, event store.Event) {
	if event.Class&(store.ClassExpired|store.ClassEvicted) != 0 {
		j.RecordDelete(db, key)
	} else if event.Class&store.ClassFieldExpired != 0 {
		j.begin(db)
		j.unit.Array(2 + len(db.ExpiredFields()))
		j.unit.BulkString("HDEL")
		j.unit.Bulk(key)
		for _, field := range db.ExpiredFields() {
			j.unit.Bulk(field)
		}
		j.commit()
	}
}

// RecordDelete records the removal of a key that no command stands for.
func (j *Journal) RecordDelete(db *store.DB, key []byte) {
	j.begin(db)
	j.unit.Array(2)
	j.unit.BulkString("DEL")
	j.unit.Bulk(key)
	j.commit()
}

// Replacing implements store.Observer.
func (j *Journal) Replacing(_, _ *store.DB) {}

func (j *Journal) record(db *store.DB, args [][]byte) {
	if j.suspended {
		return
	}
	j.begin(db)
	j.unit.Array(len(args))
	for _, arg := range args {
		// The arguments of an outermost call last until its unit is delivered.
		if len(arg) > maxKeptBytes && j.depth == 1 && len(j.messages) == 0 {
			j.recordHuge(arg)
		} else {
			j.unit.Bulk(arg)
		}
	}
}

func (j *Journal) recordHuge(arg []byte) {
	j.unit.Raw([]byte("$" + strconv.Itoa(len(arg)) + "\r\n"))
	at := len(j.unit.Bytes())
	j.huge = append(j.huge, span{at, at, arg})
	j.unit.Raw([]byte("\r\n"))
}

func (j *Journal) recordMessage(args [][]byte) {
	if j.suspended {
		return
	}
	start := len(j.unit.Bytes())
	j.commands++
	j.unit.CommandBytes(args...)
	j.messages = append(j.messages, span{start: start, end: len(j.unit.Bytes())})
}

func (j *Journal) begin(db *store.DB) {
	j.commands++
	if j.selected != db.Index() {
		j.selected = db.Index()
		j.unit.Array(2)
		j.unit.BulkString("SELECT")
		j.unit.BulkInt(int64(j.selected))
	}
}

func (j *Journal) commit() {
	if j.depth > 0 || j.commands == 0 || j.abandoned {
		return
	}
	stream := j.unit.Bytes()
	for _, sink := range j.sinks {
		switch {
		case len(j.messages) > 0 && sink != j.replicas:
			deliver(sink, stream, j.commands-len(j.messages), j.messages)
		case j.commands == 1 && j.huge == nil:
			sink.Append(stream)
		default:
			deliver(sink, stream, j.commands, j.huge)
		}
	}
	j.commands, j.messages, j.huge = 0, j.messages[:0], nil
	j.unit.Reset(nil)
	if len(stream) > maxKeptBytes {
		j.unit, j.messages = proto.NewWriter(nil), nil
	}
}

// deliver gives a sink a unit of that many commands, with some parts replaced.
func deliver(sink Sink, unit []byte, commands int, replaced []span) {
	if commands > 1 {
		sink.Append(multiFrame)
	}
	from := 0
	for _, part := range replaced {
		sink.Append(unit[from:part.start])
		sink.Append(part.replacement)
		from = part.end
	}
	sink.Append(unit[from:])
	if commands > 1 {
		sink.Append(execFrame)
	}
}
