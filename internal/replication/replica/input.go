package replica

import (
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"miniredis/internal/replication/relay"
)

const (
	// Input of more than maxHeapInputBytes is one huge command or transaction. It moves to a mapping, which grows without copying.
	maxHeapInputBytes = 1 << 20
	// releaseStepBytes is given back to the kernel at a time, which holds up the loop's page faults meanwhile.
	releaseStepBytes = 1 << 20
)

func (a *applier) unapplied() []byte { return a.input[a.whole:] }

// refill takes what has arrived, and returns why no more will, if so.
func (a *applier) refill(queue *relay.Queue) (broken error) {
	a.dropApplied(a.input[:0])
	if len(a.input) > maxHeapInputBytes && len(a.input)+relay.LimitBytes > len(a.mapping) {
		if err := a.growMapping((len(a.input) + relay.LimitBytes) * 5 / 4); err != nil {
			return fmt.Errorf("no memory for a command of more than %d bytes: %w", len(a.input), err)
		}
	}
	a.input, broken = queue.Take(a.input)
	return broken
}

// dropApplied moves the rest of the input to the start of a buffer.
func (a *applier) dropApplied(buffer []byte) {
	if a.whole > 0 {
		a.input = append(buffer, a.unapplied()...)
		a.parsed, a.recorded, a.whole = a.parsed-a.whole, 0, 0
	}
}

func (a *applier) growMapping(size int) (err error) {
	var grown []byte
	if a.mapping != nil {
		grown, err = unix.Mremap(a.mapping, size, unix.MREMAP_MAYMOVE)
	} else if grown, err = unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON); err == nil {
		copy(grown, a.input)
	}
	if err == nil {
		a.mapping, a.input = grown, grown[:len(a.input)]
	}
	return err
}

// record passes what has been applied on to the history. A mapping is lent to it, but for what the backlog will keep.
func (a *applier) record() {
	applied, mapping := a.input[a.recorded:a.whole], a.mapping
	a.recorded = a.whole
	if mapping == nil || len(applied) == 0 {
		a.history.Append(applied)
		return
	}
	a.mapping = nil
	a.dropApplied(nil)
	lent := max(0, len(applied)-int(a.Config.Replication.BacklogBytes))
	if lent < maxHeapInputBytes {
		a.history.Append(applied)
		go unmap(mapping)
		return
	}
	a.history.AppendNoCopy(applied[:lent], func() { go unmap(mapping) })
	a.history.Append(applied[lent:])
}

// close frees what the garbage collector does not see.
func (a *applier) close() {
	a.staging.End(a.client)
	if a.mapping != nil {
		go unmap(a.mapping)
	}
	a.mapping, a.input, a.whole = nil, nil, 0
}

func unmap(mapping []byte) {
	for step := range slices.Chunk(mapping, releaseStepBytes) {
		_ = unix.Madvise(step, unix.MADV_DONTNEED) // failing that, Munmap does it
	}
	_ = unix.Munmap(mapping) // it is a whole mapping
}
