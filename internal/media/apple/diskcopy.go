package apple

import (
	"errors"
	"math/bits"

	"github.com/a2mount/a2mount/internal/media"
)

// DiskCopy is the format of Apple's DiskCopy 4.2: a header with checksums,
// the blocks, and perhaps 12 tag bytes for each, which are never touched.
var DiskCopy = media.Container{
	Extensions: []string{".dc", ".dc42", ".image"},
	Open:       openDiskCopy,
	Create:     createDiskCopy,
}

type diskCopyHeader [0x54]byte

func (h *diskCopyHeader) name() []byte     { return h[0x00:0x40] } // length first
func (h *diskCopyHeader) dataSize() []byte { return h[0x40:0x44] }
func (h *diskCopyHeader) tagSize() []byte  { return h[0x44:0x48] }
func (h *diskCopyHeader) checksum() []byte { return h[0x48:0x4C] }
func (h *diskCopyHeader) format() []byte   { return h[0x50:0x52] }
func (h *diskCopyHeader) private() []byte  { return h[0x52:0x54] }

const (
	diskCopyPrivate = "\x01\x00"
	tagBytes        = 12
)

// diskCopyFormats gives the disk format and the format byte by block count.
var diskCopyFormats = map[int]string{800: "\x00\x12", 1600: "\x01\x24", 1440: "\x02\x22", 2880: "\x03\x22"}

func openDiskCopy(s media.Store, _ string) (media.Medium, error) {
	var h diskCopyHeader
	if err := media.ReadStart(s, h[:]); err != nil {
		return nil, err
	}
	data, tags := int64(be.Uint32(h.dataSize())), int64(be.Uint32(h.tagSize()))
	shape, ok := shapeOf(data)
	if !ok || data%blockBytes != 0 || string(h.private()) != diskCopyPrivate || int(h.name()[0]) >= len(h.name()) {
		return nil, media.ErrFormat
	}
	// Two bytes are a weak signature, so the sizes must bear it out.
	want := int64(len(h)) + data + tags
	usual := diskCopyFormats[shape.Sectors] != "" && (tags == 0 || tags == data/blockBytes*tagBytes)
	if s.Size() != want && !usual {
		return nil, media.ErrFormat
	}
	if s.Size() < want {
		return nil, cutShort("diskcopy", s.Size(), want)
	}
	m := &diskCopy{flat: flat{store: s, start: int64(len(h)), info: media.Info{Container: "dc42", Shape: shape}}, header: h}
	sum, err := m.sum()
	if err != nil {
		return nil, err
	}
	if sum != be.Uint32(h.checksum()) {
		m.info.Damage = errors.New("the DiskCopy checksum is wrong")
	}
	return m, nil
}

func createDiskCopy(s media.Store, ext string, shape media.Shape) (media.Medium, error) {
	format := diskCopyFormats[shape.Sectors]
	if format == "" || shape != blocks(shape.Sectors) {
		return nil, errors.New("a DiskCopy image holds only a 3.5-inch disk of 400K, 720K, 800K or 1440K")
	}
	var h diskCopyHeader
	const name = "-not a Macintosh disk-" // as DiskCopy itself calls an Apple II disk
	h.name()[0] = byte(copy(h.name()[1:], name))
	be.PutUint32(h.dataSize(), uint32(shape.Bytes()))
	copy(h.format(), format)
	copy(h.private(), diskCopyPrivate)
	if _, err := s.WriteAt(h[:], 0); err != nil {
		return nil, err
	}
	if err := grow(s, int64(len(h))+shape.Bytes()); err != nil {
		return nil, err
	}
	return openDiskCopy(s, ext)
}

type diskCopy struct {
	flat
	header diskCopyHeader
	dirty  bool
}

func (m *diskCopy) WriteAt(p []byte, off int64) (int, error) {
	m.dirty = true
	return m.flat.WriteAt(p, off)
}

func (m *diskCopy) Flush() error {
	if !m.dirty {
		return nil
	}
	sum, err := m.sum()
	if err != nil {
		return err
	}
	be.PutUint32(m.header.checksum(), sum)
	m.dirty = false
	_, err = m.store.WriteAt(m.header[:], 0)
	return err
}

// sum adds each word of the data and rotates the total.
func (m *diskCopy) sum() (sum uint32, err error) {
	buf := make([]byte, 128<<10)
	for off, size := int64(0), m.info.Bytes(); off < size; off += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), size-off)]
		if _, err := m.ReadAt(buf, off); err != nil {
			return 0, err
		}
		for words := buf; len(words) >= 2; words = words[2:] {
			sum = bits.RotateLeft32(sum+uint32(be.Uint16(words)), -1)
		}
	}
	return sum, nil
}
