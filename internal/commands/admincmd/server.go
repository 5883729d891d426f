package admincmd

import "miniredis/internal/core/command"

func serverTime(c *command.Call) error {
	c.Reply.Array(2)
	c.Reply.BulkInt(c.NowMs() / 1000)
	c.Reply.BulkInt(c.NowMs() % 1000 * 1000)
	return nil
}

func (h Host) info(c *command.Call) error {
	c.Reply.Verbatim("txt", h.Info.Text(c.Args[1:]))
	return nil
}

func (h Host) configGet(c *command.Call) error {
	found := h.Config.Get(c.Args[2:])
	c.Reply.Map(len(found))
	for _, setting := range found {
		c.Reply.BulkString(setting[0])
		c.Reply.BulkString(setting[1])
	}
	return nil
}

func (h Host) configSet(c *command.Call) error {
	if err := h.Config.Set(c.Args[2:], h.ApplyConfig); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

func (h Host) resetStat(c *command.Call) error {
	h.Info.Reset()
	c.Spec.Stats.Calls = 1 // this call, whose time is yet to be charged
	c.Reply.OK()
	return nil
}
