package ataridos

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// blankBoot is a boot record of one sector, loaded at $0700, that gives up.
const blankBoot = "\x00\x01\x00\x07\x07\x07" + atarifs.NoBoot

// planVTOC gives the code and total that system records on this disk.
func planVTOC(system string, d *atarifs.Disk) (code, total int, err error) {
	size := d.SectorSize
	floppy, enhanced := d.Sectors == floppySectors, d.Sectors == enhancedSectors && size == 128
	var rule string
	switch {
	case size != 128 && size != 256:
		rule = "Atari DOS needs sectors of 128 or 256 bytes"
	case floppy && (system == dos2 || system == ""):
		return codeDOS2, totalDOS2, nil
	case enhanced && (system == dos25 || system == ""):
		return codeDOS2, totalDOS25, nil
	case d.Sectors >= floppySectors && (system == myDOS || system == ""):
		code = myDOSCode(d.Sectors, size)
		return code, d.Sectors - bootSectors - dirSectors - vtocSpan(code, size), nil
	case system == dos2:
		rule = "a DOS 2 disk is 90K or 180K"
	case system == dos25:
		rule = "a DOS 2.5 disk is 130K"
	case system == myDOS || system == "":
		rule = "a MyDOS disk has at least 720 sectors"
	default:
		rule = fmt.Sprintf("%q disks cannot be made", system)
	}
	return 0, 0, volume.Unsupported("%s", rule)
}

func format(dev blockdev.Device, p volume.Params) error {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return err
	}
	code, total, err := planVTOC(p.System, d)
	if err != nil {
		return err
	}
	l := layoutOf(code, total, d)
	firstVTOC := vtocSector + 1 - vtocSpan(code, d.SectorSize)

	boot := d.NewTable(atarifs.Run(1, bootSectors)...)
	copy(boot.Edit(0, len(blankBoot)), blankBoot)
	vtoc := newVTOC(d.NewTable(l.vtocSectors(d.SectorSize)...), l)
	vtocHead(vtoc.table.Edit(0, bitmapOffset)).set(code, total)
	for n := bootSectors + 1; n <= l.last; n++ {
		taken := firstVTOC <= n && n < rootSector+dirSectors || l.system == dos25 && n == floppySectors
		vtoc.Mark(n, !taken)
	}
	v := &vol{boot: boot, vtoc: vtoc}
	return v.commit(&file{table: d.NewTable(atarifs.Run(rootSector, dirSectors)...)})
}
