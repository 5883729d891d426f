package tracking

import (
	"miniredis/internal/core/client"
	"miniredis/proto"
)

const (
	// channel is where a RESP2 connection seems to get invalidations from.
	channel = "__redis__:invalidate"
	// maxKeptBytes bounds the memory that one large message leaves behind.
	maxKeptBytes = 1 << 20
)

func (t *Tracker) sendKeys(s *session, keys ...[]byte) {
	if to := t.beginMessage(s); to != nil {
		t.frame.CommandBytes(keys...) // an array of bulk strings
		t.push(to)
	}
}

// sendFlush tells every client to drop its whole cache.
func (t *Tracker) sendFlush() {
	for _, s := range t.sessions {
		if to := t.beginMessage(s); to != nil {
			t.frame.Null()
			t.push(to)
		}
	}
}

// beginMessage writes an invalidation up to its keys, and returns its receiver, or nil if there is none that could take it.
func (t *Tracker) beginMessage(s *session) *client.Client {
	to := s.client
	if s.redirect != 0 {
		to = t.clients.ByID(s.redirect)
		if to == nil || to.Mode&client.Closing != 0 {
			t.reportBrokenRedirect(s)
			return nil
		}
	}
	switch {
	case to.Protocol == 3:
		t.beginPush(to, 2, "invalidate")
	case s.redirect != 0 && to.Mode&client.Subscribed != 0:
		t.beginPush(to, 3, "message")
		t.frame.BulkString(channel)
	default:
		return nil
	}
	return to
}

func (t *Tracker) reportBrokenRedirect(s *session) {
	s.redirectBroken = true
	s.describe()
	if s.client.Protocol == 3 {
		t.beginPush(s.client, 2, "tracking-redir-broken")
		t.frame.Int(s.redirect)
		t.push(s.client)
	}
}

func (t *Tracker) beginPush(to *client.Client, elements int, kind string) {
	t.frame.Reset(nil)
	t.frame.SetVersion(to.Protocol)
	t.frame.Push(elements)
	t.frame.BulkString(kind)
}

func (t *Tracker) push(to *client.Client) {
	frame := t.frame.Bytes()
	t.dispatcher.Push(to, frame)
	if len(frame) > maxKeptBytes {
		t.frame = proto.NewWriter(nil)
	}
}
