package hostform

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/a2mount/a2mount/internal/volume"
)

// A Single is what an AppleSingle file holds. Its forks are parts of the
// wrapped file, not copies.
type Single struct {
	Data, Resource []byte
	// Attr has the dates, zero where there are none. Its other fields mean
	// something only if Typed.
	Attr   volume.Attr
	Typed  bool
	Forked bool // there is a resource fork, perhaps an empty one
}

const (
	singleMagic      = 0x00051600
	singleVersion1   = 0x00010000
	singleVersion2   = 0x00020000
	singleHeaderSize = 26
	descriptorSize   = 12
)

// The entries of an AppleSingle file that a disk has a place for.
const (
	entryData       = 1
	entryResource   = 2
	entryFileInfo   = 7 // version 1: its layout is the home file system's
	entryDates      = 8
	entryFinderInfo = 9
	entryProDOSInfo = 11
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)

// Unwrap takes an AppleSingle file of version 1 or 2 apart. It reports false
// for anything else, and for one that is cut short.
func Unwrap(data []byte) (Single, bool) {
	entries, ok := singleEntries(data)
	if !ok {
		return Single{}, false
	}
	s := Single{Data: entries[entryData], Attr: volume.Attr{Access: volume.Unlocked}}
	s.Resource, s.Forked = entries[entryResource]
	if dates := entries[entryDates]; len(dates) >= 8 {
		s.Attr.Created, s.Attr.Modified = singleTime(dates), singleTime(dates[4:])
	}
	info := entries[entryProDOSInfo]
	if old := entries[entryFileInfo]; len(old) >= 16 && string(data[8:14]) == "ProDOS" {
		s.Attr.Created, s.Attr.Modified, info = prodosTime(old), prodosTime(old[4:]), old[8:]
	}
	if len(info) >= 8 {
		s.Typed, s.Attr.Type, s.Attr.Aux = true, info[3], be.Uint16(info[6:])
		// A writer that knows nothing of access leaves zero, which would lock the file.
		if info[1] != 0 {
			s.Attr.Access = volume.Access(info[1])
		}
	} else if finder := entries[entryFinderInfo]; len(finder) >= 8 {
		s.Attr.Type, s.Attr.Aux, s.Typed = finderType(string(finder[:4]), string(finder[4:8]))
	}
	return s, true
}

// singleEntries returns the entries by their numbers.
func singleEntries(data []byte) (map[uint32][]byte, bool) {
	if len(data) < singleHeaderSize || be.Uint32(data) != singleMagic {
		return nil, false
	}
	end := singleHeaderSize + descriptorSize*int(be.Uint16(data[24:]))
	if version := be.Uint32(data[4:]); version != singleVersion1 && version != singleVersion2 || end > len(data) {
		return nil, false
	}
	entries := map[uint32][]byte{}
	for d := range slices.Chunk(data[singleHeaderSize:end], descriptorSize) {
		id, offset, length := be.Uint32(d), int64(be.Uint32(d[4:])), int64(be.Uint32(d[8:]))
		_, twice := entries[id]
		switch {
		case id == 0 || twice:
			return nil, false
		case length == 0:
			entries[id] = []byte{}
		case offset < int64(end) || offset+length > int64(len(data)):
			return nil, false
		default:
			entries[id] = slices.Clip(data[offset : offset+length])
		}
	}
	return entries, len(entries) > 0
}

// singleTime reads signed seconds since the start of 2000, GMT.
func singleTime(p []byte) time.Time {
	seconds := int32(be.Uint32(p))
	if seconds == math.MinInt32 || seconds == 0 {
		return time.Time{}
	}
	return time.Date(2000, 1, 1, 0, 0, int(seconds), 0, time.UTC).Local()
}

// prodosTime reads a ProDOS date and time, with the high byte of each first.
func prodosTime(p []byte) time.Time { return volume.ProDOSDate(be.Uint16(p), p[2], p[3]) }

// finderType gives the ProDOS type that a Macintosh type and creator stand for.
func finderType(kind, creator string) (fileType byte, aux uint16, ok bool) {
	const typeS16 = 0xB3
	switch {
	case kind == "TEXT":
		return volume.TypeText, 0, true
	case creator != "pdos":
		return 0, 0, false
	case kind[0] == 'p':
		return kind[1], be.Uint16([]byte(kind[2:])), true
	case kind == "PSYS":
		return volume.TypeSystem, 0, true
	case kind == "PS16":
		return typeS16, 0, true
	}
	n, err := strconv.ParseUint(kind[:2], 16, 8)
	return byte(n), 0, err == nil && kind[2:] == "  "
}
