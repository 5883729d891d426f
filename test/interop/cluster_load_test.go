package interop

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"miniredis/internal/base/hashslot"
	"miniredis/test/harness"
	"miniredis/test/harness/clustertest"
)

// busySlots are where the load writes: two at the start of each of three primaries' ranges.
var busySlots = []int{0, 20, 5470, 5480, 10930, 10940}

// tagOf returns a hash tag of a slot.
func tagOf(slot int) string {
	for i := 0; ; i++ {
		if tag := strconv.Itoa(i); hashslot.Of([]byte(tag)) == slot {
			return tag
		}
	}
}

// A ledger is one writer's counter and list, and what the cluster said to each write.
type ledger struct {
	counter, list string
	attempts      int
	acknowledged  []string
	progress      atomic.Int64
}

// clusterLoad writes through go-redis's ClusterClient, beside keys that must not change.
type clusterLoad struct {
	t        *testing.T
	cluster  *clustertest.Cluster
	client   *redis.ClusterClient
	ledgers  []*ledger
	deadline time.Time // of the keys with a TTL
	// doomed is the address of a primary that will be killed. Its writes count as acknowledged
	// once WAIT has confirmed them, and are the only ones that may be left in doubt.
	doomed string

	cancel  context.CancelFunc // nil unless the writers run
	writers sync.WaitGroup
}

const restingKeys = 30 // with a TTL, in each busy slot

var largeValue = strings.Repeat("0123456789abcdef", 1<<18)

func newClusterLoad(t *testing.T, c *clustertest.Cluster, options redis.ClusterOptions) *clusterLoad {
	if options.Addrs == nil {
		for _, n := range c.Nodes {
			options.Addrs = append(options.Addrs, n.Addr)
		}
	}
	options.ReadTimeout, options.WriteTimeout = harness.Patience, harness.Patience
	l := &clusterLoad{t: t, cluster: c, client: redis.NewClusterClient(&options), deadline: time.Now().Add(time.Hour)}
	t.Cleanup(func() {
		l.pause()
		check(t, l.client.Close())
	})
	pipe := l.client.Pipeline()
	for _, slot := range busySlots {
		prefix := "{" + tagOf(slot) + "}"
		l.ledgers = append(l.ledgers, &ledger{counter: prefix + "counter", list: prefix + "list"})
		for i := range restingKeys {
			pipe.Do(t.Context(), "SET", prefix+strconv.Itoa(i), i, "PXAT", l.deadline.UnixMilli())
		}
	}
	pipe.Set(t.Context(), tagOf(busySlots[0]), largeValue, 0)
	_, err := pipe.Exec(t.Context())
	check(t, err)
	return l
}

// advance starts the writers if they are paused, and waits until each has made progress.
func (l *clusterLoad) advance() {
	l.t.Helper()
	if l.cancel == nil {
		ctx, cancel := context.WithCancel(context.Background())
		l.cancel = cancel
		for _, ledger := range l.ledgers {
			l.writers.Go(func() { l.keepWriting(ctx, ledger) })
		}
	}
	for _, ledger := range l.ledgers {
		goal := ledger.progress.Load() + 5
		waitUntil(l.t, ledger.list+" takes writes", func() bool { return ledger.progress.Load() >= goal || l.t.Failed() })
	}
	if l.t.Failed() {
		l.t.FailNow()
	}
}

func (l *clusterLoad) pause() {
	if l.cancel != nil {
		l.cancel()
		l.writers.Wait()
		l.cancel = nil
	}
}

func (l *clusterLoad) keepWriting(ctx context.Context, ledger *ledger) {
	for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		item := strconv.Itoa(ledger.attempts)
		ledger.attempts++
		acknowledged, err := l.write(context.WithoutCancel(ctx), ledger, item)
		if err != nil {
			l.t.Errorf("writing %s to %s: %v", item, ledger.list, err)
			return
		}
		if acknowledged {
			ledger.acknowledged = append(ledger.acknowledged, item)
			ledger.progress.Add(1)
		}
	}
}

func (l *clusterLoad) write(ctx context.Context, ledger *ledger, item string) (acknowledged bool, err error) {
	var primary *redis.Client
	err = l.untilAccepted(ctx, func() (err error) {
		primary, err = l.client.MasterForKey(ctx, ledger.list)
		return err
	})
	if err != nil {
		return false, err
	}
	if primary.Options().Addr != l.doomed {
		return true, errors.Join(
			l.untilAccepted(ctx, func() error { return l.client.Incr(ctx, ledger.counter).Err() }),
			l.untilAccepted(ctx, func() error { return l.client.RPush(ctx, ledger.list, item).Err() }))
	}
	pipe := primary.Pipeline()
	pipe.Incr(ctx, ledger.counter)
	pipe.RPush(ctx, ledger.list, item)
	replicas := pipe.Do(ctx, "WAIT", 1, 0)
	_, doubt := pipe.Exec(ctx)
	if doubt != nil {
		l.client.ReloadState(ctx)
	}
	return doubt == nil && replicas.Val() == int64(1), nil
}

