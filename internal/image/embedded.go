package image

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/split"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/volume"
)

// dosMasterSizes are the sizes, in blocks, that DOS.MASTER gives its volumes.
var dosMasterSizes = []int{280, 320, 400, 800}

// A guest is a DOS 3.3 volume that lies among the blocks of a host.
type guest struct {
	*Volume
	hostBlock func(sector int) int
}

// embed puts after each volume those that lie within it or share its floppy.
func (d *disk) embed() error {
	if d.embedded || d.only != nil {
		return nil
	}
	s := surveyor{disk: d}
	var all []*Volume
	for _, host := range d.volumes {
		all = append(all, host)
		if !slices.Contains(blockSystems, host.system) || len(all) > maxVolumes {
			continue
		}
		inner := s.profileManager(host)
		guests := s.hybrid(host)
		if guests == nil {
			guests = s.dosMaster(host)
		}
		if err := fenceOff(host, guests); err != nil {
			return err
		}
		for _, g := range guests {
			inner = append(inner, g.Volume)
		}
		for _, v := range inner {
			v.unsafe = cmp.Or(v.unsafe, host.unsafe)
			if host.unfit != nil && v.unsafe == nil {
				// The host's damage may hide files that lie in the same blocks.
				v.unsafe = fmt.Errorf("it lies within %s, which is damaged", volume.Escape(host.Name))
			}
		}
		if len(d.volumes) > 1 {
			host.release() // A card's volumes open on first use.
		}
		all = append(all, inner...)
	}
	d.volumes, d.embedded = all, true
	return nil
}

// hybrid finds DOS 3.3 on a floppy that starts with ProDOS or Pascal.
func (s surveyor) hybrid(host *Volume) []guest {
	if s.sectors == nil || len(s.volumes) > 1 {
		return nil
	}
	const vtocSector = vtocTrack * 16
	g := guest{s.probe(s.sectors, sectorSystems), floppyBlock}
	if g.system == nil {
		return nil
	}
	// A catalog in blocks that the host uses, or calls free, is only left over.
	if h, err := host.Open(); err != nil || h.Use(floppyBlock(vtocSector)) != volume.SetAside {
		return nil
	}
	s.addScheme("hybrid")
	return []guest{g}
}

// floppyBlock returns the block that holds a DOS sector of a 16-sector disk.
func floppyBlock(sector int) int { return sector/16*8 + media.OtherOrder(sector%16)/2 }

// dosMaster finds DOS.MASTER's volumes. They are all of one size, and fill a
// run of blocks that ProDOS has marked used and no file owns.
func (s surveyor) dosMaster(host *Volume) []guest {
	total := min(host.match.Blocks, blocksOf(host.dev))
	if host.FS != "prodos" || total < dosMasterSizes[0] {
		return nil
	}
	at := func(first, size int) guest {
		dev := halves(s.window(host.dev, first, size), split.Both)
		g := guest{s.probe(dev, sectorSystems), func(sector int) int { return first + sector/2 }}
		if g.match.Blocks != 2*size {
			g.Volume = s.probe(dev, nil)
		}
		return g
	}
	// Opening every volume of a card would be slow, so there the run must end
	// with the volume, which is where DOS.MASTER puts it.
	endsWithOne := func(size int) bool { return size <= total && at(total-size, size).system != nil }
	if len(s.volumes) > 1 && !slices.ContainsFunc(dosMasterSizes, endsWithOne) {
		return nil
	}
	h, err := host.Open()
	if err != nil {
		return nil
	}
	start, end := longestSetAside(h, total)
	if end == blocks800K && (start == 7 || start == 63) {
		// To fill a 3.5-inch disk, the first volume lies over ProDOS's own blocks.
		start = 0
	}
	for _, size := range dosMasterSizes {
		var guests []guest
		found := false
		for first := end - size; first >= start; first -= size {
			g := at(first, size)
			guests, found = append(guests, g), found || g.system != nil
		}
		if found {
			slices.Reverse(guests)
			s.addScheme("DOS.MASTER")
			return guests
		}
	}
	return nil
}

func longestSetAside(v volume.Volume, blocks int) (start, end int) {
	from := 0
	for n := range blocks {
		if v.Use(n) != volume.SetAside {
			from = n + 1
		} else if n+1-from > end-start {
			start, end = from, n+1
		}
	}
	return start, end
}

// fenceOff keeps a host and its guests from allocating each other's blocks,
// whatever their bitmaps say. A block that both call free goes to neither.
func fenceOff(host *Volume, guests []guest) error {
	if len(guests) == 0 {
		return nil
	}
	h, err := host.Open()
	if err != nil {
		return err
	}
	hostFence := make([]bool, blocksOf(host.dev))
	for _, g := range guests {
		fence := make([]bool, blocksOf(g.dev))
		for sector := range fence {
			block := g.hostBlock(sector)
			if h.Use(block) == volume.SetAside {
				continue
			}
			dos, err := g.Open()
			if err != nil {
				g.unsafe = err
				break
			}
			switch hostUse, use := h.Use(block), dos.Use(sector); {
			case hostUse == volume.Owned && use == volume.Owned:
				shared := fmt.Errorf("%s and %s both use block %d", volume.Escape(host.Name), volume.Escape(g.Name), block)
				host.unsafe, g.unsafe = cmp.Or(host.unsafe, shared), cmp.Or(g.unsafe, shared)
			case use != volume.SetAside:
				fence[sector] = use == volume.Free
				hostFence[block] = hostFence[block] || hostUse == volume.Free
			}
		}
		if err := g.fence(fence); err != nil {
			return err
		}
	}
	return host.fence(hostFence)
}

func (v *Volume) fence(fenced []bool) error {
	if !slices.Contains(fenced, true) {
		return nil
	}
	dev, err := split.Fence(v.dev, fenced)
	if err != nil {
		return err
	}
	v.dev = dev
	v.release()
	return nil
}

// profileManager finds the Pascal volumes in a ProDOS volume's PASCAL.AREA.
func (s surveyor) profileManager(host *Volume) []*Volume {
	if host.FS != "prodos" {
		return nil
	}
	first, count := pascalArea(host.dev)
	if count == 0 {
		return nil
	}
	m, ok := split.ReadPPM(host.dev, first, count)
	if !ok {
		return nil
	}
	// Opening the host shows whether its files run into the area.
	if _, err := host.Open(); err != nil {
		return nil
	}
	s.addScheme(m.Scheme)
	s.notes = append(s.notes, m.Notes...)
	var volumes []*Volume
	for _, p := range m.Partitions {
		volumes = append(volumes, s.partition(host.dev, p))
	}
	return volumes
}

// pascalArea looks through a ProDOS volume directory for storage type 4. That
// takes four blocks, where opening the volume would take all its directories.
func pascalArea(dev blockdev.Device) (first, count int) {
	const entryLength, storagePascal, maxBlocks = 0x27, 4, 16
	word := func(b []byte) int { return int(binary.LittleEndian.Uint16(b)) }
	block := make([]byte, blockSize)
	for n, seen := 2, 0; n != 0 && seen < maxBlocks && dev.ReadBlocks(n, block) == nil; n, seen = word(block[2:]), seen+1 {
		for entry := range slices.Chunk(block[4:blockSize-1], entryLength) {
			if entry[0]>>4 == storagePascal {
				return word(entry[0x11:]), word(entry[0x13:])
			}
		}
	}
	return 0, 0
}
