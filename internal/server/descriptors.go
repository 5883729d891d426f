package server

import (
	"fmt"

	"golang.org/x/sys/unix"

	"miniredis/internal/config"
	"miniredis/reactor"
)

const (
	// reservedDescriptors are kept from clients, for listeners, files and refusals.
	reservedDescriptors = 32

	// A node of a cluster keeps two for each node that it knows, and these besides.
	spareLinks    = 16 // for nodes that join, and links that are being replaced
	spareRefusals = 16 // a refused client's socket stays open until it has read why
	// busDescriptors is what maxclients leaves to a node: those, and the links of 16 nodes.
	busDescriptors = spareLinks + spareRefusals + 2*16
)

// descriptorLimit is as high as it may be: Go's runtime has raised it.
func descriptorLimit() int {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) != nil {
		return 1 << 30
	}
	return int(min(limit.Cur, 1<<30))
}

// clientDescriptors returns how many clients the descriptor limit has room for.
func (s *Server) clientDescriptors() int {
	if s.cluster != nil {
		return descriptorLimit() - reservedDescriptors - busDescriptors
	}
	return descriptorLimit() - reservedDescriptors
}

// freeDescriptors returns how many more sockets fit beside the reserve.
func (s *Server) freeDescriptors() int {
	return descriptorLimit() - reservedDescriptors - s.core.Loop.ConnCount()
}

// freeBesideBus is freeDescriptors once there are links to and from each known node.
func (s *Server) freeBesideBus() int {
	missingLinks := 2*(len(s.cluster.State.Nodes())-1) - s.cluster.Transport.Len()
	return s.freeDescriptors() - max(missingLinks, 0)
}

// crowdsOutBus reports whether a new client must be refused below maxclients, as in a cluster that has grown.
func (s *Server) crowdsOutBus() bool {
	return s.cluster != nil && s.freeBesideBus() < spareLinks+spareRefusals
}

// sparingBus has a node drop a client's connection at once, when even a refusal would take a descriptor of the bus.
func (s *Server) sparingBus(accept acceptFunc) acceptFunc {
	if s.cluster == nil {
		return accept
	}
	return func(conn *reactor.Conn) reactor.Handler {
		if s.freeBesideBus() < spareLinks {
			s.core.Clients.Stats.Rejected++
			conn.Close()
			return refused{}
		}
		return accept(conn)
	}
}

// acceptLink keeps the bus from the descriptors that nodes.conf and other files need.
func (s *Server) acceptLink(conn *reactor.Conn) reactor.Handler {
	if s.freeDescriptors() < 0 {
		conn.Close()
		return refused{}
	}
	return s.cluster.Accept(conn)
}

func (s *Server) fitMaxClients() error {
	room := s.clientDescriptors()
	if room < 1 {
		return fmt.Errorf("the descriptor limit (ulimit -n) must be above %d", descriptorLimit()-room)
	}
	if s.core.Config.MaxClients > room {
		s.core.Log.Warn("maxclients lowered to fit the descriptor limit (ulimit -n)", "from", s.core.Config.MaxClients, "to", room)
		s.core.Config.MaxClients = room
	}
	return nil
}

func (s *Server) checkMaxClients() error {
	if room := s.clientDescriptors(); s.core.Config.MaxClients > room {
		reason := fmt.Sprintf("The operating system is not able to handle the specified number of clients, try with %d", room)
		return &config.SetError{Name: "maxclients", Reason: reason}
	}
	return nil
}
