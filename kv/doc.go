// Package kv is an in-memory keyspace for one goroutine: numbered databases of
// binary keys with deadlines, built so that growing, expiring and freeing go in
// small steps however many keys there are. Nothing in it is safe for concurrent use.
//
// # Table
//
// A table is a directory of segments, indexed by the top bits of a seeded hash.
// A segment is up to 1,024 slots under linear probing, and a slot is one word: some
// hash bits and the address of an entry. A database's segment grows in steps of a quarter
// or less, which keeps it about three quarters full. The largest splits and two
// sparse ones merge, each alone, so the table is never rehashed; only the directory,
// a pointer for some hundreds of keys, is copied when it doubles or halves.
// Slots are in hash order but for probing, which makes "the lowest hash not yet
// visited" a scan cursor that outlives any split or merge.
//
// [DB.Warm] loads the slots and entries of many keys together, so that their
// cache misses overlap, and remembers where it found them for the lookups that follow.
//
// # Hash slots
//
// After [Keyspace.KeepBySlot], a hash starts with the 14 bits of the key's [HashSlot], so one
// hash slot is one range of hashes. A segment is shared by neighbouring hash slots until
// it splits, and so is as full as any other. Where a key goes within it depends on the seeded
// bits alone, so that keys with one hash tag do not crowd together. The tags tell the
// hash slots apart, so listing one reads no other's entries, and the tags of one segment at most.
// The directory stops at a pointer for each hash slot; one that outgrows a segment gets its own.
//
// # Memory
//
// An entry is one run of bytes: header, optional deadline, key, value. Entries
// and segments live in a [Heap] of size-classed pages that the garbage collector
// never sees. When deletions leave pages sparse, a background walk moves what
// is left into other pages' holes and gives the emptied ones back. Pages share
// mappings of 64 MiB, which are unmapped only whole, so freeing adds no mappings.
//
// Slices and [Entry] values point into those pages. They are valid until their
// key is next written, deleted or found expired, or until [Keyspace.Maintain].
//
// # Expiry
//
// A segment remembers the earliest deadline of each sixty-fourth of its hash
// range, and segments queue by their earliest. Maintain sweeps only what is due,
// so keys leave on time, and the index costs about a byte a key however often
// deadlines change.
//
// The keys of a [Table] can have deadlines too, which its owner enforces. To be
// reminded of that, it gives the key that holds the table an alarm: see [DB.SetAlarm].
//
// # Eviction
//
// Each entry has 28 bits for when, or how often, it was used. [Keyspace.Evict]
// walks the table like the hand of a clock, keeps the sixteen best candidates
// that it has passed, and removes the best. Under KeepBySlot it samples at random places instead.
//
// # Snapshots
//
// A [Snapshot] reads all keys as they were at one moment while they go on
// changing. One bit in each entry tells whether it has been saved.
//
// # Limits
//
// A key and its value take at most 4 GiB together. A heap holds 262,143 pages;
// a page is 1 MiB, or one block of more than 512 KiB. Going beyond either, or
// beyond what the system will map, panics. [Heap.OnGrow] lets the owner see that
// coming, and stop adding data in time.
//
// With the build tag "checked", the heap overwrites the first KiB of each block that
// it hands out or takes back, so that stale reads give wrong bytes, and panics when
// a block of 12 bytes or more is freed twice. It does not check the tables.
package kv
