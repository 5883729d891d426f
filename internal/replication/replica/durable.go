package replica

import "miniredis/internal/persist"

// durability finds the offset up to which the stream is on disk in the log, for the primary's WAITAOF.
type durability struct {
	offset          int64 // -1 if none is known
	syncing, latest moment
}

type moment struct {
	mark   persist.Mark
	offset int64
}

func newDurability() durability {
	return durability{offset: -1, syncing: moment{offset: -1}, latest: moment{offset: -1}}
}

// advance takes the offset that a turn has ended at, and reports whether more is on disk than before.
func (d *durability) advance(p *persist.Persistence, offset int64) bool {
	before := d.offset
	d.take(p, d.syncing)
	if d.latest.mark.SyncBegun() {
		d.syncing = d.latest
	}
	d.latest = moment{p.Mark(), offset}
	d.take(p, d.latest)
	if !p.Durable(persist.Mark{}) { // the log is off, or has no base
		d.offset = -1
	}
	return d.offset > before
}

func (d *durability) take(p *persist.Persistence, m moment) {
	if p.Durable(m.mark) {
		d.offset = max(d.offset, m.offset)
	}
}
