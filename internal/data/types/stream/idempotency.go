package stream

import (
	"slices"

	"miniredis/internal/data/store"
)

const (
	// sweepStep bounds the producers and records that a call of Sweep looks at.
	sweepStep = 256
	// recordBytes is about what a record takes in its producer's map, beyond its text.
	recordBytes = mapSlotBytes + 16
)

// Window is how long a stream remembers what a producer has added, and for how many entries.
type Window struct {
	Seconds, Records int
}

// Idempotency remembers which entry each producer added under which of its own IDs,
// so that a retry adds nothing. A record's age is that of its entry's ID.
type Idempotency struct {
	// Added counts all records that there have ever been, and Duplicates the retries that met one.
	Added, Duplicates int64

	window    Window
	own       meter
	sweepers  *store.Sweepers
	enrolled  bool // among them
	byName    map[string]*Producer
	producers []*Producer
	records   int
	swept     int // producers that the current pass of Sweep has seen
}

// Producer holds the records of one producer, of which there are some.
type Producer struct {
	Name    string
	entries map[string]ID
	order   deque[Record] // the oldest first
}

// Record says which entry was added under an idempotent ID.
type Record struct {
	IID   string
	Entry ID
}

// Records returns a slice that nobody may change, with the oldest first.
func (p *Producer) Records() []Record { return p.order.items }

func (p *Producer) ownBytes() int {
	const emptyMapBytes = 320
	return sizeOf[Producer]() + emptyMapBytes + mapSlotBytes + len(p.Name)
}

// Idempotency returns nil unless the stream has been given a window.
func (s *Stream) Idempotency() *Idempotency { return s.idempotency }

// SetWindow makes the stream remember what producers add. Another window than before forgets all records.
func (s *Stream) SetWindow(w Window) *Idempotency {
	if s.idempotency == nil {
		s.idempotency = &Idempotency{own: meter{heap: s.heap}, sweepers: &s.store.Sweepers}
		s.meter.add(sizeOf[Idempotency]())
		s.store.Streams.Idempotent++
	}
	m := s.idempotency
	if m.window != w {
		m.window = w
		m.forget()
	}
	return m
}

// Window returns the limits of the records.
func (m *Idempotency) Window() Window { return m.window }

// Producers returns a slice that nobody may change.
func (m *Idempotency) Producers() []*Producer { return m.producers }

// Len returns the number of records.
func (m *Idempotency) Len() int { return m.records }

func (m *Idempotency) expired(entry ID, nowMs int64) bool {
	oldest := nowMs - int64(m.window.Seconds)*1000
	return oldest >= 0 && entry.Ms <= uint64(oldest)
}

// Find returns the entry that a producer added under an idempotent ID. The receiver may be nil.
func (m *Idempotency) Find(producer, iid []byte, nowMs int64) (entry ID, found bool) {
	if m == nil {
		return ID{}, false
	}
	if p := m.byName[string(producer)]; p != nil {
		entry, found = p.entries[string(iid)]
	}
	return entry, found && !m.expired(entry, nowMs)
}

// Record adds a record, in place of one with the same idempotent ID, or of the oldest if the window is full.
func (m *Idempotency) Record(producer, iid []byte, entry ID) {
	p := m.byName[string(producer)]
	if p == nil {
		p = m.addProducer(string(producer))
	}
	if _, taken := p.entries[string(iid)]; taken {
		m.remove(p, slices.IndexFunc(p.Records(), func(r Record) bool { return r.IID == string(iid) }))
	} else if len(p.entries) >= m.window.Records {
		m.remove(p, 0)
	}
	r := Record{string(iid), entry}
	p.entries[r.IID] = entry
	p.order.insert(&m.own, len(p.order.items), r)
	m.own.add(recordBytes + len(iid))
	m.records++
	m.Added++
}

func (m *Idempotency) addProducer(name string) *Producer {
	if m.byName == nil {
		m.byName = map[string]*Producer{}
	}
	p := &Producer{Name: name, entries: map[string]ID{}}
	m.byName[name], m.producers = p, append(m.producers, p)
	m.own.add(p.ownBytes())
	if !m.enrolled {
		m.enrolled = true
		m.sweepers.Add(m)
	}
	return p
}

func (m *Idempotency) remove(p *Producer, i int) {
	iid := p.order.items[i].IID
	delete(p.entries, iid)
	p.order.remove(&m.own, i)
	m.own.add(-recordBytes - len(iid))
	m.records--
}

// forget leaves all records to the garbage collector.
func (m *Idempotency) forget() {
	m.own.add(-m.own.bytes)
	m.byName, m.producers, m.records, m.swept = nil, nil, 0, 0
}

// Sweep implements store.Sweeper. It removes the records that have expired.
func (m *Idempotency) Sweep(nowMs int64) (done, left bool) {
	for budget := sweepStep; budget > 0 && m.swept < len(m.producers); budget-- {
		switch p := m.producers[m.swept]; {
		case !m.expired(p.Records()[0].Entry, nowMs):
			m.swept++
		case len(p.entries) > 1:
			m.remove(p, 0)
		default:
			m.remove(p, 0)
			m.removeProducer(m.swept)
		}
	}
	done, m.enrolled = m.swept == len(m.producers), m.records > 0
	if !m.enrolled {
		m.forget()
	} else if done {
		m.swept = 0
	}
	return done, m.enrolled
}

func (m *Idempotency) removeProducer(i int) {
	p, last := m.producers[i], len(m.producers)-1
	m.own.add(-p.ownBytes() - len(p.order.room)*sizeOf[Record]())
	delete(m.byName, p.Name)
	m.producers[i], m.producers[last] = m.producers[last], nil
	m.producers = m.producers[:last]
}

func (m *Idempotency) copyTo(s *Stream) {
	twin := s.SetWindow(m.window)
	for _, p := range m.producers {
		for _, r := range p.Records() {
			twin.Record([]byte(p.Name), []byte(r.IID), r.Entry)
		}
	}
	twin.Added, twin.Duplicates = m.Added, m.Duplicates
}
