package image

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/split"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/volume"
)

const (
	maxVolumes = 128
	blockSize  = 512
	cffaStep   = 65536 // blocks from one volume of a CFFA card to the next
	blocks800K = 1600
)

// A layout is the volumes of a disk.
type layout struct {
	schemes   []string // how they share it, outermost first
	volumes   []*Volume
	notes     []string
	truncated error          // the only volume claims more than the file holds
	only      *volume.System // the one system that was looked for, or nil
	embedded  bool           // volumes within volumes have been looked for
}

func (l layout) recognised() bool {
	return slices.ContainsFunc(l.volumes, func(v *Volume) bool { return v.system != nil })
}

func (l layout) holds(s *volume.System) bool {
	return slices.ContainsFunc(l.volumes, func(v *Volume) bool { return v.system == s })
}

// beats reports whether l is the likelier layout. Scores of different systems
// do not compare; but a DOS catalog is often left over on a disk of another
// system, and never the other way round.
func (l layout) beats(other layout) bool {
	rank, score := l.merit()
	otherRank, otherScore := other.merit()
	return cmp.Or(rank-otherRank, score-otherScore) > 0
}

func (l layout) merit() (rank, score int) {
	for _, v := range l.volumes {
		switch {
		case slices.Contains(blockSystems, v.system):
			rank = 2
		case v.system != nil:
			rank = max(rank, 1)
		}
		score += v.match.Score
	}
	return rank, score
}

func (l *layout) addScheme(scheme string) {
	if !slices.Contains(l.schemes, scheme) {
		l.schemes = append(l.schemes, scheme)
	}
}

// survey finds the volumes that can be found by probing, without opening any.
// If only is not nil, no other file system is seen.
func (d *disk) survey(only *volume.System) layout {
	s := surveyor{d, only}
	var l layout
	if d.info.Drive == media.SIO {
		l = s.single(d.blocks, atariSystems)
	} else if l = s.blockLayout(); len(l.volumes) == 0 {
		l = s.sectorLayout()
	}
	l.only = only
	return l
}

type surveyor struct {
	*disk
	wanted *volume.System
}

// probe returns dev as a volume, a foreign one if none of the systems knows it.
func (s surveyor) probe(dev blockdev.Device, systems []*volume.System) *Volume {
	v := &Volume{Name: "UNKNOWN", disk: s.disk, dev: dev}
	for _, system := range systems {
		if s.wanted != nil && s.wanted != system {
			continue
		}
		if match, ok := system.Probe(dev); ok {
			v.Name, v.FS, v.system, v.match = match.Name, match.System, system, match
			break
		}
	}
	if have := blocksOf(dev); v.match.Blocks > have {
		v.unsafe = fmt.Errorf("the volume claims %d blocks, and only %d are there", v.match.Blocks, have)
	}
	return v
}

// single is the layout in which one volume has the whole of dev.
func (s surveyor) single(dev blockdev.Device, systems []*volume.System) layout {
	v := s.probe(dev, systems)
	if v.system == nil {
		return layout{}
	}
	l := layout{volumes: []*Volume{v}}
	if v.unsafe != nil {
		l.truncated = fmt.Errorf("the image is truncated: %w", v.unsafe)
	}
	return l
}

// partition returns the volume in a run of the blocks of dev.
func (s surveyor) partition(dev blockdev.Device, p split.Partition) *Volume {
	v := s.probe(s.window(dev, p.First, p.Blocks), blockSystems)
	if v.system == nil {
		v.Name = cmp.Or(p.Name, v.Name)
	}
	v.unsafe = cmp.Or(p.ReadOnly, v.unsafe)
	return v
}

