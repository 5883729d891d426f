package server

import (
	"miniredis/internal/data/store"
	"miniredis/proto"
	"miniredis/reactor"
)

// shallowInputBytes is the input of a few requests, which are too few to overlap their cache misses among themselves.
const shallowInputBytes = 320

// prefetchAcrossClients prefetches the keys of clients that have sent little, in one go. Parsing their requests twice costs less than a miss.
func (s *Server) prefetchAcrossClients(conns []*reactor.Conn) {
	if len(conns) < 2 {
		return
	}
	b := &s.batch
	var db *store.DB
	for _, conn := range conns {
		c, plain := conn.Handler().(*session)
		if !plain || len(conn.Input()) > shallowInputBytes || c.client.Mode != 0 || db != nil && db != c.client.DB {
			continue
		}
		db = c.client.DB
		var parser proto.RequestParser
		for input := conn.Input(); len(input) > 0; {
			args, size, _ := parser.Parse(&b.args, input, &s.limits) // the session reports an error
			if size == 0 {
				break
			}
			input = input[size:]
			if len(args) > 0 {
				b.noteKeys(s.core.Table.Resolve(args), args)
			}
		}
	}
	b.prefetch(db)
	b.reset()
}
