package streamcmd

import (
	"math"

	"miniredis/internal/core/command"
)

const (
	errNackMode       command.Error = "ERR mode must be SILENT, FAIL, or FATAL"
	errNackNumIDs     command.Error = "ERR numids must be a positive integer"
	errNackTooFewIDs  command.Error = "ERR number of IDs doesn't match numids"
	errNackNoIDs      command.Error = "ERR syntax error, expected IDS keyword"
	errNackRetryCount command.Error = "ERR Invalid RETRYCOUNT value, must be >= 0"
)

// nack is what XNACK is asked for.
type nack struct {
	ids        [][]byte
	deliveries int64 // negative to keep the count
	undo       bool  // the last delivery does not count
	force      bool
}

func (n *nack) parse(mode []byte, args [][]byte) (err error) {
	n.deliveries = -1
	switch {
	case command.Is(mode, "silent"):
		n.undo = true
	case command.Is(mode, "fatal"):
		n.deliveries = math.MaxInt64
	case !command.Is(mode, "fail"):
		return errNackMode
	}
	for len(args) > 0 && err == nil {
		switch option, more := args[0], len(args) > 1; {
		case command.Is(option, "force"):
			n.force, args = true, args[1:]
		case more && command.Is(option, "ids"):
			n.ids, args, err = cutIDs(args[1:], errNackNumIDs, errNackTooFewIDs)
		case more && command.Is(option, "retrycount"):
			n.deliveries, err = command.IntUpTo(args[1], math.MaxInt64, errNackRetryCount)
			args = args[2:]
		default:
			err = command.Error("ERR Unrecognized XNACK option '" + command.Quoted(option) + "'")
		}
	}
	if err == nil && n.ids == nil {
		return errNackNoIDs
	}
	return err
}

func (n *nack) countAfter(deliveries int64) int64 {
	switch {
	case n.deliveries >= 0:
		return n.deliveries
	case n.undo:
		return max(deliveries-1, 0)
	}
	return deliveries
}

func (f *family) xnack(c *command.Call) error {
	s, g, err := editExistingGroup(c)
	if err != nil {
		return err
	}
	var n nack
	if err := n.parse(c.Args[3], c.Args[4:]); err != nil {
		return err
	}
	defer f.clearScratch()
	if len(f.parseIDs(n.ids)) > 0 {
		return errID
	}
	var released int64
	for _, id := range f.ids {
		if p, found := g.Pending(id); found || n.force && s.Has(id) {
			g.Release(id, n.countAfter(p.Deliveries))
			c.DB.ChangedSilently(c.Args[1])
			released++
		}
	}
	if released > 0 {
		f.wakeClaimers(c, g)
	}
	c.Reply.Int(released)
	return nil
}
