package dos33

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
)

func (d *disk) Repair() ([]volume.Finding, error) {
	if err := volume.Damaged(d.Findings()); err != nil {
		return nil, err
	}
	var mended []volume.Finding
	for _, finding := range d.Findings() {
		if finding.Level == volume.Mendable {
			mended = append(mended, finding)
		}
	}
	if len(mended) > 0 {
		for n := range d.sectors() {
			if d.ledger.Use(n) == volume.Owned {
				d.vtoc.mark(n, false)
			}
		}
		if err := d.saveVTOC(); err != nil {
			return nil, err
		}
	}
	for _, f := range d.root.files() {
		if stale, ok := f.staleCount(); ok {
			mended = append(mended, stale)
			f.slot.entry.setCount(len(f.owned()))
			if err := d.saveSlot(f.slot); err != nil {
				return nil, err
			}
		}
	}
	return mended, nil
}

// staleCount compares the sector count that CATALOG prints with the truth.
func (f *file) staleCount() (volume.Finding, bool) {
	said, has := f.slot.entry.count(), len(f.owned())
	if said == has || f.listErr != nil {
		return volume.Finding{}, false
	}
	return volume.Finding{
		Level: volume.Oddity,
		Path:  f.path(),
		Block: f.slot.sector,
		Place: f.disk.place(f.slot.sector),
		Text:  fmt.Sprintf("the catalog counts %d sectors, but the file has %d", said, has),
	}, true
}
