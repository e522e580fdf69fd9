package sparta

import (
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const bitmapPath = "(bitmap)"

// A bitmap is the record of free sectors, and what their count should be.
type bitmap struct {
	table *atarifs.Table
	free  int
}

var _ atarifs.Bitmap = (*bitmap)(nil)

// bitmapSectors is the length of a bitmap for sectors 0 to total.
func bitmapSectors(total, size int) int { return total/8/size + 1 }

func newBitmap(table *atarifs.Table, total int) *bitmap {
	b := &bitmap{table: table}
	for n := 1; n <= total; n++ {
		if b.IsFree(n) {
			b.free++
		}
	}
	return b
}

func (b *bitmap) covers(sector int) bool { return sector/8 < len(b.table.Bytes) }

func (b *bitmap) IsFree(sector int) bool { return volume.Bitmap(b.table.Bytes).IsFree(sector) }

func (b *bitmap) Mark(sector int, free bool) {
	if !b.covers(sector) || b.IsFree(sector) == free {
		return
	}
	volume.Bitmap(b.table.Edit(sector/8, 1)).Mark(sector%8, free)
	if free {
		b.free++
	} else {
		b.free--
	}
}
