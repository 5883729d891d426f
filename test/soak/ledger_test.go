package soak

import (
	"fmt"
	"slices"
	"strconv"
	"sync"
)

const (
	ledgerKey = "ledger"
	// appendToLedger works when memory is full too.
	appendToLedger = "#!lua flags=allow-oom\nreturn redis.call('sadd', KEYS[1], ARGV[1])"
)

// ledger is a client that adds numbers to a set, and knows which were acknowledged.
type ledger struct {
	connection

	mu          sync.Mutex
	first, last int // the numbers sent since forget
	acked       []string
}

func (l *ledger) step() error {
	l.mu.Lock()
	l.last++
	number := l.last
	l.mu.Unlock()
	reply, err := l.do("EVAL", appendToLedger, "1", ledgerKey, strconv.Itoa(number))
	l.mu.Lock()
	defer l.mu.Unlock()
	if err == nil && !reply.IsError() && number >= l.first {
		l.acked = append(l.acked, strconv.Itoa(number))
	}
	return err
}

// forget drops the numbers that have been sent so far.
func (l *ledger) forget() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.first, l.acked = l.last+1, nil
}

func (l *ledger) acknowledged() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.acked)
}

// expectKept fails unless the primary has all the numbers.
func (r *round) expectKept(numbers []string, effect string) {
	reply := r.primary.do(append([]string{"SMISMEMBER", ledgerKey}, numbers...)...)
	if len(reply.Items) != len(numbers) {
		r.check(fmt.Errorf("asked for %d numbers of the ledger, and got %s", len(numbers), reply))
	}
	for i, found := range reply.Items {
		if found.Text != "1" {
			r.check(fmt.Errorf("acknowledged write %d of %d (number %s) is lost under appendfsync %s", i+1, len(numbers), numbers[i], r.fsync))
		}
		r.record.add(effect)
	}
}
