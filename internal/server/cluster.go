package server

import (
	"net"

	"miniredis/internal/cluster"
	"miniredis/internal/config"
)

// Identity is what makes a server that starts again, without files, the same node of its cluster.
type Identity struct {
	Bus  *net.TCPAddr
	text []byte
}

// Identity returns nil for a lone server. Run must have returned.
func (s *Server) Identity() *Identity {
	if s.cluster == nil {
		return nil
	}
	return &Identity{s.busAddrs[0].(*net.TCPAddr), s.cluster.Text()}
}

func (s *Server) assembleCluster(parts cluster.Parts, identity *Identity) {
	var remembered []byte
	if identity != nil {
		remembered = identity.text
	}
	s.cluster = cluster.New(s.core, parts, remembered)
}

func (s *Server) checkCluster() error {
	if s.cluster == nil || s.cluster.Fault() == nil {
		return nil
	}
	return &config.SetError{Name: "cluster-config-file", Reason: s.cluster.Fault().Error()}
}

// openCluster listens on the bus's port, where 0 is a free one.
func (s *Server) openCluster(port int) error {
	clientAddrs := len(s.addrs)
	err := s.listenAll(&port, s.acceptLink)
	s.addrs, s.busAddrs = s.addrs[:clientAddrs], s.addrs[clientAddrs:]
	if err != nil {
		return &config.SetError{Name: "cluster-port", Reason: "cannot listen for the cluster's bus: " + err.Error()}
	}
	return s.cluster.Open(port)
}

func (s *Server) startCluster() {
	if err := s.cluster.Start(); err != nil {
		s.core.Exit(err)
	}
}
