package command

// maxKeptScratch bounds the elements of scratch that one large call leaves behind.
const maxKeptScratch = 4096

// Recycle empties a handler's scratch slice for the next call, and drops it if it has grown large.
func Recycle[T any](scratch *[]T) {
	if cap(*scratch) > maxKeptScratch {
		*scratch = nil
	}
	clear(*scratch)
	*scratch = (*scratch)[:0]
}
