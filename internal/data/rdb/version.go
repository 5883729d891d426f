package rdb

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"miniredis/internal/config"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

// The dialects. They part after version 11, and give the codes above 21 different meanings.
const (
	Redis  = config.DialectRedis
	Valkey = config.DialectValkey
)

const (
	headerBytes = 9
	// oldestVersion is what Redis 7.0 writes, so it and all that came after load it.
	oldestVersion = 10
	// valkeyVersion is the first of Valkey's own. A payload tells its dialect in no other way.
	valkeyVersion = 80
)

var (
	magics = [...]string{Redis: "REDIS", Valkey: "VALKEY"}
	// newestVersions are those of Redis 8.8 and Valkey 9.1. Later ones are read for as long as their records are known.
	newestVersions = [...]int{Redis: 14, Valkey: valkeyVersion}

	// ErrNoFormat is behind the error about data that its reader's formats cannot hold.
	ErrNoFormat = errors.New("the data does not fit the format")
)

// Format is a version of one dialect.
type Format struct {
	Dialect config.Dialect
	Version int
}

// Oldest returns the format of data that has no newer feature.
func Oldest() Format { return Format{Redis, oldestVersion} }

// Newest returns the last format that is known of a dialect.
func Newest(dialect config.Dialect) Format { return Format{dialect, newestVersions[dialect]} }

// String returns the format as a file starts with it.
func (f Format) String() string {
	magic := magics[f.Dialect]
	return fmt.Sprintf("%s%0*d", magic, headerBytes-len(magic), f.Version)
}

// IsFile reports whether data starts like a snapshot of either dialect.
func IsFile(start []byte) bool {
	return strings.HasPrefix(string(start), magics[Redis]) || strings.HasPrefix(string(start), magics[Valkey])
}

func parseHeader(header string) (f Format, ok bool) {
	for dialect, magic := range magics {
		if digits, found := strings.CutPrefix(header, magic); found {
			version, err := strconv.ParseUint(digits, 10, 16)
			return Format{config.Dialect(dialect), int(version)}, err == nil && version > 0
		}
	}
	return Format{}, false
}

func formatOfVersion(version int) Format {
	if version >= valkeyVersion {
		return Format{Valkey, version}
	}
	return Format{Redis, version}
}

// A feature is data that the oldest format cannot hold. They are listed in types.go.
type feature struct {
	name string
	// The first version that holds it, for a reader of each dialect; 0 if none does.
	redis, valkey int
	// inStore must not walk the keys. It may err towards yes, at the cost of a newer format.
	inStore func(*store.Store) bool
	// inValue gets entries of every type, and may look nothing up.
	inValue func(*store.DB, kv.Entry) bool
}

// FormatFor returns the oldest format that holds a store's data, for a reader of the formats up to newest.
func FormatFor(s *store.Store, newest Format) (Format, error) {
	return oldestFormat(newest, func(f *feature) bool { return f.inStore(s) })
}

// formatOfValue falls back on Redis's dialect, which holds everything.
func formatOfValue(db *store.DB, e kv.Entry, dialect config.Dialect) Format {
	present := func(f *feature) bool { return f.inValue(db, e) }
	format, err := oldestFormat(Newest(dialect), present)
	if err != nil {
		format, _ = oldestFormat(Newest(Redis), present)
	}
	return format
}

func oldestFormat(newest Format, present func(*feature) bool) (Format, error) {
	version := oldestVersion
	for i := range features {
		f := &features[i]
		if !present(f) {
			continue
		}
		since := f.redis
		if newest.Dialect == Valkey {
			since = f.valkey
		}
		if since == 0 || since > newest.Version {
			return Format{}, fmt.Errorf("%w: %v cannot hold %s", ErrNoFormat, newest, f.name)
		}
		version = max(version, since)
	}
	return formatOfVersion(version), nil
}
