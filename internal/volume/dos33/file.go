package dos33

import (
	"bytes"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
)

// hole stands in file.data for a sector that was never written. Sector 0
// cannot belong to a file.
const hole = 0

type file struct {
	disk    *disk
	slot    *slot
	lists   []int // the track/sector lists
	data    []int // the data sectors; the last is never a hole
	listErr error // why lists and data are incomplete

	// The rest is what measure finds in the data sectors.
	size    int    // of the Data fork
	missing int    // bytes that the header counts and the sectors lack
	address uint16 // the first word, which in a binary file is the load address
	err     error
}

var _ volume.File = (*file)(nil)

func (f *file) kind() kind   { return f.slot.entry.kind() }
func (f *file) rawSize() int { return len(f.data) * sectorSize }

// path names the file in findings.
func (f *file) path() string { return volume.Path("", f.slot.entry.name()) }

func (f *file) removed() bool { return f.slot.file != f }

// changeable says why f must not be changed, if there is a reason.
func (f *file) changeable() error {
	if f.removed() {
		return volume.ErrRemoved
	}
	return f.disk.ledger.Damage()
}

// owned returns the file's sectors in the order in which store lays them out.
func (f *file) owned() []int {
	return slices.DeleteFunc(slices.Concat(f.lists, f.data), func(n int) bool { return n == hole })
}

func (f *file) Entry() volume.Entry {
	k := f.kind()
	return volume.Entry{
		Name:    f.slot.entry.name(),
		Attr:    k.attr(f.address, f.slot.entry.locked()),
		Size:    [...]int64{volume.Data: int64(f.size), volume.Raw: int64(f.rawSize())},
		Used:    int64(len(f.owned())) * sectorSize,
		Surplus: k.header > 0 && sectorsFor(k.header+f.size) < len(f.data),
		Err:     f.err,
	}
}

// measure works out the length, which DOS records in the data or not at all.
func (f *file) measure() {
	f.size, f.missing, f.address, f.err = f.rawSize(), 0, 0, f.listErr
	if f.err != nil || len(f.data) == 0 {
		return
	}
	var raw []byte
	switch k := f.kind(); {
	case k.header > 0:
		f.size -= k.header
		if raw, f.err = f.readRaw(k.header); f.err == nil {
			length := int(le.Uint16(raw[k.header-2:]))
			f.address, f.size, f.missing = le.Uint16(raw), min(length, f.size), max(0, length-f.size)
		}
	case k == text && !slices.Contains(f.data, hole):
		if raw, f.err = f.readRaw(f.size); f.err == nil {
			f.size = textLength(raw)
		}
	}
}

// textLength ends sequential text at its first zero. Data in a later sector
// shows that the zero only pads a record of random-access text.
func textLength(raw []byte) int {
	if end := bytes.IndexByte(raw, 0); end >= 0 && isZero(raw[sectorsFor(end+1)*sectorSize:]) {
		return end
	}
	return len(raw)
}

func (f *file) Read(fork volume.Fork) ([]byte, error) {
	switch {
	case f.removed():
		return nil, volume.ErrRemoved
	case fork == volume.Resource:
		return nil, errNoResource
	case f.err != nil:
		return nil, f.err
	case fork == volume.Raw || len(f.data) == 0:
		return f.readRaw(f.rawSize())
	}
	header := f.kind().header
	raw, err := f.readRaw(header + f.size)
	if err != nil {
		return nil, err
	}
	return raw[header:], nil
}

// readRaw returns the first size bytes, and reads no sector beyond them.
func (f *file) readRaw(size int) ([]byte, error) {
	raw := make([]byte, sectorsFor(size)*sectorSize)
	for i, n := range f.data[:sectorsFor(size)] {
		if n == hole {
			continue
		}
		if err := f.disk.readInto(n, raw[i*sectorSize:][:sectorSize]); err != nil {
			return nil, err
		}
	}
	return raw[:size], nil
}

// SetAttr changes no data for a new type: the same sectors are read by other
// rules. Only a new load address goes into the file.
func (f *file) SetAttr(a volume.Attr) error {
	if err := f.changeable(); err != nil {
		return err
	}
	k, err := kindOf(a.Type)
	if err != nil {
		return err
	}
	old, typeByte := f.Entry(), k.typeByte
	if a.Type == old.Type {
		typeByte = f.slot.entry.typeByte() // which may be none of the eight
	}
	f.slot.entry.setType(typeByte, a.Access.IsLocked())
	if k == memory && a.Aux != old.Aux {
		if err := f.setAddress(a.Aux); err != nil {
			return err
		}
	}
	if f.measure(); f.err != nil && old.Err == nil {
		return f.err
	}
	return f.disk.saveSlot(f.slot)
}

func (f *file) Move(_ volume.File, name string) error {
	if err := f.changeable(); err != nil {
		return err
	}
	if name == f.slot.entry.name() {
		return nil // and inverse or flashing letters stay so
	}
	f.slot.entry.setName(name)
	return f.disk.saveSlot(f.slot)
}

func (f *file) Remove() error {
	if err := f.changeable(); err != nil {
		return err
	}
	for _, n := range f.owned() {
		f.disk.release(n)
	}
	f.slot.entry.markDeleted()
	f.slot.file = nil
	return f.save()
}

// save writes the file's entry and the bitmap.
func (f *file) save() error {
	if err := f.disk.saveVTOC(); err != nil {
		return err
	}
	return f.disk.saveSlot(f.slot)
}

func (f *file) List() []volume.File { return nil }

func (f *file) Create(string, volume.Attr, []byte) (volume.File, error) { return nil, errNoFolders }
func (f *file) Mkdir(string, volume.Attr) (volume.File, error)          { return nil, errNoFolders }
