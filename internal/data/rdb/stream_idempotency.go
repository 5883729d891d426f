package rdb

import (
	"errors"

	"miniredis/internal/config"
	"miniredis/internal/data/types/stream"
)

// From codeStream4 on, a stream ends with what it remembers of idempotent XADDs:
//
//	seconds records producers (name count (iid ms seq)...)... added duplicates

var (
	defaultWindow = stream.Window{Seconds: config.DefaultIdempotentSeconds, Records: config.DefaultIdempotentRecords}

	errWindow = errors.New("a stream's idempotency settings are out of range")
	errRecord = errors.New("a stream's idempotency record has an empty name")
)

// readIdempotency gives no window to a stream that has the default and has never used it, so that it fits older formats.
func (r *streamDecoder) readIdempotency() {
	seconds, records := r.length(), r.length()
	if seconds < 1 || seconds > config.MaxIdempotentSeconds || records < 1 || records > config.MaxIdempotentRecords {
		r.fail(errWindow)
	}
	window := stream.Window{Seconds: int(seconds), Records: int(records)}
	for n := r.length(); n > 0 && r.ok(); n-- {
		r.readProducer(window)
	}
	added, duplicates := r.length(), r.length()
	if r.storing() && (window != defaultWindow || added != 0 || duplicates != 0) {
		m := r.stream.SetWindow(window)
		m.Added, m.Duplicates = int64(added), int64(duplicates)
	}
}

func (r *streamDecoder) readProducer(window stream.Window) {
	r.spend(elementBytes)
	name := r.appendString(nil)
	for n := r.length(); n > 0 && r.ok(); n-- {
		r.spend(elementBytes)
		iid, entry := r.string(), r.id()
		if len(name) == 0 || len(iid) == 0 {
			r.fail(errRecord)
		} else if r.storing() {
			r.stream.SetWindow(window).Record(name, iid, entry)
		}
	}
}

func (w *streamEncoder) window(dst []byte) []byte {
	window := defaultWindow
	if m := w.stream.Idempotency(); m != nil {
		window, w.producers = m.Window(), m.Producers()
	}
	w.step = (*streamEncoder).nextRecord
	return appendLength(appendLength(appendLength(dst, uint64(window.Seconds)), uint64(window.Records)), uint64(len(w.producers)))
}

func (w *streamEncoder) nextRecord(dst []byte) []byte {
	switch m := w.stream.Idempotency(); {
	case len(w.records) > 0:
		r := w.records[0]
		w.records = w.records[1:]
		return appendID(appendString(dst, []byte(r.IID)), r.Entry)
	case len(w.producers) > 0:
		p := w.producers[0]
		w.producers, w.records = w.producers[1:], p.Records()
		return appendLength(appendString(dst, []byte(p.Name)), uint64(len(w.records)))
	case m != nil:
		w.step = nil
		return appendLength(appendLength(dst, uint64(m.Added)), uint64(m.Duplicates))
	}
	w.step = nil
	return append(dst, 0, 0)
}
