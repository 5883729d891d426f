package clustercmd

import (
	"fmt"

	"miniredis/internal/base/hashslot"
	"miniredis/internal/base/num"
	"miniredis/internal/cluster/bus"
	"miniredis/internal/core/command"
)

const errSetSlotAction command.Error = "ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP"

// slotNotation is the number of arguments that name one range of slots.
type slotNotation int

const (
	singleSlots slotNotation = 1
	slotPairs   slotNotation = 2
)

func parseSlot(arg []byte) (int, error) {
	slot, ok := num.ParseInt(arg)
	if !ok || slot < 0 || slot >= hashslot.Count {
		return 0, command.Error("ERR Invalid or out of range slot")
	}
	return int(slot), nil
}

func parseRange(args [][]byte) (first, last int, err error) {
	if first, err = parseSlot(args[0]); err == nil {
		last, err = parseSlot(args[len(args)-1])
	}
	return first, last, err
}

// parseSlots returns the slots that args name, each of which must pass check and come once.
func parseSlots(c *command.Call, args [][]byte, notation slotNotation, check func(slot int) error) (*bus.Slots, error) {
	if len(args)%int(notation) != 0 {
		return nil, c.Spec.WrongArity()
	}
	for i := 0; notation == singleSlots && i < len(args); i++ { // Redis reports a bad number first, but not in ranges
		if _, err := parseSlot(args[i]); err != nil {
			return nil, err
		}
	}
	slots := new(bus.Slots)
	for ; len(args) > 0; args = args[notation:] {
		first, last, err := parseRange(args[:notation])
		if err != nil {
			return nil, err
		}
		if first > last {
			return nil, fmt.Errorf("ERR start slot number %d is greater than end slot number %d", first, last)
		}
		for slot := first; slot <= last; slot++ {
			if err := check(slot); err != nil {
				return nil, err
			}
			if slots.Has(slot) {
				return nil, fmt.Errorf("ERR Slot %d specified multiple times", slot)
			}
			slots.Add(slot)
		}
	}
	return slots, nil
}

func (f family) addSlots(notation slotNotation) func(*command.Call) error {
	return func(c *command.Call) error {
		slots, err := parseSlots(c, c.Args[2:], notation, func(slot int) error {
			if f.node.State.Owner(slot) != nil {
				return fmt.Errorf("ERR Slot %d is already busy", slot)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return acknowledge(c, f.node.State.AddSlots(slots))
	}
}

func (f family) delSlots(notation slotNotation) func(*command.Call) error {
	return func(c *command.Call) error {
		slots, err := parseSlots(c, c.Args[2:], notation, func(slot int) error {
			if f.node.State.Owner(slot) == nil {
				return fmt.Errorf("ERR Slot %d is already unassigned", slot)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return acknowledge(c, f.node.State.DelSlots(slots))
	}
}

func (f family) flushSlots(c *command.Call) error {
	if c.DB.Len() > 0 {
		return command.Error("ERR DB must be empty to perform CLUSTER FLUSHSLOTS.")
	}
	return acknowledge(c, f.node.State.FlushSlots())
}

func (f family) setSlot(c *command.Call) error {
	state := f.node.State
	if state.Myself().IsReplica() {
		return command.Error("ERR Please use SETSLOT only with masters.")
	}
	slot, err := parseSlot(c.Args[2])
	if err != nil {
		return err
	}
	action, id := c.Args[3], command.Quoted(c.Args[len(c.Args)-1])
	switch {
	case len(c.Args) == 4 && command.Is(action, "stable"):
		return acknowledge(c, state.SetSlotStable(slot))
	case len(c.Args) != 5:
	case command.Is(action, "migrating"):
		return acknowledge(c, state.SetSlotMigrating(slot, id))
	case command.Is(action, "importing"):
		return acknowledge(c, state.SetSlotImporting(slot, id))
	case command.Is(action, "node"):
		return acknowledge(c, state.SetSlotNode(slot, id))
	}
	return errSetSlotAction
}

// shardOwns reports whether a slot belongs to this node or to its primary.
func (f family) shardOwns(slot int) bool {
	return f.node.State.Owner(slot) == f.node.State.Myself().ShardPrimary()
}
