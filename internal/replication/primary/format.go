package primary

import (
	"strconv"
	"strings"

	"miniredis/internal/core/command"
	"miniredis/internal/data/rdb"
)

const (
	// firstOwnFormatMajor is the release from which Valkey has formats of its own. Those before read Redis's up to lastSharedVersion.
	firstOwnFormatMajor = 9
	lastSharedVersion   = 11
)

// takeVersion reads the major.minor.patch that Valkey announces, and miniredis too. Redis announces none.
func (p *peer) takeVersion(version []byte) error {
	malformed := command.Error("ERR Unrecognized version format: " + command.Quoted(version))
	parts := strings.SplitN(string(version), ".", 3)
	if len(parts) < 3 {
		return malformed
	}
	var numbers [3]uint64
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil {
			return malformed
		}
		numbers[i] = n
	}
	p.valkeyMajor = int(numbers[0])
	return nil
}

// newestFormat returns the last format that a peer may be sent. It gets the oldest that holds the data.
func (f *Feed) newestFormat(p *peer) rdb.Format {
	switch {
	case p.onlySnapshot: // a tool that makes a backup
		return rdb.Newest(f.core.Config.Persistence.Dialect)
	case p.valkeyMajor == 0 || !p.isRedis():
		return rdb.Newest(rdb.Redis)
	case p.valkeyMajor < firstOwnFormatMajor:
		return rdb.Format{Dialect: rdb.Valkey, Version: lastSharedVersion}
	}
	return rdb.Newest(rdb.Valkey)
}
