package prodos

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

var soundData = volumetest.Bytes(1, 100)

// specimen returns a volume with these blocks:
//
//	7      SOUND, entry 1 of block 2
//	8-10   SAP, entry 2: its index, then data
//	11     DIR, entry 3
//	12     DIR/IN, entry 1 of block 11
//	13-15  FORK, entry 4: data, resource, extended key
func specimen(t *testing.T) *bench {
	b := newBench(t, 280)
	b.create(b.Root(), "SOUND", soundData)
	b.create(b.Root(), "SAP", volumetest.Bytes(2, 1000))
	b.create(b.mkdir(b.Root(), "DIR"), "IN", nil)
	b.must(b.create(b.Root(), "FORK", nil).Write(volume.Resource, nil))
	return b
}

// A poke alters bytes from an offset in a block.
type poke struct {
	block, offset int
	bytes         string
}

func inEntry(block, slot, offset int, bytes string) poke {
	return poke{block, 4 + 39*slot + offset, bytes}
}

func (b *bench) poke(pokes ...poke) {
	for _, p := range pokes {
		copy(b.block(p.block)[p.offset:], p.bytes)
	}
}

func TestRepair(t *testing.T) {
	for want, p := range map[string]poke{
		"mendable: SAP: block 9: is in use but marked free":                            {6, 1, "\x60"},
		"mendable: (bitmap): block 6: is in use but marked free":                       {6, 0, "\x02"},
		"mendable: (volume directory): block 4: the back pointer is 9 and should be 3": {4, 0, "\x09"},
		"mendable: DIR/IN: block 11: the header pointer is 2 and should be 11":         inEntry(11, 1, 0x25, "\x02"),
		"mendable: DIR: block 11: the parent pointer is 3 and should be 2":             inEntry(11, 0, 0x23, "\x03"),
		"mendable: DIR: block 11: the parent entry number is 3 and should be 4":        inEntry(11, 0, 0x25, "\x03"),
		"oddity: DIR: block 11: the parent entry length is 0 and should be 39":         inEntry(11, 0, 0x26, "\x00"),
		"oddity: DIR: block 11: the file count is 7 and should be 1":                   inEntry(11, 0, 0x21, "\x07"),
		"oddity: DIR: block 2: the EOF is 0 and should be 512":                         inEntry(2, 3, 0x16, "\x00"),
		"oddity: SAP: block 2: the count of blocks used is 259 and should be 3":        inEntry(2, 2, 0x14, "\x01"),
		"oddity: FORK: block 15: the count of blocks in a fork is 2 and should be 1":   {15, 256 + 3, "\x02"},
	} {
		b := specimen(t)
		sound := bytes.Clone(b.dev.Bytes)
		b.poke(p)
		b.wantFindings(want)
		mended, err := b.Repair()
		if err != nil || !slices.Equal(mended, b.Findings()) || !bytes.Equal(b.dev.Bytes, sound) {
			t.Errorf("%s: Repair gave %v, %v, or did not restore the disk", want, mended, err)
		}

		// Unrepaired, it can be filled at no cost to any file.
		b.poke(p)
		b.reopen()
		volumetest.Fill(t, b)
		b.wantData(b.find("SAP"), volumetest.Bytes(2, 1000))
		volumetest.Survive(t, System, b.dev)
	}
}

func TestOdditiesAreLeftAlone(t *testing.T) {
	for want, pokes := range map[string][]poke{
		"(no file): block 16: is the first of 8 marked used that no file owns": {{6, 2, "\x00"}},
		"S%1BP: block 2: has a name that ProDOS would not accept":              {inEntry(2, 2, 2, "\x1B")},
		"SaP: block 2: has a name that ProDOS would not accept":                {inEntry(2, 2, 2, "a")},
		"SOUND: block 2: has the name of an earlier file":                      {inEntry(2, 2, 0, "\x25SOUND")},
		"DIR: block 11: has another name in its header":                        {inEntry(11, 0, 1, "X")},
		"SAP: block 8: has blocks past its end":                                {inEntry(2, 2, 0x16, "\x00")},
		"SAP: block 8: starts with a hole, which ProDOS 8 misreads":            {{8, 0, "\x00\x09\x0A"}, inEntry(2, 2, 0x16, "\x05")},
	} {
		b := specimen(t)
		b.poke(pokes...)
		b.wantFindings("oddity: " + want)
		before := bytes.Clone(b.dev.Bytes)
		if mended, err := b.Repair(); mended != nil || err != nil || !bytes.Equal(b.dev.Bytes, before) {
			t.Errorf("%s: Repair gave %v, %v, or changed the disk", want, mended, err)
		}
		volumetest.Survive(t, System, b.dev)
	}
}

