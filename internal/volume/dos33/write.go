package dos33

import (
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
)

func (f *file) Write(fork volume.Fork, data []byte) error {
	if err := f.changeable(); err != nil {
		return err
	}
	k := f.kind()
	if err := k.checkFork(fork, len(data)); err != nil {
		return err
	}
	if fork == volume.Data {
		data = k.withHeader(f.address, data)
	}
	if err := f.store(data); err != nil {
		return err
	}
	f.measure()
	return f.save()
}

// reusable returns the file's sectors that can take new data.
func (f *file) reusable() []int { return slices.DeleteFunc(f.owned(), f.disk.ledger.Flawed) }

// resize leaves the file with count sectors, as many as can be its own.
func (f *file) resize(count int) ([]int, error) {
	d := f.disk
	kept := f.reusable()
	kept = kept[:min(count, len(kept))]
	added, err := d.allocate(count - len(kept))
	if err != nil {
		return nil, err
	}
	// kept is owned, less the flawed sectors and a tail.
	unmatched := kept
	for _, n := range f.owned() {
		if len(unmatched) > 0 && unmatched[0] == n {
			unmatched = unmatched[1:]
		} else {
			d.release(n)
		}
	}
	sectors := append(kept, added...)
	for _, n := range sectors {
		d.vtoc.mark(n, false)
	}
	f.slot.entry.setCount(count)
	return sectors, nil
}

// store replaces the file's sectors with raw.
func (f *file) store(raw []byte) error {
	k, length := f.kind(), sectorsFor(len(raw))
	sectors, err := f.resize(k.cost(volume.Raw, len(raw), raw))
	if err != nil {
		return err
	}
	f.lists, f.data, f.listErr = sectors[:listsFor(length)], make([]int, length), nil
	sectors = sectors[len(f.lists):]
	var s sector
	for i := range length {
		if k.isHole(raw, i) {
			continue
		}
		f.data[i], sectors = sectors[0], sectors[1:]
		clear(s[copy(s[:], raw[i*sectorSize:]):])
		if err := f.disk.write(f.data[i], s[:]); err != nil {
			return err
		}
	}
	return f.writeLists()
}

func (f *file) writeLists() error {
	d := f.disk
	*f.slot.entry.list() = d.linkTo(f.lists[0])
	for i, n := range f.lists {
		var list sector
		first := i * pairsPerList
		list.setOffset(first)
		if i+1 < len(f.lists) {
			*list.next() = d.linkTo(f.lists[i+1])
		}
		for j := 0; j < pairsPerList && first+j < len(f.data); j++ {
			*list.pair(j) = d.linkTo(f.data[first+j])
		}
		if err := d.write(n, list[:]); err != nil {
			return err
		}
	}
	return nil
}

// setAddress rewrites the first word of the file.
func (f *file) setAddress(address uint16) error {
	if f.listErr != nil {
		return f.listErr
	}
	first, err := f.readRaw(min(sectorSize, f.rawSize()))
	if err != nil {
		return err
	}
	if len(f.data) == 0 || f.data[0] == hole {
		if err := f.addFirstSector(); err != nil {
			return err
		}
		first = make([]byte, sectorSize)
	}
	le.PutUint16(first, address)
	return f.disk.write(f.data[0], first)
}

// addFirstSector makes room for a header in what used to be empty or sparse text.
func (f *file) addFirstSector() error {
	added, err := f.disk.allocate(1)
	if err != nil {
		return err
	}
	f.disk.vtoc.mark(added[0], false)
	f.data = append(added, f.data[min(1, len(f.data)):]...)
	f.slot.entry.setCount(len(f.owned()))
	if err := f.writeLists(); err != nil {
		return err
	}
	return f.disk.saveVTOC()
}
