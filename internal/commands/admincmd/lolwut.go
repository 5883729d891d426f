package admincmd

import (
	"math/rand/v2"
	"strings"

	"miniredis/internal/base/version"
	"miniredis/internal/core/command"
)

// maxMazeSide bounds the columns and the rows of LOLWUT.
const maxMazeSide = 200

// lolwut draws a maze of random diagonals. Redis has a picture for each of some versions; here all get this one.
func lolwut(c *command.Call) error {
	args := c.Args[1:]
	if len(args) >= 2 && command.Is(args[0], "version") {
		if _, err := command.Int(args[1]); err != nil {
			return err
		}
		args = args[2:]
	}
	size := [...]int64{40, 10}
	for i, arg := range args[:min(len(args), len(size))] {
		n, err := command.Int(arg)
		if err != nil {
			return err
		}
		size[i] = min(max(n, 1), maxMazeSide)
	}
	var text strings.Builder
	for range size[1] {
		for range size[0] {
			text.WriteRune('╱' + rand.Int32N(2))
		}
		text.WriteByte('\n')
	}
	text.WriteString("\nminiredis " + version.Miniredis + ", following Redis ver. " + version.Redis + "\n")
	c.Reply.Verbatim("txt", []byte(text.String()))
	return nil
}
