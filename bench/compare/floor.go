package main

import (
	"os"
	"path/filepath"

	"miniredis/test/harness"
)

// withFloor runs use with bench/floor on the server's core.
func (c *comparison) withFloor(use func(*server) error) error {
	root, err := harness.Root()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "miniredis-floor-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary := filepath.Join(dir, "floor")
	if _, err := output("env", "CGO_ENABLED=0", "go", "-C", root, "build", "-o", binary, "./bench/floor"); err != nil {
		return err
	}
	process, err := harness.Start(harness.Options{Binary: binary, Wrapper: taskset(c.cores.server)})
	if err != nil {
		return err
	}
	defer process.Close()
	return use(&server{Server: process})
}
