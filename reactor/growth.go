package reactor

// grantBytes is how much more than it needs the pool asks for, so that it seldom has to ask.
const grantBytes = 1 << 20

// LimitGrowth sets a function that is asked before buffers take more memory for a large input or for much output.
// If it says no, that connection ends with ENOMEM. Go's heap cannot refuse by itself, short of ending the program.
func (l *Loop) LimitGrowth(allow func(bytes int) bool) { l.pool.allow = allow }

// mayGrow reports whether the pool may hold that many more bytes.
func (p *pool) mayGrow(bytes int) bool {
	if p.allow == nil || p.heldBytes+bytes <= p.grantedBytes {
		return true
	}
	if !p.allow(bytes + grantBytes) {
		return false
	}
	p.grantedBytes = p.heldBytes + bytes + grantBytes
	return true
}

// mayQueue reports whether there is memory for n more bytes of output. Every connection may have one block.
func (c *Conn) mayQueue(n int) bool {
	p := &c.loop.pool
	return c.pending+n <= blockBytes || n <= p.classes[blockClass].count*blockBytes || p.mayGrow(n)
}
