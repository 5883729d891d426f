package hashcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/data/types/hash"
	"miniredis/kv"
)

const (
	errNegativeTime   command.Error = "ERR invalid expire time, must be >= 0"
	errMissingTime    command.Error = "ERR missing expire time"
	errFieldsNotFirst command.Error = "ERR Mandatory argument FIELDS is missing or not at the right position"
	errFieldsMissing  command.Error = "ERR missing FIELDS argument"
	errFieldsTwice    command.Error = "ERR FIELDS keyword specified multiple times"
	errFieldsEmpty    command.Error = "ERR FIELDS requires at least numfields and one field argument"
	errFieldsTooFew   command.Error = "ERR wrong number of arguments"
	errCountMismatch  command.Error = "ERR The `numfields` parameter must match the number of arguments"
	errCountPlain     command.Error = "ERR Number of fields must be a positive integer"
	errCountExpire    command.Error = "ERR Parameter `numFields` should be greater than 0"
	errCountAccess    command.Error = "ERR invalid number of fields"
	errConditions     command.Error = "ERR Multiple condition flags specified"
	errFieldCondition command.Error = "ERR Only one of FXX or FNX arguments can be specified"
	errGetLifetimes   command.Error = "ERR Only one of EX, PX, EXAT, PXAT or PERSIST arguments can be specified"
	errSetLifetimes   command.Error = "ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified"
)

// timeForm is how an argument or a reply gives a deadline.
type timeForm struct {
	unitMs   int64
	absolute bool
}

var (
	seconds          = timeForm{1000, false}
	milliseconds     = timeForm{1, false}
	unixSeconds      = timeForm{1000, true}
	unixMilliseconds = timeForm{1, true}
)

func (t timeForm) originMs(c *command.Call) int64 {
	if t.absolute {
		return 0
	}
	return c.NowMs()
}

// parse returns a positive deadline.
func (t timeForm) parse(c *command.Call, arg []byte) (deadlineMs int64, err error) {
	n, err := command.IntUpTo(arg, math.MaxInt64, errNegativeTime)
	switch {
	case err != nil:
		return 0, err
	case n <= hash.MaxDeadlineMs && t.originMs(c)+n*t.unitMs <= hash.MaxDeadlineMs:
		return max(t.originMs(c)+n*t.unitMs, 1), nil
	case c.Replaying(): // Valkey allows later ones
		return hash.MaxDeadlineMs, nil
	}
	return 0, c.Spec.InvalidExpireTime()
}

// condition is what must hold for a change.
type condition uint8

const (
	always condition = iota
	ifAbsent
	ifPresent
	ifGreater
	ifLess
	contradictory
)

// allows is for a new deadline. To GT and LT, having none is having the latest.
func (cond condition) allows(oldMs, newMs int64) bool {
	switch cond {
	case ifAbsent:
		return oldMs == kv.NoDeadline
	case ifPresent:
		return oldMs != kv.NoDeadline
	case ifGreater:
		return oldMs != kv.NoDeadline && newMs > oldMs
	case ifLess:
		return oldMs == kv.NoDeadline || newMs < oldMs
	}
	return true
}

// options are the arguments after a key.
type options struct {
	fields      [][]byte // for HSETEX, each with its value
	deadlineMs  int64    // also kv.NoDeadline or kv.KeepDeadline
	hasLifetime bool     // an option gave deadlineMs
	onField     condition
	onKey       condition
}

// parsePlain reads "FIELDS count field ..." and nothing else.
func (o *options) parsePlain(c *command.Call) error {
	if !command.Is(c.Args[2], "fields") {
		return errFieldsNotFirst
	}
	count, err := command.IntAtLeast(c.Args[3], 1, errCountPlain)
	if err == nil && count != int64(len(c.Args)-4) {
		return errCountMismatch
	}
	o.fields = c.Args[4:]
	return err
}

