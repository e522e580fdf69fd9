package apple

import (
	"fmt"
	"math"

	"github.com/a2mount/a2mount/internal/media"
)

// TwoMG is the Universal Disk Image: a header, then sectors or nibbles, then
// perhaps a comment and its creator's data, which are never touched.
var TwoMG = media.Container{
	Extensions: []string{".2mg", ".2img"},
	Open:       openTwoMG,
	Create:     createTwoMG,
}

type twoMGHeader [64]byte

func (h *twoMGHeader) signature() []byte  { return h[0x00:0x04] }
func (h *twoMGHeader) creator() []byte    { return h[0x04:0x08] }
func (h *twoMGHeader) length() []byte     { return h[0x08:0x0A] }
func (h *twoMGHeader) version() []byte    { return h[0x0A:0x0C] }
func (h *twoMGHeader) format() []byte     { return h[0x0C:0x10] }
func (h *twoMGHeader) flags() []byte      { return h[0x10:0x14] }
func (h *twoMGHeader) blocks() []byte     { return h[0x14:0x18] }
func (h *twoMGHeader) dataOffset() []byte { return h[0x18:0x1C] }
func (h *twoMGHeader) dataLength() []byte { return h[0x1C:0x20] }

const (
	twoMGSignature = "2IMG"
	twoMGFields    = 0x30 // the rest of the header is padding

	twoMGDOSOrder    = 0
	twoMGProDOSOrder = 1
	twoMGNibbles     = 2

	twoMGVolume    = 0xFF
	twoMGHasVolume = 1 << 8
	twoMGLocked    = 1 << 31
)

// data locates the disk in the file. The version and the header's length go
// unread, since early programs wrote 0 and 52 there.
func (h *twoMGHeader) data() (start, size int64) {
	start, size = int64(le.Uint32(h.dataOffset())), int64(le.Uint32(h.dataLength()))
	if size == 0 { // Sweet16 gave only the block count.
		size = int64(le.Uint32(h.blocks())) * blockBytes
	}
	return start, size
}

func openTwoMG(s media.Store, _ string) (media.Medium, error) {
	var h twoMGHeader
	if err := media.ReadStart(s, h[:]); err != nil {
		return nil, err
	}
	if string(h.signature()) != twoMGSignature {
		return nil, media.ErrFormat
	}
	start, size := h.data()
	if want := max(start+size, int64(len(h))); s.Size() < want {
		return nil, cutShort("2mg", s.Size(), want)
	}
	if start < twoMGFields {
		return nil, fmt.Errorf("2mg: the data starts at byte %d, inside the header", start)
	}
	flags := le.Uint32(h.flags())
	info := media.Info{Container: "2mg", WriteProtected: flags&twoMGLocked != 0}
	if flags&twoMGHasVolume != 0 {
		info.VolumeNumber = int(flags & twoMGVolume)
	}
	order := media.ProDOSOrder
	switch format := le.Uint32(h.format()); format {
	case twoMGDOSOrder:
		order = media.DOSOrder
	case twoMGProDOSOrder:
	case twoMGNibbles:
		if nibTrack(size) == 0 {
			return nil, fmt.Errorf("2mg: %d bytes of nibbles are not 35 to 40 tracks", size)
		}
		n, err := readNibbles(s, start, size, info)
		if err != nil {
			return nil, err
		}
		return n.measured()
	default:
		return nil, fmt.Errorf("2mg: unknown data format %d", format)
	}
	var ok bool
	if info.Shape, ok = shapeOf(size); !ok {
		return nil, fmt.Errorf("2mg: %d bytes of data are not a whole number of blocks", size)
	}
	return &twoMG{flat{store: s, start: start, info: info, order: order}, h}, nil
}

func createTwoMG(s media.Store, ext string, shape media.Shape) (media.Medium, error) {
	if err := checkShape(shape); err != nil {
		return nil, err
	}
	var h twoMGHeader
	size := shape.Bytes()
	if size > math.MaxInt32 {
		return nil, fmt.Errorf("a %s image holds less than 2 GiB; use .hdv", ext)
	}
	copy(h.signature(), twoMGSignature)
	copy(h.creator(), "a2mt")
	le.PutUint16(h.length(), uint16(len(h)))
	le.PutUint16(h.version(), 1)
	le.PutUint32(h.dataOffset(), uint32(len(h)))
	var err error
	if shape.PerTrack == 13 { // The two sector formats both mean 16 sectors.
		le.PutUint32(h.format(), twoMGNibbles)
		err = layNibbles(s, int64(len(h)), nibTrackBytes, shape)
	} else {
		le.PutUint32(h.format(), twoMGProDOSOrder)
		le.PutUint32(h.blocks(), uint32(size/blockBytes))
		err = grow(s, int64(len(h))+size)
	}
	if err != nil {
		return nil, err
	}
	le.PutUint32(h.dataLength(), uint32(s.Size())-uint32(len(h)))
	if _, err := s.WriteAt(h[:], 0); err != nil {
		return nil, err
	}
	return openTwoMG(s, ext)
}

// A twoMG is a 2MG that holds sectors.
type twoMG struct {
	flat
	header twoMGHeader
}

var _ media.Numbered = (*twoMG)(nil)

func (m *twoMG) SetVolumeNumber(n int) error {
	flags := m.header.flags()
	le.PutUint32(flags, le.Uint32(flags)&^twoMGVolume|twoMGHasVolume|uint32(n)&twoMGVolume)
	m.info.VolumeNumber = n
	_, err := m.store.WriteAt(m.header[:twoMGFields], 0)
	return err
}
