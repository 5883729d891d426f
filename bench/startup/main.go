// Command startup times a server's start and close inside a Go program, beside github.com/alicebob/miniredis.
package main

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"time"

	alicebob "github.com/alicebob/miniredis/v2"

	"miniredis"
	"miniredis/proto"
)

const (
	rounds, startsPerRound = 7, 200
	targetMs               = 2
)

// A starter starts a server.
type starter func() (addr string, stop func() error, err error)

func startOurs() (string, func() error, error) {
	server, err := miniredis.Start(miniredis.Options{})
	if err != nil {
		return "", nil, err
	}
	return server.Addr(), server.Close, nil
}

func startAlicebob() (string, func() error, error) {
	server, err := alicebob.Run()
	if err != nil {
		return "", nil, err
	}
	return server.Addr(), func() error { server.Close(); return nil }, nil
}

func leaveIdle(string) error { return nil }

func setOneKey(addr string) error {
	conn, err := proto.Dial("tcp", addr, time.Minute)
	if err != nil {
		return err
	}
	_, err = conn.Do("SET", "key", "value")
	return errors.Join(err, conn.Close())
}

// meanMs counts the garbage collections too, which a median of single starts would leave out.
func meanMs(start starter, use func(addr string) error) float64 {
	began := time.Now()
	for range startsPerRound {
		addr, stop, err := start()
		if err == nil {
			err = errors.Join(use(addr), stop())
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	return time.Since(began).Seconds() * 1000 / startsPerRound
}

func measure(use func(addr string) error) (oursMs, theirsMs float64) {
	var ours, theirs []float64
	for range rounds {
		ours, theirs = append(ours, meanMs(startOurs, use)), append(theirs, meanMs(startAlicebob, use))
	}
	slices.Sort(ours)
	slices.Sort(theirs)
	return ours[rounds/2], theirs[rounds/2]
}

func main() {
	fmt.Printf("A server inside a Go program. Each figure is the median of %d rounds, each the mean of %d servers.\n\n", rounds, startsPerRound)
	fmt.Println("| what | miniredis | alicebob/miniredis | target | met |\n|---|--:|--:|---|---|")
	ours, theirs := measure(leaveIdle)
	met := "yes"
	if ours > targetMs {
		met = "**no**"
	}
	fmt.Printf("| start and close, ms | %.2f | %.2f | ≤ %d | %s |\n", ours, theirs, targetMs, met)
	ours, theirs = measure(setOneKey)
	fmt.Printf("| start, connect, SET and close, ms | %.2f | %.2f | | |\n", ours, theirs)
}
