package maxmemory

import (
	"fmt"
	"time"

	"miniredis/internal/base/clock"
	"miniredis/internal/core"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/core/dispatch"
	"miniredis/internal/data/store"
	"miniredis/kv"
	"miniredis/reactor"
)

const (
	mebibyte = 1 << 20
	// arenaBytes is what kv and Go's heap each map at a time.
	arenaBytes = 64 * mebibyte
	// reserveBytes of addresses are held until memory is short, in case a limit is lowered or others take the rest.
	reserveBytes = 64 * mebibyte
	// commandPages is how many new pages a small command is expected to need at most.
	commandPages = 4

	reviewInterval = time.Second
	// measureIntervalMs is how long a measurement is trusted while the data does not grow.
	measureIntervalMs = 100
)

// A margin is what must be left over: of addresses, of kv's pages, and in thirds of the cgroup's headroom.
type margin struct {
	mapBytes, pages int
	cgroupThirds    int64
}

var (
	// writeMargin is where clients' writes are refused. What is below it lets a command that has begun finish.
	writeMargin = margin{mapBytes: 160 * mebibyte, pages: 1024, cgroupThirds: 3}
	// lastMargin is where everything that adds data stops. It leaves Go's heap one more arena.
	lastMargin = margin{mapBytes: arenaBytes + 8*mebibyte, pages: 64, cgroupThirds: 1}

	errMapping = fmt.Errorf("%w when the system refuses more memory (ulimit -v, vm.overcommit_memory).", store.ErrNoRoom) //nolint:staticcheck,revive // a reply
	errPages   = fmt.Errorf("%w when the data is near its limit of 262,143 pages.", store.ErrNoRoom)                      //nolint:staticcheck,revive // a reply
	errCgroup  = fmt.Errorf("%w when used memory is near the cgroup's limit ('cgroup-memory-guard').", store.ErrNoRoom)   //nolint:staticcheck,revive // a reply
)

// Guard refuses writes before the system's memory runs out, whatever maxmemory says.
//
// Nothing can be undone once an allocation has failed, so it looks ahead: whenever the heap takes a page,
// and before anything large. Only from when that finds memory short does its check see every command.
type Guard struct {
	*core.Core
	space  *kv.Keyspace
	heap   *kv.Heap
	cgroup *cgroup

	short   bool
	reserve []byte
	refusal error // the last that was logged
	warned  [2]int64

	fitBytes      int // known to leave lastMargin
	measuredMs    int64
	residentBytes int64 // the keyspace's, when last measured

	review, resume *reactor.Timer
	reviewDue      bool
	waiting        client.Waitlist
	keys           [][]byte
}

// NewGuard returns a guard, which must be closed. The system's /proc and /sys lie under root.
func NewGuard(c *core.Core, root string) *Guard {
	space := c.Store.Keyspace()
	g := &Guard{Core: c, space: space, heap: space.Heap(), cgroup: findCgroup(root), reserve: mapUntouched(reserveBytes)}
	g.review, g.resume = c.NewTimer(g.reviewLimits), c.NewTimer(g.waiting.ResumeAll)
	g.heap.OnGrow(g.grow)
	c.Loop.LimitGrowth(g.allowBuffers)
	c.Store.OnCheckRoom(g.checkRoom)
	c.Dispatcher.SetCheck(dispatch.CheckSystemMemory, g.checkSystemMemory)
	c.Clients.OnReset(g.waiting.Forget)
	return g
}

// Close gives up the reserve.
func (g *Guard) Close() {
	g.heap.OnGrow(nil)
	g.releaseReserve()
	g.cgroup.close()
}

// ApplyConfig warns of a cgroup's limit that maxmemory does not keep the server under, once for each pair of values.
func (g *Guard) ApplyConfig() {
	g.fitBytes = 0
	limit, settings := g.cgroup.limitBytes, &g.Config.Memory
	pair := [2]int64{limit, settings.MaxBytes}
	if limit == 0 || pair == g.warned {
		return
	}
	g.warned = pair
	switch {
	case settings.MaxBytes >= limit:
		g.Log.Warn("maxmemory is not below the cgroup's memory limit, so the kernel may kill the server", "maxmemory", settings.MaxBytes, "limit", limit)
	case g.guardsCgroup():
		g.Log.Warn("maxmemory is not set, and the cgroup limits memory; writes will be refused near the limit",
			"limit", limit, "refused_from", limit-g.cgroup.headroomBytes())
	case settings.MaxBytes == 0:
		g.Log.Warn("maxmemory is not set, and the cgroup limits memory; the kernel will kill the server at the limit", "limit", limit)
	}
}

// EndTurn notices memory that came without a new page: old pages filling up, buffers and Go's heap.
func (g *Guard) EndTurn() {
	if g.short || !g.guardsCgroup() {
		return
	}
	if g.stale() || g.space.Memory().ResidentBytes > g.residentBytes+mebibyte {
		g.lookAhead(0)
	}
}

