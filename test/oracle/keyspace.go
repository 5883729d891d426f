package oracle

import (
	"fmt"
	"strconv"
	"time"
)

const (
	databaseCount = 16
	shortestTTL   = time.Hour
)

// readers gives, for each type, the command that returns a key's whole value.
var readers = map[string]struct {
	name string
	rest []string
	mode string
}{
	"string": {name: "GET"},
	"list":   {name: "LRANGE", rest: []string{"0", "-1"}},
	"set":    {name: "SMEMBERS", mode: "sorted"},
	"hash":   {name: "HGETALL", mode: "pairs"},
	"zset":   {name: "ZRANGE", rest: []string{"0", "-1", "WITHSCORES"}},
	"stream": {name: "XRANGE", rest: []string{"-", "+"}},
}

func (p *pair) compareKeyspaces() error {
	for db := range databaseCount {
		if err := p.prepare("SELECT", strconv.Itoa(db)); err != nil {
			return err
		}
		keys, err := p.compare("sorted", "KEYS", "*")
		if err != nil {
			return fmt.Errorf("database %d: %w", db, err)
		}
		for _, key := range keys.Items {
			if err := p.compareKey(key.Text); err != nil {
				return fmt.Errorf("database %d: %w", db, err)
			}
		}
	}
	return nil
}

func (p *pair) compareKey(key string) error {
	kind, err := p.compare("", "TYPE", key)
	if err != nil {
		return err
	}
	reader, known := readers[kind.Text]
	if !known {
		return fmt.Errorf("key %q has type %s", key, kind)
	}
	value, err := p.compare(reader.mode, append([]string{reader.name, key}, reader.rest...)...)
	if err == nil && kind.Text == "hash" {
		_, err = p.compare("milliseconds", onEveryField("HPEXPIRETIME", key, value.Items)...)
	}
	if err != nil {
		return err
	}
	ttl, err := p.compare("milliseconds", "PTTL", key)
	if err != nil {
		return err
	}
	if ms, err := strconv.ParseInt(ttl.Text, 10, 64); err != nil || ms != -1 && ms < shortestTTL.Milliseconds() {
		return fmt.Errorf("key %q has %s ms to live, which races the clock: take TTLs from the deadline pools", key, ttl)
	}
	return nil
}
