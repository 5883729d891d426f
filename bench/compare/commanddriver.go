package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"time"

	"miniredis/proto"
	"miniredis/test/harness"
)

const (
	// A pipeline ends at maxDepth requests, or at about maxPipelineBytes of requests or replies.
	maxDepth         = 1000
	maxPipelineBytes = 256 << 10
	// settlePeriod outlasts the gap between two slices of deferred work.
	settlePeriod = 1200 * time.Microsecond
)

// driver runs workloads on one server, and knows the state of its data.
type driver struct {
	*server
	conn    net.Conn
	out     encoder
	in      proto.Reader
	chunk   [64 << 10]byte
	inBytes int

	last   *workload
	serial int    // of its next request
	depth  int    // of its next pipeline
	dump   []byte // of the first key
}

func newDriver(s *server) (*driver, error) {
	conn, err := net.DialTimeout("tcp", s.Addr, harness.Patience)
	return &driver{server: s, conn: conn}, err
}

// exchange sends the count requests that are encoded, and shows each reply to see. Error replies fail it.
func (d *driver) exchange(count int, see func(proto.Value)) error {
	if err := d.conn.SetDeadline(time.Now().Add(harness.Patience)); err != nil {
		return err
	}
	if _, err := d.conn.Write(d.out.Bytes()); err != nil {
		return err
	}
	d.out.Reset(nil)
	d.inBytes = 0
	var refusal error
	for count > 0 {
		reply, err := d.in.Next()
		switch {
		case errors.Is(err, proto.ErrIncomplete):
			n, err := d.conn.Read(d.chunk[:])
			if err != nil {
				return err
			}
			d.in.Compact()
			d.in.Feed(d.chunk[:n])
			d.inBytes += n
			continue
		case err != nil:
			return err
		case reply.Err() != nil:
			refusal = reply.Err()
		case see != nil:
			see(reply)
		}
		d.in.Release(reply)
		count--
	}
	return refusal
}

// ask returns the text of the reply to one command.
func (d *driver) ask(args ...string) (text string, err error) {
	d.out.Command(args...)
	err = d.exchange(1, func(reply proto.Value) { text, _ = reply.Text() })
	return text, err
}

func shuffled(count int, seed uint64) []int { return rand.New(rand.NewPCG(seed, 0)).Perm(count) }

// refill replaces all that the server holds with a data set.
func (d *driver) refill(data *dataSet) error {
	d.out.Command("FLUSHALL", "SYNC")
	d.out.Command("CONFIG", "SET", "maxmemory-policy", "noeviction")
	pending, members := 2, shuffled(data.members, 1)
	for key := range data.keys {
		pending += d.out.fill(data, key, members)
		if len(d.out.Bytes()) > maxPipelineBytes || key == data.keys-1 {
			if err := d.exchange(pending, nil); err != nil {
				return fmt.Errorf("filling: %w", err)
			}
			pending = 0
		}
	}
	dump, err := d.ask("DUMP", string(data.appendKey(nil, 0)))
	d.dump = []byte(dump)
	return err
}

// prepare sees to it that the next count requests of a workload find work to do.
func (d *driver) prepare(w *workload, count int) error {
	last := d.last
	if last == w && d.serial+count <= w.capacity() {
		return nil
	}
	d.last, d.serial = w, 0
	if last != w {
		d.depth = 2 // until the size of its replies is known
	}
	if last != nil && last.data == w.data && last.effect == reads {
		return nil
	}
	return d.refill(w.data)
}

// outcome sums up the replies of a run.
type outcome struct {
	cpu   time.Duration
	shape uint64 // a hash of their types and lengths
	idle  int    // how many were 0, nil or empty
}

func (o *outcome) add(reply proto.Value, deep bool) {
	if n, isInt := reply.Int(); isInt && n == 0 || reply.IsNull() || reply.Kind() == proto.KindArray && reply.Len() == 0 {
		o.idle++
	}
	o.addShape(reply, deep)
}

func (o *outcome) addShape(v proto.Value, deep bool) {
	o.shape = o.shape*1099511628211 + uint64(v.Kind()) + 1
	if elems, ok := v.Elems(); ok && deep {
		o.shape += uint64(len(elems)) << 8
		for _, elem := range elems {
			o.addShape(elem, deep)
		}
	}
}

// run measures the next count requests of a workload, and the work that they leave behind.
func (d *driver) run(w *workload, count int) (o outcome, err error) {
	if err := d.prepare(w, count); err != nil {
		return o, err
	}
	var quiet time.Duration
	if d.serial == 0 {
		quiet = settlePeriod // for what the fill left to do
	}
	start, err := d.cpuAtRest(quiet)
	if err != nil {
		return o, err
	}
	if o, err = d.send(w, count); err != nil {
		return o, err
	}
	quiet = settlePeriod
	if w.effect == reads {
		quiet = 0
	}
	end, err := d.cpuAtRest(quiet)
	o.cpu = end - start
	return o, err
}

// send fails if a request finds nothing to do.
func (d *driver) send(w *workload, count int) (o outcome, err error) {
	keys, spans := shuffled(w.data.keys, 2), shuffled(w.data.members/w.span(), 3)
	for count > 0 {
		n := 0
		for ; n < min(d.depth, count) && len(d.out.Bytes()) < maxPipelineBytes; n++ {
			s := subject{data: w.data, key: keys[d.serial%len(keys)], serial: d.serial, visit: d.serial / len(keys), dump: d.dump}
			s.member = w.span() * spans[(s.visit+s.key*(len(spans)/len(keys)+1))%len(spans)]
			d.out.request(w.template, s, nil)
			d.serial++
		}
		if err := d.exchange(n, func(reply proto.Value) { o.add(reply, !w.varies) }); err != nil {
			return o, err
		}
		count, d.depth = count-n, min(maxDepth, 1+n*maxPipelineBytes/d.inBytes)
	}
	if o.idle > 0 && !w.zero {
		return o, fmt.Errorf("%d requests found nothing to do", o.idle)
	}
	return o, nil
}

// cpuAtRest waits until no thread of the server runs and it has all but slept for the quiet period.
// Only then is its clock exact, and has it finished what it deferred.
func (s *server) cpuAtRest(quiet time.Duration) (time.Duration, error) {
	for deadline := time.Now().Add(harness.Patience); time.Now().Before(deadline); {
		before, err := s.cpuTime()
		if err != nil {
			return 0, err
		}
		time.Sleep(quiet)
		if s.isRunning() {
			time.Sleep(settlePeriod / 10)
			continue
		}
		if after, err := s.cpuTime(); err != nil || after-before < settlePeriod/20 {
			return after, err
		}
	}
	return 0, errors.New("the server does not come to rest")
}

// isRunning reports whether a thread of the server is on a core, or waits for one.
func (s *server) isRunning() bool {
	dir := fmt.Sprintf("/proc/%d/task", s.PID())
	threads, _ := os.ReadDir(dir) // cpuTime reports a server that is gone.
	for _, thread := range threads {
		stat, _ := os.ReadFile(filepath.Join(dir, thread.Name(), "stat"))
		if bytes.Contains(stat, []byte(") R ")) {
			return true
		}
	}
	return false
}
