package test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"miniredis/test/harness"
)

// shellPrelude gives a script the built server, and a redis-cli that hands its words to the test and prints the answer.
const shellPrelude = `
miniredis() { "$binary" "$@"; }
sleep() { command sleep 0.01; }
ask() {
  if [ "$1" = -e ]; then shift; fi
  echo "$*" >&3
  read -r status <&4
  cat "$reply"
  return "$status"
}
`

// manualScript returns the manual's block of shell that has a phrase.
func manualScript(t *testing.T, phrase string) string {
	t.Helper()
	manual, err := os.ReadFile("../docs/persistence.md")
	check(t, err)
	for _, block := range strings.Split(string(manual), "```sh\n")[1:] {
		if script, _, _ := strings.Cut(block, "```"); strings.Contains(script, phrase) {
			return strings.ReplaceAll(script, "redis-cli", "ask")
		}
	}
	t.Fatalf("the manual has no script with %q", phrase)
	return ""
}

func runManualScript(t *testing.T, phrase string, c client, dir, backup string) {
	t.Helper()
	questions, asking, err := os.Pipe()
	check(t, err)
	statuses, answering, err := os.Pipe()
	check(t, err)
	replyPath := filepath.Join(t.TempDir(), "reply")
	var output strings.Builder
	cmd := exec.Command("sh", "-c", shellPrelude+manualScript(t, phrase))
	cmd.Env = append(os.Environ(), "binary="+binary, "dir="+dir, "backup="+backup, "reply="+replyPath)
	cmd.ExtraFiles, cmd.Stdout, cmd.Stderr = []*os.File{asking, statuses}, &output, &output
	check(t, cmd.Start())
	defer func() { _, _, _ = questions.Close(), statuses.Close(), answering.Close() }()
	check(t, asking.Close())
	for lines := bufio.NewScanner(questions); lines.Scan(); {
		reply := c.do(strings.Fields(lines.Text())...)
		text := reply.Text
		for _, item := range reply.Items {
			text += item.Text + "\n"
		}
		check(t, os.WriteFile(replyPath, []byte(text), 0o600))
		_, err := fmt.Fprintln(answering, 0)
		check(t, err)
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("the script with %q: %v\n%s", phrase, err, &output)
	}
}

// keepWriting runs transactions until stop, and counts those that were acknowledged.
func keepWriting(t *testing.T, c client) (acknowledged *atomic.Int64, stop func()) {
	acknowledged = new(atomic.Int64)
	var stopped atomic.Bool
	outcome := make(chan error, 1)
	go func() {
		var err error
		for err == nil && !stopped.Load() {
			err = c.SendRaw(commandLog("MULTI", "INCR count", "RPUSH list "+strings.Repeat("x", 200), "EXEC"))
			for i := 0; i < 4 && err == nil; i++ {
				_, err = c.Receive()
			}
			acknowledged.Add(1)
		}
		outcome <- err
	}()
	return acknowledged, func() {
		stopped.Store(true)
		check(t, <-outcome)
	}
}

func TestTheManualsBackupAndRestore(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ phrase, flags string }{
		"snapshot": {"-e BGSAVE", "--appendonly yes --auto-aof-rewrite-percentage 0"},
		"log":      {"cmp ", "--appendonly yes --auto-aof-rewrite-percentage 50 --auto-aof-rewrite-min-size 1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "backup")
			server := startIn(t, dir, c.flags)
			admin := dial(t, server)
			acknowledged, stop := keepWriting(t, dial(t, server))
			eventually(t, "there are writes", func() bool { return acknowledged.Load() > 300 })
			before := acknowledged.Load()
			runManualScript(t, c.phrase, admin, dir, backup)
			stop()
			if percentage := admin.do("CONFIG", "GET", "auto-aof-rewrite-percentage").Items[1].Text; !strings.Contains(c.flags, "percentage "+percentage) {
				t.Errorf("the script left the percentage at %s", percentage)
			}
			admin.do("SET", "later", "1")
			check(t, server.Stop())

			if name == "snapshot" {
				check(t, exec.Command("cp", backup+"/dump.rdb", dir).Run())
				server = startIn(t, dir, c.flags)
				expectLater(t, server, 1) // the log wins
				check(t, server.Stop())
			}
			runManualScript(t, "mktemp", admin, dir, backup)
			server = startIn(t, dir, c.flags)
			restored := expectLater(t, server, 0)
			count, err := strconv.Atoi(restored.do("GET", "count").Text)
			if err != nil || int64(count) < before {
				t.Fatalf("%d of the %d writes before the backup are there (%v)", count, before, err)
			}
			restored.write("LLEN list\r\n")
			restored.expect(integer(count))
		})
	}
}

func expectLater(t *testing.T, server *harness.Server, exists int) client {
	t.Helper()
	c := dial(t, server)
	eventually(t, "the data is loaded", func() bool { return c.info("loading") == "0" })
	c.write("EXISTS later\r\n")
	c.expect(integer(exists))
	return c
}

func TestCheckDataExitCodes(t *testing.T) {
	t.Parallel()
	set := commandLog("SET k v")
	for want, log := range []string{set, "?" + set, set + set[:5]} {
		cmd := exec.Command(binary, "--check-data", logOf(log).write(t))
		if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != want || !strings.Contains(string(output), "Verdict: ") {
			t.Errorf("exit code %d, want %d:\n%s", cmd.ProcessState.ExitCode(), want, output)
		}
	}
}
