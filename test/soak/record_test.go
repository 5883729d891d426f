package soak

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

const keptEvents = 120

// What the disturbances and the clients must bring about in every round.
const (
	evicted       = "eviction during a stall"
	hugeWrite     = "huge write"
	blocked       = "client left blocked"
	survivedCut   = "write that survived a power cut"
	survivedStop  = "write that survived a restart"
	refusedOOM    = "OOM"
	refusedByDisk = "MISCONF"
	refusedByACL  = "NOPERM"
)

var effects = []string{evicted, hugeWrite, blocked, survivedCut, survivedStop, refusedOOM, refusedByDisk, refusedByACL}

// record is what has happened in a round. It is safe for concurrent use.
type record struct {
	mu      sync.Mutex
	start   time.Time
	recent  []string
	counts  map[string]int
	failure error // the first that another goroutine than the test's met
}

func (r *record) note(event string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.recent = append(r.recent, fmt.Sprintf("%7.3f %s", time.Since(r.start).Seconds(), event))
	r.recent = r.recent[max(0, len(r.recent)-keptEvents):]
}

// Write takes a line of a server's log.
func (r *record) Write(line []byte) (int, error) {
	r.note(strings.TrimSpace(string(line)))
	return len(line), nil
}

func (r *record) add(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts[name]++
}

func (r *record) count(name string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts[name]
}

func (r *record) fail(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failure == nil {
		r.failure = err
	}
}

func (r *record) err() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure
}

func (r *record) events() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Join(r.recent, "\n")
}

func (r *record) summary() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(r.counts)) {
		parts = append(parts, fmt.Sprint(name, ": ", r.counts[name]))
	}
	return strings.Join(parts, "; ")
}
