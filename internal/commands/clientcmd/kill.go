package clientcmd

import (
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
)

const errNoSuchClient command.Error = "ERR No such client"

func (f *family) kill(c *command.Call) error {
	if len(c.Args) == 3 {
		if f.killMatching(c.Client, addrFilter(c.Args[2])) == 0 {
			return errNoSuchClient
		}
		c.Reply.OK()
		return nil
	}
	filters, err := f.parseFilters(c, true)
	if err != nil {
		return err
	}
	c.Reply.Int(int64(f.killMatching(c.Client, filters...)))
	return nil
}

func (f *family) killMatching(caller *client.Client, filters ...filter) int {
	victims := f.matching(filters...)
	for _, victim := range victims {
		if victim == caller {
			victim.Quit() // it still gets its reply
		} else {
			victim.Kill()
		}
	}
	return len(victims)
}
