package hosttest

import (
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"time"
)

// Kill returns a copy of the machine as it would be if every process died now.
// The kernel's cache survives. The copy has no Fault, Watch or limit of Space.
func (m *Machine) Kill() *Machine {
	copies := map[*inode]*inode{}
	clone := func(n *inode) *inode {
		if copies[n] == nil {
			c := *n
			c.cache, c.disk, c.unsynced, c.locker = n.cache.clone(), n.disk.clone(), slices.Clone(n.unsynced), nil
			copies[n] = &c
		}
		return copies[n]
	}
	after := New()
	after.Tick, after.inodes, after.now, after.boots = m.Tick, m.inodes, m.now, m.boots
	for path, n := range m.names {
		after.names[path] = clone(n)
	}
	for path, n := range m.durable {
		after.durable[path] = clone(n)
	}
	for _, r := range m.renames {
		after.renames = append(after.renames, rename{r.from, r.to, clone(r.node)})
	}
	return after
}

// LosePower returns a copy of the machine, restarted after losing power now.
// What was not synced is kept, dropped, reordered or torn, as r decides.
func (m *Machine) LosePower(r *rand.Rand) *Machine {
	after := m.Kill()
	for _, change := range after.renames {
		if r.IntN(2) == 0 {
			change.apply(after.durable)
		}
	}
	after.names, after.renames = maps.Clone(after.durable), nil
	for _, path := range after.Paths() {
		after.names[path].crash(r)
	}
	after.boots++
	after.Sleep(time.Minute)
	return after
}

// Unplug returns a copy of the machine after the device at path was pulled out
// and the process killed. Other files lose nothing.
func (m *Machine) Unplug(path string, r *rand.Rand) *Machine {
	after := m.Kill()
	after.names[path].crash(r)
	return after
}

// Evict drops from the cache what a failed sync left there.
func (m *Machine) Evict(path string) {
	n := m.names[path]
	modified := n.cache.modified
	n.cache = n.disk.clone()
	for _, w := range n.unsynced {
		w.apply(&n.cache)
	}
	n.cache.modified = modified
}

func (n *inode) crash(r *rand.Rand) {
	writes, modified := n.unsynced, n.disk.modified
	if i := r.IntN(len(writes) + 1); i > 0 { // the time is stored apart from the data
		modified = writes[i-1].at
	}
	if r.IntN(3) == 0 {
		writes = writes[:r.IntN(len(writes)+1)]
	}
	if r.IntN(3) == 0 {
		r.Shuffle(len(writes), func(i, j int) { writes[i], writes[j] = writes[j], writes[i] })
	}
	harm := []float64{0, 0.1, 0.5, 1}[r.IntN(4)]
	for _, w := range writes {
		switch {
		case r.Float64() >= harm:
			w.apply(&n.disk)
		case r.IntN(2) == 0: // dropped
		default:
			n.tear(w, r)
		}
	}
	n.disk.modified = modified
	n.cache, n.unsynced = n.disk.clone(), nil
}

// tear stores some sectors of a write. A file that it made longer may be longer
// all the same. Where it overwrites a regular file, even a sector can be torn.
func (n *inode) tear(w write, r *rand.Rand) {
	end := w.off + int64(len(w.data))
	splinters := n.mode&fs.ModeDevice == 0 && end <= n.disk.size
	if w.data != nil && r.IntN(2) == 0 {
		n.disk.resize(max(n.disk.size, end))
	}
	for off := w.off; off < end; {
		next := min(off-off%sectorSize+sectorSize*(1+r.Int64N(16)), end)
		data := w.data[off-w.off : next-w.off]
		if splinters && r.IntN(8) == 0 {
			data = data[:1+r.IntN(len(data))]
		}
		if r.IntN(2) == 0 {
			n.disk.write(data, off)
		}
		off = next
	}
}
