package inspect

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"miniredis/internal/data/rdb"
	"miniredis/kv"
)

const (
	readBytes = 256 << 10
	// maxLibraryBytes bounds the source of the functions that are compiled.
	maxLibraryBytes = 1 << 20
)

func (in inspector) snapshot(path string) *report {
	r := in.newReport("Snapshot " + path)
	file, err := os.Open(path)
	if err != nil {
		r.fault = err
		return r
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		r.fault = err
		return r
	}
	expiry := kv.HideExpired
	if in.Config.Replication.IsReplica() {
		expiry = kv.KeepExpired
	}
	in.Store.Keyspace().SetExpiry(expiry)
	r.File(file, info.Size())
	_, r.fault = r.Snapshot(file, info.Size())
	if extra := info.Size() - r.snapshotBytes; r.fault == nil && extra > 0 {
		r.note(fmt.Sprintf("%d bytes follow the end of the snapshot. A start ignores them.", extra))
	}
	return r
}

// Snapshot implements aof.Visitor.
func (r *report) Snapshot(file *os.File, sizeBytes int64) (int64, error) {
	var loader *rdb.Loader
	hooks := rdb.Hooks{Function: r.library, Skipped: func(db int, key []byte, what string) {
		if key != nil {
			what = fmt.Sprintf("%s, key %s of database %d", what, quote(key), db)
		}
		r.lack(loader.Offset(), what, true)
	}}
	source := bufio.NewReaderSize(io.NewSectionReader(file, 0, sizeBytes), readBytes)
	loader = rdb.NewLoader(source, r.Store, &r.Config.Encoding, hooks)
	loader.SetSize(sizeBytes)
	survey, err := loader.Survey(r.key)
	r.snapshotBytes = loader.Offset()
	if survey.Format.Version > 0 {
		r.files[len(r.files)-1] += ", " + survey.Format.String()
	}
	if err != nil {
		r.faultIsLack = isLack(err, file, sizeBytes)
		return 0, fmt.Errorf("%s: %w", file.Name(), err)
	}
	if !survey.Checksummed {
		r.note("The snapshot has no checksum, so a changed byte in a key or value goes unnoticed.")
	}
	if survey.Partial {
		r.note("To bound memory, only the first keys, members and pending entries were checked for duplicates.")
	}
	if survey.PassedOver > 0 {
		r.note(fmt.Sprintf("To bound memory, %d packed values or libraries of 1 MiB or more were not looked into.", survey.PassedOver))
	}
	return r.snapshotBytes, nil
}

func (r *report) key(k rdb.Key) {
	r.lastGood.key = append(r.lastGood.key[:0], clip(k.Name)...)
	r.lastGood.what = "key"
	if k.Expired {
		r.expired++
	}
	r.keys.add(k.Type, k.DB, k.Name, k.Bytes)
}

func (r *report) library(code []byte) error {
	r.libraryCount++
	r.libraryBytes += len(code)
	if r.libraryBytes > maxLibraryBytes {
		r.note("To bound memory, the libraries of functions beyond the first MiB were not compiled.")
		return nil
	}
	return r.libraries.Load(code)
}

// isLack tells content that this server cannot read past from damage that looks like it, by the file's last eight bytes.
func isLack(err error, file *os.File, sizeBytes int64) bool {
	unsupported := errors.Is(err, rdb.ErrUnsupported)
	if !unsupported && !errors.Is(err, rdb.ErrUnknown) && !errors.Is(err, rdb.ErrLimit) {
		return false
	}
	end := bytesAt(file, sizeBytes-8)
	if len(end) < 8 || binary.LittleEndian.Uint64(end) == 0 || string(end[6:]) == "\r\n" { // no checksum, or commands follow it
		return unsupported
	}
	var sum checksum
	_, err = io.Copy(&sum, io.NewSectionReader(file, 0, sizeBytes-8))
	return err == nil && uint64(sum) == binary.LittleEndian.Uint64(end)
}

type checksum uint64

func (c *checksum) Write(p []byte) (int, error) {
	*c = checksum(rdb.Checksum(uint64(*c), p))
	return len(p), nil
}
