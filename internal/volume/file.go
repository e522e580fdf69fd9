package volume

import "time"

// A File is a file or folder of an open volume. It stays the same value,
// however its entry moves, until it is removed.
//
// Names are the disk's bytes, with no escapes. The caller sees to it that a
// new name came from StoredName and is not taken, that a folder does not move
// into itself, and that locks are honoured. Attributes pass through StoredAttr.
type File interface {
	// Entry describes the file as it is now. It reads nothing.
	Entry() Entry
	// SetAttr changes the attributes and keeps every block of data.
	SetAttr(a Attr) error
	// Move gives the file a name in dir, which may be the folder it is in.
	Move(dir File, name string) error
	// Remove deletes a file or an empty folder.
	Remove() error

	// Read returns a whole fork in a new slice.
	Read(f Fork) ([]byte, error)
	// Write replaces a whole fork, and may reuse its blocks. It leaves the
	// attributes alone, dates too, and does not keep data.
	Write(f Fork, data []byte) error

	// List returns what a folder holds, in the disk's order.
	List() []File
	// Create adds a file with this data fork to a folder.
	Create(name string, a Attr, data []byte) (File, error)
	// Mkdir adds a folder to a folder. Of a it uses the access and the dates.
	Mkdir(name string, a Attr) (File, error)
}

// A Fork is one of the byte strings that a file holds.
type Fork int

// The forks.
const (
	Data Fork = iota
	Resource
	// Raw is a DOS 3.x file's every sector, header included. It is another
	// view of Data, not more data.
	Raw
)

// An Entry describes a file or folder.
type Entry struct {
	Name string
	Attr
	Dir    bool
	Forked bool           // it has a resource fork, perhaps an empty one
	Size   [Raw + 1]int64 // by Fork
	Used   int64          // bytes of the volume that it takes
	// Surplus says that Raw has whole sectors past the length in the header.
	Surplus bool
	// Err says why the contents cannot be read or listed, where Open knew.
	Err error
}

// Attr is what a directory records besides a name and a size, in ProDOS's
// terms, which the other systems map to. A zero time is no date.
type Attr struct {
	Type     byte
	Aux      uint16
	Access   Access
	Created  time.Time
	Modified time.Time
}

// The ProDOS file types that more than one package names.
const (
	TypePascalCode = 0x02
	TypePascalText = 0x03
	TypeText       = 0x04
	TypeBinary     = 0x06
	TypeDirectory  = 0x0F
	TypeInteger    = 0xFA
	TypeApplesoft  = 0xFC
	TypeSystem     = 0xFF
)

// Access is the ProDOS access byte.
type Access byte

// The access bits, and the two values of a system that has only a lock.
const (
	accessRead    Access = 0x01
	accessWrite   Access = 0x02
	accessRename  Access = 0x40
	accessDestroy Access = 0x80

	Locked   = accessRead
	Unlocked = accessRead | accessWrite | accessRename | accessDestroy
)

// IsLocked reports whether writing is forbidden.
func (a Access) IsLocked() bool { return a&accessWrite == 0 }

// WithLock returns a as LOCK or UNLOCK would leave it.
func (a Access) WithLock(locked bool) Access {
	const bits = accessWrite | accessRename | accessDestroy
	if locked {
		return a &^ bits
	}
	return a | bits
}

// Copy makes a file in dir with the attributes and every fork of src. raw says
// that both volumes have RawForks.
func Copy(dir File, name string, src File, raw bool) (File, error) {
	entry := src.Entry()
	var data []byte
	var err error
	if !raw {
		if data, err = src.Read(Data); err != nil {
			return nil, err
		}
	}
	dst, err := dir.Create(name, entry.Attr, data)
	if err != nil || !raw && !entry.Forked {
		return dst, err
	}
	fork := Resource
	if raw {
		fork = Raw
	}
	if data, err = src.Read(fork); err != nil {
		return nil, err
	}
	return dst, dst.Write(fork, data)
}
