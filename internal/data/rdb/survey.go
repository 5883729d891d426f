package rdb

import (
	"encoding/binary"
	"hash/maphash"
	"slices"
)

const (
	// To find duplicates, a survey remembers surveyItems keys, or members of a key, in about surveyBytes at most.
	surveyBytes = 4 << 20
	surveyItems = 1 << 17

	// lzfReachBytes is how far back a copy can start.
	lzfReachBytes = 8 << 10
)

// Key is what a survey tells of one.
type Key struct {
	DB int
	// Name is valid during the call only. Of a name of 1 MiB or more, only the first 256 bytes are true.
	Name    []byte
	Type    string
	Bytes   int64 // in the file, with its name
	Expired bool
}

// Survey is the outcome of reading a file without storing it.
type Survey struct {
	Format      Format
	Checksummed bool
	// PassedOver counts the containers and libraries of 1 MiB or more, which were not looked into.
	PassedOver int
	// Partial is set if there were too many keys, members or pending entries to compare them all.
	Partial bool

	visit   func(Key)
	keys    seen
	keyInDB []byte
}

// Survey takes the place of Step. It reads the whole file in bounded memory, stores nothing, and
// calls visit for each key that the store could hold. It finds the faults that Step would, but for what its result admits to.
func (l *Loader) Survey(visit func(Key)) (*Survey, error) {
	d := &l.d
	d.survey = &Survey{visit: visit}
	for d.ok() && !l.done {
		l.readRecords()
	}
	d.survey.Format, d.survey.Checksummed = d.format, l.checksummed
	return d.survey, d.err
}

func (l *Loader) surveyValue(code byte, start int64) {
	d, s := &l.d, l.d.survey
	s.keyInDB = append(binary.AppendUvarint(s.keyInDB[:0], uint64(l.db.Index())), l.key...)
	if !d.expired && s.keys.has(s.keyInDB) {
		d.failAt(start, errDuplicateKey)
	}
	d.value(code, nil)
	if d.ok() && d.elements > 0 {
		d.isNew(&s.keys, s.keyInDB)
		s.visit(Key{DB: l.db.Index(), Name: l.key, Type: typeName(code), Bytes: d.offset() - start, Expired: d.expired})
	}
}

// surveyLarge follows the head of a large string that a load would append to dst.
func (d *decoder) surveyLarge(dst []byte, use largeUse) []byte {
	switch {
	case !d.fits(dst, d.large.plainBytes):
		d.takeLarge()
	case use != largeParsed:
		return d.appendDigest(dst, d.takeLarge())
	default:
		d.skip(d.takeLarge())
		d.survey.PassedOver++
	}
	return dst
}

// appendDigest reads a large name, and appends what stands for it: its start, and a hash of it all.
func (d *decoder) appendDigest(dst []byte, head stringHead) []byte {
	var sum maphash.Hash
	sum.SetSeed(seenSeed)
	end := len(dst) + 2*maxQuotedBytes
	d.inParts(head, func(part []byte) {
		dst = append(dst, part[:min(len(part), end-len(dst))]...)
		_, _ = sum.Write(part) // cannot fail
	})
	return binary.LittleEndian.AppendUint64(dst, sum.Sum64())
}

// inParts passes on the plain bytes of a string, a few at a time.
func (d *decoder) inParts(head stringHead, use func(part []byte)) {
	var stored, plain []byte
	inflated := 0
	for left := head.storedBytes; left > 0 && d.ok(); {
		n := min(left, lzfPartBytes)
		stored, left = d.appendBytes(stored, n), left-n
		if !head.compressed {
			use(stored)
			stored = stored[:0]
			continue
		}
		used, added, sound := measureLZF(stored, inflated)
		inflated += added
		if !sound || uint64(inflated) > head.plainBytes {
			d.failAt(head.offset, errLZF)
			return
		}
		plain = inflateLZF(plain, stored[:used])
		use(plain[len(plain)-added:])
		stored, plain = slices.Delete(stored, 0, used), slices.Delete(plain, 0, max(len(plain)-lzfReachBytes, 0))
	}
	if head.compressed && (len(stored) > 0 || uint64(inflated) != head.plainBytes) {
		d.failAt(head.offset, errLZF)
	}
}
