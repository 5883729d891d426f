package hllcmd

import (
	"miniredis/internal/core/command"
	"miniredis/internal/data/hll"
	"miniredis/internal/data/store"
	"miniredis/kv"
)

const (
	errNoKey     command.Error = "ERR The specified key does not exist"
	errNotSparse command.Error = "ERR HLL encoding is not sparse"
)

func (f *family) pfdebug(c *command.Call) error {
	s, err := sketchOf(c.DB.EditString(c.Args[2]))
	switch action := c.Args[1]; {
	case err != nil:
		return err
	case s == nil:
		return errNoKey
	case command.Is(action, "encoding") && s.Dense():
		c.Reply.Simple("dense")
	case command.Is(action, "encoding"):
		c.Reply.Simple("sparse")
	case command.Is(action, "decode") && s.Dense():
		return errNotSparse
	case command.Is(action, "decode"):
		c.Reply.BulkString(s.Runs())
	case command.Is(action, "todense"):
		wasSparse := !s.Dense()
		if err := makeDense(c, s); err != nil {
			return err
		}
		c.ReplyFlag(wasSparse)
	case command.Is(action, "getreg"):
		return f.replyRegisters(c, s)
	default:
		return command.Error("ERR Unknown PFDEBUG subcommand '" + command.Quoted(action) + "'")
	}
	return nil
}

// replyRegisters leaves the sketch dense, as Redis does.
func (f *family) replyRegisters(c *command.Call, s hll.Sketch) error {
	f.union.Reset()
	if err := f.union.Add(s); err != nil {
		return err
	}
	if err := makeDense(c, s); err != nil {
		return err
	}
	c.Reply.Array(len(f.union.Registers()))
	for _, value := range f.union.Registers() {
		c.Reply.Int(int64(value))
	}
	return nil
}

func makeDense(c *command.Call, s hll.Sketch) error {
	if s.Dense() {
		return nil
	}
	dense, err := s.ToDense()
	if err != nil {
		return err
	}
	key := c.Args[2]
	c.DB.Set(key, store.String, dense, kv.KeepDeadline)
	c.DB.Changed(key, 0, "pfdebug") // without a class, so for no subscriber
	c.Propagate("SET").Arg(key, dense).Word("KEEPTTL")
	return nil
}

func pfselftest(c *command.Call) error {
	if err := hll.SelfTest(); err != nil {
		return command.Error("TESTFAILED " + err.Error())
	}
	c.Reply.OK()
	return nil
}
