package dos33

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
)

// The catalog is the volume's one folder.
type catalog struct {
	disk  *disk
	slots []*slot
	// linksToFile says that the last sector links to one that is in other use.
	linksToFile bool
}

// A slot is the place of one entry.
type slot struct {
	sector int
	image  *sector // the whole sector, which the slot shares with its neighbours
	entry  *entry  // within image
	file   *file   // nil if the slot is vacant
}

var _ volume.File = (*catalog)(nil)

func (c *catalog) append(n int, s *sector) {
	for i := range entriesPerSector {
		c.slots = append(c.slots, &slot{sector: n, image: s, entry: s.entry(i)})
	}
}

func (d *disk) saveSlot(s *slot) error { return d.write(s.sector, s.image[:]) }

func (c *catalog) Entry() volume.Entry {
	return volume.Entry{Dir: true, Attr: volume.Attr{Type: volume.TypeDirectory, Access: volume.Unlocked}}
}

func (c *catalog) files() []*file {
	var files []*file
	for _, s := range c.slots {
		if s.file != nil {
			files = append(files, s.file)
		}
	}
	return files
}

func (c *catalog) List() []volume.File {
	var list []volume.File
	for _, f := range c.files() {
		list = append(list, f)
	}
	return list
}

// vacancy returns the index of the first slot with no file.
func (c *catalog) vacancy() (int, error) {
	for i, s := range c.slots {
		if s.file == nil {
			return i, nil
		}
	}
	return 0, fmt.Errorf("the catalog holds %d files: %w", len(c.slots), volume.ErrDirFull)
}

func (c *catalog) Create(name string, a volume.Attr, data []byte) (volume.File, error) {
	if err := c.disk.ledger.Damage(); err != nil {
		return nil, err
	}
	k, err := kindOf(a.Type)
	if err != nil {
		return nil, err
	}
	i, err := c.vacancy()
	if err != nil {
		return nil, err
	}
	s := c.slots[i]
	if s.entry.neverUsed() {
		if err := c.endAfter(i); err != nil {
			return nil, err
		}
	}
	*s.entry = entry{}
	s.entry.setName(name)
	s.entry.setType(k.typeByte, a.Access.IsLocked())
	s.file = &file{disk: c.disk, slot: s, address: a.Aux}
	return s.file, s.file.Write(volume.Data, data)
}

// endAfter makes DOS stop after slot i, where it used to stop at it, so that
// no junk comes into view.
func (c *catalog) endAfter(i int) error {
	if i+1 == len(c.slots) {
		*c.slots[i].image.next() = link{} // saved with the new entry
		return nil
	}
	after := c.slots[i+1]
	if after.entry.neverUsed() {
		return nil
	}
	after.entry.list()[0] = 0
	return c.disk.saveSlot(after)
}

// cutLooseEnd ends a catalog whose unused part links to a sector that a file
// has just given up, which would otherwise pass for more catalog.
func (c *catalog) cutLooseEnd() error {
	last := c.slots[len(c.slots)-1]
	if n, ok := c.disk.follow(*last.image.next()); !ok || c.disk.ledger.Use(n) != volume.Free {
		return nil
	}
	c.linksToFile, *last.image.next() = false, link{}
	return c.disk.saveSlot(last)
}

var (
	errNoFolders = volume.Unsupported("DOS has no folders")
	errCatalog   = volume.Unsupported("the catalog is not a file")
)

func (c *catalog) Mkdir(string, volume.Attr) (volume.File, error) { return nil, errNoFolders }
func (c *catalog) SetAttr(volume.Attr) error                      { return errCatalog }
func (c *catalog) Move(volume.File, string) error                 { return errCatalog }
func (c *catalog) Remove() error                                  { return errCatalog }
func (c *catalog) Read(volume.Fork) ([]byte, error)               { return nil, errCatalog }
func (c *catalog) Write(volume.Fork, []byte) error                { return errCatalog }
