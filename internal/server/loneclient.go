package server

// minLoneTurns keeps two busy clients from looking like one.
const minLoneTurns = 8

// loneClient notices a client that has the server to itself and sends one command at a time.
// Waking the server is then most of each round trip, so it is worth polling for the next request.
type loneClient struct {
	id       int64
	turns    int
	commands int64 // the count when the last turn ended
}

func (l *loneClient) note(id int64) {
	if id != l.id {
		l.id, l.turns = id, 0
	}
}

// endTurn is given the count of commands so far, and reports whether there is such a client.
func (l *loneClient) endTurn(commands int64) bool {
	l.turns++
	if commands != l.commands+1 {
		l.turns = 0
	}
	l.commands = commands
	return l.turns >= minLoneTurns
}
