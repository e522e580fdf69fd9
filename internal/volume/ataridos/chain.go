package ataridos

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const trailerSize = 3

// A trailer ends each sector of a file: six bits of file number and ten of
// link, or sixteen of link, and then a byte count.
type trailer [trailerSize]byte

func trailerOf(sector []byte) *trailer { return (*trailer)(sector[len(sector)-trailerSize:]) }

// fileNumber is the file's place in its directory.
func (t *trailer) fileNumber() int        { return int(t[0] >> 2) }
func (t *trailer) setFileNumber(slot int) { t[0] = byte(slot<<2) | t[0]&3 }

func (t *trailer) link() int          { return int(t[0])<<8 | int(t[1]) }
func (t *trailer) set(next, used int) { *t = trailer{byte(next >> 8), byte(next), byte(used)} }

// room is the most that a sector holds of a file.
func (v *vol) room() int { return v.disk.SectorSize - trailerSize }

// follow reads the trailer of one of the file's sectors. Any sector may be
// short, not only the last: appending starts a new one.
func (f *file) follow(sector []byte) (next, used int) {
	t, e := trailerOf(sector), f.entry()
	next, used = t.link(), int(t[2])
	if !e.has(flagLongLinks) {
		next &= maxShortLink
	}
	if len(sector) > 128 {
		return next, used
	}
	if e.has(flagDOS2 | flagLongLinks) {
		return next, used & 0x7F // some DOSes flag a short sector
	}
	// DOS 1 numbers its sectors here, and counts the bytes only of the last.
	if used&0x80 != 0 {
		return 0, used & 0x7F
	}
	return next, f.vol.room()
}

// sectorsFor says how many sectors a file takes. An empty one takes one.
func (v *vol) sectorsFor(size int) (int, error) {
	if limit := atarifs.MaxSectors * v.room(); size > limit {
		return 0, fmt.Errorf("a file holds at most %d bytes: %w", limit, volume.ErrTooBig)
	}
	return max(1, (size+v.room()-1)/v.room()), nil
}

func (f *file) Read(fork volume.Fork) ([]byte, error) {
	if err := cmp.Or(f.checkLive(), atarifs.CheckFork(f.isDir(), fork), f.err); err != nil {
		return nil, err
	}
	raw := make([]byte, len(f.sectors)*f.vol.disk.SectorSize)
	if err := f.vol.disk.Read(raw, f.sectors...); err != nil {
		return nil, err
	}
	data := raw[:0]
	for sector := range slices.Chunk(raw, f.vol.disk.SectorSize) {
		_, used := f.follow(sector)
		data = append(data, sector[:min(used, f.vol.room())]...)
	}
	if len(data) != f.size {
		return nil, fmt.Errorf("the file's sectors changed after the volume was opened: %w", volume.ErrCorrupt)
	}
	return data, nil
}

func (f *file) Write(fork volume.Fork, data []byte) error {
	if err := cmp.Or(f.checkEntry(), atarifs.CheckFork(f.isDir(), fork)); err != nil {
		return err
	}
	sectors, err := f.vol.allocate(f.sectors, len(data))
	if err != nil {
		return err
	}
	return f.store(sectors, data)
}

// allocate finds the sectors for size bytes, in place of old.
func (v *vol) allocate(old []int, size int) ([]int, error) {
	count, err := v.sectorsFor(size)
	if err != nil {
		return nil, err
	}
	return v.space.Replace(old, count)
}

// store makes the file a chain of these sectors, and commits.
func (f *file) store(sectors []int, data []byte) error {
	v, e := f.vol, f.edit()
	f.sectors, f.size, f.err, f.unflagged = sectors, len(data), nil, false

	// Long links stay, since the MyDOS boot code is patched for those of DOS.SYS.
	flags := e.flags() & (flagLocked | flagLongLinks)
	switch {
	case v.longLinks || flags&flagLongLinks != 0 && v.system != dos25:
		flags |= flagInUse | flagDOS2 | flagLongLinks
	case v.system == dos25 && slices.Max(sectors) >= floppySectors:
		flags = flags&flagLocked | flagsExtended
	default:
		flags = flags&flagLocked | flagInUse | flagDOS2
	}
	e.setFlags(flags)
	e.setStart(sectors[0])
	e.setCount(len(sectors))

	size := v.disk.SectorSize
	raw := v.disk.Scratch(len(sectors))
	for i := range sectors {
		sector, next := raw[i*size:][:size], 0
		if i+1 < len(sectors) {
			next = sectors[i+1]
		}
		used := copy(sector[:v.room()], data)
		data = data[used:]
		trailerOf(sector).set(next, used)
		if !e.has(flagLongLinks) {
			trailerOf(sector).setFileNumber(f.slot)
		}
	}
	if err := v.disk.Write(raw, sectors...); err != nil {
		return err
	}
	f.linkBoot()
	return v.commit(f.parent)
}

// renumber puts the file's number into the links that lack it. DOS refuses
// such a sector with error 164.
func (f *file) renumber() error {
	if f.isDir() || f.unflagged || f.entry().has(flagLongLinks) {
		return nil
	}
	// A bad sector comes as zeros, and must stay as it is.
	chain, bad, err := f.vol.disk.ReadTable(f.sectors...)
	if err != nil {
		return err
	}
	for i, n := range f.sectors {
		at := (i+1)*f.vol.disk.SectorSize - trailerSize
		if (*trailer)(chain.Bytes[at:]).fileNumber() != f.slot && !slices.Contains(bad, n) {
			(*trailer)(chain.Edit(at, trailerSize)).setFileNumber(f.slot)
		}
	}
	return chain.Flush()
}