func (s surveyor) blockLayout() layout {
	if s.blocks == nil {
		return layout{}
	}
	var mapped layout
	if m, ok := split.ReadMap(s.blocks); ok {
		mapped = layout{schemes: []string{m.Scheme}, notes: m.Notes}
		for _, p := range m.Partitions[:min(len(m.Partitions), maxVolumes+1)] {
			v := s.partition(s.blocks, p)
			if v.system == nil && p.ReadOnly != nil {
				// It is never written anyway, but a copy of it would be short or mixed.
				mapped.notes = append(mapped.notes, fmt.Sprintf("the foreign volume at block %d may not be whole: %v", p.First, p.ReadOnly))
			}
			mapped.volumes = append(mapped.volumes, v)
		}
		if mapped.recognised() {
			return mapped
		}
	}
	// A signature of two bytes may be chance, if no partition bears it out.
	whole := s.single(s.blocks, blockSystems)
	for _, l := range []layout{s.pascalChain(whole), s.cffa()} {
		if len(l.volumes) > 1 {
			return l
		}
	}
	if whole.recognised() {
		return whole
	}
	return mapped
}

// pascalChain finds Pascal volumes that lie end to end. One whose directory is
// lost is taken to be as long as its neighbour.
func (s surveyor) pascalChain(whole layout) layout {
	total := blocksOf(s.blocks)
	sizeAt := func(first int) int {
		if first >= total {
			return 0
		}
		if v := s.probe(s.window(s.blocks, first, total-first), blockSystems); v.FS == "pascal" {
			return v.match.Blocks
		}
		return 0
	}
	size := 0
	if whole.recognised() {
		if size = sizeAt(0); size == 0 {
			return layout{}
		}
	}
	// Looking for a second volume with no first would decode most of a floppy,
	// and would slow the opening of every hard disk, which is tried in DOS order too.
	blind := s.sectors == nil && (total <= blocks800K || s.order != orderNames[media.DOSOrder])
	for n := 2; size == 0 && blind && n <= maxVolumes; n++ {
		if each := total / n; sizeAt(each) == each {
			size = each
		}
	}
	l := layout{schemes: []string{"Pascal volumes end to end"}}
	for first := 0; size > 0 && len(l.volumes) <= maxVolumes; first += size {
		if own := sizeAt(first); own > 0 {
			size = own
		} else if sizeAt(first+size) == 0 {
			break
		}
		l.volumes = append(l.volumes, s.partition(s.blocks, split.Partition{First: first, Blocks: min(size, total-first)}))
	}
	return l
}

// cffa finds the volumes of a card that has no map, only one every 32 MB.
func (s surveyor) cffa() layout {
	l := layout{schemes: []string{"CFFA"}}
	total, used := blocksOf(s.blocks), 0
	for first := 0; total > cffaStep && first < total && len(l.volumes) <= maxVolumes; {
		// An HFS volume may take many steps, and old directories may lie in them.
		hfs := hfsBlocks(s.window(s.blocks, first, total-first))
		size := min(max(1, (hfs+cffaStep-1)/cffaStep)*cffaStep, total-first)
		v := s.partition(s.blocks, split.Partition{First: first, Blocks: size})
		if l.volumes = append(l.volumes, v); v.system != nil || hfs > 0 {
			used = len(l.volumes)
		}
		if hfs > 0 && v.system == nil {
			v.Name = "HFS"
		}
		first += size
	}
	l.volumes = l.volumes[:used] // The rest of the card is unused.
	return l
}

// sectorLayout finds DOS 3.x volumes that have the disk to themselves.
func (s surveyor) sectorLayout() layout {
	if s.sectors != nil || blocksOf(s.blocks) != blocks800K {
		return s.single(s.dosSectors(), sectorSystems)
	}
	pair := func(scheme string, a, b blockdev.Device) layout {
		return layout{schemes: []string{scheme}, volumes: []*Volume{s.probe(a, sectorSystems), s.probe(b, sectorSystems)}}
	}
	const half = blocks800K / 2
	best := layout{}
	for _, l := range []layout{
		pair("UniDOS or AmDOS", halves(s.window(s.blocks, 0, half), split.Both), halves(s.window(s.blocks, half, half), split.Both)),
		pair("OzDOS", halves(s.blocks, split.SecondHalf), halves(s.blocks, split.FirstHalf)),
	} {
		if l.beats(best) {
			best = l
		}
	}
	return best
}
