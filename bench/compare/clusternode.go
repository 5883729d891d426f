package main

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"miniredis/bench/internal/load"
	"miniredis/test/harness"
)

func init() { sections = append(sections, section{"cluster", 3, measureClusterNode}) }

// The roles in which each server is measured.
const (
	lone = iota
	node
	roles
)

var nineTenths = target{"≥ 0.9", func(ours, _ float64) bool { return ours >= 0.9 }, true}

func measureClusterNode(c *comparison) error {
	keys := c.scaled(1_000_000)
	c.duration /= 3
	c.method = fmt.Sprintf("Each server alone, and as the only node of a cluster, with all slots. %d keys of 16 bytes with 32-byte values, "+
		"without hash tags, in random order; %d connections; %d × %v for each figure. Every reply is checked. "+
		"Memory is what is resident beyond that of the empty server.", keys, connections, c.rounds, c.duration.Round(time.Millisecond))
	order := load.Shuffled(keys)
	fill, get, set := load.Set(load.Range(0, keys)), load.Get(order), load.Set(order)
	return c.withAll(func(alone [sides]*server) error {
		return c.withNodes(ours, [sides]*server{}, func(nodes [sides]*server) error {
			for s := range sides {
				if err := c.fillBoth([roles]*server{alone[s], nodes[s]}, keys, fill, get); err != nil {
					return fmt.Errorf("filling %s: %w", s, err)
				}
			}
			for _, depth := range []int{1, 16, 64} {
				for i, w := range []*load.Workload{get, set} {
					what := fmt.Sprintf("%s, pipeline %d", []string{"GET", "SET"}[i], depth)
					err := c.interleave(what, func(s side) error {
						return c.driveBoth(what, [roles]*server{alone[s], nodes[s]}, load.Plan{Workload: w, Depth: depth, Duration: c.duration})
					})
					if err != nil {
						return err
					}
				}
			}
			return nil
		})
	})
}

// withNodes runs use once there is a node for each side from s on.
func (c *comparison) withNodes(s side, nodes [sides]*server, use func([sides]*server) error) error {
	if s == sides {
		return use(nodes)
	}
	return c.withNode(s, func(started *server) error {
		nodes[s] = started
		return c.withNodes(s+1, nodes, use)
	})
}

// withNode is withServer for a node that serves all slots.
func (c *comparison) withNode(s side, use func(*server) error) error {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	_, busPort, err := net.SplitHostPort(listener.Addr().String())
	if err := errors.Join(err, listener.Close()); err != nil {
		return err
	}
	return c.withServer(s, func(started *server) error {
		if err := started.expect("+OK\r\n", "CLUSTER", "ADDSLOTSRANGE", "0", strconv.Itoa(harness.SlotCount-1)); err != nil {
			return fmt.Errorf("giving %s its slots: %w", s, err)
		}
		if err := harness.Retry(func() error { return started.expect("$-1\r\n", "GET", load.Key(0)) }); err != nil {
			return fmt.Errorf("waiting for the cluster of %s: %w", s, err)
		}
		return use(started)
	}, "--cluster-enabled", "yes", "--cluster-port", busPort)
}

func (c *comparison) fillBoth(servers [roles]*server, keys int, fill, get *load.Workload) error {
	var bytesAKey [roles]float64
	for role, s := range servers {
		// Reading every key lets a peer finish rehashing.
		grown, err := residentChange(s, settleTime, func() error { return errors.Join(load.Once(s.Addr, fill), load.Once(s.Addr, get)) })
		if err != nil {
			return err
		}
		bytesAKey[role] = grown / float64(keys)
	}
	s := servers[node].side
	c.record("bytes a key, a node", target{}, s, bytesAKey[node])
	c.record("bytes a key, a node less a lone server", atMost(4), s, bytesAKey[node]-bytesAKey[lone])
	return nil
}

func (c *comparison) driveBoth(what string, servers [roles]*server, plan load.Plan) error {
	var perSecond, cpuNs [roles]float64
	for role, s := range servers {
		result, cpu, err := drive(s, plan)
		if err != nil {
			return err
		}
		perSecond[role], cpuNs[role] = result.PerSecond(), float64(cpu)/float64(result.Requests)
	}
	s := servers[node].side
	c.record(what+", a lone server"+perSecondRow, higher, s, perSecond[lone]/1000)
	c.record(what+", a node"+perSecondRow, atLeastPeerTimes(2), s, perSecond[node]/1000)
	c.record(what+", a node's rate over a lone server's", nineTenths, s, perSecond[node]/perSecond[lone])
	c.record(what+", a lone server"+cpuRow, target{}, s, cpuNs[lone])
	c.record(what+", a node"+cpuRow, target{}, s, cpuNs[node])
	return nil
}
