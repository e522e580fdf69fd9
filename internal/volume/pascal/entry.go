package pascal

import (
	"encoding/binary"
	"time"

	"github.com/a2mount/a2mount/internal/volume"
)

const entrySize = 26

// A directory is the header and up to 77 entries, which take no notice of where
// its blocks end.
type directory [dirBlocks * blockSize]byte

func (dir *directory) entry(i int) *entry { return (*entry)(dir[i*entrySize:]) }

// blockOfEntry is the block in which entry i starts.
func blockOfEntry(i int) int { return dirStart + i*entrySize/blockSize }

// An entry describes a file or, as the first, the volume.
type entry [entrySize]byte

// A field is the offset of a little-endian word in an entry.
type field int

const (
	firstBlock field = 0x00
	endBlock   field = 0x02 // the first one after it
	kindWord   field = 0x04

	lastBytes field = 0x16 // in use in the last block
	fileDate  field = 0x18

	volumeBlocks field = 0x0E
	fileCount    field = 0x10
	volumeDate   field = 0x14 // the day that the user last said it was
)

const (
	nameAt   = 0x06 // a length, then the characters
	kindMask = 0x0F
)

func (e *entry) get(f field) int    { return int(binary.LittleEndian.Uint16(e[f:])) }
func (e *entry) set(f field, n int) { binary.LittleEndian.PutUint16(e[f:], uint16(n)) }

func (e *entry) first() int         { return e.get(firstBlock) }
func (e *entry) end() int           { return e.get(endBlock) }
func (e *entry) blocks() int        { return e.end() - e.first() }
func (e *entry) size() int          { return (e.blocks()-1)*blockSize + e.get(lastBytes) }
func (e *entry) kind() kind         { return kind(e.get(kindWord) & kindMask) }
func (e *entry) setKind(k kind)     { e.set(kindWord, e.get(kindWord)&^kindMask|int(k)) }
func (e *entry) nameLength() int    { return int(e[nameAt]) }
func (e *entry) name() string       { return string(e[nameAt+1:][:min(e.nameLength(), maxName)]) }
func (e *entry) volumeName() string { return string(e[nameAt+1:][:min(e.nameLength(), maxVolumeName)]) }

func (e *entry) setName(name string) {
	clear(e[nameAt+1:][:min(e.nameLength(), maxName)])
	e[nameAt] = byte(copy(e[nameAt+1:][:maxName], name))
}

// blocksFor is the length of a file of this size. An entry cannot describe
// fewer blocks than one.
func blocksFor(size int) int { return max(1, (size+blockSize-1)/blockSize) }

// A date is yyyyyyy ddddd mmmm. Month 0 is no date.
type date int

// temporaryYear marks a file that is still being made. Pascal deletes any
// that it finds, so no date of ours may have it.
const temporaryYear = 100

func dateOf(t time.Time) date {
	year, month, day := t.Local().Date()
	short, ok := volume.ShortYear(year)
	if !ok {
		return 0
	}
	return date(short<<9 | day<<4 | int(month))
}

func (d date) year() int { return int(d >> 9) }

func (d date) time() time.Time {
	return volume.Date(volume.FullYear(d.year()), int(d&0x0F), int(d>>4&0x1F), 0, 0, 0)
}
