package disk2

import (
	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// bits returns a track of a 16-sector disk as the head would meet it, or nil
// if there is none.
func (d *disk) bits(track int) (*gcr.Track, error) {
	if track >= d.tracks {
		return nil, nil
	}
	if r, ok := d.medium.(media.Recording); ok {
		switch t := r.Track(track, 0); {
		case t.Len == 0:
			return nil, nil
		case t.Bytewise:
			return withSync(t), nil
		default:
			return t, nil
		}
	}
	var stored, physical [16 * sectorBytes]byte
	if _, err := d.read(blockBytes, track*len(stored)/blockBytes, stored[:]); err != nil {
		return nil, err
	}
	for n := range 16 {
		copy(physical[media.ProDOSOrder.Physical(n)*sectorBytes:], stored[n*sectorBytes:][:sectorBytes])
	}
	t := gcr.NewTrack(gcr.Sixteen.TrackBits(track))
	return t, gcr.Sixteen.Lay(t, gcr.Address{Volume: d.volume, Track: track}, physical[:])
}

// withSync gives a nibble image back its self-sync, without which the
// controller would stay out of step after a write. Every $FF gets it, which
// does no harm inside a field.
func withSync(nibbles *gcr.Track) *gcr.Track {
	t, at := gcr.NewTrack(len(nibbles.Bits)*10+1), 0
	for _, nibble := range nibbles.Bits {
		switch {
		case nibble == 0xFF:
			at = t.Put(at, nibble, 10)
		case nibble >= 0x80:
			at = t.Put(at, nibble, 8)
		default:
			at += 8 // no nibble, only time
		}
	}
	return &gcr.Track{Bits: t.Bits[:(at+7)/8], Len: at}
}
