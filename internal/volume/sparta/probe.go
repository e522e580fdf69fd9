package sparta

import (
	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// recognise returns sector 1 if it describes a volume.
func recognise(d *atarifs.Disk) (*atarifs.Table, error) {
	code, ok := sizeCodes[d.SectorSize]
	if !ok || d.Sectors == 0 {
		return nil, volume.ErrFormat
	}
	boot, _, err := d.ReadTable(1)
	if err != nil {
		return nil, err
	}
	b := bootRecord(boot.Bytes)
	last, reserved := min(b.get(totalSectors), d.Sectors), len(bootSectors(d.SectorSize))
	inside := func(n int) bool { return reserved < n && n <= last }
	bitmaps := b.bitmaps()
	if v := b.version(); v != version11 && v != version20 && v != version21 || b[sizeCodeAt] != code ||
		!inside(b.get(mainMap)) || len(bitmaps) == 0 || !inside(bitmaps[0]) || !inside(bitmaps[len(bitmaps)-1]) {
		return nil, volume.ErrFormat
	}
	return boot, nil
}

// sureScore outranks Atari DOS, whose VTOC may lie on in a volume's free
// space or in one of its files. Sector 1 is rewritten by every formatter.
const sureScore = 1000

func probe(dev blockdev.Device) (volume.Match, bool) {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return volume.Match{}, false
	}
	boot, err := recognise(d)
	if err != nil {
		return volume.Match{}, false
	}
	// Boot code can pass for the few bytes tested so far. A volume whose main
	// directory is lost must be exactly as a formatter leaves it.
	b := bootRecord(boot.Bytes)
	if !hasMainDirectory(d, b) && (b[jumpAt] != jmp || len(b.bitmaps()) != bitmapSectors(b.get(totalSectors), d.SectorSize)) {
		return volume.Match{}, false
	}
	return volume.Match{System: systemName, Name: b.name(), Blocks: b.get(totalSectors), Score: sureScore}, true
}

func hasMainDirectory(d *atarifs.Disk, b bootRecord) bool {
	sector := make([]byte, d.SectorSize)
	m := sectorMap(sector)
	if d.Read(sector, b.get(mainMap)) != nil || m.previous() != 0 || m.at(0) == 0 || d.Read(sector, m.at(0)) != nil {
		return false
	}
	header := (*entry)(sector)
	return header.firstMap() == 0 && header.length() >= entrySize
}
