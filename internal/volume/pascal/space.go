package pascal

import (
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
)

// An occupant is a run of blocks that is not free.
type occupant struct {
	first, end int
	file       *file // nil if it cannot be moved
}

// occupants maps the volume without the file except, which may be nil. The
// first is the directory and the last is the end of the volume.
func (d *disk) occupants(except *file) []occupant {
	all := append(make([]occupant, 0, len(d.files)+2), occupant{end: d.header.end()})
	for _, f := range d.files {
		if f == except {
			continue
		}
		o := occupant{f.entry.first(), f.entry.end(), f}
		if f.entry.kind() == badKind || d.flawsIn(o.first, o.end) > 0 {
			o.file = nil
		}
		all = append(all, o)
	}
	for _, n := range d.flawed {
		if d.Use(n) != volume.Owned || except != nil && except.entry.first() <= n && n < except.entry.end() {
			all = append(all, occupant{first: n, end: n + 1})
		}
	}
	slices.SortFunc(all, func(a, b occupant) int { return a.first - b.first })
	blocks := d.header.get(volumeBlocks)
	return append(all, occupant{first: blocks, end: blocks})
}

// flawsIn counts the bad blocks from first up to end.
func (d *disk) flawsIn(first, end int) int {
	from, _ := slices.BinarySearch(d.flawed, first)
	to, _ := slices.BinarySearch(d.flawed, end)
	return to - from
}

// A room is a place for a file. It starts where the files to be moved end, once
// they have been slid down to block first.
type room struct {
	first int
	moved []occupant
}

// findRoom finds count blocks for f, which may be nil, by moving as few blocks
// of other files as it can. A file stays where it is if it fits there.
func (d *disk) findRoom(f *file, count int) (room, error) {
	all := d.occupants(f)
	best, leastCost := room{}, -1
	for i, below := range all[:len(all)-1] {
		if f != nil && below.end <= f.entry.first() && f.entry.first()+count <= all[i+1].first {
			return room{first: f.entry.first()}, nil
		}
		cost := 0
		for j, above := range all[i+1:] {
			if leastCost >= 0 && cost >= leastCost {
				break
			}
			if above.first-below.end-cost >= count {
				best, leastCost = room{below.end, all[i+1:][:j]}, cost
				break
			}
			if above.file == nil {
				break
			}
			cost += above.end - above.first
		}
	}
	if leastCost < 0 {
		return room{}, fmt.Errorf("pascal: there are not %d good blocks in a row, even after compacting: %w", count, volume.ErrNoSpace)
	}
	return best, nil
}

// place gives f count blocks in place of its old ones, whose contents are lost.
func (d *disk) place(f *file, count int) error {
	r, err := d.findRoom(f, count)
	if err != nil {
		return err
	}
	d.release(f)
	for _, o := range r.moved {
		if err := d.slide(o.file, r.first); err != nil {
			return err
		}
		r.first = o.file.entry.end()
	}
	d.take(f, r.first, count)
	return nil
}

// slideBlocks bounds the buffer in which a file is moved.
const slideBlocks = 512

// slide moves f down to block to. Going upwards, it reads each block before
// anything is written over it.
func (d *disk) slide(f *file, to int) error {
	from, count := f.entry.first(), f.entry.blocks()
	buffer := make([]byte, min(count, slideBlocks)*blockSize)
	for done := 0; done < count; done += slideBlocks {
		piece := buffer[:min(count-done, slideBlocks)*blockSize]
		if err := d.dev.ReadBlocks(from+done, piece); err != nil {
			return f.fail(err)
		}
		if err := d.write(to+done, piece); err != nil {
			return err
		}
	}
	d.release(f)
	d.take(f, to, count)
	return nil
}

func (d *disk) release(f *file) {
	for n := f.entry.first(); n < f.entry.end(); n++ {
		d.ledger.Release(n)
	}
}

func (d *disk) take(f *file, first, count int) {
	f.entry.set(firstBlock, first)
	f.entry.set(endBlock, first+count)
	for n := range count {
		d.ledger.Take(first + n)
	}
}

// Growth also fails, with ErrNoSpace, if enough blocks are free but bad blocks
// keep them apart.
func (d *disk) Growth(p volume.Plan) (int64, error) {
	f, _ := p.File.(*file)
	count := blocksFor(p.Size)
	growth := count
	switch {
	case p.Fork != volume.Data:
		return 0, errOneFork
	case f == d.root:
		return 0, errRoot
	case f != nil:
		growth -= f.entry.blocks() - d.flawsIn(f.entry.first(), f.entry.end())
	case len(d.files) == maxFiles:
		return 0, errDirFull
	}
	if growth <= d.ledger.Free() {
		if _, err := d.findRoom(f, count); err != nil {
			return 0, err
		}
	}
	return int64(growth) * blockSize, nil
}
