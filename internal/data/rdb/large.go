package rdb

// largeBytes is the size from which a value goes straight to its place in the keyspace, over several
// steps. A block of that size has a page of its own, which defragmentation never moves.
const largeBytes = 1 << 20

// largeUse says what becomes of a string if it proves large.
type largeUse int

const (
	largeAppended largeUse = iota
	largeInPlace
	largeSkipped // it is checked, and reads as empty
	largeParsed  // for a survey only, which passes over it
)

// stringHead is what precedes the bytes of a string.
type stringHead struct {
	offset                  int64
	storedBytes, plainBytes uint64
	compressed              bool
}

// atLarge reports whether the head of a large string has been read, and not yet its bytes.
func (d *decoder) atLarge() bool { return d.large.plainBytes != 0 }

func (d *decoder) takeLarge() (head stringHead) {
	head, d.large = d.large, stringHead{}
	return head
}

// largeIsPresent reports whether the input is known to be long enough for what the head declares.
func (d *decoder) largeIsPresent() bool {
	return d.large.storedBytes <= uint64(max(d.sizeBytes-d.offset(), 0))
}

// appendLarge makes room only once if it can, since growing would copy all that came before in one step.
func (d *decoder) appendLarge(dst []byte) []byte {
	if n := d.large.plainBytes; d.largeIsPresent() && d.fits(dst, n) && cap(dst)-len(dst) < int(n) {
		// What is spare takes the rest of a group.
		dst = append(make([]byte, 0, len(dst)+int(n)+groupBytes), dst...)
	}
	return d.appendBody(dst, d.takeLarge())
}

func (d *decoder) appendBody(dst []byte, head stringHead) []byte {
	if head.compressed {
		return d.inflate(dst, head, true)
	}
	return d.appendBytes(dst, head.storedBytes)
}

// beginLarge follows the head of a large string.
func (d *decoder) beginLarge(dst []byte, use largeUse) []byte {
	switch {
	case d.survey != nil && use != largeSkipped:
		return d.surveyLarge(dst, use)
	case use == largeAppended:
		return d.appendLarge(dst)
	case !d.fits(dst, d.large.plainBytes):
		d.takeLarge()
	case use == largeSkipped || d.dropsLarge:
		d.skip(d.takeLarge())
	case !d.largeIsPresent():
		return d.appendLarge(dst)
	}
	return dst
}

// largeLen returns how much room readLarge needs.
func (d *decoder) largeLen() int { return int(d.large.plainBytes) }

// readLarge reads the value at which appendValue has stopped into its room.
func (d *decoder) readLarge(room []byte) { d.appendBody(room[:0], d.takeLarge()) }

func (d *decoder) skip(head stringHead) {
	if head.compressed {
		d.inflate(nil, head, false)
		return
	}
	for left := head.storedBytes; left > 0 && d.ok(); d.spend(0) {
		if d.position == len(d.window) {
			d.fill(1)
		}
		n := min(left, uint64(len(d.window)-d.position))
		d.position, left = d.position+int(n), left-n
	}
}

// copyValue copies a value from a container into the keyspace, a large one in steps.
func (d *decoder) copyValue(room, value []byte) {
	if len(value) < largeBytes {
		copy(room, value)
		return
	}
	for done := 0; done < len(value) && d.ok(); d.spend(stepBytes) {
		done += copy(room[done:], value[done:min(len(value), done+stepBytes)])
	}
}
