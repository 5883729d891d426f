package client

import "slices"

// A Waitlist is the clients that one feature has postponed, in order of arrival.
type Waitlist []*Client

// Add postpones a client's next command.
func (w *Waitlist) Add(c *Client) {
	c.SetMode(Postponed, true)
	*w = append(*w, c)
}

// AddAndKeepOpen is Add for a command that must run even if the peer has finished sending by then.
func (w *Waitlist) AddAndKeepOpen(c *Client) {
	w.Add(c)
	c.conn.KeepOpen(true)
}

// ResumeAll lets every client try again.
func (w *Waitlist) ResumeAll() {
	for _, c := range *w {
		c.Resume()
	}
	*w = nil
}

// Forget is for [Registry.OnReset].
func (w *Waitlist) Forget(gone *Client) {
	if gone.Mode&Postponed != 0 {
		*w = slices.DeleteFunc(*w, func(c *Client) bool { return c == gone })
	}
}
