package sparta

import (
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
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

// recognise returns sector 1 if it describes a volume.
func recognise(d *atarifs.Disk) (*atarifs.Table, error) {
	code, ok := sizeCodes[d.SectorSize]
	if !ok || d.Sectors == 0 {
		return nil, volume.ErrFormat
	}
	boot, _, err := d.ReadTable(1)
	if err != nil {
		return nil, err
	}
	b := bootRecord(boot.Bytes)
	last, reserved := min(b.get(totalSectors), d.Sectors), len(bootSectors(d.SectorSize))
	inside := func(n int) bool { return reserved < n && n <= last }
	bitmaps := b.bitmaps()
	if v := b.version(); v != version11 && v != version20 && v != version21 || b[sizeCodeAt] != code ||
		!inside(b.get(mainMap)) || len(bitmaps) == 0 || !inside(bitmaps[0]) || !inside(bitmaps[len(bitmaps)-1]) {
		return nil, volume.ErrFormat
	}
	return boot, nil
}

// sureScore outranks Atari DOS, whose VTOC may lie on in a volume's free
// space or in one of its files. Sector 1 is rewritten by every formatter.
const sureScore = 1000

func probe(dev blockdev.Device) (volume.Match, bool) {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return volume.Match{}, false
	}
	boot, err := recognise(d)
	if err != nil {
		return volume.Match{}, false
	}
	// Boot code can pass for the few bytes tested so far. A volume whose main
	// directory is lost must be exactly as a formatter leaves it.
	b := bootRecord(boot.Bytes)
	if !hasMainDirectory(d, b) && (b[jumpAt] != jmp || len(b.bitmaps()) != bitmapSectors(b.get(totalSectors), d.SectorSize)) {
		return volume.Match{}, false
	}
	return volume.Match{System: systemName, Name: b.name(), Blocks: b.get(totalSectors), Score: sureScore}, true
}

func hasMainDirectory(d *atarifs.Disk, b bootRecord) bool {
	sector := make([]byte, d.SectorSize)
	m := sectorMap(sector)
	if d.Read(sector, b.get(mainMap)) != nil || m.previous() != 0 || m.at(0) == 0 || d.Read(sector, m.at(0)) != nil {
		return false
	}
	header := (*entry)(sector)
	return header.firstMap() == 0 && header.length() >= entrySize
}