// refusal matches the errors that say that a command has not run.
var refusal = regexp.MustCompile(`^(CLUSTERDOWN|TRYAGAIN|MOVED|ASK|LOADING) |connection refused|node that is not online`)

func (l *clusterLoad) untilAccepted(ctx context.Context, send func() error) (err error) {
	_ = harness.Retry(func() error { // err has the outcome.
		err = send()
		if err == nil || !refusal.MatchString(err.Error()) {
			return nil
		}
		l.client.ReloadState(ctx)
		return err
	})
	return err
}

// verify pauses the writers and checks every key.
func (l *clusterLoad) verify() {
	l.t.Helper()
	l.advance()
	l.pause()
	l.cluster.Agree()
	ctx := l.t.Context()
	for _, ledger := range l.ledgers {
		check(l.t, ledger.compare(ctx, l.client))
		for i := range restingKeys {
			key := strings.TrimSuffix(ledger.list, "list") + strconv.Itoa(i)
			value, deadline := l.client.Get(ctx, key), l.client.PExpireTime(ctx, key)
			// MIGRATE sends the time that is left, so a deadline slips by as long as that takes.
			slip := time.UnixMilli(deadline.Val().Milliseconds()).Sub(l.deadline)
			if value.Val() != strconv.Itoa(i) || slip.Abs() > harness.Patience {
				l.t.Fatalf("%v; %v, want %d", value, deadline, l.deadline.UnixMilli())
			}
		}
	}
	if large, err := l.client.Get(ctx, tagOf(busySlots[0])).Result(); large != largeValue {
		l.t.Fatalf("the large value came back changed, with %d bytes (error: %v)", len(large), err)
	}
	l.expectNoStrayKeys()
}

func (ledger *ledger) compare(ctx context.Context, client *redis.ClusterClient) error {
	count, errCount := client.Get(ctx, ledger.counter).Int()
	items, errItems := client.LRange(ctx, ledger.list, 0, -1).Result()
	if err := errors.Join(errCount, errItems); err != nil {
		return fmt.Errorf("reading %s and its counter: %w", ledger.list, err)
	}
	if count < len(ledger.acknowledged) || count > ledger.attempts {
		return fmt.Errorf("%s is %d after %d attempts, of which %d were acknowledged", ledger.counter, count, ledger.attempts, len(ledger.acknowledged))
	}
	missing, previous := ledger.acknowledged, -1
	for _, item := range items {
		number, err := strconv.Atoi(item)
		if err != nil || number <= previous {
			return fmt.Errorf("%s has %s after %d", ledger.list, item, previous)
		}
		previous = number
		if len(missing) > 0 && item == missing[0] {
			missing = missing[1:]
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("%s has lost the acknowledged item %s", ledger.list, missing[0])
	}
	return nil
}

// expectNoStrayKeys checks that each key is on the primary that serves its slot, and so on no other.
func (l *clusterLoad) expectNoStrayKeys() {
	l.t.Helper()
	for _, n := range l.cluster.Running() {
		self := l.cluster.Sees(n, n)
		if !self.Is("master") {
			continue
		}
		for _, key := range l.cluster.Do(n, "KEYS", "*").Items {
			if !self.Owns(hashslot.Of([]byte(key.Text))) {
				l.t.Fatalf("%s holds %s, but does not serve its slot", n.Addr, key)
			}
		}
		for _, slot := range busySlots {
			if count := l.cluster.Do(n, "CLUSTER", "COUNTKEYSINSLOT", strconv.Itoa(slot)).Text; (count != "0") != self.Owns(slot) {
				l.t.Fatalf("%s counts %s keys in slot %d, and serves %s", n.Addr, count, slot, self.Slots)
			}
		}
	}
}

// startNodeLoad runs ioredis and BullMQ in the first two primaries' busy slots. It returns
// a function that gives testdata/node/cluster.js an order and waits until it is carried out.
func startNodeLoad(t *testing.T, seed *harness.Node) func(order string) {
	answers, output, err := os.Pipe()
	check(t, err)
	cmd := exec.Command("env", against(seed.Server, []string{"node", "testdata/node/cluster.js", tagOf(busySlots[1]), tagOf(busySlots[2])})...)
	cmd.Stdout = output
	orders, err := cmd.StdinPipe()
	check(t, err)
	process, err := harness.Spawn(cmd)
	check(t, errors.Join(err, output.Close()))
	t.Cleanup(func() {
		process.Kill()
		check(t, answers.Close())
	})
	reader := bufio.NewReader(answers)
	return func(order string) {
		t.Helper()
		check(t, answers.SetReadDeadline(time.Now().Add(2*harness.Patience)))
		_, errWrite := io.WriteString(orders, order+"\n")
		answer, errRead := reader.ReadString('\n')
		if answer != "ok\n" {
			process.Kill()
			t.Fatalf("cluster.js answered %s with %q (%v):\n%s", order, answer, errors.Join(errWrite, errRead), process.Log())
		}
	}
}
