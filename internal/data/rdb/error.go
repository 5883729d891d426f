package rdb

import (
	"errors"
	"fmt"
	"io"
)

// maxQuotedBytes is how much of a key an error repeats.
const maxQuotedBytes = 128

var (
	// ErrUnsupported is behind an Error about content that may be sound, but that this server cannot hold.
	ErrUnsupported = errors.New("not supported")
	// ErrUnknown is behind an Error about a kind of record that is either damaged or of a later format.
	ErrUnknown = errors.New("unknown")
	// ErrLimit is behind an Error about a value that is too large.
	ErrLimit = errors.New("over the limit")

	errTruncated = fmt.Errorf("the data is cut short: %w", io.ErrUnexpectedEOF)
)

// Error is a fault in what was read.
type Error struct {
	// Offset counts bytes from the start of the file or payload to where the fault was noticed.
	Offset int64
	// Key is the start of the key whose value was being read, or nil.
	Key []byte
	Err error
}

func (e *Error) Error() string {
	if e.Key == nil {
		return fmt.Sprintf("at byte %d: %v", e.Offset, e.Err)
	}
	return fmt.Sprintf("at byte %d, key %q: %v", e.Offset, e.Key, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// failAt records a fault, unless there is an earlier one.
func (d *decoder) failAt(offset int64, err error) {
	if d.err != nil {
		return
	}
	e := &Error{Offset: offset, Err: err}
	if d.key != nil {
		e.Key = append([]byte{}, d.key[:min(len(d.key), maxQuotedBytes)]...)
	}
	d.err = e
}

// fail records a fault at the present offset.
func (d *decoder) fail(err error) { d.failAt(d.offset(), err) }

// lack refuses content by name.
func (d *decoder) lack(what string) { d.fail(fmt.Errorf("%s is %w", what, ErrUnsupported)) }
