package test

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"miniredis/test/harness"
)

const otherUser = 54321

// asOtherUser execs a command through a descriptor, since that user may not enter the folder of the binary.
var asOtherUser = []string{"sh", "-c", fmt.Sprintf(
	`exec 9<"$0"; umask 027; exec setpriv --reuid %d --regid %[1]d --clear-groups --pdeathsig keep /proc/self/fd/9 "$@"`, otherUser)}

// requireCommand skips the test unless the host can run a command.
func requireCommand(t *testing.T, need string, argv ...string) {
	t.Helper()
	if out, err := exec.Command(argv[0], argv[1:]...).CombinedOutput(); err != nil {
		check(t, harness.NoteSkip(t.Name(), "it needs "+need))
		t.Skip(err, string(out))
	}
}

// folderOf returns a new folder that anyone may read.
func folderOf(t *testing.T, uid int) string {
	t.Helper()
	requireCommand(t, "root and setpriv, to run the server as another user", "setpriv", "--reuid", fmt.Sprint(otherUser), "true")
	dir := t.TempDir()
	check(t, os.Chmod(filepath.Dir(dir), 0o755))
	setOwner(t, dir, uid, uid, 0o755)
	return dir
}

func setOwner(t *testing.T, path string, uid, gid int, mode fs.FileMode) {
	t.Helper()
	check(t, os.Chown(path, uid, gid))
	check(t, os.Chmod(path, mode))
}

func expectOwner(t *testing.T, path string, uid, gid uint32, mode fs.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	check(t, err)
	if stat := info.Sys().(*syscall.Stat_t); stat.Uid != uid || stat.Gid != gid || info.Mode().Perm() != mode {
		t.Errorf("%s has %d:%d %o, want %d:%d %o", path, stat.Uid, stat.Gid, info.Mode().Perm(), uid, gid, mode)
	}
}

func startWrapped(t *testing.T, wrapper []string, dir, flags string) *harness.Server {
	t.Helper()
	return startWith(t, harness.Options{Wrapper: wrapper, Dir: dir, Flags: strings.Fields(flags)})
}

func TestOwnersAndModesOfDataFiles(t *testing.T) {
	t.Parallel()
	dir := folderOf(t, otherUser)
	dump := filepath.Join(dir, "dump.rdb")
	c := dial(t, startWrapped(t, asOtherUser, dir, "--appendonly yes"))
	c.do("SAVE")
	expectOwner(t, dump, otherUser, otherUser, 0o640)
	expectOwner(t, dir+"/appendonlydir", otherUser, otherUser, 0o750)
	setOwner(t, dump, 0, 0, 0o664)
	c.do("SAVE")
	expectOwner(t, dump, otherUser, otherUser, 0o664)

	setOwner(t, dir+"/appendonlydir/appendonly.aof.manifest", otherUser, otherUser, 0o600)
	c.do("BGREWRITEAOF")
	eventually(t, "the rewrite ends", func() bool { return c.info("aof_rewrite_in_progress") == "0" })
	for _, name := range []string{"manifest", "2.base.rdb", "2.incr.aof"} {
		expectOwner(t, dir+"/appendonlydir/appendonly.aof."+name, otherUser, otherUser, 0o600)
	}

	dir = folderOf(t, otherUser)
	dump, c = filepath.Join(dir, "dump.rdb"), dial(t, startIn(t, dir, ""))
	c.do("SAVE")
	setOwner(t, dump, 7, 8, 0o604)
	c.do("SAVE")
	expectOwner(t, dump, 7, 8, 0o604)
}

func TestLeftoversOfARunAsRoot(t *testing.T) {
	t.Parallel()
	const flags = "--appendonly yes --save 3600 1"
	for _, mode := range []fs.FileMode{0o600, 0o644} {
		dir := folderOf(t, otherUser)
		root := startIn(t, dir, flags)
		dial(t, root).do("SET", "k", "v")
		check(t, os.WriteFile(dir+"/temp-dump.rdb", nil, 0o600))
		for _, name := range []string{"dump.rdb.lock", "appendonlydir/appendonly.aof.lock"} {
			setOwner(t, filepath.Join(dir, name), 0, 0, mode)
		}
		setOwner(t, dir+"/appendonlydir/appendonly.aof.1.incr.aof", 0, 0, 0o644)
		second, err := harness.Launch(harness.Options{Binary: binary, Wrapper: asOtherUser, Dir: dir, Flags: strings.Fields(flags)})
		check(t, err)
		t.Cleanup(second.Close)
		expectExit(t, second, 1)
		expectLogged(t, second, "in use by another server")

		root.Close()
		c := dial(t, startWrapped(t, asOtherUser, dir, flags))
		c.write("GET k\r\nSET k w\r\nSAVE\r\n")
		c.expect(bulk("v"), ok, ok)
	}
}

