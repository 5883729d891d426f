package kv

import "math/rand/v2"

// An entry's usage is the tick of its last use. Under LeastFrequent it is
// instead the minute of its last use, above a logarithmic count of uses.
const (
	ticksPerSecond = 16
	countBits      = 8
	maxCount       = 1<<countBits - 1
	minuteMask     = usageMask >> countBits
	// newKeyCount gives a new key time to be used before it is the least used.
	newKeyCount = 5
	// countedUsage is a stamp that no entry has, so that every use is noticed.
	countedUsage = usageMask + 1
)

func (k *Keyspace) tick() uint32 { return uint32(k.nowMs*ticksPerSecond/1000) & usageMask }

func (k *Keyspace) minute() uint32 { return uint32(k.nowMs/60_000) & minuteMask }

// IgnoreUses has lookups and writes leave an entry's last use and count of uses as they are, or stop doing so.
// It returns the last choice.
func (k *Keyspace) IgnoreUses(ignore bool) bool {
	k.usesIgnored, ignore = ignore, k.usesIgnored
	k.stampUsage()
	return ignore
}

func (k *Keyspace) stampUsage() {
	switch k.eviction.Order {
	case LeastFrequent:
		k.usageStamp = countedUsage
	case LeastRecent, LeastRecentlyModified:
		k.usageStamp = k.tick()
	default:
		k.usageStamp = k.tick() &^ (ticksPerSecond - 1) // whole seconds make most reads write nothing
	}
	k.freshStamp = k.usageStamp
	if k.usesIgnored {
		k.usageStamp = countedUsage // which leads every use to countUse
	}
}

func (k *Keyspace) use(e Entry) {
	// A store that changes nothing would still dirty the cache line.
	if e.usage() != k.usageStamp {
		k.noteUse(e)
	}
}

// read is use for a caller that changes nothing.
func (k *Keyspace) read(e Entry) {
	if e.usage() != k.usageStamp {
		k.noteRead(e)
	}
}

func (k *Keyspace) noteRead(e Entry) {
	if k.eviction.Order != LeastRecentlyModified {
		k.noteUse(e)
	}
}

func (k *Keyspace) noteUse(e Entry) {
	usage := k.usageStamp
	if usage == countedUsage {
		usage = k.countUse(e)
	}
	e.setMeta(e.Type(), usage)
}

// countUse returns an entry's usage after one more use, or a new key's for the zero Entry.
// The higher the count, the less likely it rises.
func (k *Keyspace) countUse(e Entry) uint32 {
	switch {
	case e.ref == 0 && k.freshStamp != countedUsage:
		return k.freshStamp
	case e.ref == 0:
		return k.counted(newKeyCount)
	case k.usesIgnored:
		return e.usage()
	}
	count := k.Frequency(e)
	odds := uint64(max(count-newKeyCount, 0))*uint64(k.eviction.LogFactor) + 1
	if count < maxCount && rand.Uint64N(odds) == 0 {
		count++
	}
	return k.counted(count)
}

func (k *Keyspace) counted(count int) uint32 { return k.minute()<<countBits | uint32(count) }

func (k *Keyspace) idleTicks(e Entry) uint32 { return (k.tick() - e.usage()) & usageMask }

// IdleSeconds returns how long ago an entry of a database was last used, modulo
// 194 days. It means nothing for an entry last used under LeastFrequent.
func (k *Keyspace) IdleSeconds(e Entry) int64 { return int64(k.idleTicks(e) / ticksPerSecond) }

// Frequency returns the logarithmic count of an entry's uses, from 0 to 255.
// It means something only for an entry last used under LeastFrequent.
func (k *Keyspace) Frequency(e Entry) int {
	count := int(e.usage() & maxCount)
	if period := k.eviction.DecayMinutes; period > 0 {
		if idleMinutes := int((k.minute() - e.usage()>>countBits) & minuteMask); idleMinutes >= period {
			count = max(0, count-idleMinutes/period)
		}
	}
	return count
}

// SetIdleSeconds backdates an entry's last use. Under LeastFrequent it does nothing.
func (k *Keyspace) SetIdleSeconds(e Entry, seconds int64) {
	if k.eviction.Order != LeastFrequent {
		ticks := uint32(min(seconds, usageMask/ticksPerSecond/2)) * ticksPerSecond
		e.setMeta(e.Type(), (k.freshStamp-ticks)&usageMask)
	}
}

// SetFrequency sets an entry's count of uses. It does nothing except under LeastFrequent.
func (k *Keyspace) SetFrequency(e Entry, count uint8) {
	if k.eviction.Order == LeastFrequent {
		e.setMeta(e.Type(), k.counted(int(count)))
	}
}
