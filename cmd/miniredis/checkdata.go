//go:build linux

package main

import (
	"errors"
	"os"
	"slices"
	"strings"

	"miniredis/internal/config"
	"miniredis/internal/persist/inspect"
	"miniredis/internal/server"
)

// checkData takes the arguments on either side of --check-data. It returns nil only for data that loads whole.
func checkData(before, after []string) error {
	if len(after) == 0 || after[0] == "" || strings.HasPrefix(after[0], "--") {
		return errors.New("--check-data needs the path of a snapshot, a log or their folder")
	}
	if len(after) > 1 && !strings.HasPrefix(after[1], "--") {
		return errors.New("--check-data takes one path; a configuration file goes first")
	}
	source := config.Read(slices.Concat(before, after[1:]), os.Stdin)
	cfg := config.Default()
	if err := cfg.Apply(source); err != nil {
		return err
	}
	verdict, err := server.CheckData(cfg, after[0], os.Stdout)
	switch {
	case err != nil:
	case verdict == inspect.Refused:
		os.Exit(1)
	case verdict == inspect.LoadsInPart:
		os.Exit(2)
	}
	return err
}
