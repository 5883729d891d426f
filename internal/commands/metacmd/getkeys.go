package metacmd

import (
	"slices"

	"miniredis/internal/core/command"
)

const (
	errNoSuchCommand command.Error = "ERR Invalid command specified"
	errNoKeys        command.Error = "ERR The command has no key arguments"
	errArity         command.Error = "ERR Invalid number of arguments specified for command"
	errArguments     command.Error = "ERR Invalid arguments specified for command"
)

type usedKey struct {
	name []byte
	use  command.KeyUse
}

func (f family) keysOf(args [][]byte) ([]usedKey, error) {
	spec := f.table.Resolve(args)
	switch {
	case spec == nil:
		return nil, errNoSuchCommand
	case !slices.ContainsFunc(spec.Keys, func(k command.KeySpec) bool { return k.Use&command.NotKey == 0 }):
		return nil, errNoKeys
	case !spec.Accepts(len(args)):
		return nil, errArity
	}
	var keys []usedKey
	for _, k := range spec.Keys {
		first, last, ok := k.Range(args)
		if !ok {
			keys = nil
			break
		}
		for at := first; at <= last; at += k.Step {
			keys = append(keys, usedKey{args[at], k.UseIn(args)})
		}
	}
	if len(keys) == 0 && !spec.Has(command.NoMandatoryKeys) {
		return nil, errArguments
	}
	return keys, nil
}

// getKeys serves GETKEYS and GETKEYSANDFLAGS.
func (f family) getKeys(c *command.Call) error {
	keys, err := f.keysOf(c.Args[2:])
	if err != nil {
		return err
	}
	c.Reply.Array(len(keys))
	for _, key := range keys {
		if command.Is(c.Args[1], "getkeys") {
			c.Reply.Bulk(key.name)
			continue
		}
		c.Reply.Array(2)
		c.Reply.Bulk(key.name)
		writeWords(c.Reply, "", bitNames(uint32(key.use), useNames))
	}
	return nil
}
