package sparta

import (
	"time"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const entrySize = 23

// The bits of an entry's status. With none set, it ends the directory.
const (
	statusProtected = 0x01
	statusArchived  = 0x04
	statusInUse     = 0x08
	statusDeleted   = 0x10
	statusSubdir    = 0x20
	statusOpen      = 0x80
)

// An entry is a file's entry as it lies in a directory. The first entry is
// the directory's header: its firstMap is that of the parent directory, and
// its length and name are the directory's own.
type entry [entrySize]byte

func (e *entry) status() byte       { return e[0] }
func (e *entry) firstMap() int      { return int(le.Uint16(e[1:])) }
func (e *entry) length() int        { return int(le.Uint16(e[3:])) | int(e[5])<<16 }
func (e *entry) name() atarifs.Name { return atarifs.Name(e[6:]) }
func (e *entry) stamp() *stamp      { return (*stamp)(e[17:]) }

func (e *entry) setStatus(s byte)       { e[0] = s }
func (e *entry) setFirstMap(n int)      { le.PutUint16(e[1:], uint16(n)) }
func (e *entry) setLength(n int)        { e[3], e[4], e[5] = byte(n), byte(n>>8), byte(n>>16) }
func (e *entry) setName(n atarifs.Name) { copy(e[6:], n[:]) }

func (e *entry) has(bit byte) bool { return e.status()&bit != 0 }

func newEntry(name string, status byte, a volume.Attr) (e entry) {
	e.setStatus(status)
	e.setName(atarifs.NewName(name))
	e.setAttr(a)
	return e
}

func (e *entry) attr() volume.Attr {
	a := atarifs.Attr(e.has(statusSubdir), e.has(statusProtected))
	a.Modified = e.stamp().time()
	return a
}

func (e *entry) setAttr(a volume.Attr) {
	e.setStatus(e.status() &^ statusProtected)
	if a.Access.IsLocked() {
		e.setStatus(e.status() | statusProtected)
	}
	// Bytes that make no date stay until there is a date to put there.
	if s := stampOf(a.Modified); s != stampOf(e.stamp().time()) {
		*e.stamp() = s
	}
}

// A stamp is a local time: day, month, year, hour, minute, second.
type stamp [6]byte

func stampOf(t time.Time) stamp {
	t = t.Local()
	year, ok := volume.ShortYear(t.Year())
	if !ok {
		return stamp{}
	}
	return stamp{byte(t.Day()), byte(t.Month()), byte(year), byte(t.Hour()), byte(t.Minute()), byte(t.Second())}
}

func (s *stamp) time() time.Time {
	return volume.Date(volume.FullYear(int(s[2])), int(s[1]), int(s[0]), int(s[3]), int(s[4]), int(s[5]))
}
