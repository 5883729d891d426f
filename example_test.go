//go:build linux

package miniredis_test

import (
	"errors"
	"fmt"
	"log"
	"syscall"
	"time"

	"miniredis"
	"miniredis/proto"
)

// ask stands in for the Redis client that a program would use.
func ask(addr string, args ...string) string {
	conn, err := proto.Dial("tcp", addr, time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	reply, err := conn.Do(args...)
	if err != nil {
		return err.Error()
	}
	return reply.String()
}

func Example() {
	server, err := miniredis.Start(miniredis.Options{Args: []string{"--maxmemory", "100mb"}})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	fmt.Println(ask(server.Addr(), "SET", "greeting", "hello"))
	fmt.Println(ask(server.Addr(), "GET", "greeting"))
	// Output:
	// OK
	// "hello"
}

func ExampleServer_Advance() {
	server, err := miniredis.Start(miniredis.Options{ManualClock: time.Now()})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	ask(server.Addr(), "SET", "session", "data", "EX", "3600")
	server.Advance(59 * time.Minute)
	fmt.Println(ask(server.Addr(), "TTL", "session"))
	server.Advance(time.Minute)
	fmt.Println(ask(server.Addr(), "GET", "session"))
	// Output:
	// (integer) 60
	// (nil)
}

func ExampleServer_Do() {
	server, err := miniredis.Start(miniredis.Options{Args: []string{"--requirepass", "secret"}})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	length, _ := server.Do("RPUSH", "jobs", "wash", "dry")
	jobs, _ := server.Do("LRANGE", "jobs", "0", "-1")
	_, err = server.Do("INCR", "jobs")
	fmt.Println(length.Int, jobs.Strings())
	fmt.Println(err)
	// Output:
	// 2 [wash dry]
	// WRONGTYPE Operation against a key holding the wrong kind of value
}

func ExampleServer_SetTime() {
	server, err := miniredis.Start(miniredis.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	server.SetTime(time.UnixMilli(1_000_000_000_000))
	fmt.Println(ask(server.Addr(), "XADD", "events", "*", "kind", "login"))
	// Output: "1000000000000-0"
}

func ExampleServer_Inject() {
	server, err := miniredis.Start(miniredis.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	if err := server.Inject(miniredis.Fault{Commands: []string{"INCR"}, Times: 2, Error: "TRYAGAIN not yet"}); err != nil {
		log.Fatal(err)
	}
	for range 3 {
		fmt.Println(ask(server.Addr(), "INCR", "visits"))
	}
	// Output:
	// TRYAGAIN not yet
	// TRYAGAIN not yet
	// (integer) 1
}

func ExampleServer_Restart() {
	server, err := miniredis.Start(miniredis.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = server.Close() }()

	ask(server.Addr(), "SET", "greeting", "hello")
	if err := server.Stop(); err != nil {
		log.Fatal(err)
	}
	_, err = proto.Dial("tcp", server.Addr(), time.Minute)
	fmt.Println("refused:", errors.Is(err, syscall.ECONNREFUSED))
	if err := server.Restart(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ask(server.Addr(), "GET", "greeting"))
	// Output:
	// refused: true
	// "hello"
}
