package command

import (
	"hash/maphash"

	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/internal/data/types/stream"
	"miniredis/kv"
)

// So that checked tests stay quick, a digest covers only the start of a longer
// string, and only the size in memory of a larger collection.
const (
	maxDigestedStringBytes     = 1 << 20
	maxDigestedCollectionBytes = 64 << 10
)

var digestSeed = maphash.MakeSeed()

// audit makes a command and its subcommands panic, in the checked build, if they change a key
// without announcing it. A call inside EXEC or a script answers for its own keys.
func (s *Spec) audit() {
	if store.Checked && s.Run != nil {
		digest := new(digester).sum
		s.Wrap(func(c *Call, run func(*Call) error) error {
			audited := c.DB.Store()
			outer := audited.Audit(s.Name, digest)
			defer audited.Audit(outer, digest)
			return run(c)
		})
	}
	for _, sub := range s.Subcommands {
		sub.audit()
	}
}

type digester struct {
	dump []byte
}

func (d *digester) sum(db *store.DB, e kv.Entry) uint64 {
	large := db.Collection(e)
	if large == nil {
		return maphash.Bytes(digestSeed, e.Value()[:min(len(e.Value()), maxDigestedStringBytes)])
	}
	if size := large.MemoryBytes(); size > maxDigestedCollectionBytes {
		return uint64(size)
	}
	if s, ok := large.(*stream.Stream); ok {
		// As in Redis, a read that finds nothing updates its consumer's seen time and is not logged.
		for _, g := range s.Groups() {
			for _, consumer := range g.Consumers() {
				defer func(seenMs int64) { consumer.SeenMs = seenMs }(consumer.SeenMs)
				consumer.SeenMs = 0
			}
		}
	}
	d.dump = rdb.AppendValue(d.dump[:0], db, e)
	return maphash.Bytes(digestSeed, d.dump)
}
