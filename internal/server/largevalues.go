package server

import (
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
)

// staging is the large values of a client's next request, on their way into the keyspace.
type staging struct {
	command.Staging
	resume bool // the client was postponed for this alone
}

// dispatchLarge is Dispatch for a request of dispatch.LargeBytes or more.
func (c *session) dispatchLarge(r *request, size int) {
	d := c.server.core.Dispatcher
	d.NoteLargeRequest()
	c.server.memoryGuard.ExpectRequest(r.args)
	if !r.spec.NeedsStaging(r.args, size) {
		d.Dispatch(r.spec, r.args, int(r.slot))
		return
	}
	if c.staging == nil {
		c.staging = &staging{}
	}
	c.server.staging = c.staging
	d.Enable(dispatch.CheckLargeValues, true)
	d.Dispatch(r.spec, r.args, int(r.slot))
	d.Enable(dispatch.CheckLargeValues, false)
	c.server.staging = nil
	if c.client.Mode&client.Postponed == 0 {
		c.endStaging()
	}
}

// checkLargeValues postpones a call until its large values lie in the keyspace, and then puts those in its arguments.
func (s *Server) checkLargeValues(c *command.Call) error {
	if !s.staging.Step(c.Client, c.Spec, c.Args) {
		s.staging.resume = true
		c.Client.Mode |= client.Postponed
		return dispatch.ErrDiverted
	}
	return nil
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
		c.staging.End(c.client)
		c.staging = nil
	}
}