func TestDamage(t *testing.T) {
	for want, c := range map[string]struct {
		poke
		lost string // the file that can no longer be read
	}{
		"SAP: block 7: is cross-linked with SOUND":                                      {poke{8, 1, "\x07"}, ""},
		"SAP: block 1: is cross-linked with (boot blocks)":                              {poke{8, 1, "\x01"}, ""},
		"SAP: block 8: is reached twice":                                                {poke{8, 1, "\x08"}, "SAP"},
		"SAP: block 522: lies outside the volume":                                       {poke{8, 257, "\x02"}, "SAP"},
		"SAP: block 2: has no key block":                                                {inEntry(2, 2, 0x11, "\x00"), "SAP"},
		"SAP: block 2: has the unknown storage type $9":                                 {inEntry(2, 2, 0, "\x93"), "SAP"},
		"FORK: block 15: has the unknown storage type $5":                               {poke{15, 256, "\x05"}, "FORK"},
		"FORK: block 527: lies outside the volume":                                      {inEntry(2, 4, 0x12, "\x02"), "FORK"},
		"DIR: block 11: has no subdirectory header":                                     {inEntry(11, 0, 0, "\x13"), "DIR"},
		"DIR: block 2: loops back into the directory (volume directory)":                {inEntry(2, 3, 0x11, "\x02"), "DIR"},
		"DIR: block 11: loops back into the directory DIR":                              {poke{11, 2, "\x0B"}, ""},
		"(volume directory): block 999: lies outside the volume":                        {poke{3, 2, "\xE7\x03"}, ""},
		"(bitmap): block 280: lies outside the volume":                                  {inEntry(2, 0, 0x23, "\x18\x01"), ""},
		"(volume directory): block 2: the volume has 281 blocks, but the disk only 280": {inEntry(2, 0, 0x25, "\x19"), ""},
	} {
		b := specimen(t)
		b.poke(c.poke)
		b.reopen()
		if worst := volume.Worst(b.Findings()); worst.Level != volume.Damage || worst.String() != want {
			t.Errorf("found %v, want the damage %s", b.Findings(), want)
		}
		for _, f := range b.Root().List() {
			if e := f.Entry(); e.Name == c.lost {
				b.wantErr(e.Err, volume.ErrCorrupt)
			} else {
				b.must(e.Err)
			}
		}
		b.wantData(b.find("SOUND"), soundData)
		b.wantReadOnly()
	}
}

func (b *bench) wantReadOnly() {
	b.Helper()
	volumetest.RefusesChange(b, System, b.dev, b.Root().List()[0].Entry().Name)
}

func TestNamelessFileIsStillAnOwner(t *testing.T) {
	b := specimen(t)
	b.poke(inEntry(2, 1, 0, "\x10"), poke{8, 1, "\x07"})
	b.reopen()
	b.wantReadOnly()
}

func TestFoldersTooDeep(t *testing.T) {
	b := newBench(t, 280)
	dir := b.Root()
	for range volume.MaxDepth {
		dir = b.mkdir(dir, "D")
	}
	b.create(dir, "D", nil)
	b.poke(inEntry(6+volume.MaxDepth, 1, 0, "\xD1"))
	b.wantFindings(
		"damage: "+strings.Repeat("D/", 64)+"D: block 71: lies more than 64 folders deep",
		"oddity: (no file): block 71: is the first of 1 marked used that no file owns")
}

func TestPascalAreaIsKeptWhole(t *testing.T) {
	b := newBench(t, 280)
	dir := b.mkdir(b.Root(), "DIR")
	b.create(dir, "PASCAL.AREA", volumetest.Bytes(1, 20*512))
	b.poke(inEntry(7, 1, 0, "\x4B"), poke{6, 2, "\xFF"})
	area := bytes.Clone(b.dev.Bytes[8*512 : 29*512])
	b.wantFindings("mendable: DIR/PASCAL.AREA: block 16: is in use but marked free")
	if dir = b.find("DIR"); len(dir.List()) > 0 {
		t.Error("the area is listed as a file")
	}
	_, err := dir.Create("pascal.area", volume.Attr{}, nil)
	b.wantErr(err, volume.ErrName)
	b.wantErr(dir.Remove(), volume.ErrNotEmpty)
	b.create(dir, "BESIDE", nil)
	volumetest.Fill(t, b)
	b.wantBytes("the area", b.dev.Bytes[8*512:29*512], string(area))
	b.wantFindings("mendable: DIR/PASCAL.AREA: block 16: is in use but marked free")
}

func TestBadBlocks(t *testing.T) {
	for bad, want := range map[int]volume.Level{3: volume.Damage, 6: volume.Damage, 11: volume.Damage, 8: volume.Unreadable, 9: volume.Unreadable, 15: volume.Unreadable} {
		t.Run(fmt.Sprint(bad), func(t *testing.T) {
			b := specimen(t)
			dev := volumetest.Flawed{Memory: b.dev, Bad: []int{bad}}
			b.Volume = volumetest.Open(t, System, dev)
			worst := volume.Worst(b.Findings())
			if worst.Level != want || worst.Block != bad {
				t.Fatalf("found %v, want %v", b.Findings(), want)
			}
			b.wantData(b.find("SOUND"), soundData)
			if want == volume.Damage {
				return
			}
			f := b.find(worst.Path)
			_, err := f.Read(volume.Data)
			b.wantErr(err, blockdev.ErrIO)
			b.must(f.Remove())
			if volume.Bitmap(b.block(6)).IsFree(bad) {
				t.Error("ProDOS is now free to use the bad block")
			}
			volumetest.Fill(t, b)
		})
	}
}

func TestRewritingAvoidsABadBlock(t *testing.T) {
	b := specimen(t)
	b.Volume = volumetest.Open(t, System, volumetest.Flawed{Memory: b.dev, Bad: []int{9}})
	f, data := b.find("SAP"), volumetest.Bytes(3, 1000)
	if growth, err := b.Growth(volume.Plan{File: f, Attr: f.Entry().Attr, Size: len(data)}); growth != 512 || err != nil {
		t.Errorf("Growth gives %d, %v; want one block", growth, err)
	}
	b.must(f.Write(volume.Data, data))
	b.wantData(f, data)
}

func TestMoreFilesThanBlocks(t *testing.T) {
	b := newBench(t, 8)
	b.create(b.Root(), "A", nil)
	for slot := 2; slot < 13; slot++ {
		b.poke(inEntry(2, slot, 0, "\x41B")) // a Pascal area of no blocks
	}
	b.reopen()
	if worst := volume.Worst(b.Findings()); worst.Text != "is one file more than the volume has blocks" {
		t.Errorf("found %v", b.Findings())
	}
	b.wantReadOnly()
}
