package atari

import (
	"math/bits"

	"github.com/a2mount/a2mount/internal/media"
)

const (
	// A hostBlock is the least that a store writes without reading first. An
	// ATR's header puts every sector out of line with them.
	hostBlock  = 512
	trackBytes = 32 * hostBlock
	maxTracks  = 8
	nowhere    = -1 // the start of a track that holds nothing
)

// A trackBuffer gathers neighbouring sectors into one read or write of the
// store. A drive asks for one small sector at a time, and a system call for
// each would cost more than everything else together.
type trackBuffer struct {
	store  media.Store
	end    int64    // the store's bytes from here on are no sector's, and read as zeros
	tracks []*track // the last used first
}

// A track is a copy of an aligned piece of the store.
type track struct {
	start int64
	dirty uint32 // a bit for each hostBlock that the store has yet to get
	bytes [trackBytes]byte
}

func (b *trackBuffer) read(p []byte, off int64) error {
	for len(p) > 0 {
		t, err := b.seek(off)
		if err != nil {
			return err
		}
		n := copy(p, t.bytes[off-t.start:])
		p, off = p[n:], off+int64(n)
	}
	return nil
}

// write takes bytes that lie before b.end.
func (b *trackBuffer) write(p []byte, off int64) error {
	for len(p) > 0 {
		t, err := b.seek(off)
		if err != nil {
			return err
		}
		at := int(off - t.start)
		n := copy(t.bytes[at:], p)
		for block := at / hostBlock; block*hostBlock < at+n; block++ {
			t.dirty |= 1 << block
		}
		p, off = p[n:], off+int64(n)
	}
	return nil
}

// seek returns the track that holds off.
func (b *trackBuffer) seek(off int64) (*track, error) {
	start, i := off-off%trackBytes, 0
	for i < len(b.tracks) && b.tracks[i].start != start {
		i++
	}
	if i == len(b.tracks) {
		if i < maxTracks {
			b.tracks = append(b.tracks, &track{start: nowhere})
		}
		i = len(b.tracks) - 1
		if err := b.load(b.tracks[i], start); err != nil {
			return nil, err
		}
	}
	t := b.tracks[i]
	copy(b.tracks[1:], b.tracks[:i])
	b.tracks[0] = t
	return t, nil
}

func (b *trackBuffer) load(t *track, start int64) error {
	if err := b.save(t); err != nil {
		return err
	}
	t.start = nowhere // in case the read fails
	held := min(max(b.end-start, 0), trackBytes)
	if err := readFull(b.store, t.bytes[:held], start); err != nil {
		return err
	}
	clear(t.bytes[held:])
	t.start = start
	return nil
}

// save leaves dirty what the store refuses, so that no later flush can claim success.
func (b *trackBuffer) save(t *track) error {
	for t.dirty != 0 {
		first := bits.TrailingZeros32(t.dirty)
		past := first + bits.TrailingZeros32(^(t.dirty >> first))
		from, to := int64(first*hostBlock), min(int64(past*hostBlock), b.end-t.start)
		if _, err := b.store.WriteAt(t.bytes[from:to], t.start+from); err != nil {
			return err
		}
		t.dirty = t.dirty >> past << past
	}
	return nil
}

func (b *trackBuffer) flush() error {
	for i := len(b.tracks) - 1; i >= 0; i-- { // oldest first, which keeps a long run in order
		if err := b.save(b.tracks[i]); err != nil {
			return err
		}
	}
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
