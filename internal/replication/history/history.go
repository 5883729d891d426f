// Package history keeps the recent part of the replication stream, and the names
// under which other servers know it. An offset counts the stream's bytes from its beginning.
//
// There is one copy for the backlog and all replicas: each replica is only an offset into it.
package history

import (
	"crypto/rand"
	"encoding/hex"
	"math"
	"slices"
)

const (
	// IDBytes is the length of a stream's name.
	IDBytes = 40
	// MaxOffset is the highest offset to start from. It leaves a stream room to grow.
	MaxOffset = math.MaxInt64 / 2

	blockBytes     = 32 << 10
	maxSpareBlocks = 64
)

type block = *[blockBytes]byte

// History is one server's place in a stream. It records only between Start and Stop.
type History struct {
	// ID names the stream.
	ID string
	// FormerID, unless empty, is the name that it had up to FormerEnd.
	FormerID  string
	FormerEnd int64
	// DB is the database that a followed stream is in at its end.
	DB int

	active     bool
	start, end int64   // start is the offset of the first byte of blocks[dropped]
	blocks     []block // all full but the last
	dropped    int
	room       []byte // the rest of the last block
	spare      []block
	loans      []loan // oldest first
}

// A loan is a run of blocks in somebody else's memory.
type loan struct {
	start, end int64
	release    func()
}

// New returns a history that is not recording.
func New() *History { return &History{ID: NewID()} }

// NewID returns a random name.
func NewID() string {
	var raw [IDBytes / 2]byte
	_, _ = rand.Read(raw[:]) // never fails
	return hex.EncodeToString(raw[:])
}

// IsID reports whether a word can be a stream's name.
func IsID(word string) bool {
	_, err := hex.DecodeString(word)
	return err == nil && len(word) == IDBytes
}

// Active reports whether it is recording.
func (h *History) Active() bool { return h.active }

// First returns the oldest offset that is kept.
func (h *History) First() int64 { return h.start }

// End returns the offset after the last byte.
func (h *History) End() int64 { return h.end }

// HeldBytes returns the memory in use.
func (h *History) HeldBytes() int64 {
	return int64(len(h.blocks)-h.dropped+len(h.spare)) * blockBytes
}

// Start forgets the past, and records the named stream from an offset on.
func (h *History) Start(id string, offset int64) {
	h.endLoans(h.end)
	*h = History{ID: id, active: true, start: offset, end: offset}
}

// Stop forgets the stream and its names, since the data will change without it.
func (h *History) Stop() {
	h.endLoans(h.end)
	*h = History{ID: NewID(), start: h.end, end: h.end}
}

// Rename gives what follows a new name. What has been recorded keeps the old one too.
func (h *History) Rename(id string) { h.ID, h.FormerID, h.FormerEnd = id, h.ID, h.end }

// Continues reports whether this history holds all that a server lacks which has the named stream up to offset.
func (h *History) Continues(id string, offset int64) bool {
	same := id == h.ID || id == h.FormerID && id != "" && offset <= h.FormerEnd
	return h.active && same && h.start <= offset && offset <= h.end
}

// Append copies the next bytes.
func (h *History) Append(stream []byte) {
	h.end += int64(len(stream))
	for {
		n := copy(h.room, stream)
		h.room, stream = h.room[n:], stream[n:]
		if len(stream) == 0 {
			return
		}
		h.grow()
	}
}

// AppendNoCopy is Append for bytes that stay unchanged until it calls release. It copies only what fills no block.
func (h *History) AppendNoCopy(stream []byte, release func()) {
	head := min(len(h.room), len(stream))
	h.Append(stream[:head])
	start := h.end
	for stream = stream[head:]; len(stream) >= blockBytes; stream = stream[blockBytes:] {
		h.blocks, h.end = append(h.blocks, block(stream)), h.end+blockBytes
	}
	h.loans = append(h.loans, loan{start, h.end, release})
	h.Append(stream)
}

// endLoans gives back the loans that lie before an offset.
func (h *History) endLoans(offset int64) {
	for len(h.loans) > 0 && h.loans[0].end <= offset {
		h.loans[0].release()
		h.loans = h.loans[1:]
	}
}

func (h *History) grow() {
	var b block
	if last := len(h.spare) - 1; last >= 0 {
		b, h.spare[last], h.spare = h.spare[last], nil, h.spare[:last]
	} else {
		b = new([blockBytes]byte)
	}
	h.blocks, h.room = append(h.blocks, b), b[:]
}

// At returns some of the bytes from a kept offset before the end. They are valid until Trim.
func (h *History) At(offset int64) []byte {
	index, within := (offset-h.start)/blockBytes, (offset-h.start)%blockBytes
	return h.blocks[h.dropped+int(index)][within:min(blockBytes, within+h.end-offset)]
}

// Trim drops the whole blocks that lie before an offset, which must not be beyond the end.
func (h *History) Trim(offset int64) {
	for ; h.start+blockBytes <= offset; h.start += blockBytes {
		if lent := len(h.loans) > 0 && h.loans[0].start <= h.start; !lent && len(h.spare) < maxSpareBlocks {
			h.spare = append(h.spare, h.blocks[h.dropped])
		}
		h.blocks[h.dropped] = nil
		h.dropped++
		h.endLoans(h.start + blockBytes)
	}
	if h.dropped > len(h.blocks)/2 {
		h.blocks, h.dropped = slices.Delete(h.blocks, 0, h.dropped), 0
	}
}
