// Package harness builds the miniredis binary and runs it, or redis-server, as a
// child process on a loopback port. Tests and benchmarks share it.
package harness

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
)

var built struct {
	once sync.Once
	dir  string
	path string
	err  error
}

// Miniredis returns the path of the miniredis binary, which it builds on the
// first call with the calling program's -race, -tags and -gcflags.
// MINIREDIS_BINARY names a binary to use instead. Call Cleanup before exiting.
func Miniredis() (string, error) {
	if path := os.Getenv("MINIREDIS_BINARY"); path != "" {
		return path, nil
	}
	built.once.Do(func() { built.err = build() })
	return built.path, built.err
}

// OldRedis returns the path of the system's redis-server, the old release that people move in from.
func OldRedis() (string, error) {
	path, err := exec.LookPath("redis-server")
	if err != nil {
		return "", fmt.Errorf("install the redis-server package: %w", err)
	}
	return path, nil
}

// Redis returns the path of the redis-server that `make peers` installs.
func Redis() (string, error) { return peer("redis/bin/redis-server") }

// Valkey returns the path of the valkey-server that `make peers` installs.
func Valkey() (string, error) { return peer("valkey/bin/valkey-server") }

func peer(name string) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	path := filepath.Join(root, "bin/peers", name)
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("run `make peers`: %w", err)
	}
	return path, nil
}

// Cleanup removes the binary that Miniredis built.
func Cleanup() {
	if built.dir != "" {
		_ = os.RemoveAll(built.dir) // Only a temporary file is at stake.
	}
}

// Root returns the directory of the miniredis module, at or above the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != "/"; dir = filepath.Dir(dir) {
		mod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
		if err == nil && strings.HasPrefix(string(mod), "module miniredis\n") {
			return dir, nil
		}
	}
	return "", errors.New("the working directory is outside the miniredis module")
}

func build() error {
	root, err := Root()
	if err != nil {
		return err
	}
	if built.dir, err = os.MkdirTemp("", "miniredis-build-"); err != nil {
		return err
	}
	built.path = filepath.Join(built.dir, "miniredis")
	args, cgo := []string{"build", "-ldflags=-w", "-o", built.path}, "CGO_ENABLED=0"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch setting.Key {
			case "-race":
				args, cgo = append(args, "-race"), "CGO_ENABLED=1"
			case "-tags", "-gcflags":
				args = append(args, setting.Key+"="+setting.Value)
			}
		}
	}
	cmd := exec.Command("go", append(args, "./cmd/miniredis")...)
	cmd.Dir = root
	cmd.Env = append(os.Environ(), cgo)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building miniredis: %w\n%s", err, out)
	}
	return nil
}
