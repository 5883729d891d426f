package command

import (
	"miniredis/internal/base/num"
	"miniredis/internal/data/store"
)

// KeyUse says what a command does with a key, in the terms of Redis's key specifications.
type KeyUse uint16

// A use is one of RO, RW, OW and RM, with any of the others.
const (
	RO     KeyUse = 1 << iota // reads the value
	RW                        // changes the value
	OW                        // overwrites the value
	RM                        // removes the key
	Access                    // reveals data to the client
	Update
	Insert
	Delete
	NotKey // a shard channel, which is routed like a key
)

// KeySpec locates some of a command's keys among its arguments.
type KeySpec struct {
	Use KeyUse
	// Narrow, if set, returns the use of one call, for a command whose options can make it less than Use.
	Narrow func(args [][]byte) KeyUse
	// First, Last and Step are a range of positions. A negative Last counts from the end.
	First, Last, Step int
	// Counted means that the argument at First is the number of keys, which follow it.
	Counted bool
	// Find, if set, returns the range for a command whose keys depend on its options; it is empty if last < first.
	Find func(args [][]byte) (first, last int)
	// Keyword tells clients what Find looks for, from First on. One key follows it
	// or, if Last is negative, the first half of the remaining arguments.
	// With a negative First, it is looked for from the end, and all that follows it is keys.
	Keyword string
	// Unless, if set, reports whether a call has no key at the fixed position after all.
	Unless func(args [][]byte) bool
}

// Key is one key at a fixed position.
func Key(position int, use KeyUse) KeySpec { return KeyRange(position, position, 1, use) }

// KeyRange is every step-th argument from first to last.
func KeyRange(first, last, step int, use KeyUse) KeySpec {
	return KeySpec{Use: use, First: first, Last: last, Step: step}
}

// CountedKeys is a number at a position, followed by that many keys.
func CountedKeys(position int, use KeyUse) KeySpec {
	return KeySpec{Use: use, First: position, Step: 1, Counted: true}
}

// FoundKeys is a range of keys that only the command's own parsing can find.
func FoundKeys(find func(args [][]byte) (first, last int), use KeyUse) KeySpec {
	return KeySpec{Use: use, Step: 1, Find: find}
}

// Keys lists key specifications, for a Spec.
func Keys(specs ...KeySpec) []KeySpec { return specs }

// OneKey is Keys for a command with one key, at a fixed position.
func OneKey(position int, use KeyUse) []KeySpec { return Keys(Key(position, use)) }

// NarrowedKey is OneKey for a command whose options decide how much of use applies.
func NarrowedKey(position int, use KeyUse, narrow func(args [][]byte) KeyUse) []KeySpec {
	k := Key(position, use)
	k.Narrow = narrow
	return Keys(k)
}

// UseIn returns what a call of the right arity does with the keys.
func (k *KeySpec) UseIn(args [][]byte) KeyUse {
	if k.Narrow != nil {
		return k.Narrow(args)
	}
	return k.Use
}

// Movable reports whether the positions depend on the arguments' values.
func (k *KeySpec) Movable() bool { return k.Counted || k.Find != nil }

// Range returns the positions of the first and last key. It is not ok if args lack keys that they should have.
func (k *KeySpec) Range(args [][]byte) (first, last int, ok bool) {
	first, last = k.First, k.Last
	switch {
	case k.Find != nil:
		first, last = k.Find(args)
	case k.Unless != nil && k.Unless(args):
		return 0, -1, true
	case first >= len(args): // a list that runs to the end may be empty
		return 0, -1, last < 0
	case k.Counted:
		count, valid := num.ParseInt(args[first])
		if !valid || count < 0 || count >= int64(len(args)) {
			return 0, -1, false
		}
		first, last = first+1, first+1+(int(count)-1)*k.Step
	case last < 0:
		last += len(args)
	}
	if last >= len(args) {
		return 0, -1, false
	}
	return first, last, true
}

// OnlyKey returns the position of the key, if the command has just one in a fixed place, and otherwise 0.
func (s *Spec) OnlyKey() int { return s.onlyKey }

// FirstKey returns the first of the keys among args, if there is any.
func (s *Spec) FirstKey(args [][]byte) (key []byte, found bool) {
	for i := range s.Keys {
		if first, last, _ := s.Keys[i].Range(args); first <= last {
			return args[first], true
		}
	}
	return nil, false
}

// AppendKeys appends the keys among args to dst.
func (s *Spec) AppendKeys(dst, args [][]byte) [][]byte {
	for i := range s.Keys {
		k := &s.Keys[i]
		first, last, _ := k.Range(args)
		for at := first; at <= last; at += k.Step {
			dst = append(dst, args[at])
		}
	}
	return dst
}

// AwaitsSnapshot reports whether a call would modify a large value that a running snapshot has yet to
// save. It should then be tried again later: running it now is safe, but pauses the loop.
func (s *Spec) AwaitsSnapshot(db *store.DB, args [][]byte) bool {
	saveAhead := db.Store().SaveAhead
	// The generic commands and SET replace, move or expire a value, but never modify it.
	if saveAhead == nil || s.Group == "generic" || s.Name == "set" || !s.Accepts(len(args)) {
		return false
	}
	for i := range s.Keys {
		k := &s.Keys[i]
		if k.Use&RW == 0 && s.Name != "xreadgroup" { // which Redis declares to only read its keys
			continue
		}
		first, last, _ := k.Range(args)
		for at := first; at <= last; at += k.Step {
			if !saveAhead(db, args[at]) {
				return true
			}
		}
	}
	return false
}
