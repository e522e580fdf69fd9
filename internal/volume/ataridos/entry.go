package ataridos

import "github.com/a2mount/a2mount/internal/volume/atarifs"

const (
	entrySize = 16
	// entriesPerSector holds at any density: half of a long sector is unused.
	entriesPerSector = 8
	rootSector       = 361
	dirSectors       = 8
	maxEntries       = dirSectors * entriesPerSector
)

// The flags of an entry. With none set, it ends the directory.
const (
	flagOpen      = 0x01
	flagDOS2      = 0x02
	flagLongLinks = 0x04 // MyDOS: links have 16 bits and no file number
	flagSubdir    = 0x10 // MyDOS
	flagLocked    = 0x20
	flagInUse     = 0x40
	flagDeleted   = 0x80

	// flagsExtended is how DOS 2.5 marks a file that reaches past sector 719,
	// so that DOS 2.0 passes it by.
	flagsExtended = flagOpen | flagDOS2
)

// An entry is a file's entry as it lies in a directory.
type entry [entrySize]byte

func (e *entry) flags() byte        { return e[0] }
func (e *entry) count() int         { return int(le.Uint16(e[1:])) }
func (e *entry) start() int         { return int(le.Uint16(e[3:])) }
func (e *entry) name() atarifs.Name { return atarifs.Name(e[5:]) }

func (e *entry) setFlags(flags byte)    { e[0] = flags }
func (e *entry) setCount(n int)         { le.PutUint16(e[1:], uint16(n)) }
func (e *entry) setStart(n int)         { le.PutUint16(e[3:], uint16(n)) }
func (e *entry) setName(n atarifs.Name) { copy(e[5:], n[:]) }

func (e *entry) has(flag byte) bool { return e.flags()&flag != 0 }

func (e *entry) setLocked(locked bool) {
	e.setFlags(e.flags() &^ flagLocked)
	if locked {
		e.setFlags(e.flags() | flagLocked)
	}
}

// A kind is what the flags of an entry make it.
type kind int

const (
	kindEnd kind = iota
	kindDeleted
	kindFile
	kindSubdir
	kindLeftOpen // written and never closed; DOS does not list it
	kindUnknown
)

func (e *entry) kind() kind {
	switch {
	case e.flags() == 0:
		return kindEnd
	case e.has(flagDeleted):
		return kindDeleted
	case e.has(flagSubdir):
		return kindSubdir
	case e.has(flagInUse) && e.has(flagOpen):
		return kindLeftOpen
	case e.has(flagInUse) || e.flags()&^flagLocked == flagsExtended:
		return kindFile
	}
	return kindUnknown
}

// entryOffset locates an entry in the sectors of its directory.
func entryOffset(slot, sectorSize int) int {
	return slot/entriesPerSector*sectorSize + slot%entriesPerSector*entrySize
}

func entryAt(dir []byte, slot int) *entry {
	return (*entry)(dir[entryOffset(slot, len(dir)/dirSectors):])
}
