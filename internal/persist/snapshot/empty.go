package snapshot

import (
	"encoding/binary"

	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
)

// WithoutKeys returns a whole snapshot that holds only the libraries. It needs no Writer, so another may be running.
func WithoutKeys(s *store.Store, libraries Libraries) []byte {
	file := rdb.AppendHeader(nil, rdb.Oldest())
	for _, a := range standardAux(s) {
		file = rdb.AppendAux(file, a.Name, a.Value)
	}
	for _, code := range libraries.Sources() {
		file = rdb.AppendFunction(file, code)
	}
	file = rdb.AppendEnd(file)
	return binary.LittleEndian.AppendUint64(file, rdb.Checksum(0, file))
}
