package sparta

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const minSectors = 16

func format(dev blockdev.Device, p volume.Params) error {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return err
	}
	size := d.SectorSize
	if _, ok := sizeCodes[size]; !ok || d.Sectors < minSectors {
		return volume.Unsupported("a SpartaDOS volume has at least %d sectors of 128, 256 or 512 bytes, not %d of %d",
			minSectors, d.Sectors, size)
	}
	name := cmp.Or(p.Name, "BLANK")
	if err := checkVolumeName(name); err != nil {
		return err
	}
	v := &vol{disk: d, boot: d.NewTable(bootSectors(size)...), space: d.NewSpace(d.Sectors)}
	bitmaps := atarifs.Run(len(v.boot.Sectors)+1, bitmapSectors(d.Sectors, size))
	firstFree := bitmaps[0] + len(bitmaps)
	v.bitmap = newBitmap(d.NewTable(bitmaps...), d.Sectors)
	for n := firstFree; n <= d.Sectors; n++ {
		v.bitmap.Mark(n, true)
	}
	if err := v.space.Settle(v.bitmap, v.bitmap.IsFree, v.bitmap.IsFree); err != nil {
		return err
	}
	root, err := v.newDirectory(newEntry("MAIN", statusInUse, volume.Attr{Modified: p.Time}), 0)
	if err != nil {
		return err
	}

	b := bootRecord(v.boot.Edit(0, len(v.boot.Bytes)))
	b.setBootCode(size)
	b.set(mainMap, root.maps[0])
	b.set(totalSectors, d.Sectors)
	b.set(firstBitmap, bitmaps[0])
	b.set(nextData, root.data[0]+1)
	b.set(nextDir, root.data[0]+1)
	b[bitmapCountAt], b[tracksAt], b[sizeCodeAt] = byte(len(bitmaps)), tracks(d.Sectors), sizeCodes[size]
	copy(b[nameAt:], fmt.Sprintf("%-*s", nameSize, strings.ToUpper(name)))
	// SpartaDOS tells disks of one name apart by this byte.
	b[randomAt] = byte(p.Time.Unix())
	return v.commit(root)
}

func checkVolumeName(name string) error {
	const rule = "a SpartaDOS volume name is up to 8 printable ASCII characters"
	switch {
	case strings.ContainsFunc(name, func(c rune) bool { return c < ' ' || c > '~' }):
		return fmt.Errorf("%s: %w", rule, volume.ErrName)
	case len(name) > nameSize:
		return fmt.Errorf("%s: %w", rule, volume.ErrNameTooLong)
	}
	return nil
}

// setBootCode writes the version and a boot program that gives up. SpartaDOS
// knows its disks by the address of the jump, so that is the usual one.
func (b bootRecord) setBootCode(size int) {
	load, start, codeAt := 0x3000, 0x3080, size // sector 2, of which 128 bytes load
	b[versionAt] = version20
	if size == 512 {
		load, start, codeAt = 0x0400, 0x0440, 0x40
		b[versionAt], b[clusterAt] = version21, 1
		b.set(sectorBytes, size)
		b.set(mapEntries, perMap(size))
	}
	b[bootCountAt], b[jumpAt] = byte(len(bootSectors(size))), jmp
	b.set(loadAddress, load)
	b.set(initAddress, start+1)
	b.set(jumpAddress, start)
	copy(b[codeAt:], atarifs.NoBoot)
}

// tracks is the count of tracks, with bit 7 for two sides. Whatever is no
// floppy has one track.
func tracks(sectors int) byte {
	switch sectors {
	case 720, 1040:
		return 40
	case 1440:
		return 0x80 | 40
	case 2880:
		return 0x80 | 80
	}
	return 1
}
