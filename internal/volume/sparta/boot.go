package sparta

import (
	"strings"

	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// A bootRecord is the table at the start of sector 1.
type bootRecord []byte

const bootRecordSize = 43

// A word is the offset of a 16-bit field in the boot record.
type word int

const (
	loadAddress  word = 2
	initAddress  word = 4
	jumpAddress  word = 7
	mainMap      word = 9
	totalSectors word = 11
	freeSectors  word = 13
	firstBitmap  word = 16
	nextData     word = 18 // where DOS starts to look for a file's sector
	nextDir      word = 20 // and for a directory's
	sectorBytes  word = 33 // since 2.1
	mapEntries   word = 35 // since 2.1
	bootFile     word = 40 // since 2.0: the first map of the file to load
)

// The offsets of the other fields.
const (
	bootCountAt   = 1
	jumpAt        = 6
	bitmapCountAt = 15
	nameAt        = 22
	tracksAt      = 30
	sizeCodeAt    = 31
	versionAt     = 32
	clusterAt     = 37 // since 2.1
	sequenceAt    = 38 // since 2.0
	randomAt      = 39 // since 2.0

	nameSize = 8
	jmp      = 0x4C
)

// The versions of the format.
const (
	version11 = 0x11
	version20 = 0x20
	version21 = 0x21
)

var sizeCodes = map[int]byte{128: 0x80, 256: 0, 512: 1}

func (b bootRecord) get(w word) int    { return int(le.Uint16(b[w:])) }
func (b bootRecord) set(w word, n int) { le.PutUint16(b[w:], uint16(n)) }
func (b bootRecord) version() byte     { return b[versionAt] }
func (b bootRecord) bitmaps() []int    { return atarifs.Run(b.get(firstBitmap), int(b[bitmapCountAt])) }

func (b bootRecord) name() string {
	if name := strings.TrimRight(string(b[nameAt:][:nameSize]), " \x00"); name != "" {
		return name
	}
	return "SPARTA"
}

// advance tells a running SpartaDOS that its copy of the bitmap is stale.
func (b bootRecord) advance() {
	if b.version() != version11 {
		b[sequenceAt]++
	}
}

// bootSectors lists the sectors that the boot code takes.
func bootSectors(size int) []int {
	if size == 512 {
		return []int{1}
	}
	return []int{1, 2, 3}
}
