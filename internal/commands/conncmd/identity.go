package conncmd

import (
	"slices"

	"miniredis/internal/core/command"
)

const errClientName command.Error = "ERR Client names cannot contain spaces, newlines or special characters."

// isLabel reports whether text can stand in a line of CLIENT LIST without breaking it up.
func isLabel(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b < '!' || b > '~' })
}

func clientID(c *command.Call) error {
	c.Reply.Int(c.Client.ID)
	return nil
}

func setName(c *command.Call) error {
	if !isLabel(c.Args[2]) {
		return errClientName
	}
	c.Client.Name = string(c.Args[2])
	c.Reply.OK()
	return nil
}

func getName(c *command.Call) error {
	if c.Client.Name == "" {
		c.Reply.Null()
	} else {
		c.Reply.BulkString(c.Client.Name)
	}
	return nil
}

func setInfo(c *command.Call) error {
	attribute, value := c.Args[2], c.Args[3]
	var field *string
	switch {
	case command.Is(attribute, "lib-name"):
		field = &c.Client.LibName
	case command.Is(attribute, "lib-ver"):
		field = &c.Client.LibVersion
	default:
		return command.Error("ERR Unrecognized option '" + command.Quoted(attribute) + "'")
	}
	if !isLabel(value) {
		return command.Error("ERR " + string(attribute) + " cannot contain spaces, newlines or special characters.")
	}
	*field = string(value)
	c.Reply.OK()
	return nil
}
