// Localcluster is `make cluster`: it runs three primaries and three replicas on loopback until it is interrupted.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"miniredis/test/harness"
)

const (
	primaries = 3
	nodes     = 2 * primaries
	// maxFirstPort leaves room for the last node's bus port, which is 10000 above its own.
	maxFirstPort = 65535 - 10000 - (nodes - 1)
)

func main() {
	binary := flag.String("miniredis", "bin/miniredis", "the server's binary; arguments after -- go to every node")
	port := flag.Int("port", 7000, "the first node's port")
	flag.Parse()
	if err := run(*binary, *port, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "cluster:", err)
		os.Exit(1)
	}
}

func run(binary string, port int, flags []string) error {
	if port < 1 || port > maxFirstPort {
		return fmt.Errorf("PORT is %d, but must be from 1 to %d", port, maxFirstPort)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	cluster := &harness.Cluster{FirstPort: port, Flags: append([]string{"--cluster-node-timeout", "5000"}, flags...)}
	err := form(cluster, binary)
	switch {
	case ctx.Err() != nil:
		err = nil // Ctrl-C reaches the nodes too.
	case errors.Is(err, syscall.EADDRINUSE):
		err = fmt.Errorf("%w. Choose other ports with: make cluster PORT=%d", err, port%(maxFirstPort-100)+100)
	case err == nil:
		describe(cluster)
		<-ctx.Done()
	}
	return errors.Join(err, cluster.Close())
}

func form(cluster *harness.Cluster, binary string) error {
	for range nodes {
		if _, err := cluster.Add(binary); err != nil {
			return err
		}
	}
	return cluster.Form(primaries)
}

func describe(cluster *harness.Cluster) {
	for i, n := range cluster.Nodes {
		role := "primary"
		if i >= primaries {
			role = "replica of " + cluster.Nodes[i-primaries].Addr
		}
		fmt.Printf("%s  pid %-7d  %s\n", n.Addr, n.PID(), role)
	}
	first := cluster.Nodes[0]
	fmt.Printf("\nThe cluster is ready. Point a cluster client at %s, or run: redis-cli -c -p %d\n", first.Addr, first.Port)
	fmt.Println("Ctrl-C stops it and deletes its data.")
}
