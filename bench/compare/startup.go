package main

import (
	"path/filepath"

	"miniredis/test/harness"
)

// measureStartup runs a module of its own, which keeps alicebob/miniredis out of ours.
func measureStartup(c *comparison) error {
	root, err := harness.Root()
	if err != nil {
		return err
	}
	c.progress("in a Go program", 0, ours)
	c.method, err = output("go", "-C", filepath.Join(root, "bench", "startup"), "run", ".")
	return err
}
