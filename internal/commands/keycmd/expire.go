package keycmd

import (
	"math"

	"miniredis/internal/core/command"
	"miniredis/kv"
)

const (
	errNXWithOthers command.Error = "ERR NX and XX, GT or LT options at the same time are not compatible"
	errGTWithLT     command.Error = "ERR GT and LT options at the same time are not compatible"

	replyNoKey      = -2
	replyNoDeadline = -1
)

func expireIn(unitMs int64) func(*command.Call) error {
	return func(c *command.Call) error { return expire(c, c.NowMs(), unitMs) }
}

func expireAt(unitMs int64) func(*command.Call) error {
	return func(c *command.Call) error { return expire(c, 0, unitMs) }
}

func expire(c *command.Call, fromMs, unitMs int64) error {
	conditions, err := parseExpireConditions(c.Args[3:])
	if err != nil {
		return err
	}
	time, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if time > (math.MaxInt64-fromMs)/unitMs || time < math.MinInt64/unitMs {
		return c.Spec.InvalidExpireTime()
	}
	deadlineMs := max(fromMs+time*unitMs, 1) // an import's source stores a past one, and 0 would mean none
	e, found := c.DB.Peek(c.Args[1])
	allowed := found && conditions.allow(e.DeadlineMs(), deadlineMs)
	if allowed {
		c.ExpireKey(c.Args[1], deadlineMs)
	}
	c.ReplyFlag(allowed)
	return nil
}

type expireConditions struct{ nx, xx, gt, lt bool }

func parseExpireConditions(options [][]byte) (is expireConditions, err error) {
	for _, option := range options {
		switch {
		case command.Is(option, "nx"):
			is.nx = true
		case command.Is(option, "xx"):
			is.xx = true
		case command.Is(option, "gt"):
			is.gt = true
		case command.Is(option, "lt"):
			is.lt = true
		default:
			return is, command.Error("ERR Unsupported option " + command.Quoted(option))
		}
	}
	switch {
	case is.nx && (is.xx || is.gt || is.lt):
		err = errNXWithOthers
	case is.gt && is.lt:
		err = errGTWithLT
	}
	return is, err
}

// allow treats a key without a deadline as one that outlives any.
func (is expireConditions) allow(oldMs, newMs int64) bool {
	if oldMs == kv.NoDeadline {
		return !is.xx && !is.gt
	}
	return !is.nx && (!is.gt || newMs > oldMs) && (!is.lt || newMs < oldMs)
}

func persist(c *command.Call) error {
	e, found := c.DB.Peek(c.Args[1])
	expiring := found && e.DeadlineMs() != kv.NoDeadline
	if expiring {
		c.PersistKey(c.Args[1])
	}
	c.ReplyFlag(expiring)
	return nil
}

// deadlineAs returns a handler that reports a key's deadline. Only an import's source can find one that has passed.
func deadlineAs(convert func(deadlineMs, nowMs int64) int64) func(*command.Call) error {
	return func(c *command.Call) error {
		switch e, found := c.DB.Inspect(c.Args[1]); {
		case !found:
			c.Reply.Int(replyNoKey)
		case e.DeadlineMs() == kv.NoDeadline:
			c.Reply.Int(replyNoDeadline)
		default:
			c.Reply.Int(convert(e.DeadlineMs(), c.NowMs()))
		}
		return nil
	}
}

func secondsLeft(deadlineMs, nowMs int64) int64 {
	return (millisecondsLeft(deadlineMs, nowMs) + secondMs - 1) / secondMs
}

func millisecondsLeft(deadlineMs, nowMs int64) int64 { return max(deadlineMs-nowMs, 0) }

// unixSeconds rounds to the nearest, without overflowing at the last deadline there is.
func unixSeconds(deadlineMs, _ int64) int64 { return (deadlineMs-secondMs/2)/secondMs + 1 }

func unixMilliseconds(deadlineMs, _ int64) int64 { return deadlineMs }
