package dos33

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

var contentA, contentB = volumetest.Bytes(1, 600), volumetest.Bytes(2, 600)

// twoFiles has A in T18 S15 (its list) to S12, and B in T18 S11 to S8.
func twoFiles(t *testing.T, c volumetest.Config) *bench {
	b := newBench(t, c)
	b.add("A", memory, contentA)
	b.add("B", memory, contentB)
	return b
}

func TestDamage(t *testing.T) {
	for finding, spoil := range map[string]func(*bench){
		"A: T17 S15: points to T35 S15, outside the volume": func(b *bench) { b.at(17, 15).entry(0).list()[0] = 35 },
		"A: T18 S15: points to T18 S16, outside the volume": func(b *bench) { *b.at(18, 15).pair(1) = link{18, 16} },
		"A: T18 S15: is reached twice":                      func(b *bench) { *b.at(18, 15).next() = link{18, 15} },
		"B: T18 S9: is cross-linked with A":                 func(b *bench) { *b.at(18, 15).pair(1) = link{18, 9} },
		"A: T17 S0: is cross-linked with (VTOC)":            func(b *bench) { *b.at(18, 15).pair(1) = link{17, 0} },
		"(catalog): T17 S15: loops back into the directory (catalog)": func(b *bench) {
			for i := 2; i < entriesPerSector; i++ {
				b.at(17, 15).entry(i).markDeleted()
			}
			*b.at(17, 15).next() = link{17, 15}
		},
	} {
		t.Run(finding, func(t *testing.T) {
			b := twoFiles(t, floppy)
			spoil(b)
			if worst := volume.Worst(b.reopen().Findings()); worst.Level != volume.Damage || worst.String() != finding {
				t.Errorf("the findings are %v", b.Findings())
			}
			b.expect("B", volume.Data, contentB)
			volumetest.RefusesChange(t, System, b.memory, "B")
		})
	}
}

func TestWrongBitmapAndCounts(t *testing.T) {
	b := twoFiles(t, floppy)
	b.bitmap().mark(18*16+13, true)
	b.bitmap().mark(17*16+3, true)
	b.bitmap().mark(30*16, false)
	b.at(17, 15).entry(1).setCount(0)
	const leak = "oddity: (no file): T30 S0: is the first of 1 marked used that no file owns"
	b.reopen().expectFindings(
		"oddity: B: T17 S15: the catalog counts 0 sectors, but the file has 4",
		"mendable: (catalog): T17 S3: is in use but marked free",
		"mendable: A: T18 S13: is in use but marked free",
		leak)
	volumetest.Fill(t, b.disk)
	b.reopen().expect("A", volume.Data, contentA)
	if mended, err := b.Repair(); len(mended) != 3 || err != nil {
		t.Fatalf("Repair gives %v, %v", mended, err)
	}
	b.reopen().expectFindings(leak)
}

func TestJunkAfterTheCatalogStaysHidden(t *testing.T) {
	for _, bad := range []link{{0xFF, 0}, {17, 15}, {18, 14}, {30, 0}} {
		b := twoFiles(t, floppy)
		for i := 3; i < 2*entriesPerSector; i++ {
			copy(b.at(17, 15-i/entriesPerSector).entry(i % entriesPerSector)[:], contentA[i:])
		}
		copy(b.at(30, 0)[:], contentB)
		*b.at(17, 14).next() = bad
		for files := 2; files < 2*entriesPerSector; files++ {
			b.reopen()
			if got := len(b.root.List()); got != files || volume.Worst(b.Findings()).Level != volume.Oddity {
				t.Fatalf("with a link to %v: %d files, want %d; %v", bad, got, files, b.Findings())
			}
			b.add(fmt.Sprint("F", files), text, nil)
		}
		b.reopen().expectFindings("oddity: (no file): T17 S1: is the first of 13 marked used that no file owns")
		_, err := b.root.Create("MORE", text.attr(0, false), nil)
		refuses(t, err, volume.ErrDirFull)
	}
}

func TestBootTracksMarkedFree(t *testing.T) {
	b, dos := newBench(t, floppy), volumetest.Bytes(0, bootTracks*16*sectorSize)
	copy(b.memory.Bytes, dos)
	for n := range 16 {
		b.bitmap().mark(n, true)
	}
	b.reopen().expectFindings("oddity: (VTOC): T1 S0: is marked free, but may hold DOS and will not be used")
	if volumetest.Fill(t, b.disk); !bytes.HasPrefix(b.memory.Bytes, dos) {
		t.Error("filling the disk overwrote DOS")
	}
}

func TestIgnoredFieldsOfTheVTOC(t *testing.T) {
	b := twoFiles(t, floppy)
	for _, at := range []int{0, vtocRelease, vtocPairs, vtocDirection, vtocSectorSize, vtocSectorSize + 1} {
		b.bitmap()[at] = 0x55
	}
	b.reopen().expectFindings()
	b.bitmap()[vtocTracks] = 40
	b.reopen().expectFindings("oddity: (VTOC): T17 S0: counts 40 tracks, but the disk has 35")
	b.expect("A", volume.Data, contentA)
}