// ExpectRequest precedes a request that may be too large for the margins.
func (g *Guard) ExpectRequest(args [][]byte) {
	if bytes := store.SizeOfArgs(args); bytes >= mebibyte {
		g.lookAhead(bytes)
	}
}

func (g *Guard) guardsCgroup() bool {
	return g.cgroup.limitBytes > 0 && g.Config.Memory.CgroupGuard && g.Config.Memory.MaxBytes == 0
}

func (g *Guard) stale() bool {
	ageMs := g.Store.NowMs() - g.measuredMs
	return ageMs < 0 || ageMs >= measureIntervalMs || g.short && ageMs > 0
}

func (g *Guard) grow(bytes int) {
	g.lookAhead(bytes)
	g.scheduleReview()
}

// lookAhead enables the check unless there is ample room for that many bytes.
func (g *Guard) lookAhead(bytes int) {
	g.fitBytes, g.measuredMs, g.residentBytes = 0, g.Store.NowMs(), g.space.Memory().ResidentBytes
	if !g.short && !g.ample(bytes) {
		g.setShort(true)
	}
}

// ample counts on the reserve for a part of the margin.
func (g *Guard) ample(bytes int) bool {
	return g.countedShortage(bytes, writeMargin) == nil && canMap(rounded(bytes)+arenaBytes+writeMargin.mapBytes-len(g.reserve))
}

// rounded allows for the size classes of blocks.
func rounded(bytes int) int { return bytes + bytes/8 }

// shortage returns why adding that many bytes would not leave a margin, or nil.
func (g *Guard) shortage(bytes int, m margin) error {
	if err := g.countedShortage(bytes, m); err != nil {
		return err
	}
	if !g.heap.HasMapped(bytes, commandPages) && !canMap(rounded(bytes)+m.mapBytes) {
		return errMapping
	}
	return nil
}

func (g *Guard) countedShortage(bytes int, m margin) error {
	if g.heap.PagesLeft() < m.pages+bytes/(mebibyte/2) {
		return errPages
	}
	if g.guardsCgroup() && !g.cgroup.fits(bytes, m) {
		return errCgroup
	}
	return nil
}

func (g *Guard) setShort(short bool) {
	g.short = short
	g.heap.SetFrugal(short)
	g.Store.SetMemoryShort(short)
	g.Dispatcher.Enable(dispatch.CheckSystemMemory, short)
	if short {
		g.releaseReserve()
		g.scheduleReview()
	} else {
		g.reserve = mapUntouched(reserveBytes)
	}
}

func (g *Guard) releaseReserve() {
	unmap(g.reserve)
	g.reserve = nil
}

func (g *Guard) scheduleReview() {
	if !g.reviewDue {
		g.reviewDue = true
		g.review.Reset(reviewInterval)
	}
}

// reviewLimits follows a cgroup that is resized, and ends a shortage. It runs only after growth, and while memory is short.
func (g *Guard) reviewLimits() {
	g.reviewDue = false
	g.cgroup.readLimit()
	g.ApplyConfig()
	if g.short && g.ample(commandPages*mebibyte) {
		g.setShort(false)
		if g.refusal != nil {
			g.Log.Info("memory is no longer short")
			g.refusal = nil
		}
	}
	if g.short {
		g.scheduleReview()
	}
}

func (g *Guard) checkSystemMemory(c *command.Call) error {
	if !c.Spec.Has(command.DenyOOM) {
		return nil
	}
	bytes := store.SizeOfArgs(c.Args) - c.Client.ReservedBytes
	err := g.shortage(bytes, writeMargin)
	// Blocks may not move under a script.
	if err != nil && !c.Nested && g.Dispatcher.BusyClient() == nil {
		unfinished := g.reclaim()
		err = g.shortage(bytes, writeMargin)
		if err != nil && unfinished {
			g.waiting.AddAndKeepOpen(c.Client)
			g.resume.Reset(0)
			return dispatch.ErrDiverted
		}
	}
	return g.logged(err)
}

// reclaim spends a slice on giving back what has been deleted.
func (g *Guard) reclaim() (unfinished bool) {
	for slice := clock.NewSlice(); g.space.Reclaim(); {
		if slice.Over() {
			return true
		}
	}
	return false
}

// checkRoom answers the store's CheckRoom.
func (g *Guard) checkRoom(bytes int) error {
	if bytes < g.fitBytes && !g.stale() {
		return nil
	}
	g.lookAhead(bytes)
	if g.short {
		if err := g.shortage(bytes, lastMargin); err != nil {
			return g.logged(err)
		}
	}
	g.fitBytes = bytes + mebibyte
	return nil
}

// logged logs the first refusal of a shortage.
func (g *Guard) logged(refusal error) error {
	if refusal != nil && g.refusal == nil {
		g.refusal = refusal
		g.Log.Warn("memory is short; refusing writes", "error", refusal)
	}
	return refusal
}
