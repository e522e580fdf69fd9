// Package volume is the interface between the file systems and their users.
//
// It owns the types that all file systems speak in, and the work that they
// share: the ledger of who owns each block, which also bounds a walk, tells bad
// sectors from a failing device and runs a repair; findings; dates; and copying
// a file. Of this module it imports only blockdev.
//
// A volume knows nothing of transactions. Its device is an overlay, and after
// any method that changes the disk has failed, the caller drops the overlay
// and opens the volume afresh. No method has to undo its own work.
//
// Nothing here is safe for concurrent use.
package volume

import (
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// A System is a file system, or a family of them that share their code.
type System struct {
	// Names are the members of the family, as --fs spells them.
	Names []string
	// Probe reads a few blocks and says whether dev holds this system.
	Probe func(dev blockdev.Device) (Match, bool)
	// Open walks the whole volume. It fails only if there is no volume or the
	// device fails: damage goes into the findings, and into Entry.Err of the
	// files hit.
	Open func(dev blockdev.Device) (Volume, error)
	// Format writes an empty volume over the whole of dev.
	Format func(dev blockdev.Device, p Params) error
}

// A Match is what Probe learns.
type Match struct {
	System string // one of System.Names, or a member that is only read
	Name   string // as Info.Name
	Blocks int    // the size that the volume claims
	// Score grows with the amount of directory that made sense. Of two sector
	// orders that both match, the right one scores higher.
	Score int
}

// Params describe a volume to be made. A zero field asks for the usual value.
type Params struct {
	System string
	Name   string
	Number int // the DOS 3.x volume number
	Time   time.Time
}

// A Volume is an open file system.
type Volume interface {
	Info() Info
	Root() File

	// StoredName returns name as a new entry would hold it, or an error that
	// gives the rule and wraps ErrName or ErrNameTooLong.
	StoredName(name string) (string, error)
	// DefaultAttr gives the attributes of a new file that has only a name.
	DefaultAttr(name string) Attr
	// StoredAttr returns a as it would read back: times rounded, and what the
	// volume does not keep reset. It fails with ErrType if the volume keeps
	// types and has nothing like this one.
	StoredAttr(a Attr) (Attr, error)
	// Growth says by exactly how many bytes Info.Free would shrink if the plan
	// were carried out, even past zero. It changes nothing. It fails with
	// ErrTooBig, ErrDirFull or ErrUnsupported if no free space would help.
	Growth(p Plan) (int64, error)

	// Use says what a block of the device is used for.
	Use(block int) Use
	// Findings lists what Open found wrong. A volume with Damage refuses every
	// change, Repair too.
	Findings() []Finding
	// Repair rewrites the bitmaps, counts and back-pointers that are wrong
	// and returns the findings it mended. It frees no block and guesses at no
	// data. Afterwards the volume must be opened afresh.
	Repair() ([]Finding, error)
	// MakeBootable gives a newly formatted volume the boot code and system
	// files of another volume of the same system.
	MakeBootable(from Volume) error
}

// Info describes a volume as it is now. It is cheap to get.
type Info struct {
	System    string // as Match.System
	Name      string // the disk's bytes; for a volume with no name, a short stand-in
	BlockSize int
	Bytes     int64
	Free      int64 // what can really be allocated
	MaxName   int
	Features  Feature
	Text      Text
	// ReadOnly says why this kind of volume is never written, or is nil.
	ReadOnly error
}

// A Feature is something that only some file systems keep.
type Feature uint

// The features.
const (
	Folders       Feature = 1 << iota
	ResourceForks         // the Resource fork
	RawForks              // the Raw fork
	Types                 // Attr.Type and Attr.Aux
	Locks                 // Attr.Access, or at least its write bit
	Dates                 // Attr.Modified
	CreationDates         // Attr.Created
	Holes                 // blocks of zeros may take no room
)

// Has reports whether the volume keeps f.
func (i Info) Has(f Feature) bool { return i.Features&f != 0 }

// Text is the way in which a system's own programs store text.
type Text int

// The kinds of text.
const (
	PlainText   Text = iota // CR ends a line; high bit clear
	HighText                // CR ends a line; high bit set
	PascalText              // a header, then pages with compressed indents
	ATASCIIText             // $9B ends a line
)

// A Plan is a write that is being considered.
type Plan struct {
	Dir  File // where the file is or would be
	File File // nil for a new file
	Attr Attr // the attributes it would have
	Fork Fork
	Size int
	Data []byte // Size bytes; if nil, no block is taken to be a hole
}

// Use is what a block is used for.
type Use int

// The uses.
const (
	Free     Use = iota
	Owned        // by a file, a directory or the system
	SetAside     // marked used or outside the volume, but owned by nothing
)
