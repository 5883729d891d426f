package streamcmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/internal/feature/blocking"
)

const (
	errUnbalanced      command.Error = "ERR Unbalanced 'xread' list of streams: for each stream key an ID, '+', or '$' must be specified."
	errUnbalancedGroup command.Error = "ERR Unbalanced 'xreadgroup' list of streams: for each stream key an ID or '>' must be specified."
	errGroupOption     command.Error = "ERR The GROUP option is only supported by XREADGROUP. You called XREAD instead."
	errNoAckOption     command.Error = "ERR The NOACK option is only supported by XREADGROUP. You called XREAD instead."
	errClaimOption     command.Error = "ERR The CLAIM option is only supported by XREADGROUP. You called XREAD instead."
	errClaimIdle       command.Error = "ERR min-idle-time is not an integer or out of range"
	errNegativeIdle    command.Error = "ERR min-idle-time must be a positive integer"
	errMissingGroup    command.Error = "ERR Missing GROUP option for XREADGROUP"
)

// readOptions is what XREAD or XREADGROUP is asked for.
type readOptions struct {
	inGroup bool // the command is XREADGROUP

	keys, ids  [][]byte
	count      int
	blocks     bool
	deadlineMs int64

	hasGroup, noAck bool
	group, consumer []byte
	claims          bool
	minIdleMs       int64
}

func (r *readOptions) parse(c *command.Call) error {
	r.count = math.MaxInt
	args := c.Args[1:]
	for len(args) < 2 || !command.Is(args[0], "streams") {
		if len(args) == 0 {
			return command.ErrSyntax
		}
		taken, err := r.parseOption(c, args[0], args[1:])
		if err != nil {
			return err
		}
		args = args[1+taken:]
	}
	args = args[1:]
	switch {
	case len(args)%2 != 0 && r.inGroup:
		return errUnbalancedGroup
	case len(args)%2 != 0:
		return errUnbalanced
	case r.inGroup && !r.hasGroup:
		return errMissingGroup
	}
	r.keys, r.ids = args[:len(args)/2], args[len(args)/2:]
	return nil
}

// parseOption returns how many of the arguments after the option belong to it.
func (r *readOptions) parseOption(c *command.Call, option []byte, rest [][]byte) (taken int, err error) {
	switch {
	case len(rest) > 0 && command.Is(option, "count"):
		count, err := command.Int(rest[0])
		r.count = int(count)
		if count <= 0 {
			r.count = math.MaxInt
		}
		return 1, err
	case len(rest) > 0 && command.Is(option, "block"):
		r.blocks = true
		r.deadlineMs, err = blocking.DeadlineFromMilliseconds(c, rest[0])
		return 1, err
	case len(rest) > 1 && command.Is(option, "group"):
		if !r.inGroup {
			return 0, errGroupOption
		}
		r.hasGroup, r.group, r.consumer = true, rest[0], rest[1]
		return 2, nil
	case len(rest) > 0 && command.Is(option, "claim"):
		return 1, r.parseClaim(rest[0])
	case command.Is(option, "noack"):
		r.noAck = true
		if !r.inGroup {
			return 0, errNoAckOption
		}
		return 0, nil
	}
	return 0, command.ErrSyntax
}

func (r *readOptions) parseClaim(arg []byte) (err error) {
	if !r.inGroup {
		return errClaimOption
	}
	r.claims = true
	r.minIdleMs, err = anyInt(arg, errClaimIdle)
	if err == nil && r.minIdleMs < 0 {
		return errNegativeIdle
	}
	return err
}

// streamsKeys are the keys after STREAMS, which comes no earlier than a position.
func streamsKeys(position int) []command.KeySpec {
	spec := command.KeyRange(position, -1, 1, reads)
	spec.Keyword, spec.Find = "STREAMS", findStreams
	return command.Keys(spec)
}

// findStreams skips the options' values, since a group or consumer may be called "streams".
func findStreams(args [][]byte) (first, last int) {
	for i := 1; i < len(args); i++ {
		switch rest := len(args) - i - 1; {
		case command.Is(args[i], "count"), command.Is(args[i], "block"), command.Is(args[i], "claim"):
			i++
		case command.Is(args[i], "group"):
			i += 2
		case command.Is(args[i], "streams") && rest%2 == 0:
			return i + 1, i + rest/2
		case !command.Is(args[i], "noack"):
			return 0, -1
		}
	}
	return 0, -1
}
