package atari

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/media"
)

// ATR is SIO2PC's container: a header of 16 bytes, then the sectors. A file
// named .atr that lacks the header is an XFD.
var ATR = media.Container{Extensions: []string{".atr"}, Open: openATR, Create: createATR}

const (
	atrSignature = 0x0296
	paragraph    = 16 // the header's unit of length
)

// An atrHeader is the start of an ATR file. Tools disagree on the meaning of
// bytes 7-14, so they are left as they are.
type atrHeader [16]byte

func (h *atrHeader) signature() uint16    { return le.Uint16(h[0:]) }
func (h *atrHeader) length() int64        { return (int64(le.Uint16(h[2:])) | int64(h[6])<<16) * paragraph }
func (h *atrHeader) sectorSize() int      { return int(le.Uint16(h[4:])) }
func (h *atrHeader) writeProtected() bool { return h[15]&1 != 0 }

func (h *atrHeader) setLength(bytes int64) {
	le.PutUint16(h[2:], uint16(bytes/paragraph))
	h[6] = byte(bytes / paragraph >> 16)
}

func openATR(s media.Store, _ string) (media.Medium, error) {
	h := new(atrHeader)
	if err := readHeader(s, h[:]); err != nil {
		return nil, err
	}
	if h.signature() != atrSignature {
		return nil, media.ErrFormat
	}
	if err := checkSectorSize(h.sectorSize()); err != nil {
		return nil, fmt.Errorf("ATR header: %w", err)
	}
	length := h.believedLength(s.Size() - int64(len(h)))
	if length < int64(h.sectorSize()) && h.sectorSize() == 512 {
		return nil, fmt.Errorf("ATR header: %d bytes of data make no sector", length)
	}
	return openDump(s, h, h.sectorSize(), length)
}

// believedLength settles a disagreement between the header and the bytes that
// the file holds after it.
func (h *atrHeader) believedLength(held int64) int64 {
	declared, size := h.length(), int64(h.sectorSize())
	switch {
	case declared == 0, held > declared && (held-declared)%size == 0:
		// The header was not kept up. Padding from a file transfer is no
		// whole number of sectors, as it rounds up the header too.
		return held
	case size == 256 && declared%size == 0 && declared-held == fullBoot.area-shortBoot.area:
		// The header's writer forgot that its boot sectors are short.
		return held
	}
	return declared
}

func createATR(s media.Store, _ string, shape media.Shape) (media.Medium, error) {
	if err := checkShape(shape); err != nil {
		return nil, err
	}
	h := new(atrHeader)
	le.PutUint16(h[0:], atrSignature)
	le.PutUint16(h[4:], uint16(shape.SectorSize))
	return createDump(s, h, shape, shortBoot)
}
