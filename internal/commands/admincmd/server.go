package admincmd

import (
	"errors"

	"miniredis/internal/config"
	"miniredis/internal/core/command"
)

func serverTime(c *command.Call) error {
	c.Reply.Array(2)
	c.Reply.BulkInt(c.NowMs() / 1000)
	c.Reply.BulkInt(c.NowMs() % 1000 * 1000)
	return nil
}

func moduleList(c *command.Call) error {
	c.Reply.Array(0)
	return nil
}

func (f family) info(c *command.Call) error {
	c.Reply.Verbatim("txt", f.Info.Text(c.Args[1:]))
	return nil
}

func (f family) configGet(c *command.Call) error {
	found := f.Config.Get(c.Args[2:])
	c.Reply.Map(len(found))
	for _, setting := range found {
		c.Reply.BulkString(setting[0])
		c.Reply.BulkString(setting[1])
	}
	return nil
}

func (f family) configSet(c *command.Call) error {
	set := f.Config.Set
	if who := f.Config.ProtectedConfigs; who == "yes" || who == "local" && c.Client.IsLocal() {
		set = f.Config.SetProtected
	}
	if err := set(c.Args[2:], f.applyConfig); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

func (f family) resetStat(c *command.Call) error {
	f.Info.Reset()
	c.Spec.Stats.Calls = 1 // this call, whose time is yet to be charged
	c.Reply.OK()
	return nil
}

func (f family) configRewrite(c *command.Call) error {
	if err := f.Config.Rewrite(); errors.Is(err, config.ErrNoFile) {
		return err
	} else if err != nil {
		f.Log.Warn("cannot rewrite the configuration file", "error", err)
		return command.Error("ERR Rewriting config file: " + err.Error())
	}
	f.Log.Info("rewrote the configuration file", "path", f.Config.Process.File)
	c.Reply.OK()
	return nil
}
