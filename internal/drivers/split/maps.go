package split

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
)

const (
	blockSize = 512
	// maxEntries bounds the walk of an Apple Partition Map.
	maxEntries = 1024
)

var le, be = binary.LittleEndian, binary.BigEndian

// A Map lists the partitions of a disk.
type Map struct {
	Scheme     string
	Partitions []Partition // in the order in which they lie on the disk
	Notes      []string    // what was left out, and why
}

// A Partition is a run of blocks that lies within its disk.
type Partition struct {
	First, Blocks int
	Name          string // the disk's bytes, or ""
	// ReadOnly says why the partition must not be written, or is nil.
	ReadOnly error
	// reserved marks the map itself and drivers, which hold no volume.
	reserved bool
}

func (p Partition) end() int { return p.First + p.Blocks }

// ReadMap reads an Apple Partition Map or a MicroDrive's, if dev has either.
func ReadMap(dev blockdev.Device) (Map, bool) {
	status, err := dev.Status()
	var start [2 * blockSize]byte
	if err != nil || status.BlockSize != blockSize || dev.ReadBlocks(0, start[:]) != nil {
		return Map{}, false
	}
	var m Map
	switch {
	case string(start[:2]) == "ER" && string(start[blockSize:][:2]) == "PM":
		m = readAPM(dev, (*apmEntry)(start[blockSize:]).mapBlocks())
	case string(start[:2]) == "\xCA\xCC":
		m = (*microDriveMap)(start[:]).read()
	}
	m.settle(0, status.Blocks)
	return m, len(m.Partitions) > 0
}

// An apmEntry is one block of an Apple Partition Map.
type apmEntry [blockSize]byte

func (e *apmEntry) valid() bool    { return string(e[:2]) == "PM" }
func (e *apmEntry) mapBlocks() int { return int(be.Uint32(e[0x04:])) }
func (e *apmEntry) first() int     { return int(be.Uint32(e[0x08:])) }
func (e *apmEntry) blocks() int    { return int(be.Uint32(e[0x0C:])) }
func (e *apmEntry) name() string   { return cString(e[0x10:0x30]) }
func (e *apmEntry) kind() string   { return strings.ToLower(cString(e[0x30:0x50])) }

func cString(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(text)
}

func readAPM(dev blockdev.Device, entries int) Map {
	m := Map{Scheme: "Apple Partition Map"}
	n := 1
	for ; n <= entries; n++ {
		var e apmEntry
		if n > maxEntries || dev.ReadBlocks(n, e[:]) != nil || !e.valid() {
			m.Notes = append(m.Notes, fmt.Sprintf("the partition map breaks off after %d of its %d entries", n-1, entries))
			break
		}
		// Free space is often given wrongly, and nothing in it can be harmed.
		if kind := e.kind(); kind != "apple_free" && kind != "apple_void" {
			reserved := kind == "apple_partition_map" || kind == "apple_patches" || strings.HasPrefix(kind, "apple_driver")
			m.Partitions = append(m.Partitions, Partition{First: e.first(), Blocks: e.blocks(), Name: e.name(), reserved: reserved})
		}
	}
	m.Partitions = append(m.Partitions, Partition{Blocks: n, reserved: true})
	return m
}

// A microDriveMap is block 0 of a MicroDrive's card: two tables of eight.
type microDriveMap [blockSize]byte

func (b *microDriveMap) count(table int) int    { return int(b[0x0C+table]) }
func (b *microDriveMap) first(table, i int) int { return int(le.Uint32(b[0x20+0x60*table+4*i:])) }

// blocks drops the top byte, which chooses between two drives.
func (b *microDriveMap) blocks(table, i int) int {
	return int(le.Uint32(b[0x40+0x60*table+4*i:]) & 0xFFFFFF)
}

func (b *microDriveMap) read() Map {
	m := Map{Scheme: "MicroDrive", Partitions: []Partition{{Blocks: 1, reserved: true}}}
	for table := range 2 {
		if b.count(table) > 8 {
			return Map{}
		}
		for i := range b.count(table) {
			m.Partitions = append(m.Partitions, Partition{First: b.first(table, i), Blocks: b.blocks(table, i)})
		}
	}
	return m
}

// A ppmMap is the first block of a Pascal ProFile Manager area. Its block
// numbers are those of the ProDOS volume around it.
type ppmMap [blockSize]byte

func (b *ppmMap) valid() bool          { return string(b[4:8]) == "\x03PPM" && b.count() <= 31 }
func (b *ppmMap) count() int           { return int(le.Uint16(b[2:])) }
func (b *ppmMap) first(n int) int      { return int(le.Uint16(b[8*n:])) }
func (b *ppmMap) blocks(n int) int     { return int(le.Uint16(b[8*n+2:])) }
func (b *ppmMap) protected(n int) bool { return b[8*n+5]&0x80 != 0 }

// ReadPPM reads the map of the Pascal ProFile Manager area that takes count
// blocks of dev from block first on.
func ReadPPM(dev blockdev.Device, first, count int) (Map, bool) {
	status, err := dev.Status()
	var b ppmMap
	if err != nil || dev.ReadBlocks(first, b[:]) != nil || !b.valid() {
		return Map{}, false
	}
	m := Map{Scheme: "Pascal ProFile Manager", Partitions: []Partition{{First: first, Blocks: 2, reserved: true}}}
	for n := 1; n <= b.count(); n++ {
		p := Partition{First: b.first(n), Blocks: b.blocks(n)}
		if b.protected(n) {
			p.ReadOnly = fmt.Errorf("the %s has it %w", m.Scheme, blockdev.ErrWriteProtected)
		}
		m.Partitions = append(m.Partitions, p)
	}
	m.settle(first, min(first+count, status.Blocks))
	return m, len(m.Partitions) > 0
}

// settle sorts what a map claims and holds it to the blocks from start to end.
// A partition that overlaps another or is cut short becomes read-only.
func (m *Map) settle(start, end int) {
	claimed := slices.DeleteFunc(m.Partitions, func(p Partition) bool { return p.Blocks == 0 })
	slices.SortStableFunc(claimed, func(a, b Partition) int { return cmp.Compare(a.First, b.First) })
	m.Partitions = nil
	for i, p := range claimed {
		if p.reserved {
			continue
		}
		if p.First < start || p.First >= end {
			m.Notes = append(m.Notes, fmt.Sprintf("the partition at block %d is left out: it lies outside blocks %d to %d", p.First, start, end-1))
			continue
		}
		for j, other := range claimed {
			switch {
			case i == j || p.First >= other.end() || other.First >= p.end():
			case other.reserved:
				p.ReadOnly = fmt.Errorf("its partition overlaps the map or a driver at block %d", other.First)
			default:
				p.ReadOnly = fmt.Errorf("its partition overlaps the one at block %d", other.First)
			}
		}
		if p.end() > end {
			p.ReadOnly = fmt.Errorf("its partition runs %d blocks past the end", p.end()-end)
			p.Blocks = end - p.First
		}
		m.Partitions = append(m.Partitions, p)
	}
}
