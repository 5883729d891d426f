package dumpcmd

import (
	"errors"
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/rdb"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errBusyKey   command.Error = "BUSYKEY Target key name already exists."
	errTTL       command.Error = "ERR Invalid TTL value, must be >= 0"
	errIdleTime  command.Error = "ERR Invalid IDLETIME value, must be >= 0"
	errFrequency command.Error = "ERR Invalid FREQ value, must be >= 0 and <= 255"
	errFooter    command.Error = "ERR DUMP payload version or checksum are wrong"

	notGiven = -1
)

type restoreOptions struct {
	replace, absolute      bool
	idleSeconds, frequency int64

	overwrites bool
	oldType    kv.Type
}

func (f *family) restore(c *command.Call) error {
	key := c.Args[1]
	options, err := parseRestoreOptions(c.Args[4:])
	if err != nil {
		return err
	}
	old, exists := c.DB.Peek(key)
	if exists && !options.replace {
		return errBusyKey
	}
	deadlineMs, err := parseDeadline(c, options.absolute)
	if err != nil {
		return err
	}
	body, format, err := rdb.PayloadBody(c.Args[3])
	if err != nil {
		return errFooter
	}
	f.restorer.Format = format
	if deadlineMs == kv.NoDeadline || !c.DB.Store().Expired(deadlineMs) {
		if exists {
			options.overwrites, options.oldType = true, old.Type()
		}
		if err := f.replace(c, body); err != nil {
			return err
		}
		f.finishRestore(c, deadlineMs, options)
	} else if err := f.check(c, body); err != nil {
		return err
	} else if exists {
		c.DeleteKey(key)
	}
	c.Reply.OK()
	return nil
}

// minInflatedBytes is what any payload may inflate by without asking for room.
const minInflatedBytes = 256 << 10

func firstAllowance(body []byte) int { return max(2*len(body), minInflatedBytes) }

// replace puts a body at the key, unless it is bad.
func (f *family) replace(c *command.Call, body []byte) error {
	key := c.Args[1]
	if f.stage(c, body) {
		c.DB.Delete(key)
		f.staging.Commit(c.DB, key)
		return nil
	}
	if err := f.check(c, body); err != nil {
		return err
	}
	c.DB.Delete(key)
	_ = f.restorer.Store(body, c.DB, key, &f.config.Encoding) // fails only for what Check refuses
	return nil
}

// stage saves a sound collection that inflates little from being read twice. A string is quicker to check than to move.
func (f *family) stage(c *command.Call, body []byte) bool {
	allowed := firstAllowance(body)
	if rdb.IsString(body) || c.DB.Store().CheckLargeRoom(2*allowed) != nil {
		return false
	}
	view, key := f.staging.Begin(c.DB)
	return f.restorer.CheckAndStore(body, min(int64(allowed), c.BulkLimit(f.config.ProtoMaxBulkLen)), view, key, &f.config.Encoding) == nil
}

func (f *family) check(c *command.Call, body []byte) error {
	// What a payload inflates to shows only in reading it, so it is allowed more and more, while there is room.
	limit := c.BulkLimit(f.config.ProtoMaxBulkLen)
	for allowed := firstAllowance(body); ; allowed *= 2 {
		if err := c.DB.Store().CheckLargeRoom(2 * allowed); err != nil { // it is inflated, and then stored
			return err
		}
		err := f.restorer.Check(body, min(int64(allowed), limit))
		if err == nil {
			return nil
		}
		if int64(allowed) >= limit || !errors.Is(err, rdb.ErrLimit) {
			return command.Error("ERR Bad data format: " + err.Error())
		}
	}
}

func (f *family) finishRestore(c *command.Call, deadlineMs int64, options restoreOptions) {
	key := c.Args[1]
	var lost store.Class
	if options.overwrites {
		lost = c.DB.Overwriting(key, options.oldType) // the two types differ either way round
	}
	if deadlineMs != kv.NoDeadline {
		c.DB.SetDeadline(key, deadlineMs)
	}
	if c.Effects != nil {
		f.propagateRestore(c, deadlineMs, options.absolute)
	}
	if options.idleSeconds != notGiven || options.frequency != notGiven {
		options.setUsage(c.DB, key)
	}
	c.DB.Changed(key, store.ClassGeneric, "restore")
	c.DB.Overwrote(key, lost)
}

func (o restoreOptions) setUsage(db *store.DB, key []byte) {
	if e, found := db.Peek(key); found && o.idleSeconds != notGiven {
		db.Store().Keyspace().SetIdleSeconds(e, o.idleSeconds)
	} else if found {
		db.Store().Keyspace().SetFrequency(e, uint8(o.frequency))
	}
}

func parseDeadline(c *command.Call, absolute bool) (int64, error) {
	switch ms, err := command.IntUpTo(c.Args[2], math.MaxInt64, errTTL); {
	case err != nil:
		return 0, err
	case ms == 0:
		return kv.NoDeadline, nil
	case absolute:
		return ms, nil
	case ms > math.MaxInt64-c.NowMs():
		return 0, c.Spec.InvalidExpireTime()
	default:
		return c.NowMs() + ms, nil
	}
}

func parseRestoreOptions(args [][]byte) (o restoreOptions, err error) {
	o.idleSeconds, o.frequency = notGiven, notGiven
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case command.Is(args[0], "replace"):
			o.replace = true
		case command.Is(args[0], "absttl"):
			o.absolute = true
		case command.Is(args[0], "idletime") && len(args) > 1 && o.frequency == notGiven:
			args = args[1:]
			o.idleSeconds, err = command.IntUpTo(args[0], math.MaxInt64, errIdleTime)
		case command.Is(args[0], "freq") && len(args) > 1 && o.idleSeconds == notGiven:
			args = args[1:]
			o.frequency, err = command.IntUpTo(args[0], math.MaxUint8, errFrequency)
		default:
			err = command.ErrSyntax
		}
	}
	return o, err
}

// propagateRestore passes the value on in the oldest format that holds it, since a replica may refuse the version that it came in.
func (f *family) propagateRestore(c *command.Call, deadlineMs int64, absolute bool) {
	key, payload := c.Args[1], c.Args[3]
	newer := f.restorer.Format.Version > rdb.Oldest().Version
	relative := deadlineMs != kv.NoDeadline && !absolute
	if !newer && !relative && !c.Spec.Has(command.Asking) {
		return
	}
	if e, found := c.DB.Peek(key); found && newer {
		payload = f.dumper.Payload(nil, c.DB, e, &f.config.Persistence)
	}
	effect := c.Propagate("RESTORE").Arg(key).Int(deadlineMs).Arg(payload).Arg(c.Args[4:]...)
	if relative {
		effect.Word("ABSTTL")
	}
}
