package dos33

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

const (
	sectorSize = 256
	vtocTrack  = 17
	// bootTracks hold DOS itself on a disk that boots.
	bootTracks = 3

	entriesPerSector = 7
	pairsPerList     = 122
	maxName          = 30
	// maxFileSectors follows from the 16-bit offset in a track/sector list.
	maxFileSectors = 1 << 16
)

var le = binary.LittleEndian

// A geometry turns tracks and sectors into the device's block numbers.
type geometry struct{ tracks, perTrack int }

func (g geometry) sectors() int    { return g.tracks * g.perTrack }
func (g geometry) vtocSector() int { return vtocTrack * g.perTrack }

func (g geometry) linkTo(n int) link { return link{byte(n / g.perTrack), byte(n % g.perTrack)} }

func (g geometry) place(n int) string { return g.linkTo(n).String() }

// follow returns the sector that l names, if the volume has it.
func (g geometry) follow(l link) (n int, ok bool) {
	track, s := int(l[0]), int(l[1])
	return track*g.perTrack + s, track < g.tracks && s < g.perTrack
}

// fits reports whether a VTOC can describe such a disk.
func (g geometry) fits() bool {
	return g.tracks > vtocTrack && (g.tracks <= roomyTracks || g.tracks <= 2*roomyTracks && g.perTrack <= 16)
}

// A link is a track and a sector. Track 0 means none, which is why that track
// can hold no file.
type link [2]byte

func (l link) isNil() bool    { return l[0] == 0 }
func (l link) String() string { return fmt.Sprintf("T%d S%d", l[0], l[1]) }

// A sector is read as a catalog sector or as a track/sector list.
type sector [sectorSize]byte

func (s *sector) next() *link        { return (*link)(s[0x01:]) }
func (s *sector) entry(i int) *entry { return (*entry)(s[0x0B+i*len(entry{}):]) }
func (s *sector) pair(i int) *link   { return (*link)(s[0x0C+2*i:]) }
func (s *sector) offset() int        { return int(le.Uint16(s[0x05:])) }
func (s *sector) setOffset(n int)    { le.PutUint16(s[0x05:], uint16(n)) }

// A vtoc is the volume table of contents.
type vtoc [sectorSize]byte

const (
	vtocRelease    = 0x03
	vtocVolume     = 0x06
	vtocPairs      = 0x27
	vtocLastTrack  = 0x30
	vtocDirection  = 0x31
	vtocTracks     = 0x34
	vtocPerTrack   = 0x35
	vtocSectorSize = 0x36
	vtocBitmap     = 0x38

	// roomyTracks is how many tracks the bitmap holds at its usual four bytes
	// each. The 80-track drives of the Basis 108 make do with two.
	roomyTracks = (sectorSize - vtocBitmap) / 4
)

func (v *vtoc) catalog() *link     { return (*link)(v[0x01:]) }
func (v *vtoc) geometry() geometry { return geometry{int(v[vtocTracks]), int(v[vtocPerTrack])} }
func (v *vtoc) name() string       { return fmt.Sprintf("DOS-%03d", v[vtocVolume]) }

func (v *vtoc) system() string {
	if v[vtocPerTrack] == 13 {
		return nameDOS32
	}
	return nameDOS33
}

// bit finds sector n in the bitmap, where a track's last sector comes first.
func (v *vtoc) bit(n int) int {
	g, stride := v.geometry(), 4
	if g.tracks > roomyTracks {
		stride = 2
	}
	return n/g.perTrack*stride*8 + g.perTrack - 1 - n%g.perTrack
}

func (v *vtoc) bitmap() volume.Bitmap { return v[vtocBitmap:] }
func (v *vtoc) isFree(n int) bool     { return v.bitmap().IsFree(v.bit(n)) }
func (v *vtoc) mark(n int, free bool) { v.bitmap().Mark(v.bit(n), free) }

// An entry is a file descriptive entry as it lies in a catalog sector.
type entry [0x23]byte

const (
	deletedTrack = 0xFF
	lockBit      = 0x80
	highBit      = 0x80
)

func (e *entry) list() *link       { return (*link)(e[0x00:]) }
func (e *entry) neverUsed() bool   { return e.list().isNil() }
func (e *entry) deleted() bool     { return e[0x00] == deletedTrack }
func (e *entry) typeByte() byte    { return e[0x02] &^ lockBit }
func (e *entry) locked() bool      { return e[0x02]&lockBit != 0 }
func (e *entry) nameField() []byte { return e[0x03:][:maxName] }
func (e *entry) name() string      { return decodeName(e.nameField()) }
func (e *entry) count() int        { return int(le.Uint16(e[0x21:])) }
func (e *entry) setCount(n int)    { le.PutUint16(e[0x21:], uint16(n)) }

func (e *entry) setType(typeByte byte, locked bool) {
	if e[0x02] = typeByte; locked {
		e[0x02] |= lockBit
	}
}

func (e *entry) setName(name string) {
	for i, c := range []byte(name + strings.Repeat(" ", maxName))[:maxName] {
		e.nameField()[i] = c | highBit
	}
}

// markDeleted keeps the track at the end of the name, where undelete programs
// look for it.
func (e *entry) markDeleted() { e.nameField()[maxName-1], e[0x00] = e[0x00], deletedTrack }
