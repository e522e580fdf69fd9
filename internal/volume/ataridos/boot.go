package ataridos

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const (
	dosName = "DOS.SYS"
	dupName = "DUP.SYS"

	bootPath     = "(boot)"
	bootHeadSize = 20
)

// A bootRecord is sector 1.
type bootRecord []byte

func (b bootRecord) length() int   { return int(b[1]) }
func (b bootRecord) load() int     { return int(le.Uint16(b[2:])) }
func (b bootRecord) jump() int     { return int(le.Uint16(b[7:])) }
func (b bootRecord) dosFlag() int  { return int(b[14]) } // DFSFLG: 0 for no DOS, else the sector size / 128
func (b bootRecord) dosStart() int { return int(le.Uint16(b[15:])) }
func (b bootRecord) linkAt() int   { return int(b[17]) } // BLDISP

func (b bootRecord) setDOS(flag, start int) {
	b[14] = byte(flag)
	le.PutUint16(b[15:], uint16(start))
}

// hasDOS2Loader reports whether the boot record keeps its pointer to DOS.SYS
// where DOS 2 and MyDOS do. Any other loader has code there.
func (v *vol) hasDOS2Loader() bool {
	const jmp = 0x4C
	b := bootRecord(v.boot.Bytes)
	return b.length() == bootSectors && b[6] == jmp && b.jump() == b.load()+bootHeadSize &&
		b.dosFlag() <= 2 && b.linkAt() == v.room()
}

func (f *file) isDOS() bool {
	return f.parent == f.vol.root && !f.isDir() && f.entry().name() == atarifs.NewName(dosName)
}

// linkBoot makes the disk boot f if that is DOS.SYS, as DOS does when it
// writes the file or renames another to it.
func (f *file) linkBoot() {
	v := f.vol
	if !f.isDOS() || len(f.sectors) == 0 || !v.hasDOS2Loader() {
		return
	}
	flag, start := v.disk.SectorSize/128, f.sectors[0]
	if b := bootRecord(v.boot.Bytes); b.dosFlag() != flag || b.dosStart() != start {
		bootRecord(v.boot.Edit(0, bootHeadSize)).setDOS(flag, start)
	}
}

// unlinkBoot stops the disk from booting f, whose sectors may soon hold
// something else.
func (f *file) unlinkBoot() {
	v := f.vol
	if b := bootRecord(v.boot.Bytes); v.hasDOS2Loader() && len(f.sectors) > 0 && b.dosStart() == f.sectors[0] {
		bootRecord(v.boot.Edit(0, bootHeadSize)).setDOS(0, b.dosStart())
	}
}

// find returns the file of this name in the main directory, or nil.
func (v *vol) find(name string) *file {
	for _, f := range v.root.children {
		if f != nil && !f.isDir() && f.entry().name() == atarifs.NewName(name) {
			return f
		}
	}
	return nil
}

func (v *vol) MakeBootable(from volume.Volume) error {
	src, ok := from.(*vol)
	switch {
	case v.changeable() != nil:
		return v.changeable()
	case !ok:
		return volume.Unsupported("the source is not an Atari DOS disk")
	case src.find(dosName) == nil:
		return volume.Unsupported("the source has no %s", dosName)
	case !src.hasDOS2Loader():
		return volume.Unsupported("the source's boot sectors are not those of DOS 2 or MyDOS")
	case src.disk.SectorSize != v.disk.SectorSize:
		return volume.Unsupported("the source's boot code reads sectors of %d bytes, not %d",
			src.disk.SectorSize, v.disk.SectorSize)
	case v.longLinks && !src.find(dosName).entry().has(flagLongLinks):
		return volume.Unsupported("a disk this large needs the DOS of a MyDOS disk larger than 720 sectors")
	}
	boot := atarifs.Run(1, bootSectors)
	code := make([]byte, bootSectors*v.disk.SectorSize)
	if err := src.disk.Read(code, boot...); err != nil {
		return err
	}
	if err := v.disk.Write(code, boot...); err != nil {
		return err
	}
	copy(v.boot.Edit(0, v.disk.SectorSize), code)
	// DOS.SYS becomes file 0, whose short links read the same as long ones.
	for _, name := range []string{dosName, dupName} {
		if f := src.find(name); f != nil {
			if _, err := volume.Copy(v.root, name, f, false); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return nil
}
