// Package miniredis starts a Redis-compatible server inside a Go program or test.
// It is the server that the miniredis command runs, on real sockets, so any client library works. It needs Linux.
//
//	func TestCache(t *testing.T) {
//		server := miniredis.StartTest(t, miniredis.Options{})
//		client := redis.NewClient(&redis.Options{Addr: server.Addr()})
//		...
//	}
//
// Every server has its own port and data, so tests can run in parallel. A test can:
//
//   - seed and inspect the data with [Server.Do];
//   - move the clock with [Server.SetTime] and [Server.Advance];
//   - make commands fail or lag with [Server.Inject], and cut connections with [Server.DropConnections];
//   - take the server down with [Server.Stop], and bring it back with its data with [Server.Restart].
package miniredis
