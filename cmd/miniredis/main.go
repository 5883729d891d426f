//go:build linux

// Command miniredis is a Redis-compatible server. Run it with --help for its settings.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"miniredis/internal/base/clock"
	"miniredis/internal/base/version"
	"miniredis/internal/config"
	"miniredis/internal/server"
)

func main() {
	hideSecrets()
	cfg := config.Default()
	if err := run(cfg, withoutProgramName(os.Args[1:])); err != nil {
		reportFailure(cfg, err)
		os.Exit(1)
	}
}

// withoutProgramName drops the word that starts a container's command, which Redis's image runs and ours passes on.
func withoutProgramName(args []string) []string {
	if len(args) == 0 || !slices.Contains([]string{"redis-server", "valkey-server", "miniredis"}, filepath.Base(args[0])) {
		return args
	}
	if info, err := os.Stat(args[0]); err == nil && !info.IsDir() && (info.Mode()&0o111 == 0 || !filepath.IsAbs(args[0])) {
		return args // a configuration file of that name
	}
	return args[1:]
}

func run(cfg *config.Config, args []string) error {
	for i, arg := range args {
		switch {
		case arg == "--help" || arg == "-h" && len(args) == 1:
			config.Usage(os.Stdout)
			return nil
		case arg == "--version" || arg == "-v" && i == 0:
			// Test harnesses read Redis's version from v= to the next space.
			fmt.Printf("miniredis %s (Redis %s compatible) v=%[2]s bits=64\n", version.Miniredis, version.Redis)
			return nil
		}
	}
	if at := slices.Index(args, "--check-data"); at >= 0 {
		return checkData(args[:at], args[at+1:])
	}
	if os.Getenv(daemonVariable) != "" {
		return runDaemon()
	}
	settings := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--check-config" })
	source := config.Read(settings, os.Stdin)
	switch faults := cfg.ApplyValid(source); {
	case len(faults) > 0:
		return server.Check(cfg, faults...)
	case len(settings) < len(args):
		return check(cfg)
	case cfg.Process.Daemonize && supervisorSocket(cfg) == "":
		return startDaemon(source)
	}
	return serve(cfg, func() {})
}

func check(cfg *config.Config) error {
	if err := server.Check(cfg); err != nil {
		return err
	}
	fmt.Println("The configuration is valid.")
	for _, fault := range cfg.CheckFolders() {
		fmt.Println("Warning:", fault)
	}
	for _, doubt := range cfg.Process.Doubts {
		fmt.Println("Warning:", doubt)
	}
	for _, name := range cfg.Process.Inert {
		fmt.Println("No effect here:", name)
	}
	return nil
}

// serve runs the server, and calls ready once it has loaded its data.
func serve(cfg *config.Config, ready func()) (err error) {
	// Before listening, so that a signal that follows the first connection is never fatal.
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)

	cfg.Process.Dedicated = true
	// As in Redis, relative paths in the settings lie in dir.
	if err := os.Chdir(cfg.Dir); err != nil {
		return err
	}
	log, err := openLog(cfg)
	if err != nil {
		return server.Check(cfg, err)
	}
	defer func() {
		if err != nil && (cfg.LogFile != "" || cfg.Process.Syslog) { // a daemon has no standard error
			logFailure(log, err)
		}
	}()
	systemd := newSupervisor(cfg, log)
	// Only a server that got its port may write the file, which could be another's.
	claimPIDFile := sync.OnceValue(func() (remove func()) { return writePIDFile(cfg.Process.PIDFile, log) })
	s, err := server.New(server.Options{Config: cfg, Clock: clock.System{}, Log: log.Handler(), StopFailed: systemd.stopFailed, Ready: func() {
		claimPIDFile()
		systemd.notify("READY=1")
		ready()
	}})
	if err != nil {
		return err
	}
	removePIDFile := claimPIDFile()
	defer removePIDFile()
	go func() {
		for range signals {
			s.Stop()
		}
	}()
	defer systemd.stopping()
	return s.Run()
}