func TestUnwritableFoldersAreNamed(t *testing.T) {
	t.Parallel()
	dir := folderOf(t, 0)
	for flags, wantCode := range map[string]int{
		"--save 3600 1": 0, "--appendonly yes": 1, "--pidfile pid": 0, "--logfile log": 0, "--unixsocket socket": 0,
		"--replicaof 127.0.0.1 1": 0,
	} {
		server, err := harness.Launch(harness.Options{Binary: binary, Wrapper: asOtherUser, Dir: dir, Flags: strings.Fields(flags + " --check-config")})
		check(t, err)
		t.Cleanup(server.Close)
		expectExit(t, server, wantCode)
		expectLogged(t, server, strings.Fields(flags)[0][2:]+": cannot write to "+dir)
	}
	server := startWrapped(t, asOtherUser, dir, "--save 3600 1")
	expectLogged(t, server, "cannot write to "+dir)
	check(t, os.Chown(dir, otherUser, otherUser))
	dial(t, server).do("SAVE")
}

func TestRewriteOfFilesThatAreNotOurs(t *testing.T) {
	t.Parallel()
	const mountEach = `for f in "$0"/*; do mount --bind "$f" "$f"; done; exec "$@"`
	for name, c := range map[string]struct {
		folderOwner, fileOwner int
		mode                   fs.FileMode
		mounted                bool
		wantUID, wantGID       uint32
	}{
		"root's file":      {folderOwner: otherUser, mode: 0o666, wantUID: otherUser, wantGID: otherUser},
		"root's group":     {folderOwner: otherUser, fileOwner: otherUser, mode: 0o640, wantUID: otherUser},
		"read-only folder": {mode: 0o666},
		"bind mount":       {folderOwner: otherUser, mode: 0o666, mounted: true},
	} {
		t.Run(name, func(t *testing.T) {
			dir, wrapper := folderOf(t, c.folderOwner), asOtherUser
			if c.mounted {
				requireCommand(t, "the right to mount", "unshare", "-m", "mount", "--bind", dir, dir)
				wrapper = append([]string{"unshare", "-m", "sh", "-c", mountEach, dir}, wrapper...)
			}
			for file, text := range map[string]string{"/conf": "aclfile acl\n", "/acl": strings.Repeat("# to be dropped\n", 50)} {
				check(t, os.WriteFile(dir+file, []byte(text), 0o600))
				setOwner(t, dir+file, c.fileOwner, 0, c.mode)
			}
			admin := dial(t, startWith(t, harness.Options{Wrapper: wrapper, Dir: dir, ConfigFile: dir + "/conf"}))
			admin.write("CONFIG SET timeout 77\r\nCONFIG REWRITE\r\nACL SETUSER u\r\nACL SAVE\r\nACL LOAD\r\n")
			admin.expect(ok, ok, ok, ok, ok)
			files := readDataFiles(t, dir)
			if len(files) != 2 || !strings.Contains(files["conf"], "\ntimeout 77\n") || strings.Count(files["acl"], "\n") != 2 {
				t.Errorf("the files are %q", files)
			}
			expectOwner(t, dir+"/conf", c.wantUID, c.wantGID, c.mode)
		})
	}
}

func TestNoBreakSpaceInAnACLFileIsNamed(t *testing.T) {
	t.Parallel()
	server := launchIn(t, dataFiles{"acl": "user\u00a0app\u00a0on\n"}.write(t), "--aclfile acl")
	expectExit(t, server, 1)
	expectLogged(t, server, "acl:1: words must be separated by plain spaces")
}

func TestInterruptedCallsAndMissingLocks(t *testing.T) {
	t.Parallel()
	const calls = "fsync,fdatasync,sync_file_range,unlinkat"
	strace := []string{"strace", "-D", "-f", "--seccomp-bpf", "-o", os.DevNull, "-e", "trace=flock," + calls,
		"-e", "inject=flock:error=ENOLCK", "-e", "inject=" + calls + ":error=EINTR:when=1+2"}
	requireCommand(t, "strace, to make system calls fail", append(strace, "true")...)
	server := startWrapped(t, strace, "", "--appendonly yes --appendfsync always --save 3600 1")
	c := dial(t, server)
	c.do("SETRANGE", "k", "9000000", "v")
	c.do("SAVE")
	expectLogged(t, server, "the file system has no locks")
}
