package command

// maxKeptScratch bounds the elements of scratch that one large call leaves behind.
const maxKeptScratch = 4096

// Emptied returns a handler's scratch slice ready for the next call, or nil if it has grown large.
func Emptied[T any](scratch []T) []T {
	if cap(scratch) > maxKeptScratch {
		return nil
	}
	clear(scratch)
	return scratch[:0]
}
