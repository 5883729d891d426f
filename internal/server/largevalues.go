package server

import (
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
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

// staging is the large values of a client's next request, on their way into the keyspace.
type staging struct {
	values []stagedValue
	copied int  // bytes of the last value
	next   int  // the position of the first key that has not been looked at
	resume bool // the client was postponed for this alone
}

type stagedValue struct {
	position int
	room     []byte
	pin      kv.Pin
}

// dispatchLarge is Dispatch for a request of dispatch.LargeBytes or more.
func (c *session) dispatchLarge(r *request, size int) {
	d := c.server.core.Dispatcher
	d.NoteLargeRequest()
	c.server.memoryGuard.ExpectRequest(r.args)
	if size < minStagedBytes || r.spec == nil || r.spec.ValueOffset == 0 || len(r.args) > maxStagedArgs {
		d.Dispatch(r.spec, r.args)
		return
	}
	if c.staging == nil {
		c.staging = &staging{next: r.spec.Keys[0].First}
	}
	c.server.staging = c.staging
	d.Enable(dispatch.CheckLargeValues, true)
	d.Dispatch(r.spec, r.args)
	d.Enable(dispatch.CheckLargeValues, false)
	c.server.staging = nil
	if c.client.Mode&client.Postponed == 0 {
		c.endStaging()
	}
}

// checkLargeValues postpones a call until its large values lie in the keyspace, and then puts those in its arguments.
func (s *Server) checkLargeValues(c *command.Call) error {
	if !s.staging.copySlice(s.core.Store.Keyspace(), c) {
		s.staging.resume = true
		c.Client.Mode |= client.Postponed
		return dispatch.ErrDiverted
	}
	for _, v := range s.staging.values {
		c.Args[v.position] = v.room
	}
	return nil
}

// copySlice reports whether all has been copied.
func (s *staging) copySlice(space *kv.Keyspace, c *command.Call) (done bool) {
	for budget := stageSliceBytes; budget > 0; {
		if len(s.values) == 0 || s.copied == len(s.values[len(s.values)-1].room) {
			found := s.reserveNext(space, c)
			if !found {
				return true
			}
		}
		v := s.values[len(s.values)-1]
		rest := c.Args[v.position][s.copied:]
		n := copy(v.room[s.copied:], rest[:min(len(rest), budget)])
		s.copied, budget = s.copied+n, budget-n
	}
	return false
}

func (s *staging) reserveNext(space *kv.Keyspace, c *command.Call) (found bool) {
	keys := &c.Spec.Keys[0]
	_, last, _ := keys.Range(c.Args)
	for ; !found && s.next <= min(last, len(c.Args)-1-c.Spec.ValueOffset); s.next += keys.Step {
		v := stagedValue{position: s.next + c.Spec.ValueOffset}
		v.room, v.pin, found = space.Reserve(c.Args[s.next], len(c.Args[v.position]))
		if found {
			s.values, s.copied = append(s.values, v), 0
			c.Client.ReservedBytes += len(v.room)
		}
	}
	return found
}

// continueStaging has the next turn copy the next slice.
func (c *session) continueStaging() {
	if c.staging != nil && c.staging.resume {
		c.staging.resume = false
		c.client.Resume()
	}
}

// endStaging frees the values that the command did not store.
func (c *session) endStaging() {
	if c.staging != nil {
		for _, v := range c.staging.values {
			v.pin.Release()
		}
		c.staging, c.client.ReservedBytes = nil, 0
	}
}
