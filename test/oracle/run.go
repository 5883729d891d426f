package oracle

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"miniredis/test/harness"
)

const (
	linesPerRound = 500
	historyLength = 40
	maxScanCalls  = 100_000
)

// Run describes one random comparison between two fresh servers.
type Run struct {
	Grammar             *Grammar
	OurAddr, RedisAddr  string
	Protocol, LineCount int
	Seed                uint64
}

// Compare returns the first disagreement, with the commands that led to it.
func (r Run) Compare() error {
	if len(r.Grammar.forms) == 0 {
		return nil // A file of skip lines.
	}
	ours, err := harness.Dial("tcp", r.OurAddr)
	if err != nil {
		return err
	}
	defer func() { _ = ours.Close() }()
	redis, err := harness.Dial("tcp", r.RedisAddr)
	if err != nil {
		return err
	}
	defer func() { _ = redis.Close() }()
	p := &pair{ours: ours, redis: redis, protocol: r.Protocol}
	if err := p.run(r); err != nil {
		recent := p.history[max(0, len(p.history)-historyLength):]
		return fmt.Errorf("seed %d, RESP%d, after\n%s\n%w", r.Seed, r.Protocol, strings.Join(recent, "\n"), err)
	}
	return nil
}

// pair is a connection to each server, kept in step.
type pair struct {
	ours, redis *harness.Client
	protocol    int
	slowest     time.Duration
	history     []string
}

func (p *pair) run(r Run) error {
	for _, setting := range r.Grammar.settings {
		if err := p.prepare(append([]string{"CONFIG", "SET"}, setting...)...); err != nil {
			return err
		}
	}
	g := newGenerator(r.Seed)
	for left := r.LineCount; left > 0; left -= linesPerRound {
		p.history = nil
		if err := errors.Join(p.prepare("FLUSHALL"), p.prepare("SELECT", "0"), p.hello()); err != nil {
			return err
		}
		for range min(left, linesPerRound) {
			if err := p.line(g.line(r.Grammar)); err != nil {
				return err
			}
		}
		if err := p.compareKeyspaces(); err != nil {
			return fmt.Errorf("comparing the keyspaces: %w", err)
		}
	}
	return nil
}

// prepare sends a command that has to succeed on both servers.
func (p *pair) prepare(args ...string) error {
	if _, err := p.ours.Must(args...); err != nil {
		return fmt.Errorf("miniredis: %w", err)
	}
	if _, err := p.redis.Must(args...); err != nil {
		return fmt.Errorf("redis-server: %w", err)
	}
	return nil
}

func (p *pair) hello() error { return p.prepare("HELLO", strconv.Itoa(p.protocol)) }

func (p *pair) line(commands []command) error {
	for _, c := range commands {
		reply, err := p.compare(c.mode, c.args...)
		if err != nil {
			return fmt.Errorf("%s: %w", c.place, err)
		}
		p.history = append(p.history, fmt.Sprintf("> %.300s => %.100s", quote(c.args), reply))
	}
	for _, c := range commands {
		if err := p.settle(c.args); err != nil {
			return err
		}
	}
	return nil
}

// settle undoes the side effects of a command that would upset later comparisons.
func (p *pair) settle(args []string) error {
	if name := strings.ToUpper(args[0]); name == "HELLO" || name == "RESET" {
		return p.hello()
	}
	// Redis stores a key whose deadline is past, and counts it until something touches it.
	if len(args) > 2 && slices.ContainsFunc(args[2:], func(arg string) bool {
		return strings.EqualFold(arg, "EXAT") || strings.EqualFold(arg, "PXAT")
	}) {
		_, err := p.compare("", "EXISTS", args[1])
		return err
	}
	return nil
}

// compare sends a command to both servers and returns Redis's reply if they agree.
func (p *pair) compare(mode string, args ...string) (harness.Reply, error) {
	named := append([]string{strings.ToUpper(args[0])}, args[1:]...)
	forRedis := slices.Clone(named)
	for _, d := range differences {
		if d.rewrite != nil {
			d.rewrite(forRedis)
		}
	}
	forRedis[0] = args[0]
	ask := askOnce
	if mode == "scan" {
		ask = askScan
	}
	start := time.Now()
	ours, err := ask(p.ours, args)
	if err != nil {
		return harness.Reply{}, fmt.Errorf("> %s\nminiredis: %w", harness.Clip(quote(args)), err)
	}
	redis, err := ask(p.redis, forRedis)
	if err != nil {
		return harness.Reply{}, fmt.Errorf("> %s\nredis-server: %w", harness.Clip(quote(args)), err)
	}
	p.slowest = max(p.slowest, time.Since(start))
	c := comparison{args: named, mode: mode, slack: 2*p.slowest + 200*time.Millisecond}
	if !c.agree(ours, redis) {
		return harness.Reply{}, fmt.Errorf("> %s\nminiredis: %s\n    Redis: %s",
			harness.Clip(quote(args)), harness.Clip(strconv.Quote(ours.raw)), harness.Clip(strconv.Quote(redis.raw)))
	}
	return redis.Reply, nil
}

func askOnce(c *harness.Client, args []string) (answer, error) {
	reply, err := c.Do(args...)
	return answer{reply, c.Raw()}, err
}

// askScan follows a cursor from 0 to its end and answers with all that it found,
// sorted. Any other cursor means something else to each server, so its elements are dropped.
func askScan(c *harness.Client, args []string) (answer, error) {
	cursorAt, size := 2, 2
	switch strings.ToUpper(args[0]) {
	case "SCAN":
		cursorAt, size = 1, 1
	case "SSCAN":
		size = 1
	}
	if slices.Contains(args, "NOVALUES") || slices.Contains(args, "NOSCORES") {
		size = 1
	}
	args = slices.Clone(args)
	var found []harness.Reply
	for call := range maxScanCalls {
		a, err := askOnce(c, args)
		if err != nil || len(a.Items) != 2 {
			return a, err
		}
		cursor, page := &a.Items[0], &a.Items[1]
		fromStart := call > 0 || args[cursorAt] == "0"
		if fromStart {
			found = append(found, page.Items...)
		}
		if !fromStart || cursor.Text == "0" {
			groups := slices.CompactFunc(sortedGroups(found, size), func(x, y []harness.Reply) bool { return compareGroups(x, y) == 0 })
			cursor.Text, page.Items = "0", slices.Concat(groups...)
			return answer{a.Reply, a.String()}, nil
		}
		args[cursorAt] = cursor.Text
	}
	return answer{}, errors.New("the cursor never returned to 0")
}

// quote writes a command as a transcript would.
func quote(args []string) string {
	words := slices.Clone(args)
	for i, word := range words {
		if quoted := strconv.Quote(word); word == "" || quoted[1:len(quoted)-1] != word || strings.ContainsAny(word, " '") {
			words[i] = quoted
		}
	}
	return strings.Join(words, " ")
}
