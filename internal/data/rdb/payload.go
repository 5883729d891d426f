package rdb

import (
	"encoding/binary"
	"errors"
	"math"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	// footerBytes are a payload's version and checksum.
	footerBytes = 2 + checksumBytes
	// maxInflatedCodeBytes is how much decompression may add to a payload of functions.
	maxInflatedCodeBytes = 512 << 20
)

var (
	// ErrFooter is about a payload that is damaged.
	ErrFooter = errors.New("payload version or checksum are wrong")
	// ErrNotFunction is behind an Error about a payload that holds something other than functions.
	ErrNotFunction = errors.New("given type is not a function")

	errEmpty    = errors.New("a collection is empty")
	errTrailing = errors.New("bytes follow the value")
)

// AppendPayloadFooter completes a payload of the oldest format, whose body is all that it is given.
func AppendPayloadFooter(body []byte) []byte { return appendFooter(body, Oldest()) }

func appendFooter(body []byte, f Format) []byte {
	payload := binary.LittleEndian.AppendUint16(body, uint16(f.Version))
	return binary.LittleEndian.AppendUint64(payload, Checksum(0, payload))
}

// PayloadBody checks a payload's footer, and returns what precedes it. The error is ErrFooter.
func PayloadBody(payload []byte) ([]byte, Format, error) {
	if len(payload) < footerBytes {
		return nil, Format{}, ErrFooter
	}
	body, summed := len(payload)-footerBytes, len(payload)-checksumBytes
	if binary.LittleEndian.Uint64(payload[summed:]) != Checksum(0, payload[:summed]) {
		return nil, Format{}, ErrFooter
	}
	return payload[:body], formatOfVersion(int(binary.LittleEndian.Uint16(payload[body:]))), nil
}

// ReadFunctions returns copies of the libraries in a body made by [AppendFunction].
func ReadFunctions(body []byte) ([][]byte, error) {
	d := decoder{window: body, inflatable: maxInflatedCodeBytes}
	var libraries [][]byte
	for d.ok() && d.position < len(body) {
		switch d.byte() {
		case opFunction:
			libraries = append(libraries, d.appendString(nil))
		case opFunctionPreview:
			d.lack(previewFunction)
		default:
			d.failAt(d.offset()-1, ErrNotFunction)
		}
	}
	if !d.ok() {
		return nil, d.err
	}
	return libraries, nil
}

// Dumper makes the payloads of DUMP. The zero value is ready.
type Dumper struct{ enc Encoder }

// Payload returns an entry's value in the oldest format that holds it. It overwrites buffer.
func (d *Dumper) Payload(buffer []byte, db *store.DB, e kv.Entry, settings *config.Persistence) []byte {
	d.enc.Format, d.enc.Compress = formatOfValue(db, e, settings.Dialect), settings.Compression
	d.enc.plainNodes = true
	return appendFooter(d.enc.appendValue(buffer[:0], db, e), d.enc.Format)
}

// AppendValue adds the body of a payload in Redis's dialect, without compression.
func AppendValue(dst []byte, db *store.DB, e kv.Entry) []byte {
	enc := Encoder{Format: formatOfValue(db, e, Redis)}
	return enc.appendValue(dst, db, e)
}

func (enc *Encoder) appendValue(dst []byte, db *store.DB, e kv.Entry) []byte {
	w := enc.writer(db, e)
	return w.whole(append(dst, w.code), enc, db, e)
}

// Restorer reads the bodies of DUMP payloads. The zero value is ready for Redis's dialect.
type Restorer struct {
	// Format is that of the next body.
	Format Format

	d decoder
}

// IsString reports whether a body claims to be a string.
func IsString(body []byte) bool { return len(body) > 0 && body[0] == codeString }

// Check returns an [*Error] unless body is exactly one sound value, to which decompression adds at most maxInflatedBytes.
func (r *Restorer) Check(body []byte, maxInflatedBytes int64) error {
	r.d.inflatable = maxInflatedBytes
	return r.read(body, nil, nil)
}

// Store puts a body that has passed Check at an absent key, without a deadline and without [store.DB.Changed].
func (r *Restorer) Store(body []byte, db *store.DB, key []byte, limits *config.Encoding) error {
	return r.CheckAndStore(body, math.MaxInt64, db, key, limits)
}

// CheckAndStore does both in one pass. After an error the key is absent again.
func (r *Restorer) CheckAndStore(body []byte, maxInflatedBytes int64, db *store.DB, key []byte, limits *config.Encoding) error {
	r.d.inflatable, r.d.limits = maxInflatedBytes, limits
	err := r.read(body, db, key)
	if err != nil {
		db.Delete(key)
	}
	return err
}

func (r *Restorer) read(body []byte, db *store.DB, key []byte) error {
	d := &r.d
	d.window, d.position, d.key, d.err = body, 0, key, nil
	d.sizeBytes, d.format = int64(len(body)), r.Format
	code := d.byte()
	if code == opKeyMetadata && d.format.Dialect == Redis {
		d.leaveOut(keyMetadata)
	}
	d.value(code, db)
	if d.elements == 0 {
		d.fail(errEmpty)
	} else if d.position < len(body) {
		d.fail(errTrailing)
	}
	d.window, d.key = nil, nil
	return d.err
}
