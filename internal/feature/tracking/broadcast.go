package tracking

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"miniredis/internal/core/client"
)

// maxPendingBytes bounds the changes that are gathered before their messages go out.
const maxPendingBytes = 64 << 10

// broadcasts is the prefixes that clients listen to, and the changes under them that the running command has made.
type broadcasts struct {
	byName map[string]*prefix
	// lengths lets a key be matched with one lookup for each length in use, however many prefixes there are.
	lengths  []int // rising
	ofLength [maxPrefixBytes + 1]int32

	pending []change
	text    []byte   // of the pending keys
	keys    [][]byte // of one message
}

type prefix struct {
	name      string
	listeners map[*session]struct{}
}

type change struct {
	prefix *prefix
	key    []byte
	writer *client.Client
}

func (b *broadcasts) join(s *session, name string) {
	at, joined := slices.BinarySearch(s.prefixes, name)
	if joined {
		return
	}
	p := b.byName[name]
	if p == nil {
		p = &prefix{name: name, listeners: map[*session]struct{}{}}
		b.byName[name] = p
		b.countLength(len(name), 1)
	}
	p.listeners[s] = struct{}{}
	s.prefixes = slices.Insert(s.prefixes, at, p.name)
}

func (b *broadcasts) leave(s *session) {
	for _, name := range s.prefixes {
		p := b.byName[name]
		delete(p.listeners, s)
		if len(p.listeners) == 0 {
			delete(b.byName, name)
			b.countLength(len(name), -1)
		}
	}
}

func (b *broadcasts) countLength(length int, delta int32) {
	b.ofLength[length] += delta
	if at, listed := slices.BinarySearch(b.lengths, length); !listed {
		b.lengths = slices.Insert(b.lengths, at, length)
	} else if b.ofLength[length] == 0 {
		b.lengths = slices.Delete(b.lengths, at, at+1)
	}
}

func (t *Tracker) noteBroadcast(key []byte, writer *client.Client) {
	b, start := &t.broadcasts, len(t.broadcasts.text)
	for _, length := range b.lengths {
		if length > len(key) {
			break
		}
		if p := b.byName[string(key[:length])]; p != nil {
			if len(b.text) == start {
				b.text = append(b.text, key...)
			}
			b.pending = append(b.pending, change{p, b.text[start:], writer})
			t.dispatcher.Later(&t.afterChanges)
		}
	}
	const changeBytes = 40
	if len(b.text)+len(b.pending)*changeBytes > maxPendingBytes {
		t.sendBroadcasts()
	}
}

// sendBroadcasts sends one message for each prefix, with its keys in order and each once.
func (t *Tracker) sendBroadcasts() {
	b := &t.broadcasts
	slices.SortFunc(b.pending, func(x, y change) int {
		return cmp.Or(strings.Compare(x.prefix.name, y.prefix.name), bytes.Compare(x.key, y.key))
	})
	for rest := b.pending; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].prefix == rest[0].prefix {
			n++
		}
		for s := range rest[0].prefix.listeners {
			t.sendChanges(s, rest[:n])
		}
		rest = rest[n:]
	}
	clear(b.pending)
	b.pending, b.text = b.pending[:0], b.text[:0]
	if cap(b.text) > maxKeptBytes {
		b.text = nil
	}
}

func (t *Tracker) sendChanges(s *session, changes []change) {
	keys := t.broadcasts.keys[:0]
	for _, c := range changes {
		if s.hearsOf(c.writer) && (len(keys) == 0 || !bytes.Equal(keys[len(keys)-1], c.key)) {
			keys = append(keys, c.key)
		}
	}
	if len(keys) > 0 {
		t.sendKeys(s, keys...)
	}
	clear(keys)
	t.broadcasts.keys = keys
}
