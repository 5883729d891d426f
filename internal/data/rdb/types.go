package rdb

import "miniredis/internal/data/store"

// The codes of the encodings of values.
const (
	codeString         = 0
	codeList           = 1
	codeSet            = 2
	codeZSetText       = 3
	codeHash           = 4
	codeZSet           = 5
	codeModulePreview  = 6
	codeModule         = 7
	codeHashZipmap     = 9
	codeListZiplist    = 10
	codeSetIntset      = 11
	codeZSetZiplist    = 12
	codeHashZiplist    = 13
	codeListQuicklist  = 14
	codeStream         = 15
	codeHashListpack   = 16
	codeZSetListpack   = 17
	codeListQuicklist2 = 18
	codeStream2        = 19
	codeSetListpack    = 20
	codeStream3        = 21
)

// The codes of Redis's dialect.
const (
	// Hashes with deadlines on their fields, as Redis 7.4 and its release candidates write them.
	codeHashTTLPreview         = 22
	codeHashListpackTTLPreview = 23
	codeHashTTL                = 24
	codeHashListpackTTL        = 25

	codeStream4 = 26 // with idempotency records
	codeStream5 = 27 // and released entries
	codeArray   = 28
)

// The code of Valkey's dialect.
const codeValkeyHashTTL = 22

// A reader decodes one value. It stores it at d.key, which is absent, in d.db;
// if d.db is nil it only checks it, and must then find every fault that storing would.
// It adds the elements to d.elements: a value with none is not a key.
type reader func(d *decoder)

// readers are for the codes that the dialects share.
var readers = [256]reader{
	codeString: readString,

	codeList:           readList,
	codeListZiplist:    readZiplistList,
	codeListQuicklist:  readQuicklist,
	codeListQuicklist2: readQuicklist2,

	codeSet:         readSet,
	codeSetIntset:   readPackedSet(unpackIntset),
	codeSetListpack: readPackedSet(unpackListpack),

	codeZSetText:     readZSet(readTextScore),
	codeZSet:         readZSet(readBinaryScore),
	codeZSetZiplist:  readPackedZSet(unpackZiplist),
	codeZSetListpack: readPackedZSet(unpackListpack),

	codeHash:         readHash,
	codeHashZipmap:   readPackedHash(unpackZipmap),
	codeHashZiplist:  readPackedHash(unpackZiplist),
	codeHashListpack: readPackedHash(unpackListpack),

	codeStream:  readStream(codeStream),
	codeStream2: readStream(codeStream2),
	codeStream3: readStream(codeStream3),

	codeModulePreview: refuseModulePreview,
	codeModule:        skipModuleValue,
}

// dialectReaders are for the others.
var dialectReaders = [...][256]reader{
	Redis: {
		codeHashTTLPreview:         readPreviewTimedHash,
		codeHashListpackTTLPreview: readPreviewTimedListpack,
		codeHashTTL:                readRedisTimedHash,
		codeHashListpackTTL:        readTimedListpack,

		codeStream4: readStream(codeStream4),
		codeStream5: readStream(codeStream5),
		codeArray:   skipArray,
	},
	Valkey: {
		codeValkeyHashTTL: readValkeyTimedHash,
	},
}

// reader returns nil for an unknown code.
func (d *decoder) reader(code byte) reader {
	if readers[code] != nil {
		return readers[code]
	}
	return dialectReaders[d.format.Dialect][code]
}

// writers has a row for every type in the store.
var writers = [...]writer{
	store.String: stringWriter,
	store.List:   listWriter,
	store.Set:    setWriter,
	store.ZSet:   zsetWriter,
	store.Hash:   hashWriter,
	store.Stream: streamWriter(codeStream2, newerStreamWriter),
}

// features are all that can make a file or payload newer than the oldest format.
var features = []feature{fieldTTLs, idempotentStreams, releasedEntries}

// typeName returns what TYPE calls the values of a code that the store holds.
func typeName(code byte) string {
	switch code {
	case codeString:
		return "string"
	case codeList, codeListZiplist, codeListQuicklist, codeListQuicklist2:
		return "list"
	case codeSet, codeSetIntset, codeSetListpack:
		return "set"
	case codeZSetText, codeZSet, codeZSetZiplist, codeZSetListpack:
		return "zset"
	case codeStream, codeStream2, codeStream3, codeStream4, codeStream5:
		return "stream"
	}
	return "hash"
}