// takeFields reads the count that follows FIELDS and that many times stride arguments, and returns the rest.
func (o *options) takeFields(args [][]byte, stride int, badCount error) (rest [][]byte, err error) {
	count, err := command.IntAtLeast(args[0], 1, badCount)
	if err != nil || count > math.MaxInt32 {
		return nil, badCount
	}
	end := 1 + int(count)*stride
	if end > len(args) {
		return nil, errFieldsTooFew
	}
	o.fields = args[1:end]
	return args[end:], nil
}

func unknownArgument(arg []byte) error {
	return command.Error("ERR unknown argument: " + string(command.BeforeNUL(arg)))
}

func (o *options) requireFields(err error) error {
	if err == nil && o.fields == nil {
		return errFieldsMissing
	}
	return err
}

// parseExpire is for HEXPIRE and its relatives.
func (o *options) parseExpire(c *command.Call, form timeForm) (err error) {
	o.deadlineMs, err = form.parse(c, c.Args[2])
	for args := c.Args[3:]; len(args) > 0 && err == nil; {
		word := args[0]
		args = args[1:]
		switch {
		case !command.Is(word, "fields"):
			err = o.takeExpireCondition(word)
		case o.fields != nil:
			err = errFieldsTwice
		case len(args) < 2:
			err = errFieldsEmpty
		default:
			args, err = o.takeFields(args, 1, errCountExpire)
		}
	}
	if err == nil && o.fields != nil && o.onField == contradictory {
		return errConditions
	}
	return o.requireFields(err)
}

func (o *options) takeExpireCondition(word []byte) error {
	index, err := command.OneOf[condition](word, "nx", "xx", "gt", "lt")
	if err != nil {
		return unknownArgument(word)
	}
	if o.onField != always && o.onField != ifAbsent+index {
		o.onField = contradictory
	} else {
		o.onField = ifAbsent + index
	}
	return nil
}

// parseAccess is for HGETEX, with a stride of 1, and HSETEX, with 2.
func (o *options) parseAccess(c *command.Call, stride int) (err error) {
	for args := c.Args[2:]; len(args) > 0 && err == nil; {
		word := args[0]
		args = args[1:]
		switch {
		case !command.Is(word, "fields"):
			args, err = o.takeAccessOption(c, word, args, stride == 2)
		case o.fields != nil:
			err = errFieldsTwice
		case len(args) == 0:
			err = c.Spec.WrongArity()
		default:
			args, err = o.takeFields(args, stride, errCountAccess)
		}
	}
	return o.requireFields(err)
}

var lifetimeForms = [...]timeForm{seconds, milliseconds, unixSeconds, unixMilliseconds}

func (o *options) takeAccessOption(c *command.Call, word []byte, args [][]byte, sets bool) (rest [][]byte, err error) {
	timeless, timelessMs, conflict := "persist", kv.NoDeadline, errGetLifetimes
	if sets {
		timeless, timelessMs, conflict = "keepttl", kv.KeepDeadline, errSetLifetimes
	}
	index, err := command.OneOf[int](word, "ex", "px", "exat", "pxat", timeless)
	switch {
	case err != nil && sets:
		return args, o.takeSetCondition(word)
	case err != nil:
		return nil, unknownArgument(word)
	case o.hasLifetime:
		return nil, conflict
	case index == len(lifetimeForms):
		o.deadlineMs = timelessMs
	case len(args) == 0:
		return nil, errMissingTime
	default:
		o.deadlineMs, err = lifetimeForms[index].parse(c, args[0])
		args = args[1:]
	}
	o.hasLifetime = true
	return args, err
}

// takeSetCondition reads FNX or FXX, which are about the fields, or Valkey's NX or XX, which are about the key.
func (o *options) takeSetCondition(word []byte) error {
	index, err := command.OneOf[condition](word, "fnx", "fxx", "nx", "xx")
	switch cond := ifAbsent + index%2; {
	case err != nil:
		return unknownArgument(word)
	case index < 2 && o.onField != always:
		return errFieldCondition
	case index < 2:
		o.onField = cond
	case o.onKey != always && o.onKey != cond:
		return command.ErrSyntax
	default:
		o.onKey = cond
	}
	return nil
}
