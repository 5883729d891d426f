package harness

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Options says which server to run, and how.
type Options struct {
	// Binary is the path that Miniredis, Redis, Valkey or OldRedis returned.
	Binary string
	// ConfigFile, if set, comes before the flags.
	ConfigFile string
	// Flags add to or replace the defaults: --port, --bind 127.0.0.1, --dir and --save "".
	Flags []string
	// TLS, if set, has the server serve TLSPort too, with these certificates.
	TLS *Certificates
	// Wrapper is a command that execs the server, such as taskset -c 0.
	Wrapper []string
	// Dir is a data directory that outlives the server. If empty, a temporary one is used.
	Dir string
}

// Server is a running miniredis or redis-server.
type Server struct {
	*Process
	Port int
	Addr string // 127.0.0.1:Port
	Dir  string

	TLSPort int
	TLSAddr string

	reservations []*os.File
	tempDir      string
}

// Start runs a server and waits until it has loaded its data and answers on Addr.
func Start(options Options) (*Server, error) {
	s, err := Launch(options)
	if err != nil {
		return nil, err
	}
	if err := s.Await("tcp", s.Addr); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Launch runs a server without waiting for it.
func Launch(options Options) (*Server, error) {
	s := &Server{Dir: options.Dir}
	err := s.reserve(options)
	if err == nil {
		err = s.spawn(options)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// reserve finds the server its ports and its directory.
func (s *Server) reserve(options Options) (err error) {
	if s.Port, s.Addr, err = s.reservePort(s.Port); err != nil {
		return err
	}
	if options.TLS != nil {
		if s.TLSPort, s.TLSAddr, err = s.reservePort(0); err != nil {
			return err
		}
	}
	if s.Dir == "" {
		if s.tempDir, err = os.MkdirTemp("", "miniredis-data-"); err != nil {
			return err
		}
		s.Dir = s.tempDir
	}
	return nil
}

func (s *Server) spawn(options Options) error {
	argv := append(slices.Clone(options.Wrapper), options.Binary)
	if options.ConfigFile != "" {
		argv = append(argv, options.ConfigFile)
	}
	defaults := [][]string{{"--port", strconv.Itoa(s.Port)}, {"--bind", "127.0.0.1"}, {"--dir", s.Dir}, {"--save", ""}}
	for _, flag := range defaults {
		if !slices.Contains(options.Flags, flag[0]) {
			argv = append(argv, flag...)
		}
	}
	if options.TLS != nil {
		argv = append(append(argv, "--tls-port", strconv.Itoa(s.TLSPort)), options.TLS.Flags()...)
	}
	if slices.Contains(options.Flags, "--cluster-enabled") && !slices.Contains(options.Flags, "--cluster-port") && !slices.Contains(options.Flags, "--port") {
		busPort, _, err := s.reservePort(0) // the default, 10000 above the port, may be taken or out of range
		if err != nil {
			return err
		}
		argv = append(argv, "--cluster-port", strconv.Itoa(busPort))
	}
	argv = append(argv, options.Flags...)
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0 halt_on_error=1")
	process, err := Spawn(cmd)
	if err != nil {
		return fmt.Errorf("starting %s: %w", options.Binary, err)
	}
	s.Process = process
	return nil
}

// reservePort binds a port, or for 0 a free one, without listening. The kernel then gives the
// port to nobody else, while the server's own SO_REUSEADDR lets it listen there.
func (s *Server) reservePort(wanted int) (port int, addr string, err error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, "", err
	}
	s.reservations = append(s.reservations, os.NewFile(uintptr(fd), "port reservation"))
	if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
		return 0, "", err
	}
	if err := unix.Bind(fd, &unix.SockaddrInet4{Port: wanted, Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		return 0, "", fmt.Errorf("cannot use port %d: %w", wanted, err)
	}
	bound, err := unix.Getsockname(fd)
	if err != nil {
		return 0, "", err
	}
	port = bound.(*unix.SockaddrInet4).Port
	return port, net.JoinHostPort("127.0.0.1", strconv.Itoa(port)), nil
}

// Await waits until the server answers at one of its addresses.
func (s *Server) Await(network, address string) error {
	deadline := time.Now().Add(Patience)
	for {
		err := probe(network, address, deadline)
		if err == nil {
			return nil
		}
		if s.Exited() || time.Now().After(deadline) {
			return fmt.Errorf("the server did not come up: %w\n%s", err, s.Log())
		}
		time.Sleep(2 * time.Millisecond)
	}
}

func probe(network, address string, deadline time.Time) error {
	conn, err := net.DialTimeout(network, address, Patience)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	if err := conn.SetDeadline(deadline); err != nil {
		return err
	}
	if _, err := io.WriteString(conn, "PING\r\n"); err != nil {
		return err
	}
	line, err := bufio.NewReader(conn).ReadString('\n')
	if strings.HasPrefix(line, "-LOADING") {
		return errors.New("still loading")
	}
	return err
}

// Stop sends SIGTERM, waits and cleans up. Any exit code but 0 is an error that
// carries the log, so a crash or a data race cannot pass unseen.
func (s *Server) Stop() error {
	defer s.Close()
	if err := s.Signal(syscall.SIGTERM); err != nil {
		return err
	}
	code, err := s.Wait(Patience)
	if err == nil && code != 0 {
		err = fmt.Errorf("the server exited with code %d:\n%s", code, s.Log())
	}
	return err
}

// Close kills the server if it still runs, and frees its port and temporary directory.
func (s *Server) Close() {
	if s.Process != nil {
		s.Kill()
	}
	for _, reservation := range s.reservations {
		_ = reservation.Close() // Close may be called twice.
	}
	_ = os.RemoveAll(s.tempDir)
}
