// Package gcr turns sectors into the bits on an Apple floppy, and back.
//
// It owns the group codes, the address and data fields, self-sync and circular
// tracks, for 13- and 16-sector 5.25-inch disks and for 3.5-inch disks. It does
// no I/O and imports nothing of this module.
package gcr

import "errors"

// Why a sector cannot be read or written.
var (
	ErrNoSector = errors.New("no address field")
	ErrBlank    = errors.New("no data field")
	ErrBadData  = errors.New("the data field does not decode")
	ErrNoRoom   = errors.New("no room on the track")
)

// Every field opens with these two nibbles, which no code uses, and a mark.
const (
	prologue = "\xD5\xAA"
	dataMark = 0xAD
)

// An Address is what an address field says.
type Address struct {
	// Volume is the volume number, or on a 3.5-inch disk the format byte.
	Volume              int
	Track, Side, Sector int
}

// A Format is a way to lay sectors on a track.
type Format struct {
	// SectorBytes includes a 3.5-inch sector's tag bytes.
	SectorBytes int

	sectors     int // on the outermost track
	zoned       bool
	interleave  int
	syncBits    int // length of a self-sync nibble
	gap2        int // self-sync nibbles between a sector's two fields
	addressMark byte
	epilogue    string

	addressNibbles int
	putAddress     func(dst []byte, a Address) []byte
	getAddress     func(nibbles []byte) (a Address, ok bool)

	dataNibbles int
	putData     func(dst, data []byte, sector int) []byte
	getData     func(data, nibbles []byte, sector int) (ok bool)
}

// The formats.
var (
	// Thirteen is the 5-and-3 format of DOS 3.2. Its controller cannot read
	// two zeros in a row, hence the shorter self-sync and the longer gap.
	Thirteen = &Format{
		SectorBytes: 256, sectors: 13, interleave: 4, syncBits: 9, gap2: 14,
		addressMark: 0xB5, epilogue: "\xDE\xAA\xEB",
		addressNibbles: 8, putAddress: putAddress44, getAddress: getAddress44,
		dataNibbles: values53 + 1, putData: put53, getData: get53,
	}
	// Sixteen is the 6-and-2 format of DOS 3.3, ProDOS and Pascal.
	Sixteen = &Format{
		SectorBytes: 256, sectors: 16, interleave: 1, syncBits: 10, gap2: 6,
		addressMark: 0x96, epilogue: "\xDE\xAA\xEB",
		addressNibbles: 8, putAddress: putAddress44, getAddress: getAddress44,
		dataNibbles: values62 + 1, putData: put62, getData: get62,
	}
	// Sony is the format of 400K and 800K 3.5-inch disks.
	Sony = &Format{
		SectorBytes: sonyBytes, sectors: 12, zoned: true, interleave: 2, syncBits: 10, gap2: 6,
		addressMark: 0x96, epilogue: "\xDE\xAA\xFF",
		addressNibbles: 5, putAddress: putAddressSony, getAddress: getAddressSony,
		dataNibbles: sonyNibbles, putData: putSony, getData: getSony,
	}
)

// Sectors is the number of sectors on a track.
func (f *Format) Sectors(track int) int {
	if f.zoned {
		return f.sectors - track/zoneTracks
	}
	return f.sectors
}

// TrackBits is how many bits a drive at its proper speed writes on a track.
func (f *Format) TrackBits(track int) int {
	if f.zoned {
		return sonyBitsPerMinute / zoneRPM[track/zoneTracks]
	}
	return 51200 // 300 turns a minute, and a bit every four cycles at 1.02 MHz
}

func (f *Format) addressPrologue() []byte { return append([]byte(prologue), f.addressMark) }

func (f *Format) addressField(a Address) []byte {
	return append(f.putAddress(f.addressPrologue(), a), f.epilogue...)
}

func (f *Format) dataField(data []byte, sector int) []byte {
	field := f.putData(append([]byte(prologue), dataMark), data, sector)
	return append(field, f.epilogue...)
}
