package command

import (
	"miniredis/internal/core/client"
	"miniredis/kv"
)

const (
	// minStagedBytes is the size of request from which its strings are copied into the keyspace ahead of it.
	minStagedBytes = 2 << 20
	// stageSliceBytes is copied in one turn.
	stageSliceBytes = 1 << 20
	// maxStagedArgs bounds the parsing, which is repeated in every turn.
	maxStagedArgs = 16 << 10
)

// Staging is the large values of a request on their way into the keyspace, where storing them then copies nothing.
type Staging struct {
	values []stagedValue
	copied int // bytes of the last value
	keys   int // how many have been looked at
}

type stagedValue struct {
	position int
	room     []byte
	pin      kv.Pin
}

// NeedsStaging reports whether a request of that many bytes may store a value too large to copy in one turn.
func (s *Spec) NeedsStaging(args [][]byte, size int) bool {
	return size >= minStagedBytes && s != nil && s.ValueOffset != 0 && len(args) <= maxStagedArgs
}

// Step copies one slice, and reports whether that was all. If so, it has put the copies into args.
func (s *Staging) Step(c *client.Client, spec *Spec, args [][]byte) (done bool) {
	for budget := stageSliceBytes; budget > 0; {
		lastIsWhole := len(s.values) == 0 || s.copied == len(s.values[len(s.values)-1].room)
		if lastIsWhole && !s.reserveNext(c, spec, args) {
			for _, v := range s.values {
				args[v.position] = v.room
			}
			return true
		}
		v := s.values[len(s.values)-1]
		rest := args[v.position][s.copied:]
		n := copy(v.room[s.copied:], rest[:min(len(rest), budget)])
		s.copied, budget = s.copied+n, budget-n
	}
	return false
}

func (s *Staging) reserveNext(c *client.Client, spec *Spec, args [][]byte) (found bool) {
	keys := &spec.Keys[0]
	first, last, _ := keys.Range(args)
	for at := first + s.keys*keys.Step; !found && at <= min(last, len(args)-1-spec.ValueOffset); at += keys.Step {
		s.keys++
		v := stagedValue{position: at + spec.ValueOffset}
		v.room, v.pin, found = c.DB.Store().Keyspace().Reserve(args[at], len(args[v.position]))
		if found {
			s.values, s.copied = append(s.values, v), 0
			c.ReservedBytes += len(v.room)
		}
	}
	return found
}

// End frees the values that the command did not store, and makes ready for the next request.
func (s *Staging) End(c *client.Client) {
	for _, v := range s.values {
		v.pin.Release()
	}
	*s, c.ReservedBytes = Staging{}, 0
}
