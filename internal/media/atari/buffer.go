package atari

import (
	"errors"
	"io"

	"github.com/a2mount/a2mount/internal/media"
)

const (
	trackBytes = 8 << 10  // read at a time
	runBytes   = 64 << 10 // written at a time, at most
)

// A trackBuffer gathers neighbouring sectors into one read or write of the
// store. A drive asks for one small sector at a time, and a system call for
// each would cost more than everything else together.
type trackBuffer struct {
	store media.Store
	end   int64 // the store's bytes from here on are no sector's, and read as zeros
	track span  // last read, and kept up to date with writes
	run   span  // written, and not yet in the store
}

// A span is a copy of some of the store.
type span struct {
	start int64
	bytes []byte
}

func (s *span) end() int64 { return s.start + int64(len(s.bytes)) }

// read fills p if the span holds all of it.
func (s *span) read(p []byte, off int64) bool {
	if off < s.start || off+int64(len(p)) > s.end() {
		return false
	}
	copy(p, s.bytes[off-s.start:])
	return true
}

// update takes whatever part of p lies within the span.
func (s *span) update(p []byte, off int64) {
	if from := max(off, s.start); from < min(off+int64(len(p)), s.end()) {
		copy(s.bytes[from-s.start:], p[from-off:])
	}
}

func (b *trackBuffer) read(p []byte, off int64) error {
	if b.run.read(p, off) || b.track.read(p, off) {
		return nil
	}
	if b.track.bytes == nil {
		b.track.bytes = make([]byte, 0, trackBytes)
	}
	b.track = span{off, b.track.bytes[:0]}
	track := b.track.bytes[:trackBytes]
	held := int(min(max(b.end-off, 0), trackBytes))
	if held > 0 {
		n, err := b.store.ReadAt(track[:held], off)
		if err != nil && (n < held || !errors.Is(err, io.EOF)) {
			return err
		}
	}
	clear(track[held:])
	b.track.bytes = track
	b.track.update(b.run.bytes, b.run.start)
	copy(p, track)
	return nil
}

// write takes bytes that lie before b.end.
func (b *trackBuffer) write(p []byte, off int64) error {
	if off != b.run.end() || len(b.run.bytes) >= runBytes {
		if err := b.flush(); err != nil {
			return err
		}
		b.run.start = off
	}
	b.run.bytes = append(b.run.bytes, p...)
	b.track.update(p, off)
	return nil
}

// flush keeps what the store refuses, so that no later flush can claim success.
func (b *trackBuffer) flush() error {
	if len(b.run.bytes) == 0 {
		return nil
	}
	if _, err := b.store.WriteAt(b.run.bytes, b.run.start); err != nil {
		return err
	}
	b.run.bytes = b.run.bytes[:0]
	return nil
}

// extend moves b.end up to end, with zeros in place of any stray bytes there.
func (b *trackBuffer) extend(end int64) error {
	if end <= b.end {
		return nil
	}
	if stray := min(end, b.store.Size()) - b.end; stray > 0 {
		if _, err := b.store.WriteAt(make([]byte, stray), b.end); err != nil {
			return err
		}
	}
	if _, err := b.store.WriteAt([]byte{0}, end-1); err != nil {
		return err
	}
	b.end = end
	return nil
}
