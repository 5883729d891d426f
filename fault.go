//go:build linux

package miniredis

import (
	"fmt"
	"time"

	"miniredis/internal/feature/fault"
)

// Fault makes clients' commands lag or fail. It needs a Delay, an Error or Drop; a Delay can go with either of the others.
type Fault struct {
	// Commands are those affected, in any case: "GET", "CLIENT", "CLIENT SETINFO".
	// Empty means all, including the ones with which a client library sets up a connection.
	Commands []string
	// Times is how many commands are affected, over all clients, before the fault ends. Zero means no end.
	Times int
	// Delay holds the command back before it runs or fails, in real time whatever the server's clock says.
	// Its client's later commands wait behind it. Other clients do not.
	Delay time.Duration
	// Error is replied in place of running the command. It starts with a code, as in "LOADING try later".
	Error string
	// Drop closes the connection in place of running the command.
	Drop bool
}

// Inject puts a fault in force until it has struck its Times, or until ClearFaults or a restart.
// Up to 1,024 can be in force, and a command meets only the earliest that applies to it.
//
// Faults strike the requests that the server would otherwise accept. Within MULTI they strike as a command is queued,
// so an Error aborts the transaction. They spare Do and the calls within a script. No client can set or clear them.
func (s *Server) Inject(f Fault) error {
	if err := s.current.Load().Inject(fault.Fault(f)); err != nil {
		return fmt.Errorf("miniredis: %w", err)
	}
	return nil
}

// ClearFaults ends all faults. Commands that are being delayed run at once.
func (s *Server) ClearFaults() { s.current.Load().ClearFaults() }

// DropConnections closes the connection of every client, as a broken network would. They can connect again at once.
func (s *Server) DropConnections() { s.current.Load().DropConnections() }
