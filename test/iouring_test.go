package test

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"miniredis/test/harness"
)

const denyArgument = "-deny-syscall"

// Run with denyArgument, the test binary is a wrapper that forbids one system call, as a container's profile does.
func init() {
	if len(os.Args) < 4 || os.Args[1] != denyArgument {
		return
	}
	runtime.LockOSThread()
	number, _ := strconv.Atoi(os.Args[2])
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: uint32(number), Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
	if err == nil {
		if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program))); errno != 0 {
			err = errno
		} else {
			err = unix.Exec(os.Args[3], os.Args[3:], os.Environ())
		}
	}
	fmt.Fprintln(os.Stderr, "wrapper:", err)
	os.Exit(2)
}

func denying(t *testing.T, syscall int) []string {
	self, err := os.Executable()
	check(t, err)
	return []string{self, denyArgument, strconv.Itoa(syscall)}
}

func usesIOUring(t *testing.T, server *harness.Server) bool {
	c := dial(t, server)
	c.write("INFO server\r\n")
	reply, err := c.Receive()
	check(t, err)
	return strings.Contains(reply.Text, "io_uring:1\r\n")
}

// serveCrowd has many clients ready in the same turns.
func serveCrowd(t *testing.T, server *harness.Server) {
	crowd := make([]client, 100)
	for i := range crowd {
		crowd[i] = dial(t, server)
	}
	for round := range 5 {
		for i, c := range crowd {
			c.write(fmt.Sprintf("SET k%d %d\r\nINCRBY k%[1]d %[1]d\r\n", i, round))
		}
		for i, c := range crowd {
			c.expect("+OK\r\n", fmt.Sprintf(":%d\r\n", i+round))
		}
	}
}

func TestIOUringCanBeSwitched(t *testing.T) {
	server := start(t)
	admin := dial(t, server)
	if !usesIOUring(t, server) {
		admin.write("CONFIG SET io-uring yes\r\n")
		admin.expectError("the system refuses it")
		check(t, harness.NoteSkip(t.Name(), "this host refuses io_uring"))
		t.Skip(server.Log())
	}
	for _, choice := range []string{"no", "yes", "no", "auto"} {
		serveCrowd(t, server)
		admin.write("CONFIG SET io-uring " + choice + "\r\n")
		admin.expect("+OK\r\n")
		if got := usesIOUring(t, server); got != (choice != "no") {
			t.Fatalf("with io-uring %s, INFO says %v", choice, got)
		}
	}
}

func TestPlainCallsTakeOverUnderSeccomp(t *testing.T) {
	for _, syscall := range []int{unix.SYS_IO_URING_SETUP, unix.SYS_IO_URING_ENTER} {
		server := startWith(t, harness.Options{Wrapper: denying(t, syscall)})
		if usesIOUring(t, server) {
			t.Fatal("INFO claims io_uring")
		}
		serveCrowd(t, server)
		c := dial(t, server)
		c.write("CONFIG SET io-uring yes\r\n")
		c.expectError("the system refuses it")
	}
}

func TestForcedIOUringFailsTheStartUnderSeccomp(t *testing.T) {
	server, err := harness.Launch(harness.Options{Binary: binary, Wrapper: denying(t, unix.SYS_IO_URING_SETUP), Flags: []string{"--io-uring", "yes"}})
	check(t, err)
	defer server.Close()
	expectExit(t, server, 1)
	if log := server.Log(); !strings.Contains(log, "io_uring_setup: operation not permitted") {
		t.Errorf("the message does not name the cause:\n%s", log)
	}
}
