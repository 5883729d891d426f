package client

import "miniredis/kv"

// maxSpareReplies bounds the pinnedReply records that are kept for reuse.
const maxSpareReplies = 1024

// pinnedReply keeps a stored value unchanged while a connection sends from it.
type pinnedReply struct {
	registry *Registry
	pin      kv.Pin
	bytes    int64
}

// Release implements reactor.Releaser.
func (p *pinnedReply) Release() {
	r := p.registry
	p.pin.Release()
	r.pinnedBytes -= p.bytes
	if len(r.spareReplies) < maxSpareReplies {
		r.spareReplies = append(r.spareReplies, p)
	}
}

// WriteStored is Write for a part of an entry's value. It makes no copy of a large one.
func (c *Client) WriteStored(e kv.Entry, part []byte) {
	r := c.registry
	pin, pinned := r.store.Keyspace().Pin(e)
	if !pinned {
		_, _ = c.Write(part) // a failed write has closed the client
		return
	}
	var p *pinnedReply
	if last := len(r.spareReplies) - 1; last >= 0 {
		p, r.spareReplies = r.spareReplies[last], r.spareReplies[:last]
	} else {
		p = new(pinnedReply)
	}
	*p = pinnedReply{r, pin, int64(len(e.Value()))}
	r.pinnedBytes += p.bytes
	n, err := c.conn.WriteNoCopy(part, p)
	c.Traffic.OutputBytes += int64(n)
	if err != nil {
		c.Mode |= Closing
	} else if c.softBytes > 0 {
		r.checkSoftLimit(c)
	}
}

// RetainedBytes estimates the memory of values whose keys have gone, and which unsent replies still need.
func (r *Registry) RetainedBytes() int64 {
	return min(r.pinnedBytes, r.store.Keyspace().RetainedBytes())
}
