package journal

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

const (
	magic   = "a2mount journal\n"
	version = 1

	// A sector is what a crash leaves either old or new.
	sectorSize = 512
	// A piece is the unit in which the checkpoint's contents are saved.
	pieceSize       = 64 << 10
	sectorsPerPiece = pieceSize / sectorSize

	maxSize   = 1 << 50 // of an image; keeps sums of offsets from overflowing
	maxRecord = 2 * spillSize
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	zeros      [pieceSize]byte
)

func checksum(p []byte) uint32 { return crc32.Checksum(p, castagnoli) }
func isZero(p []byte) bool     { return bytes.Equal(p, zeros[:len(p)]) }

func int64At(p []byte) int64 { return int64(le.Uint64(p)) }

// piecesIn is the number of pieces in an image of this size.
func piecesIn(size int64) int64 { return (size + pieceSize - 1) / pieceSize }

// A header starts a journal and describes the image at the checkpoint.
type header [88]byte

func (h *header) magic() []byte   { return h[:16] }
func (h *header) version() uint32 { return le.Uint32(h[16:]) }
func (h *header) size() int64     { return int64At(h[20:]) }
func (h *header) modified() int64 { return int64At(h[28:]) }
func (h *header) began() int64    { return int64At(h[36:]) }
func (h *header) boot() string    { return string(bytes.TrimRight(h[44:84], "\x00")) }
func (h *header) sum() uint32     { return le.Uint32(h[84:]) }
func (h *header) intact() bool    { return h.sum() == checksum(h[:84]) }

func newHeader(size, modified, began int64, boot string) *header {
	h := new(header)
	b := le.AppendUint32(append(h[:0], magic...), version)
	for _, n := range []int64{size, modified, began} {
		b = le.AppendUint64(b, uint64(n))
	}
	copy(h[len(b):84], boot)
	le.PutUint32(h[84:], checksum(h[:84]))
	return h
}

// A record is a kind (1 byte), the length of the body (4), the body, and a
// checksum (4) that continues the one before it. Every body starts with one
// 8-byte number.
type kind byte

const (
	recordHead = 1 + 4
	numberSize = 8
	sumSize    = 4
)

const (
	// A piece's number, and its bytes at the checkpoint; none if all were zero.
	kindSaved kind = 'S'
	// A piece's number and checksum. It may not be written unless it is saved too.
	kindSeen kind = 'V'
	// The time until which the image may be written. It ends each synced batch.
	kindLease kind = 'L'
	// The size of the image after the writes that follow, then for each sector
	// its number (8) and new checksum (4), and its old bytes if hasUndo is set.
	kindChange kind = 'W'
	kindFinal  kind = 'F' // the same, and the last of its transaction
	// The image's modification time at the end of a transaction.
	kindCommit kind = 'C'
	// Zero. A sync of the image failed, so the kernel may have dropped writes.
	kindUnsure kind = 'U'
)

// hasUndo marks the number of a sector that was already written since the
// checkpoint. The old bytes of any other are in its saved piece.
const hasUndo = 1 << 63
