// Package membership decides who belongs to a Redis Cluster, who serves each
// slot, and who takes over when a primary fails.
//
// A State is one node's view. It takes messages, link events, an operator's
// commands and ticks, and acts through a Host. It does no I/O, reads no clock
// and never depends on a map's order, so the same seed and the same events give
// the same run. One goroutine uses it.
//
// Every node keeps a link to every other and pings it. A ping or pong states
// the sender's role, slots and epochs, and gossips about a tenth of the others.
// Nothing else is needed to converge: whatever is lost is said again.
//
// A node that leaves a ping unanswered for the node timeout is suspected
// (PFAIL). Once most primaries with slots suspect it, it has failed (FAIL). Its
// replicas then wait, the best informed the shortest, raise the current epoch
// and ask for votes. A primary votes once in an epoch, and saves that before it
// answers, so an epoch has at most one winner. The winner claims the slots with
// that epoch as its config epoch.
//
// One rule settles every dispute: a slot belongs to the claim with the highest
// config epoch. An operator can raise an epoch without a vote, so two primaries
// may come to share one; the one with the smaller ID then takes a new one.
//
// Replication is asynchronous, so a failover can lose writes. Three rules bound
// the loss. A primary that cannot reach most primaries stops serving. One that
// starts or rejoins waits until it could have heard of a successor. In a manual
// failover the primary pauses for twice as long as its replica may try.
package membership
