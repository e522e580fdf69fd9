package sparta

import (
	"errors"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs/ataritest"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// twoFiles has the main directory in sectors 5-6, KEEP in 7-9, and A in 10-74,
// of which the first two are maps.
func twoFiles(t *testing.T) *blockdev.Memory {
	disk := single.Format(t)
	v := mount(t, disk)
	volumetest.Create(t, v, v.Root(), "KEEP", volumetest.Bytes(1, 200))
	volumetest.Create(t, v, v.Root(), "A", volumetest.Bytes(2, 63*128))
	return disk
}

// withFolder adds D in sectors 75-76 and D/B in 77.
func withFolder(t *testing.T) *blockdev.Memory {
	disk := twoFiles(t)
	v := mount(t, disk)
	volumetest.Create(t, v, mkdir(t, v.Root(), "D"), "B", nil)
	return disk
}

func poke(n, offset int, values ...byte) func(*blockdev.Memory) {
	return func(disk *blockdev.Memory) { copy(sector(disk, n)[offset:], values) }
}

func TestFaults(t *testing.T) {
	sound := withFolder(t)
	const a, d = 2 * entrySize, 3 * entrySize
	markedFree := func(disk *blockdev.Memory) {
		poke(4, 2, 0x80)(disk)
		disk.Bytes[sequenceAt]-- // mending the bitmap advances it
	}
	for _, f := range []ataritest.Fault{
		{Name: "stale free count", Harm: poke(1, 13, 0xFF, 0xFF), Path: bootPath, Sector: 1, Text: "counts 65535 free", Mended: true},
		{Name: "larger than its disk", Harm: poke(1, 11, 0, 3), Path: bootPath, Sector: 1, Text: "counts 768 sectors"},
		{Name: "stale length in the parent", Harm: poke(6, d+3, 23), Path: "D", Sector: 6, Text: "directory has 46", Mended: true},
		{Name: "left open", Harm: poke(6, a, 0x88), Path: "A", Sector: 6, Text: "never closed"},
		{Name: "unknown status", Harm: poke(6, a, 0x40), Path: "A", Sector: 6, Text: "$40"},
		{Name: "leak", Harm: poke(6, a, 0x10), Path: "(no file)", Sector: 10, Text: "65 marked used"},
		{Name: "marked free", Harm: markedFree, Level: volume.Mendable, Path: "A", Sector: 16, Text: "marked free", Mended: true},
		{Name: "link back", Harm: poke(11, 2, 99), Level: volume.Mendable, Path: "A", Sector: 11, Text: "sector 99, not 10", Mended: true},
		{Name: "parent", Harm: poke(76, 1, 99), Level: volume.Mendable, Path: "D", Sector: 76, Text: "99 as its parent", Mended: true},
		{Name: "loop", Harm: poke(11, 0, 10), Level: volume.Damage, Path: "A", Sector: 10, Text: "twice"},
		{Name: "cross-link", Harm: poke(10, 4, 8), Level: volume.Damage, Path: "A", Sector: 8, Text: "cross-linked with KEEP"},
		{Name: "data off the disk", Harm: poke(10, 4, 0, 3), Level: volume.Damage, Path: "A", Sector: 768, Text: "outside"},
		{Name: "data in the bitmap", Harm: poke(10, 4, 4), Level: volume.Damage, Path: "A", Sector: 4, Text: "belongs to DOS"},
		{Name: "longer than its maps", Harm: poke(10, 0, 0), Level: volume.Damage, Path: "A", Sector: 6, Text: "more than the sector maps"},
		{Name: "folder inside itself", Harm: poke(76, entrySize, 0x28, 75), Level: volume.Damage, Path: "D/B", Sector: 75, Text: "loops back"},
		{Name: "folder with no data", Harm: poke(75, 4, 0), Level: volume.Damage, Path: "D", Sector: 75, Text: "hole"},
		{Name: "directory too long", Harm: poke(6, 5, 0xFF), Level: volume.Damage, Path: "(directory)", Sector: 6, Text: "room for 128"},
		{Name: "directory too short", Harm: poke(6, 3, 0), Level: volume.Damage, Path: "(directory)", Sector: 6, Text: "length of 0"},
	} {
		t.Run(f.Name, func(t *testing.T) { f.Try(t, System, sound, "KEEP") })
	}
}

func TestHolesReadAsZeros(t *testing.T) {
	for i, at := range map[int][2]int{0: {10, 4}, 61: {10, 126}, 62: {11, 4}} {
		disk, want := twoFiles(t), volumetest.Bytes(2, 63*128)
		poke(at[0], at[1], 0, 0)(disk)
		clear(want[i*128:][:128])
		v := mount(t, disk)
		if !slices.Equal(read(t, v, "A"), want) {
			t.Errorf("a hole at %d reads wrongly", i)
		}
		growth, err := v.Growth(volume.Plan{File: volumetest.Find(t, v, "A"), Size: len(want)})
		if growth != 128 || err != nil {
			t.Errorf("filling the hole would take %d, %v", growth, err)
		}
	}
}

func TestSectorsPastTheEndGoWithTheirFile(t *testing.T) {
	disk := twoFiles(t)
	poke(6, 2*entrySize+3, 1, 0)(disk)
	v := mount(t, disk)
	free := v.Info().Free
	volumetest.Must(t, volumetest.Find(t, v, "A").Remove())
	if v = mount(t, disk); v.Info().Free != free+65*128 || len(v.Findings()) > 0 {
		t.Errorf("freed %d bytes; the findings are %v", v.Info().Free-free, v.Findings())
	}
}

func TestANewEntryExposesNothing(t *testing.T) {
	disk := twoFiles(t)
	poke(6, 3, 5*entrySize)(disk)
	copy(sector(disk, 6)[4*entrySize:], sector(disk, 6)[entrySize:][:entrySize])
	v := mount(t, disk)
	volumetest.Create(t, v, v.Root(), "NEW", nil)
	if files := mount(t, disk).Root().List(); len(files) != 3 {
		t.Errorf("%d files are listed", len(files))
	}
}

func TestAMovedFolderKnowsItsParentAndName(t *testing.T) {
	disk := withFolder(t)
	v := mount(t, disk)
	volumetest.Must(t, volumetest.Find(t, v, "D").Move(mkdir(t, v.Root(), "OUTER"), "INNER.X"))
	wantBytes(t, "its header", sector(disk, 76), []byte("\x28\x4E\x00\x2E\x00\x00INNER   X  ")...)
}

func TestAnUnreadableFolderIsNotAnEmptyOne(t *testing.T) {
	for _, bad := range []int{75, 76} {
		v := mount(t, volumetest.Flawed{Memory: withFolder(t), Bad: []int{bad - 1}})
		read(t, v, "KEEP")
		if err := volumetest.Find(t, v, "D").Entry().Err; !errors.Is(err, blockdev.ErrIO) || volume.Damaged(v.Findings()) == nil {
			t.Errorf("with sector %d bad, the folder has %v and the findings are %v", bad, err, v.Findings())
		}
	}
}

// Entries are small, so a disk can list far more of them than it has sectors.
func TestMoreFilesThanSectors(t *testing.T) {
	disk := twoFiles(t)
	decoration := newEntry("X", statusInUse, volume.Attr{})
	v := mount(t, disk)
	entries := slices.Repeat(decoration[:], 2000)
	(*entry)(entries).setLength(len(entries))
	volumetest.Create(t, v, v.Root(), "D", entries)
	poke(6, 3*entrySize, statusInUse|statusSubdir)(disk)
	v = mount(t, disk)
	if listed := len(volumetest.Find(t, v, "D").List()); listed > single.Blocks || volume.Damaged(v.Findings()) == nil {
		t.Errorf("%d files are listed, and the worst finding is %v", listed, volume.Worst(v.Findings()))
	}
}
