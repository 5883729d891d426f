package maxmemory

import "runtime/metrics"

// minIdleBytes of Go's heap show that a small buffer will not make it grow.
const minIdleBytes = 16 * mebibyte

// allowBuffers decides whether connections' buffers may grow. They may use
// what writes leave over, since replies and deletions must still get through.
func (g *Guard) allowBuffers(bytes int) bool {
	g.lookAhead(bytes)
	if !g.short {
		return true
	}
	if g.guardsCgroup() && !g.cgroup.fits(bytes, lastMargin) {
		return false
	}
	return canMap(bytes+lastMargin.mapBytes) || bytes <= minIdleBytes/4 && idleGoBytes() >= minIdleBytes
}

// idleGoBytes is what Go's heap has mapped and does not use. It never unmaps any.
func idleGoBytes() uint64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64() + samples[1].Value.Uint64()
}
