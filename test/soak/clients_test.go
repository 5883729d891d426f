package soak

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"miniredis/test/oracle"
)

const (
	// forbiddenKey is written only by the user who may not write it.
	forbiddenKey = "vault"
	// hugeSize is the count of arguments, or the length of the last, that only a huge write has.
	hugeSize = 20_000
)

// worker is a client that sends random lines.
type worker struct {
	connection
	name  string
	next  func() [][]string
	share int64 // the steps that count as progress
	steps atomic.Int64
	// allowed bounds the steps, so that a slow machine does not get more to do.
	allowed atomic.Int64
}

func (r *round) startClients() {
	grammars, err := oracle.LoadGrammars()
	r.check(err)
	meetings, err := oracle.ReadGrammar("testdata/meetings.lines")
	r.check(err)
	huge, err := oracle.ReadGrammar("testdata/huge.lines")
	r.check(err)
	mixed := oracle.Mix(append(grammars, meetings, meetings))
	add := func(n *node, user string, next func() [][]string, pause time.Duration, share int64) {
		w := &worker{connection: connection{node: n, user: user}, next: next, share: share}
		w.name = fmt.Sprintf("client %d (%s)", len(r.workers), user)
		r.workers = append(r.workers, w)
		r.repeat(&w.connection, pause, w.step)
	}
	pause := time.Millisecond / time.Duration(*load)
	for range 3 {
		add(r.primary, "writer", r.varied(mixed), pause, 60**load)
	}
	add(r.primary, "writer", r.varied(meetings), pause, 15**load)
	add(r.primary, "writer", huge.Lines(r.random.Uint64()), 100*time.Millisecond, 1)
	restricted := r.varied(mixed)
	add(r.primary, "restricted", func() [][]string { return append(restricted(), []string{"SET", forbiddenKey, "1"}) }, 2*time.Millisecond, 10)
	add(r.replica, "reader", r.varied(mixed), 2*time.Millisecond, 10)
	r.ledger = &ledger{connection: connection{node: r.primary}}
	r.repeat(&r.ledger.connection, 2*time.Millisecond, r.ledger.step)
}

// repeat takes steps on a goroutine of its own until the round is over.
func (r *round) repeat(c *connection, pause time.Duration, step func() error) {
	r.clients.Go(func() {
		defer c.close()
		for ; !r.over.Load(); time.Sleep(pause) {
			r.working.RLock()
			err := step()
			r.working.RUnlock()
			if err != nil && !errors.Is(err, errDropped) {
				r.record.fail(err)
				return
			}
		}
	})
}

// varied draws lines of a grammar, and puts some of them into a transaction or into scripts.
func (r *round) varied(g *oracle.Grammar) func() [][]string {
	next, random := g.Lines(r.random.Uint64()), rand.New(rand.NewPCG(r.random.Uint64(), 0))
	return func() [][]string {
		line := next()
		switch random.IntN(8) {
		case 0:
			line = slices.Concat([][]string{{"MULTI"}}, line, next(), next(), [][]string{{"EXEC"}})
		case 1:
			for i, args := range line {
				line[i] = append([]string{"EVAL", "return redis.call(unpack(ARGV))", "0"}, args...)
			}
		}
		// AUTH could make the client the default user.
		return slices.DeleteFunc(line, func(args []string) bool { return strings.EqualFold(args[0], "AUTH") })
	}
}

func (w *worker) step() error {
	if w.steps.Load() >= w.allowed.Load() {
		time.Sleep(pollInterval)
		return nil
	}
	record := w.node.r.record
	for _, args := range w.next() {
		reply, err := w.do(args...)
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		code, _, _ := strings.Cut(reply.Text, " ")
		switch {
		case reply.IsError() && slices.Contains(effects, code):
			record.add(code)
		case !reply.IsError() && max(len(args), len(args[len(args)-1])) > hugeSize:
			record.add(hugeWrite)
		}
	}
	w.steps.Add(1)
	record.add("steps")
	return nil
}
