package reactor

import "slices"

// Interlude lets a Received that takes long serve the other connections. It runs one turn without
// waiting, in which beforeWrite takes the place of the BeforeWrite function, and timers and the
// functions of Post stay pending. Nothing happens to the calling connection, whose input remains valid.
//
// Handlers are called from inside it, and must not call it in turn. If they write to the
// calling connection or close it, that takes effect in the outer turn. Outside Received it does nothing.
func (l *Loop) Interlude(beforeWrite func()) {
	at := slices.IndexFunc(l.ready, func(c *Conn) bool { return c.ready })
	if at < 0 {
		return
	}
	caller, outerReady, outerArena := l.ready[at], l.ready, l.inArena
	// Those that wait behind the caller are served now. The outer turn's call will find nothing new.
	l.ready = slices.DeleteFunc(slices.Clone(outerReady[at+1:]), func(c *Conn) bool { return !c.ready })
	l.inArena = arena{}
	putBack := l.withdraw(caller)

	n, _ := pollNow(l.epollFD, l.events) // a lasting failure ends the next ordinary turn
	events := l.events[:max(n, 0)]
	for i := range events {
		if int(events[i].Fd) == caller.fd {
			events[i].Events = 0
		}
	}
	l.sortEvents(events)
	l.receiveAll()
	l.callHandlers()
	l.posts.runAnytime()
	beforeWrite()
	putBackAgain := l.withdraw(caller)
	l.sendAll()
	l.reap()
	l.acceptAll()

	putBack()
	putBackAgain()
	l.ready, l.inArena = outerReady, outerArena
}

// withdraw takes a connection out of the arena and off the work lists, and returns the function that lists it again.
func (l *Loop) withdraw(c *Conn) (putBack func()) {
	c.storeOutput()
	var held []*[]*Conn
	for _, list := range [...]*[]*Conn{&l.revisits, &l.dirty, &l.finished} {
		if i := slices.Index(*list, c); i >= 0 {
			*list, held = slices.Delete(*list, i, i+1), append(held, list)
		}
	}
	return func() {
		for _, list := range held {
			*list = append(*list, c)
		}
	}
}
