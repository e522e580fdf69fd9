package prodos

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
)

// A site is a field in a block that has been read.
type site struct {
	block int
	bytes []byte
	field field
}

func (b *dirBlock) site(f field) site                { return site{b.number, b.bytes[:], f} }
func (b *dirBlock) entrySite(slot int, f field) site { return b.site(f.plus(entryOffset(slot))) }

// A patch is the right value of a field that is wrong.
type patch struct {
	block int
	field field
	value int
}

// expect checks a field whose value follows from the rest of the volume, so
// that Repair can set it without guessing.
func (w *walker) expect(level volume.Level, path, what string, s site, want int) {
	if got := s.field.get(s.bytes); got != want {
		w.ledger.Report(level, path, s.block, "the %s is %d and should be %d", what, got, want)
		w.patches = append(w.patches, patch{s.block, s.field, want})
	}
}

func (d *disk) Repair() ([]volume.Finding, error) {
	// Walk again, since the volume may have been written since it was opened.
	w, err := walk(d.dev)
	if err != nil {
		return nil, err
	}
	return w.ledger.Repair(func(n int) { w.bitmap.Mark(n, false) }, w.mend, func() (volume.Volume, error) { return open(d.dev) })
}

func (w *walker) mend() error {
	for _, p := range w.patches {
		if err := w.apply(p); err != nil {
			return fmt.Errorf("prodos: block %d: %w", p.block, err)
		}
	}
	return w.flush()
}

func (w *walker) apply(p patch) error {
	block := w.buffers[0][:]
	if err := w.dev.ReadBlocks(p.block, block); err != nil {
		return err
	}
	p.field.set(block, p.value)
	return w.dev.WriteBlocks(p.block, block)
}
