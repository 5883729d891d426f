package soak

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"miniredis/internal/persist/disk"
	"miniredis/internal/persist/disk/disktest"
)

// A disturbance's cause returns only once it has been seen to happen.
type disturbance struct {
	name  string
	cause func(*round)
	// What an event needs of the settings: a policy that keeps the ledger, and a mode of appendfsync.
	readsLedger bool
	fsync       string
}

// conditions last until the episode heals them.
var conditions = []disturbance{
	{name: "slow replica", cause: func(r *round) { r.holdLink(slow) }},
	{name: "stalled replica", cause: evictingDuring(func(r *round) { r.holdLink(stalled) })},
	{name: "stalled full sync", cause: evictingDuring((*round).stallFullSync)},
	{name: "stalled save", cause: evictingDuring(func(r *round) { r.primary.stallDisk(writesSnapshot, "BGSAVE") })},
	{name: "stalled rewrite", cause: evictingDuring(func(r *round) { r.primary.stallDisk(writesSnapshot, "BGREWRITEAOF") })},
	{name: "stalled save on the replica", cause: evictingDuring(func(r *round) { r.replica.stallDisk(writesSnapshot, "BGSAVE") })},
	{name: "stalled fsync", cause: (*round).stallFsync},
	{name: "full disk", cause: func(r *round) { r.primary.failDisk(syscall.ENOSPC, 1, "write", "create") }},
	{name: "failing disk", cause: func(r *round) { r.primary.failDisk(syscall.EIO, 8, everyOperation...) }},
	{name: "failing disk on the replica", cause: func(r *round) { r.replica.failDisk(syscall.EIO, 8, everyOperation...) }},
	{name: "full memory", cause: (*round).fillMemory},
}

// events happen during a condition. There must be no more of them than of conditions.
var events = []disturbance{
	{name: "save", cause: func(r *round) { r.insist("BGSAVE", "SCHEDULE") }},
	{name: "rewrite", cause: func(r *round) { r.insist("BGREWRITEAOF") }},
	{name: "flush", cause: func(r *round) { r.insist(r.pick([]string{"FLUSHALL", "FLUSHDB"}), r.pick([]string{"SYNC", "ASYNC"})) }},
	{name: "swap", cause: func(r *round) { r.insist("SWAPDB", "0", "1") }},
	{name: "cut link", cause: func(r *round) { r.await("there is a link to cut", func() bool { return r.link.cut() > 0 }) }},
	{name: "restart", cause: (*round).restartPrimary, readsLedger: true},
	// Twice, since one may meet the stalled fsync, under which nothing is promised.
	{name: "power cut", cause: (*round).cutPower, readsLedger: true, fsync: "always"},
	{name: "power cut", cause: (*round).cutPower, readsLedger: true, fsync: "always"},
	{name: "restart of the replica", cause: func(r *round) { r.replica.restart() }},
	{name: "power cut on the replica", cause: func(r *round) { r.replica.restartFrom(r.replica.durableFiles()) }},
}

var everyOperation = []string{"create", "append", "rename", "remove", "syncdir", "write", "sync", "writeback", "truncate", "close"}

// evictingDuring fills the memory, begins a stall, and then expects writes to replace about all the data.
func evictingDuring(stall func(*round)) func(*round) {
	return func(r *round) {
		policy := r.policy
		r.setPolicy(r.pick(evictAnyKey))
		r.evict(1)
		stall(r)
		r.allowSteps()
		r.evict(memoryBytes / fillerBytes)
		r.record.add(evicted)
		r.setPolicy(policy)
	}
}

func (r *round) holdLink(to pace) {
	before := r.link.delays.Load()
	r.link.setPace(to)
	r.await("the link holds something back", func() bool { return r.link.delays.Load() > before })
}

func (r *round) stallFullSync() {
	before := r.primary.info()["sync_full"]
	r.replica.must("REPLICAOF", "NO", "ONE") // which begins a history that the primary does not know
	r.await("the old link is gone", func() bool { return r.link.cut() == 0 })
	r.link.setPace(stalled)
	r.replica.must("REPLICAOF", "127.0.0.1", r.link.port())
	r.await("a full sync begins", func() bool { return r.primary.info()["sync_full"] != before })
	r.holdLink(stalled)
}

// stallFsync leaves out appendfsync always, under which clients ask to wait for the disk.
func (r *round) stallFsync() {
	r.setFsync("everysec")
	r.primary.stallDisk(func(op disktest.Op) bool { return op.Kind == "sync" && strings.HasSuffix(op.Path, ".aof") }, "PING")
}

func writesSnapshot(op disktest.Op) bool {
	name := filepath.Base(op.Path)
	return op.Kind == "write" && strings.HasPrefix(name, disk.TempPrefix) && strings.HasSuffix(name, ".rdb")
}

// stallDisk makes some operations hang, and repeats a command until one does.
func (n *node) stallDisk(hangs func(disktest.Op) bool, command string) {
	var hit atomic.Bool
	release := make(chan struct{})
	n.release = release
	n.disk.SetFault(func(op disktest.Op) error {
		if hangs(op) {
			hit.Store(true)
			<-release
		}
		return nil
	})
	n.r.await("the disk of the "+n.name+" stalls", func() bool {
		n.do(command)
		return hit.Load()
	})
}

// failDisk fails one in so many operations of some kinds, and waits for the first.
func (n *node) failDisk(cause error, oneIn int, kinds ...string) {
	var mu sync.Mutex
	var hit atomic.Bool
	random := rand.New(rand.NewPCG(n.r.random.Uint64(), 0))
	n.allowDrops() // under appendfsync always
	n.disk.SetFault(func(op disktest.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if !slices.Contains(kinds, op.Kind) || random.IntN(oneIn) != 0 {
			return nil
		}
		hit.Store(true)
		return cause
	})
	n.r.await("the disk of the "+n.name+" fails", hit.Load)
}

func (r *round) fillMemory() {
	r.setPolicy("noeviction")
	r.await("memory is full", func() bool { return strings.HasPrefix(r.addFiller().Text, refusedOOM) })
	r.record.add(refusedOOM)
}

// insist sends a command to the primary. If the condition makes it refuse, the condition ends.
func (r *round) insist(args ...string) {
	r.record.note("primary> " + strings.Join(args, " "))
	r.await("the primary accepts "+args[0], func() bool {
		refused := r.primary.do(args...).IsError()
		if refused {
			r.heal()
			r.primary.awaitFiles()
		}
		return !refused
	})
}

func (r *round) restartPrimary() {
	r.link.setPace(fullSpeed) // a shutdown gives a replica some seconds
	r.check(r.primary.stop())
	promised := r.ledger.acknowledged()
	r.primary.restartFrom(r.primary.durableFiles())
	r.expectKept(promised, survivedStop)
	r.awaitSync()
}

func (r *round) cutPower() {
	promised := r.ledger.acknowledged()
	files := r.primary.durableFiles()
	r.link.setPace(fullSpeed)
	r.primary.restartFrom(files)
	if r.fsync == "always" {
		r.expectKept(promised, survivedCut)
	}
	r.awaitSync()
}

// awaitSync has the full sync after a restart meet a condition of the replica's disk.
func (r *round) awaitSync() {
	r.await("the replica follows again", func() bool {
		info := r.replica.info()
		return info["master_link_status"] == "up" && info["master_replid"] == r.primary.info()["master_replid"]
	})
}
