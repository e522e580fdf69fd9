package prodos

import (
	"time"

	"github.com/a2mount/a2mount/internal/volume"
)

const (
	entrySize       = 0x27
	entriesPerBlock = 13
)

// An entry is a file entry or a directory header as it lies in its block.
type entry [entrySize]byte

// A storage type says what an entry's key block holds.
type storage byte

const (
	deleted            storage = 0x0
	seedling           storage = 0x1 // the data
	sapling            storage = 0x2 // an index of data blocks
	tree               storage = 0x3 // a master index of index blocks
	pascalArea         storage = 0x4 // the first of a run of blocks set aside for Pascal
	extended           storage = 0x5 // a mini-entry for each of two forks
	subdirectory       storage = 0xD
	subdirectoryHeader storage = 0xE
	volumeHeader       storage = 0xF
)

// A field is a little-endian number in a record.
type field struct{ at, size int }

// The fields of a file entry.
var (
	fileType      = field{0x10, 1}
	keyPointer    = field{0x11, 2}
	blocksUsed    = field{0x13, 2}
	endOfFile     = field{0x15, 3}
	fileCase      = field{0x1C, 2} // version and min_version, until GS/OS
	auxType       = field{0x1F, 2}
	headerPointer = field{0x25, 2}
)

// The fields of a header. Entries have access in the same place.
var (
	access      = field{0x1E, 1}
	entryLength = field{0x1F, 1}
	entryCount  = field{0x20, 1}
	fileCount   = field{0x21, 2}

	volumeCase    = field{0x16, 2}
	bitmapPointer = field{0x23, 2}
	totalBlocks   = field{0x25, 2}

	headerMark        = field{0x10, 1}
	parentPointer     = field{0x23, 2}
	parentEntryNumber = field{0x25, 1}
	parentEntryLength = field{0x26, 1}
)

// The fields of a directory block.
var (
	previousBlock = field{0, 2}
	nextBlock     = field{2, 2}
)

// The fields of a mini-entry in an extended key block.
var (
	forkStorage    = field{0, 1}
	forkKeyPointer = field{1, 2}
	forkBlocksUsed = field{3, 2}
	forkEndOfFile  = field{5, 3}
)

// Where the dates lie.
const (
	createdAt        = 0x18
	modifiedAt       = 0x21
	volumeModifiedAt = 0x12 // kept by GS/OS
)

func (f field) get(record []byte) int {
	n := 0
	for i, b := range record[f.at:][:f.size] {
		n |= int(b) << (8 * i)
	}
	return n
}

func (f field) set(record []byte, n int) {
	for i := range f.size {
		record[f.at+i] = byte(n >> (8 * i))
	}
}

// plus locates f in a block, given where its record starts.
func (f field) plus(offset int) field { return field{offset + f.at, f.size} }

func (e *entry) get(f field) int      { return f.get(e[:]) }
func (e *entry) set(f field, n int)   { f.set(e[:], n) }
func (e *entry) storage() storage     { return storage(e[0] >> 4) }
func (e *entry) setStorage(s storage) { e[0] = byte(s)<<4 | e[0]&0x0F }
func (e *entry) name() []byte         { return e[1:][:e[0]&0x0F] }
func (e *entry) stamp(at int) *stamp  { return (*stamp)(e[at:]) }

// GS/OS keeps names in upper case, with a word of flags: the top bit says that
// the word is in use, and each bit after it marks a letter as lower case.
const (
	caseInUse   = 0x8000
	firstLetter = 0x4000
)

// casedName returns the name with the lower-case flags in f applied.
func (e *entry) casedName(f field) string {
	shown := *e
	name := shown.name()
	if flags := e.get(f); flags&caseInUse != 0 {
		for i, c := range name {
			if flags&(firstLetter>>i) != 0 && isUpper(c) {
				name[i] += 'a' - 'A'
			}
		}
	}
	return string(name)
}

// setName stores name in upper case and returns its lower-case flags. They are
// zero if none is needed, since ProDOS 8 before 1.8 takes them for a version.
func (e *entry) setName(name string) (flags int) {
	e[0] = e[0]&0xF0 | byte(len(name))
	clear(e[1:][:maxName])
	for i, c := range []byte(name) {
		if isLower(c) {
			c -= 'a' - 'A'
			flags |= caseInUse | firstLetter>>i
		}
		e[1+i] = c
	}
	return flags
}

// A stamp is a date, yyyyyyym mmmddddd with the low byte first, then the
// minute and the hour.
type stamp [4]byte

// stampOf encodes t, or no date if ProDOS cannot name its year.
func stampOf(t time.Time) stamp {
	t = t.Local()
	year, month, day := t.Date()
	short, ok := volume.ShortYear(year)
	if !ok {
		return stamp{}
	}
	date := short<<9 | int(month)<<5 | day
	hour, minute, _ := t.Clock()
	return stamp{byte(date), byte(date >> 8), byte(minute), byte(hour)}
}

func (s stamp) time() time.Time { return volume.ProDOSDate(uint16(s[0])|uint16(s[1])<<8, s[3], s[2]) }

// set stores t, unless s says so already in some other program's spelling.
func (s *stamp) set(t time.Time) {
	if !s.time().Equal(t) {
		*s = stampOf(t)
	}
}
