package soak

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"miniredis/test/harness"
)

const (
	// memoryBytes is well above what a snapshot may buffer, so that a stalled one stops halfway through the data.
	memoryBytes  = 20 << 20
	fillerBytes  = 256 << 10
	pollInterval = 5 * time.Millisecond
)

var (
	evictAnyKey  = []string{"allkeys-lru", "allkeys-lfu", "allkeys-random"}
	keepTheRest  = []string{"volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl", "noeviction"}
	fsyncChoices = []string{"always", "everysec", "no"}
)

// round is a primary, its replica and their clients. Its methods belong to the test's goroutine.
type round struct {
	t      *testing.T
	random *rand.Rand
	record *record
	dir    string

	primary, replica *node
	link             *proxy
	policy, fsync    string
	fillers          int

	workers []*worker
	ledger  *ledger
	clients sync.WaitGroup
	working sync.RWMutex // clients share it for each step; a checkpoint takes it
	over    atomic.Bool
}

func newRound(t *testing.T, seed uint64) *round {
	r := &round{t: t, random: rand.New(rand.NewPCG(seed, 0)), record: &record{start: time.Now(), counts: map[string]int{}}}
	var err error
	r.dir, err = os.MkdirTemp("", "miniredis-soak-")
	r.check(err)
	t.Cleanup(func() { r.report(seed) })
	t.Cleanup(r.close)

	// With other encodings than its replica's, a command whose effect depends on them shows.
	r.primary = r.newNode("primary", "--repl-backlog-size", "16mb", "--hash-max-listpack-entries", "6",
		"--zset-max-listpack-entries", "8", "--set-max-intset-entries", "8", "--list-max-listpack-size", "6")
	r.link, err = newProxy(r.primary)
	r.check(err)
	r.replica = r.newNode("replica", "--replicaof", "127.0.0.1", r.link.port())
	r.startClients()
	r.awaitReplica()
	return r
}

func (r *round) close() {
	r.over.Store(true)
	if r.link != nil {
		r.link.setPace(fullSpeed)
		defer r.link.close()
	}
	for _, n := range []*node{r.replica, r.primary} {
		if n == nil {
			continue
		}
		if err := n.stop(); err != nil {
			r.t.Error(err)
		}
	}
	r.clients.Wait()
}

func (r *round) report(seed uint64) {
	if err := r.record.err(); err != nil && !r.t.Failed() {
		r.t.Error(err)
	}
	if r.t.Failed() {
		r.t.Logf("recent events:\n%s\nThe data files are in %s. To repeat: make soak SEED=%d LOAD=%d DURATION=0",
			r.record.events(), r.dir, seed, *load)
	} else {
		r.check(os.RemoveAll(r.dir))
	}
}

func (r *round) check(err error) {
	r.t.Helper()
	if err != nil {
		r.record.note("FAILED")
		r.t.Fatal(err)
	}
}

func (r *round) newDir(name string) string {
	dir, err := os.MkdirTemp(r.dir, name+"-")
	r.check(err)
	return dir
}

func (r *round) await(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(harness.Patience); !holds(); time.Sleep(pollInterval) {
		r.check(r.record.err())
		if time.Now().After(deadline) {
			r.check(fmt.Errorf("gave up waiting until %s", what))
		}
		if end, limited := r.t.Deadline(); limited && time.Until(end) < 5*time.Second { // a timeout would hide the events
			r.check(fmt.Errorf("go test's time ran out before %s", what))
		}
	}
}

func (r *round) pick(choices []string) string { return choices[r.random.IntN(len(choices))] }

// chooseSettings picks any with which the event can be judged.
func (r *round) chooseSettings(event disturbance) {
	policies, fsync := evictAnyKey, r.pick(fsyncChoices)
	if event.readsLedger || r.random.IntN(4) == 0 {
		policies = keepTheRest
	}
	if event.fsync != "" {
		fsync = event.fsync
	}
	r.replica.must("CONFIG", "SET", "appendfsync", r.pick(fsyncChoices))
	r.setFsync(fsync)
	r.setPolicy(r.pick(policies))
}

func (r *round) setFsync(mode string) {
	r.fsync = mode
	r.primary.must("CONFIG", "SET", "appendfsync", mode)
}

// setPolicy begins the ledger anew, since the last policy may have evicted it. The disk must be taking writes.
func (r *round) setPolicy(policy string) {
	r.policy = policy
	limit := memoryBytes + r.random.IntN(4<<20)
	r.primary.must("CONFIG", "SET", "maxmemory", strconv.Itoa(limit), "maxmemory-policy", policy)
	r.ledger.forget()
	r.await("a write is acknowledged", func() bool { return len(r.ledger.acknowledged()) > 0 })
}

// addFiller takes memory with a request that is cheap to log and to replicate.
func (r *round) addFiller() harness.Reply {
	r.fillers++
	return r.primary.do("SETRANGE", fmt.Sprint("filler", r.fillers), strconv.Itoa(fillerBytes), strconv.Itoa(r.fillers))
}

// evict writes that many fillers, and more until some key has made room.
func (r *round) evict(fillers int) {
	before := r.primary.info()["evicted_keys"]
	for written := 0; written < fillers || r.primary.info()["evicted_keys"] == before; written++ {
		if written > 2*memoryBytes/fillerBytes {
			r.check(fmt.Errorf("%d writes of %d bytes evicted nothing under %s", written, fillerBytes, r.policy))
		}
		r.await("a write finds room", func() bool { return !r.addFiller().IsError() })
	}
}

// allowSteps gives the clients work for what comes next.
func (r *round) allowSteps() {
	for _, w := range r.workers {
		w.allowed.Store(w.steps.Load() + 2*w.share)
	}
}

// expectProgress waits until every client has done its share of further steps.
func (r *round) expectProgress(when string) {
	goals := make([]int64, len(r.workers))
	for i, w := range r.workers {
		goals[i] = w.steps.Load() + w.share
	}
	r.allowSteps()
	for i, w := range r.workers {
		r.await(w.name+" makes progress "+when, func() bool { return w.steps.Load() >= goals[i] })
	}
}

// heal ends every condition.
func (r *round) heal() {
	r.record.note("healing")
	r.link.setPace(fullSpeed)
	r.primary.healDisk()
	r.replica.healDisk()
}

func (r *round) awaitReplica() {
	r.await("the replica has caught up", func() bool {
		ours, theirs := r.primary.info(), r.replica.info()
		if theirs["master_link_halted"] == "1" {
			r.check(fmt.Errorf("the replica halted: %s", theirs["master_link_error"]))
		}
		return theirs["master_link_status"] == "up" && theirs["master_replid"] == ours["master_replid"] &&
			theirs["master_repl_offset"] == ours["master_repl_offset"]
	})
}
