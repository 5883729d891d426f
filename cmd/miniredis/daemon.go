//go:build linux

package main

import (
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"miniredis/internal/config"
)

// Go cannot fork, so a daemon is a second run of the program. It gets the directives on its standard
// input, which keeps passwords off its command line, and reports on a pipe: reportReady, or its error.
const (
	daemonVariable = "MINIREDIS_DAEMON"
	reportFD       = 3
	reportReady    = "ready"
)

// startDaemon returns once the daemon is ready or has failed.
func startDaemon(source *config.Source) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	reports, reporter, err := os.Pipe()
	if err != nil {
		return err
	}
	cmd := exec.Command(program)
	cmd.Env = append(os.Environ(), daemonVariable+"=1")
	cmd.ExtraFiles = []*os.File{reporter}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	if err := errors.Join(cmd.Start(), reporter.Close()); err != nil {
		return fmt.Errorf("daemonize: %w", err)
	}
	if err := errors.Join(gob.NewEncoder(stdin).Encode(source), stdin.Close()); err != nil {
		return fmt.Errorf("daemonize: %w", err)
	}
	report, err := io.ReadAll(reports)
	if err == nil && string(report) != reportReady {
		err = errors.New(cmp.Or(string(report), "the daemon ended before it was ready"))
	}
	return err
}

func runDaemon() (err error) {
	reporter := os.NewFile(reportFD, "report")
	report := func(text string) {
		// Only the first report counts, and only if the starter still waits.
		_, _ = reporter.WriteString(text)
		_ = reporter.Close()
	}
	defer func() {
		if err != nil {
			report(err.Error())
		}
	}()
	var source config.Source
	if err := gob.NewDecoder(os.Stdin).Decode(&source); err != nil {
		return fmt.Errorf("%s is set, but no settings were passed: %w", daemonVariable, err)
	}
	cfg := config.Default()
	if err := cfg.Apply(&source); err != nil {
		return err
	}
	return serve(cfg, func() { report(reportReady) })
}
