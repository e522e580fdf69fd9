package dos33

import "github.com/a2mount/a2mount/internal/volume"

func (d *disk) Repair() ([]volume.Finding, error) {
	saved := *d.vtoc
	mend := func() error {
		for _, f := range d.root.files() {
			if f.miscounted() {
				f.slot.entry.setCount(len(f.owned()))
				if err := d.saveSlot(f.slot); err != nil {
					return err
				}
			}
		}
		if *d.vtoc == saved {
			return nil
		}
		return d.saveVTOC()
	}
	return d.ledger.Repair(func(n int) { d.vtoc.mark(n, false) }, mend, func() (volume.Volume, error) { return open(d.dev) })
}

// miscounted reports whether the sector count that CATALOG prints is wrong.
func (f *file) miscounted() bool { return f.listErr == nil && f.slot.entry.count() != len(f.owned()) }
