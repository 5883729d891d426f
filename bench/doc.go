// Package bench measures a server inside the test process, over real loopback sockets:
//
//	go test -bench . ./bench
//	go test -bench 'Get/depth=16' -cpuprofile cpu.out ./bench
//
// Allocations and profiles cover the whole process, but the load generator allocates nothing, and
// -ignore=load in pprof hides it. For figures beside Redis's and Valkey's, see bench/compare.
package bench
