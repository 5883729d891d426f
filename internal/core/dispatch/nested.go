package dispatch

import (
	"math"

	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/proto"
)

// PermitsAt is Permits for the stages from first to last.
func (d *Dispatcher) PermitsAt(c *command.Call, first, last Stage) error {
	if c.Client.Mode == 0 && d.gatesForAll == 0 {
		return nil
	}
	return d.check(c, first, last)
}

// Interrupted returns the client in the middle of whose command others are being served, or nil.
func (d *Dispatcher) Interrupted() *client.Client { return d.interrupted }

// Aside lets serve dispatch other clients' requests in the middle of a command.
// Meanwhile the store's time stands still, and tasks wait.
func (d *Dispatcher) Aside(serve func()) {
	call, reply, output, held, clockRead := d.call, d.reply, d.output, d.held, d.meter.clockRead
	d.call, d.reply, d.held, d.meter.clockRead, d.interrupted = command.Call{}, proto.NewWriter(nil), nil, math.MaxInt64, call.Client
	serve()
	d.call, d.reply, d.output, d.held, d.meter.clockRead, d.interrupted = call, reply, output, held, clockRead, nil
}
