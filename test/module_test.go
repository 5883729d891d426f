package test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// shell runs a script in a folder, without the network.
func shell(t *testing.T, dir, script string, env ...string) (string, error) {
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Env = dir, slices.Concat(os.Environ(), []string{"CGO_ENABLED=0", "GOWORK=off", "GOPROXY=off", "GOSUMDB=off"}, env)
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func mustShell(t *testing.T, dir, script string, env ...string) string {
	t.Helper()
	out, err := shell(t, dir, script, env...)
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, out)
	}
	return out
}

func moduleRoot(t *testing.T) string {
	root, err := harness.Root()
	check(t, err)
	return root
}

const importingProgram = `package main

import (
	"fmt"

	"miniredis"
)

func main() {
	server, err := miniredis.Start(miniredis.Options{})
	if err != nil {
		panic(err)
	}
	defer server.Close()
	fmt.Println(server.Do("PING"))
}
`

// newImporter returns the folder of a module that imports ours, and the manual's two recipes for that.
func newImporter(t *testing.T) (dir, fromCheckout, fromGit string) {
	manual, err := os.ReadFile(filepath.Join(moduleRoot(t), "docs/embedding.md"))
	check(t, err)
	recipes := regexp.MustCompile("go mod edit -replace[^`]*").FindAllString(string(manual), -1)
	if len(recipes) != 2 {
		t.Fatalf("the manual's recipes are %q", recipes)
	}
	dir = filepath.Join(t.TempDir(), "app")
	check(t, os.Mkdir(dir, 0o755))
	check(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(importingProgram), 0o644))
	mustShell(t, dir, "go mod init app")
	return dir, recipes[0], recipes[1]
}

func cacheAsProxy(t *testing.T) string {
	return "GOPROXY=file://" + mustShell(t, ".", "go env GOMODCACHE") + "/cache/download"
}

// borrowCache returns a module cache that shares our dependencies with the real one, and keeps the test's own module out of it.
func borrowCache(t *testing.T) string {
	dir := t.TempDir()
	mustShell(t, dir, `mkdir -p cache/download
		real=$(go env GOMODCACHE)
		for host in github.com golang.org google.golang.org; do
			ln -s "$real/$host" .
			ln -s "$real/cache/download/$host" cache/download
		done`)
	return dir
}

func TestImportFromCheckout(t *testing.T) {
	t.Parallel()
	dir, recipe, _ := newImporter(t)
	// The checkout's own path, unlike a link to it, lets the build reuse what has been compiled.
	mustShell(t, dir, strings.Replace(recipe, "../miniredis", `"$ROOT"`, 1), "ROOT="+moduleRoot(t), cacheAsProxy(t))
	if out := mustShell(t, dir, "go run -ldflags=-s ."); out != "PONG <nil>" {
		t.Errorf("the program printed %q", out)
	}
}

// It resolves every import and compiles nothing, as the sources are those of TestImportFromCheckout.
func TestImportFromGit(t *testing.T) {
	t.Parallel()
	dir, _, recipe := newImporter(t)
	repository := t.TempDir()
	config := filepath.Join(dir, "gitconfig")
	check(t, os.WriteFile(config, []byte(`[protocol]
allow = never
[protocol "file"]
allow = always
[url "file://`+repository+`"]
insteadOf = https://git.example.com/you/miniredis.git
insteadOf = https://git.example.com/you/miniredis
[user]
name = test
email = test@example.com
`), 0o644))
	env := []string{
		"GIT_CONFIG_GLOBAL=" + config, "GIT_CONFIG_NOSYSTEM=1", "ROOT=" + moduleRoot(t),
		cacheAsProxy(t), "GOMODCACHE=" + borrowCache(t), "GOFLAGS=" + os.Getenv("GOFLAGS") + " -modcacherw",
	}
	mustShell(t, repository, `git init -q -b main
		git --work-tree="$ROOT" add go.mod go.sum ':(glob)*.go' internal kv proto reactor
		git commit -qm sources`, env...)
	mustShell(t, dir, recipe, env...)
	if out := mustShell(t, dir, "go list -deps -f '{{.Dir}}' .", env...); !strings.Contains(out, "/git.example.com/you/miniredis.git@v0.0.0-") {
		t.Errorf("the packages come from:\n%s", out)
	}
}

func TestTestingStaysOutOfBinaries(t *testing.T) {
	t.Parallel()
	deps := strings.Fields(mustShell(t, moduleRoot(t), "go list -deps . ./cmd/miniredis"))
	if slices.Contains(deps, "testing") || !slices.Contains(deps, "miniredis/internal/server") {
		t.Errorf("the dependencies are %v", deps)
	}
}

// The compiler is called directly, because go build would first compile the other system's runtime.
func TestOtherSystemsGetOneClearError(t *testing.T) {
	t.Parallel()
	root := moduleRoot(t)
	for _, system := range []string{"GOOS=darwin", "GOOS=windows"} {
		for _, dir := range []string{root, filepath.Join(root, "cmd", "miniredis")} {
			out, err := shell(t, dir, `go tool compile -o "$OUT" $(go list -f '{{join .GoFiles " "}}')`, system, "OUT="+filepath.Join(t.TempDir(), "out"))
			if err == nil || strings.Contains(out, "\n") || !strings.HasSuffix(out, "undefined: miniredis_runs_only_on_Linux") {
				t.Errorf("%s in %s: %v\n%s", system, dir, err, out)
			}
		}
		// It stays portable for as long as it has the same files, and no system calls of its own.
		const list = "go list -f '{{.GoFiles}} {{.Imports}}' ./proto"
		if there := mustShell(t, root, list, system); there != mustShell(t, root, list) || strings.Contains(there, "syscall") || strings.Contains(there, "x/sys") {
			t.Errorf("%s: proto has %s", system, there)
		}
	}
}
