package sortcmd

import (
	"miniredis/internal/base/hashslot"
	"miniredis/internal/core/command"
)

const errOtherSlots = " option of SORT denied in Cluster mode when keys formed by the pattern may be in different slots."

// refuseOtherSlots is for a node of a cluster, where BY and GET may only lead to keys in the slot of the sorted one.
func refuseOtherSlots(args [][]byte) error {
	for i := 2; i+1 < len(args); i += 1 + operands(args[i]) {
		switch kind := parsePattern(args[i+1]).kind; {
		case command.Is(args[i], "get") && kind != itself && !staysInSlot(args[i+1], args[1]):
			return command.Error("ERR GET" + errOtherSlots)
		case command.Is(args[i], "by") && kind >= stringValue && !staysInSlot(args[i+1], args[1]):
			return command.Error("ERR BY" + errOtherSlots)
		}
	}
	return nil
}

func staysInSlot(pattern, key []byte) bool {
	slot, fixed := hashslot.OfPattern(pattern)
	return fixed && slot == hashslot.Of(key)
}
