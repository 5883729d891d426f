package clustercmd

import (
	"math"
	"net/netip"
	"strconv"

	"miniredis/internal/base/num"
	"miniredis/internal/cluster/membership"
	"miniredis/internal/core/command"
)

// busPortOffset is how far above its port a node's bus is, unless MEET says otherwise.
const busPortOffset = 10000

func (f family) meet(c *command.Call) error {
	if len(c.Args) > 5 {
		return c.SubcommandSyntaxError()
	}
	port, ok := num.ParseInt(c.Args[3])
	if !ok {
		return command.Error("ERR Invalid base port specified: " + command.Quoted(c.Args[3]))
	}
	busPort := port + busPortOffset
	if len(c.Args) == 5 {
		busPort, ok = num.ParseInt(c.Args[4])
	}
	if !ok {
		return command.Error("ERR Invalid bus port specified: " + command.Quoted(c.Args[4]))
	}
	ip, err := netip.ParseAddr(string(c.Args[2]))
	if err != nil || ip.Zone() != "" || min(port, busPort) < 1 || max(port, busPort) > math.MaxUint16 {
		return command.Error("ERR Invalid node address specified: " + command.Quoted(c.Args[2]) + ":" + command.Quoted(c.Args[3]))
	}
	return acknowledge(c, f.node.State.Meet(ip, uint16(port), uint16(busPort)))
}

func (f family) forget(c *command.Call) error {
	return acknowledge(c, f.node.State.Forget(command.Quoted(c.Args[2])))
}

func (f family) replicate(c *command.Call) error {
	return acknowledge(c, f.node.State.Replicate(command.Quoted(c.Args[2])))
}

func (f family) failover(c *command.Call) error {
	mode := membership.FailoverPlain
	switch {
	case len(c.Args) == 2:
	case len(c.Args) > 3:
		return c.SubcommandSyntaxError()
	case command.Is(c.Args[2], "force"):
		mode = membership.FailoverForce
	case command.Is(c.Args[2], "takeover"):
		mode = membership.FailoverTakeover
	default:
		return command.ErrSyntax
	}
	return acknowledge(c, f.node.State.Failover(mode))
}

func (f family) reset(c *command.Call) error {
	if len(c.Args) > 3 {
		return c.SubcommandSyntaxError()
	}
	hard := len(c.Args) == 3 && command.Is(c.Args[2], "hard")
	if len(c.Args) == 3 && !hard && !command.Is(c.Args[2], "soft") {
		return command.ErrSyntax
	}
	return acknowledge(c, f.node.Reset(c, hard))
}

func (f family) bumpEpoch(c *command.Call) error {
	epoch, bumped, err := f.node.State.BumpEpoch()
	if err != nil {
		return acknowledge(c, err)
	}
	outcome := "STILL "
	if bumped {
		outcome = "BUMPED "
	}
	c.Reply.Simple(outcome + strconv.FormatUint(epoch, 10))
	return nil
}

func (f family) setConfigEpoch(c *command.Call) error {
	epoch, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if epoch < 0 {
		return command.Error("ERR Invalid config epoch specified: " + string(c.Args[2]))
	}
	return acknowledge(c, f.node.State.SetConfigEpoch(uint64(epoch)))
}

func (f family) saveConfig(c *command.Call) error { return acknowledge(c, f.node.State.SaveConfig()) }
