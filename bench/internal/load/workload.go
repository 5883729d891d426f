package load

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"strconv"
)

// Key returns key number n: 16 bytes that look random, and differ for every n.
func Key(n int) string {
	// Each step can be undone, so no two numbers share a key.
	x := uint64(n+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0x9e3779b97f4a7c15
	var raw [8]byte
	binary.BigEndian.PutUint64(raw[:], x^x>>29)
	return hex.EncodeToString(raw[:])
}

// Value returns the 32 bytes that Set stores under key. They differ from key to key, so that a
// reply with another key's value fails the run.
func Value(key string) string { return key + key }

// Range returns count key numbers in order, starting at first.
func Range(first, count int) []int {
	keys := make([]int, count)
	for i := range keys {
		keys[i] = first + i
	}
	return keys
}

// Shuffled returns the key numbers below count in a random order that is the same on every call.
// Fill a server in one order and measure it in another, or it reads its memory front to back.
func Shuffled(count int) []int { return rand.New(rand.NewPCG(1, 2)).Perm(count) }

// Workload is a sequence of encoded requests with the replies that they must get.
type Workload struct {
	requests, replies sequence
	anyInteger        bool // replies is empty, and every reply must be an integer
	anyDigits         bool
}

// sequence holds messages back to back, so that a pipeline of them is one slice.
type sequence struct {
	data    []byte
	offsets []int // where each message starts, and where the last one ends
}

func (s *sequence) endMessage() { s.offsets = append(s.offsets, len(s.data)) }

func (s *sequence) slice(first, count int) []byte {
	return s.data[s.offsets[first]:s.offsets[first+count]]
}

// Len returns the number of requests.
func (w *Workload) Len() int { return len(w.requests.offsets) - 1 }

// NewWorkload has one request for each of keys. The reply is given in RESP2, byte for byte.
func NewWorkload(keys []int, request func(key string) (args []string, reply string)) *Workload {
	w := &Workload{}
	w.requests.endMessage()
	w.replies.endMessage()
	for _, n := range keys {
		args, reply := request(Key(n))
		w.requests.data = appendLength(w.requests.data, '*', len(args))
		for _, arg := range args {
			w.requests.data = append(append(appendLength(w.requests.data, '$', len(arg)), arg...), "\r\n"...)
		}
		w.replies.data = append(w.replies.data, reply...)
		w.requests.endMessage()
		w.replies.endMessage()
	}
	return w
}

// NewIntegerWorkload is like NewWorkload for commands whose reply may be any integer.
func NewIntegerWorkload(keys []int, request func(key string) []string) *Workload {
	w := NewWorkload(keys, func(key string) ([]string, string) { return request(key), "" })
	w.anyInteger = true
	return w
}

// WithAnyDigits lets each # in the workload's replies stand for any digit, and returns it.
func (w *Workload) WithAnyDigits() *Workload {
	w.anyDigits = true
	return w
}

func appendLength(dst []byte, kind byte, n int) []byte {
	return append(strconv.AppendInt(append(dst, kind), int64(n), 10), "\r\n"...)
}

// Bulk encodes s as a bulk string reply.
func Bulk(s string) string { return "$" + strconv.Itoa(len(s)) + "\r\n" + s + "\r\n" }

// Set stores each key's Value, with the given options of SET.
func Set(keys []int, options ...string) *Workload {
	return NewWorkload(keys, func(key string) ([]string, string) {
		return append([]string{"SET", key, Value(key)}, options...), "+OK\r\n"
	})
}

// Get reads each key, which must hold its Value.
func Get(keys []int) *Workload {
	return NewWorkload(keys, func(key string) ([]string, string) { return []string{"GET", key}, Bulk(Value(key)) })
}

// CannedValue is what bench/floor answers to every GET. It is as long as a Value.
const CannedValue = "0123456789abcdef0123456789abcdef"

// CannedGet has the requests of Get, for bench/floor.
func CannedGet(keys []int) *Workload {
	return NewWorkload(keys, func(key string) ([]string, string) { return []string{"GET", key}, Bulk(CannedValue) })
}

// Incr increments each key, which must be absent or hold a number.
func Incr(keys []int) *Workload {
	return NewIntegerWorkload(keys, func(key string) []string { return []string{"INCR", key} })
}

// Del deletes each key, which must exist.
func Del(keys []int) *Workload {
	return NewWorkload(keys, func(key string) ([]string, string) { return []string{"DEL", key}, ":1\r\n" })
}

// Expire gives each key, which must exist, an hour to live.
func Expire(keys []int) *Workload {
	return NewWorkload(keys, func(key string) ([]string, string) { return []string{"EXPIRE", key, "3600"}, ":1\r\n" })
}

// expectation is what is still to come of the replies to one batch.
type expectation struct {
	exact     []byte
	anyDigits bool
	integers  int
	previous  byte // the last byte seen of an unfinished integer, or 0
}

func (w *Workload) expect(first, count int) expectation {
	if w.anyInteger {
		return expectation{integers: count}
	}
	return expectation{exact: w.replies.slice(first, count), anyDigits: w.anyDigits}
}

func (e *expectation) done() bool { return len(e.exact) == 0 && e.integers == 0 }

// consume checks the next bytes received, and returns how many of them are right.
func (e *expectation) consume(got []byte) int {
	if e.integers > 0 {
		return e.consumeIntegers(got)
	}
	if bytes.HasPrefix(e.exact, got) {
		e.exact = e.exact[len(got):]
		return len(got)
	}
	n := 0
	for exact := e.exact[:min(len(e.exact), len(got))]; n < len(exact) && (exact[n] == got[n] || e.anyDigits && exact[n] == '#' && got[n]-'0' < 10); {
		n++
	}
	e.exact = e.exact[n:]
	return n
}

func (e *expectation) consumeIntegers(got []byte) int {
	previous := e.previous
	for i, c := range got {
		afterDigit := previous-'0' < 10
		switch {
		case c-'0' < 10 && (afterDigit || previous == ':' || previous == '-'):
		case c == ':' && previous == 0 && e.integers > 0:
		case c == '\r' && afterDigit, c == '-' && previous == ':':
		case c == '\n' && previous == '\r':
			e.integers--
			c = 0
		default:
			return i
		}
		previous = c
	}
	e.previous = previous
	return len(got)
}
