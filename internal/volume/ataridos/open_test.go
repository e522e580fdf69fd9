package ataridos

import (
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs/ataritest"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// twoFiles has KEEP in sectors 4-5 and A in sectors 6-8.
func twoFiles(t *testing.T, c volumetest.Config) *blockdev.Memory {
	disk := c.Format(t)
	v := mount(t, disk)
	volumetest.Create(t, v, v.Root(), "KEEP", volumetest.Bytes(1, 200))
	volumetest.Create(t, v, v.Root(), "A", volumetest.Bytes(2, 300))
	return disk
}

func poke(n, offset int, values ...byte) func(*blockdev.Memory) {
	return func(disk *blockdev.Memory) { copy(sector(disk, n)[offset:], values) }
}

func TestFaults(t *testing.T) {
	sound := twoFiles(t, mySingle)
	v := mount(t, sound)
	volumetest.Create(t, v, mkdir(t, v.Root(), "D"), "B", nil) // sectors 9-16 and 17
	const a, d = entrySize, 2 * entrySize
	for _, f := range []ataritest.Fault{
		{Name: "stale free count", Harm: poke(360, 3, 0xFF, 0xFF), Path: vtocPath, Sector: 360, Text: "counts 65535", Mended: true},
		{Name: "wrong file number", Harm: poke(7, 125, 9<<2), Path: "A", Sector: 7, Text: "file number 9", Mended: true},
		{Name: "wrong file number in a folder", Harm: poke(17, 125, 2<<2), Path: "D/B", Sector: 17, Text: "file number 2", Mended: true},
		{Name: "wrong sector count", Harm: poke(361, a+1, 9), Path: "A", Sector: 361, Text: "counts 9", Mended: true},
		{Name: "left open", Harm: poke(361, a, 0x43), Path: "A", Sector: 361, Text: "never closed"},
		{Name: "unknown flags", Harm: poke(361, a, 0x08), Path: "A", Sector: 361, Text: "$08"},
		{Name: "entry past the end", Harm: poke(362, 0, 0x42), Path: "(directory)", Sector: 362, Text: "past its end"},
		{Name: "leak", Harm: poke(361, a, 0x80), Path: "(no file)", Sector: 6, Text: "3 marked used"},
		{Name: "marked free", Harm: poke(360, 10, 0x01), Level: volume.Mendable, Path: "A", Sector: 7, Text: "marked free", Mended: true},
		{Name: "directory marked free", Harm: poke(360, 55, 0x40), Level: volume.Mendable, Path: "(directory)", Sector: 361, Text: "marked free", Mended: true},
		{Name: "wiped VTOC", Harm: poke(360, 0, make([]byte, 128)...), Level: volume.Damage, Path: vtocPath, Sector: 360, Text: "wiped"},
		{Name: "overwritten VTOC", Harm: poke(360, 0, volumetest.Bytes(0, 128)...), Level: volume.Damage, Path: vtocPath, Sector: 360, Text: "wiped"},
		{Name: "loop", Harm: poke(8, 126, 6), Level: volume.Damage, Path: "A", Sector: 6, Text: "twice"},
		{Name: "cross-link", Harm: poke(7, 126, 5), Level: volume.Damage, Path: "A", Sector: 5, Text: "cross-linked with KEEP"},
		{Name: "link off the disk", Harm: poke(7, 125, 1<<2|3, 0), Level: volume.Damage, Path: "A", Sector: 768, Text: "outside"},
		{Name: "link into the VTOC", Harm: poke(7, 125, 1<<2|1, 0x68), Level: volume.Damage, Path: "A", Sector: 360, Text: "belongs to DOS"},
		{Name: "byte count", Harm: poke(7, 127, 126), Level: volume.Damage, Path: "A", Sector: 7, Text: "126 bytes"},
		{Name: "folder inside itself", Harm: poke(9, 0, 0x10, 8, 0, 9, 0), Level: volume.Damage, Path: "D/B", Sector: 9, Text: "loops back"},
		{Name: "folder off the disk", Harm: poke(361, d+3, 0xCF, 2), Level: volume.Damage, Path: "D", Sector: 721, Text: "outside"},
		{Name: "folder at sector 0", Harm: poke(361, d+3, 0), Level: volume.Damage, Path: "D", Text: "does not exist"},
	} {
		t.Run(f.Name, func(t *testing.T) { f.Try(t, System, sound, "KEEP") })
	}
	sound = twoFiles(t, enhanced)
	for _, f := range []ataritest.Fault{
		{Name: "stale second count", Harm: poke(1024, 122, 7, 0), Path: vtocPath, Sector: 1024, Text: "counts 7", Mended: true},
		{Name: "stale copy", Harm: poke(1024, 0, 0), Path: vtocPath, Sector: 1024, Text: "stale copy", Mended: true},
	} {
		t.Run(f.Name, func(t *testing.T) { f.Try(t, System, sound, "KEEP") })
	}
}

func TestAMiddleSectorMayBeShort(t *testing.T) {
	for _, count := range []byte{10, 0x80 + 10} {
		disk, whole := twoFiles(t, single), volumetest.Bytes(2, 300)
		poke(7, 127, count)(disk)
		if got := read(t, mount(t, disk), "A"); !slices.Equal(got, slices.Concat(whole[:135], whole[250:])) {
			t.Errorf("with a count of $%02X, read %d bytes", count, len(got))
		}
	}
}

func TestLinksAreLongOnlyIfNoneHasANumber(t *testing.T) {
	for zeroed, findings := range map[int]int{1: 1, 3: 0} {
		disk := twoFiles(t, single)
		poke(vtocSector, 0, 3)(disk)
		for i := range zeroed {
			poke(6+i, 125, 0)(disk)
		}
		v := mount(t, disk)
		volumetest.Must(t, volumetest.Find(t, v, "A").Move(v.Root(), "B"))
		if len(v.Findings()) != findings || !slices.Equal(read(t, mount(t, disk), "B"), volumetest.Bytes(2, 300)) {
			t.Errorf("with %d numbers zeroed, the file differs or the findings are %v", zeroed, v.Findings())
		}
	}
}

func TestDecorationOwnsNoSectors(t *testing.T) {
	for _, start := range []int{0, 1, rootSector, 0xFFFF} {
		disk := twoFiles(t, single)
		poke(rootSector, 2*entrySize, append([]byte{0x62, 0, 0, byte(start), byte(start >> 8)}, "-- DEMO ---"...)...)(disk)
		v := mount(t, disk)
		free := v.Info().Free
		if len(read(t, v, "-- DEMO.---")) != 0 || len(v.Findings()) > 0 {
			t.Errorf("start %d: the findings are %v", start, v.Findings())
		}
		volumetest.Must(t, volumetest.Find(t, v, "-- DEMO.---").Remove())
		if got := mount(t, disk).Info().Free; got != free {
			t.Errorf("start %d: removing it freed %d bytes", start, got-free)
		}
	}
}

func TestNewEntriesExposeAndOverwriteNothing(t *testing.T) {
	disk := twoFiles(t, single)
	poke(rootSector, entrySize, 0x43)(disk)
	poke(rootSector, 3*entrySize, []byte("\x42\x02\x00\x04\x00JUNK       ")...)(disk)
	v := mount(t, disk)
	volumetest.Create(t, v, v.Root(), "NEW", nil)
	wantBytes(t, "the entry left open", sector(disk, rootSector)[entrySize:], 0x43)
	if files := mount(t, disk).Root().List(); len(files) != 2 {
		t.Errorf("%d files are listed", len(files))
	}
}

func TestABadDirectorySectorHidesOnlyItsOwnFiles(t *testing.T) {
	disk := single.Format(t)
	v := mount(t, disk)
	for _, name := range "ABCDEFGHI" {
		volumetest.Create(t, v, v.Root(), string(name), []byte{byte(name)})
	}
	v = mount(t, volumetest.Flawed{Memory: disk, Bad: []int{rootSector - 1}})
	wantBytes(t, "I", read(t, v, "I"), 'I')
	if worst := volume.Worst(v.Findings()); worst.Level != volume.Damage || worst.Block != rootSector {
		t.Errorf("the findings are %v", v.Findings())
	}
}

func TestALargeDiskCutShortIsWrittenWithinItself(t *testing.T) {
	disk := twoFiles(t, myLarge)
	disk.Bytes = disk.Bytes[:1500*256]
	volumetest.Fill(t, mount(t, disk))
	if got := mount(t, disk).Findings(); len(got) != 1 || got[0].Text != "covers 2880 sectors, but the disk has 1500" {
		t.Errorf("the findings are %v", got)
	}
}
