// Package snapshot moves a whole data set to and from the RDB format in steps,
// so that the loop never pauses for it. It knows nothing of files or sockets.
package snapshot

import (
	"bufio"
	"fmt"
	"io"

	"miniredis/internal/config"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
)

const readBufferBytes = 256 << 10

// Libraries are the functions that are saved and loaded with the keys.
type Libraries interface {
	// Sources returns the code of every library.
	Sources() [][]byte
	// Load adds a library. It must copy what it keeps of code.
	Load(code []byte) error
	// Flush removes all libraries.
	Flush()
}

// Aux is a named fact about a snapshot, which a reader may ignore.
type Aux struct{ Name, Value string }

// Target is where snapshots are loaded.
type Target struct {
	Store    *store.Store
	Encoding *config.Encoding
	// Libraries may be nil, in which case a snapshot that holds one is refused.
	Libraries Libraries
	// OnAux, if set, gets each Aux.
	OnAux func(Aux)
	// Skipped is as in [rdb.Hooks].
	Skipped func(db int, key []byte, what string)
}

// Reader loads one snapshot in steps.
type Reader struct {
	*rdb.Loader
	name string
}

// NewReader begins to load src, which errors call by name. The target should be empty.
// A reader that has neither finished nor failed must be closed.
func (t Target) NewReader(src io.Reader, sizeBytes int64, name string) *Reader {
	hooks := rdb.Hooks{Skipped: t.Skipped}
	if t.Libraries != nil {
		hooks.Function = t.Libraries.Load
	}
	if t.OnAux != nil {
		hooks.Aux = func(name, value []byte) { t.OnAux(Aux{string(name), string(value)}) }
	}
	loader := rdb.NewLoader(bufio.NewReaderSize(src, readBufferBytes), t.Store, t.Encoding, hooks)
	loader.SetSize(sizeBytes)
	return &Reader{loader, name}
}

// Step loads for about a millisecond at most, and reports whether that was all.
func (r *Reader) Step() (done bool, err error) {
	if done, err = r.Loader.Step(); err != nil {
		err = fmt.Errorf("%s: %w", r.name, err)
	}
	return done, err
}
