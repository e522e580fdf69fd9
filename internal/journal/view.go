package journal

import "github.com/a2mount/a2mount/internal/journal/host"

// A view is a verdict that a reader applies to what it reads. It may be nil.
type view struct {
	journal host.File
	path    string
	info    host.Info // of the journal
	sectors map[int64]source
}

func (v *view) overlay(buf []byte, off int64) error {
	if v == nil {
		return nil
	}
	for s := range split(buf, off) {
		if old, ok := v.sectors[s.sector]; ok {
			if err := old.read(v.journal, s.bytes, s.skip); err != nil {
				return err
			}
		}
	}
	return nil
}

// outdated reports whether the journal has changed. A live writer can commit
// without touching the image again.
func (v *view) outdated(sys host.System) bool {
	if v == nil {
		return false
	}
	info, _ := sys.Lstat(v.path)
	return info != v.info
}

func (v *view) close() {
	if v != nil {
		_ = v.journal.Close() // only read
	}
}
