package sparta

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const (
	mapHeadSize = 4
	maxLength   = 1<<24 - 1
)

// A sectorMap links to the maps after and before it, and lists data sectors.
// A zero in the list is a hole.
type sectorMap []byte

func (m sectorMap) next() int     { return int(le.Uint16(m)) }
func (m sectorMap) previous() int { return int(le.Uint16(m[2:])) }
func (m sectorMap) at(i int) int  { return int(le.Uint16(m[mapHeadSize+2*i:])) }

func (m sectorMap) setNext(n int)     { le.PutUint16(m, uint16(n)) }
func (m sectorMap) setPrevious(n int) { le.PutUint16(m[2:], uint16(n)) }
func (m sectorMap) set(i, n int)      { le.PutUint16(m[mapHeadSize+2*i:], uint16(n)) }

// perMap is how many data sectors a map lists.
func perMap(sectorSize int) int { return (sectorSize - mapHeadSize) / 2 }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// sectorsFor says how many sectors a file takes. An empty one has only a map.
func (v *vol) sectorsFor(length int) (maps, data int, err error) {
	if length > maxLength {
		return 0, 0, fmt.Errorf("a file holds at most %d bytes: %w", maxLength, volume.ErrTooBig)
	}
	data = ceilDiv(length, v.disk.SectorSize)
	return max(1, ceilDiv(data, perMap(v.disk.SectorSize))), data, nil
}

// sectors lists all that f owns, its first map first.
func (f *file) sectors() []int { return slices.Concat(f.maps, f.data) }

// fillMap lays out map i of a file that has no holes, in a sector of zeros.
func (f *file) fillMap(m sectorMap, i int) {
	if i > 0 {
		m.setPrevious(f.maps[i-1])
	}
	if i+1 < len(f.maps) {
		m.setNext(f.maps[i+1])
	}
	per := perMap(len(m))
	for j := i * per; j < min(len(f.data), (i+1)*per); j++ {
		m.set(j%per, f.data[j])
	}
}

func (f *file) Read(fork volume.Fork) ([]byte, error) {
	if err := cmp.Or(f.checkLive(), atarifs.CheckFork(f.dir != nil, fork), f.err); err != nil {
		return nil, err
	}
	disk, length := f.vol.disk, f.entry().length()
	listed, err := f.listed(ceilDiv(length, disk.SectorSize))
	if err != nil {
		return nil, err
	}
	data := make([]byte, len(listed)*disk.SectorSize)
	if err := disk.Read(data, listed...); err != nil {
		return nil, err
	}
	return data[:length], nil
}

// listed returns the first count sectors of the data, with zero for a hole.
func (f *file) listed(count int) ([]int, error) {
	if !f.sparse {
		return f.data[:count], nil
	}
	// Holes are not kept in memory, where a small disk could describe gigabytes.
	disk, per := f.vol.disk, perMap(f.vol.disk.SectorSize)
	m, listed := make(sectorMap, disk.SectorSize), make([]int, count)
	for i := range listed {
		if i%per == 0 {
			if err := disk.Read(m, f.maps[i/per]); err != nil {
				return nil, err
			}
		}
		listed[i] = m.at(i % per)
	}
	return listed, nil
}

func (f *file) Write(fork volume.Fork, data []byte) error {
	if err := cmp.Or(f.checkEntry(), atarifs.CheckFork(f.dir != nil, fork)); err != nil {
		return err
	}
	if err := f.store(data); err != nil {
		return err
	}
	e := f.edit()
	e.setStatus(e.status() &^ (statusOpen | statusArchived))
	e.setFirstMap(f.maps[0])
	e.setLength(len(data))
	return f.vol.commit(f.parent)
}

// store gives f new maps and data. It leaves no holes, because SpartaDOS
// answers a read of one with an error.
func (f *file) store(data []byte) error {
	v, size := f.vol, f.vol.disk.SectorSize
	maps, count, err := v.sectorsFor(len(data))
	if err != nil {
		return err
	}
	old := f.sectors()
	sectors, err := v.space.Replace(old, maps+count)
	if err != nil {
		return err
	}
	v.rewind(old)
	f.maps, f.data, f.sparse, f.err = sectors[:maps:maps], sectors[maps:], false, nil
	raw := v.disk.Scratch(len(sectors))
	for i := range maps {
		f.fillMap(raw[i*size:][:size], i)
	}
	copy(raw[maps*size:], data)
	return v.disk.Write(raw, sectors...)
}

// rewind moves DOS's search for free sectors back to those just given up.
func (v *vol) rewind(freed []int) {
	for _, n := range freed {
		if n < v.record().get(nextData) && v.bitmap.IsFree(n) {
			v.edit().set(nextData, n)
		}
	}
}

// relink mends the links from each map to the one before.
func (f *file) relink() error {
	maps, _, err := f.vol.disk.ReadTable(f.maps...)
	if err != nil {
		return err
	}
	previous := 0
	for i, n := range f.maps {
		if at := i * f.vol.disk.SectorSize; sectorMap(maps.Bytes[at:]).previous() != previous {
			sectorMap(maps.Edit(at, mapHeadSize)).setPrevious(previous)
		}
		previous = n
	}
	return maps.Flush()
}