func TestSectorsThatDoNotDecode(t *testing.T) {
	for _, s := range []int{15, 14, 12} { // the list, the header, data
		b := twoFiles(t, floppy)
		dev := volumetest.Flawed{Memory: b.memory, Bad: []int{18*16 + s}}
		worst := volume.Worst(b.reopenOn(dev).Findings())
		if worst.Level != volume.Unreadable || worst.Path != "A" || worst.Place != fmt.Sprint("T18 S", s) {
			t.Fatalf("the findings are %v", b.Findings())
		}
		a := b.root.find("A")
		_, err := a.Read(volume.Data)
		refuses(t, err, blockdev.ErrIO)

		free := b.Info().Free
		growth, err := b.Growth(volume.Plan{File: a, Attr: a.Entry().Attr, Size: len(contentA)})
		must(t, err)
		must(t, a.Write(volume.Data, contentA))
		if took := free - b.Info().Free; took != growth || b.bitmap().isFree(dev.Bad[0]) {
			t.Errorf("rewriting took %d and Growth foretold %d, or the bad sector was freed", took, growth)
		}
		volumetest.Fill(t, b.disk)
		b.reopenOn(dev).expect("A", volume.Data, contentA)
		b.expect("B", volume.Data, contentB)
	}
}

func TestUnreadableCatalogIsDamage(t *testing.T) {
	b := twoFiles(t, floppy)
	b.reopenOn(volumetest.Flawed{Memory: b.memory, Bad: []int{17*16 + 15}})
	refuses(t, volume.Damaged(b.Findings()), volume.ErrCorrupt)
}

// A fresh disk has sectors with no data field until they are written.
type fresh struct {
	*blockdev.Memory
	written map[int]bool
}

func (d fresh) Status() (blockdev.Status, error) {
	status, err := d.Memory.Status()
	status.Flawed = true
	return status, err
}

func (d fresh) ReadBlocks(first int, p []byte) error {
	if !d.written[first] {
		return blockdev.ErrBlank
	}
	return d.Memory.ReadBlocks(first, p)
}

func (d fresh) WriteBlocks(first int, p []byte) error {
	for i := range len(p) / sectorSize {
		d.written[first+i] = true
	}
	return d.Memory.WriteBlocks(first, p)
}

func TestBlankSectors(t *testing.T) {
	b := &bench{t: t}
	dev := fresh{blockdev.NewMemory(sectorSize, thirteen.Blocks), map[int]bool{}}
	must(t, System.Format(dev, volume.Params{}))
	clear(dev.written)
	for s := range 13 {
		dev.written[17*13+s] = true
	}
	if free := b.reopenOn(dev).Info().Free; free != 33*13*sectorSize {
		t.Fatalf("%d bytes are free", free)
	}
	a := b.add("A", memory, contentA)
	volumetest.Fill(t, b.disk)
	b.reopenOn(dev).expectFindings()

	delete(dev.written, a.data[0])
	b.reopenOn(dev).expectFindings("unreadable: A: T18 S11: cannot be read: sector was never written: I/O error ($27)")
}

// reskew swaps the sector orders of DOS and ProDOS.
func reskew(image []byte) []byte {
	var out []byte
	for track := range slices.Chunk(image, 16*sectorSize) {
		for _, s := range []int{0, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 15} {
			out = append(out, track[s*sectorSize:][:sectorSize]...)
		}
	}
	return out
}

func expectOrder(t *testing.T, image []byte) {
	t.Helper()
	right, ok := System.Probe(&blockdev.Memory{BlockSize: sectorSize, Bytes: image})
	wrong, _ := System.Probe(&blockdev.Memory{BlockSize: sectorSize, Bytes: reskew(image)})
	if !ok || right.Score <= wrong.Score {
		t.Errorf("the right order scores %d and the wrong one %d", right.Score, wrong.Score)
	}
}

func TestScoreTellsTheOrder(t *testing.T) {
	expectOrder(t, newBench(t, floppy).memory.Bytes)
	b := newBench(t, floppy)
	b.add("A", memory, contentA)
	*b.at(17, 15).next() = link{}
	expectOrder(t, b.memory.Bytes)
}

// Taking the header for lost would cost the file its load address at the next write.
func TestSetAttrReportsAHeaderThatNoLongerReads(t *testing.T) {
	b := twoFiles(t, floppy)
	dev := &volumetest.Flawed{Memory: b.memory}
	a := b.reopenOn(dev).root.find("A")
	dev.Bad = a.data[:1]
	refuses(t, a.SetAttr(memory.attr(0x2000, true)), blockdev.ErrIO)
}
