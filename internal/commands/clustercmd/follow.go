package clustercmd

import (
	"slices"

	"miniredis/internal/cluster/bus"
	"miniredis/internal/core/command"
)

// importNotices are the forms of SYNCSLOTS that frame a peer's atomic migration. They change
// no data: the keys arrive as plain writes, and leave through TRIMSLOTS or UNLINK.
var importNotices = []string{"conf", "establish", "ack", "snapshot-eof", "paused", "failover-granted", "finish"}

// follower takes what only a peer's stream or log holds.
type follower struct {
	family
	setSlot, notice *command.Spec

	// moves are the slots that a Valkey primary has opened with SETSLOT. A replica that replaces it carries on with them.
	moves map[int]move
	shard bus.ID // whose moves they are
}

type move struct {
	importing bool
	peer      string
}

func newFollower(f family) *follower {
	r := &follower{family: f, moves: map[int]move{}}
	r.setSlot = &command.Spec{Name: "cluster|setslot", Arity: -4, Flags: command.MayReplicate, Run: r.noteMove}
	r.notice = &command.Spec{Name: "cluster|syncslots", Arity: -3, Flags: command.MayReplicate, Run: func(*command.Call) error { return nil }}
	if f.node != nil {
		f.node.OnLayoutChange(r.inheritMoves)
	}
	return r
}

// resolve leaves any other form unknown, which stops the replay.
func (r *follower) resolve(args [][]byte) *command.Spec {
	switch {
	case len(args) < 3 || !command.Is(args[0], "cluster"):
	case command.Is(args[1], "setslot"):
		return r.setSlot
	case command.Is(args[1], "syncslots") && slices.ContainsFunc(importNotices, func(form string) bool { return command.Is(args[2], form) }):
		return r.notice
	}
	return nil
}

// noteMove ignores TIMEOUT, which is the primary's affair. A slot's new owner is announced on the bus.
func (r *follower) noteMove(c *command.Call) error {
	slot, err := parseSlot(c.Args[2])
	if err != nil || r.node == nil {
		return err
	}
	r.forgetOtherShard()
	delete(r.moves, slot)
	importing := command.Is(c.Args[3], "importing")
	if len(c.Args) > 4 && (importing || command.Is(c.Args[3], "migrating")) {
		r.moves[slot] = move{importing, command.Quoted(c.Args[4])}
	}
	return nil
}

func (r *follower) forgetOtherShard() {
	if shard := r.node.State.Myself().ShardID; shard != r.shard {
		r.shard = shard
		clear(r.moves)
	}
}

func (r *follower) inheritMoves() {
	r.forgetOtherShard()
	state := r.node.State
	if !state.Myself().IsPrimary() {
		return
	}
	for slot, m := range r.moves {
		open := state.SetSlotMigrating
		if m.importing {
			open = state.SetSlotImporting
		}
		if err := open(slot, m.peer); err != nil {
			r.Log.Warn("cannot carry on with a move that the former primary began", "slot", slot, "node", m.peer, "error", err)
		}
	}
	clear(r.moves)
}
