package apple

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// Nib is a 5.25-inch disk as the nibbles that a controller read from it, in
// tracks of one length. It has no signature, and must be tried before Raw.
var Nib = media.Container{
	Extensions: []string{".nib", ".nb2"},
	Open:       openNib,
	Create:     createNib,
}

const (
	nibTrackBytes = 6656
	nb2TrackBytes = 6384
)

// nibTrack returns the length of a track in a nibble image of this size, or 0.
func nibTrack(size int64) int {
	for _, track := range []int64{nibTrackBytes, nb2TrackBytes} {
		if size%track == 0 && size/track >= minTracks && size/track <= maxTracks {
			return int(track)
		}
	}
	return 0
}

func openNib(s media.Store, ext string) (media.Medium, error) {
	if nibTrack(s.Size()) == 0 {
		return nil, media.ErrFormat
	}
	info := media.Info{Container: "nib"}
	if nibTrack(s.Size()) == nb2TrackBytes {
		info.Container = "nb2"
	}
	n, err := readNibbles(s, 0, s.Size(), info)
	if err != nil {
		return nil, err
	}
	m, err := n.measured()
	// The size of a .nib is also a whole number of blocks.
	if errors.Is(err, media.ErrNoSectors) && ext != ".nib" && ext != ".nb2" {
		return nil, media.ErrFormat
	}
	return m, err
}

func createNib(s media.Store, ext string, shape media.Shape) (media.Medium, error) {
	if err := checkShape(shape); err != nil {
		return nil, err
	}
	if shape.Drive != media.Disk2 {
		return nil, fmt.Errorf("a %s image holds only a 5.25-inch disk; use .woz", ext)
	}
	track := nibTrackBytes
	if ext == ".nb2" {
		track = nb2TrackBytes
	}
	if err := layNibbles(s, 0, track, shape); err != nil {
		return nil, err
	}
	return openNib(s, ext)
}

// layNibbles writes a formatted disk at start, the end of s.
func layNibbles(s media.Store, start int64, track int, shape media.Shape) error {
	size := int64(track * shape.Sectors / shape.PerTrack)
	if err := grow(s, start+size); err != nil {
		return err
	}
	n, err := readNibbles(s, start, size, media.Info{Shape: shape})
	if err != nil {
		return err
	}
	return media.Decode(n).Format(media.DefaultVolume)
}

// nibbles is the tracks that lie in a store from start on.
type nibbles struct {
	store  media.Store
	start  int64
	info   media.Info
	tracks []*gcr.Track
}

func readNibbles(s media.Store, start, size int64, info media.Info) (*nibbles, error) {
	data, track := make([]byte, size), nibTrack(size)
	if _, err := s.ReadAt(data, start); err != nil {
		return nil, err
	}
	n := &nibbles{store: s, start: start, info: info}
	for ; len(data) > 0; data = data[track:] {
		n.tracks = append(n.tracks, &gcr.Track{Bits: data[:track], Len: 8 * track, Bytewise: true})
	}
	return n, nil
}

func (n *nibbles) measured() (_ media.Medium, err error) {
	if n.info.Shape, err = media.Measure(n, media.Disk2, 1); err != nil {
		return nil, fmt.Errorf("%s: %w", n.info.Container, err)
	}
	return n, nil
}

func (n *nibbles) Info() media.Info { return n.info }
func (n *nibbles) Flush() error     { return nil }

func (n *nibbles) Track(number, side int) *gcr.Track {
	if number < 0 || number >= len(n.tracks) || side != 0 {
		return unrecorded
	}
	return n.tracks[number]
}

func (n *nibbles) SetTrack(number, side int, t *gcr.Track) error {
	if err := checkReplacement(n.Track(number, side), t); err != nil {
		return err
	}
	n.tracks[number] = t
	_, err := n.store.WriteAt(t.Bits, n.start+int64(number*len(t.Bits)))
	return err
}

// unrecorded stands for every track that a recording lacks.
var unrecorded = &gcr.Track{}

func checkReplacement(old, t *gcr.Track) error {
	if old.Len == 0 || old.Len != t.Len || len(old.Bits) != len(t.Bits) || old.Bytewise != t.Bytewise {
		return gcr.ErrNoRoom
	}
	return nil
}
