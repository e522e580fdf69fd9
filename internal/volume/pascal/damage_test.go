package pascal

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func TestFindings(t *testing.T) {
	// Entry 1 is A in blocks 6 and 7, and entry 2 is B in 8 and 9.
	for want, poke := range map[string]struct {
		entry, offset int
		bytes         string
	}{
		"oddity: b: block 2: has a name that the Filer would not accept":                 {2, 7, "b"},
		"oddity: A: block 2: has the name of an earlier file":                            {2, 7, "A"},
		"oddity: B: block 2: is of an unknown kind":                                      {2, 4, "\x0C"},
		"oddity: B: block 2: is marked as temporary, so Pascal will delete it":           {2, 24, "\x00\xC8"},
		"oddity: B: block 2: has no bytes in its last block, so Pascal will delete it":   {2, 23, "\x00"},
		"damage: B: block 7: is cross-linked with A":                                     {2, 0, "\x07"},
		"damage: B: block 5: is cross-linked with (directory)":                           {2, 0, "\x05\x00\x06"},
		"damage: B: block 280: lies outside the volume":                                  {2, 3, "\x02"},
		"damage: B: block 2: starts at block 8 and ends before block 8":                  {2, 2, "\x08"},
		"damage: B: block 2: has 513 bytes in its last block":                            {2, 22, "\x01"},
		"damage: ABCDEFGHIJKLMNO: block 2: has a name of 200 characters":                 {2, 6, "\xC8ABCDEFGHIJKLMNO"},
		"damage: (directory): block 2: entry 3 of 3 is blank":                            {0, 16, "\x03"},
		"damage: (directory): block 2: the volume has 281 blocks, but the disk only 280": {0, 14, "\x19"},
	} {
		b := newBench(t, 280, 2, 2)
		copy(b.entry(poke.entry)[poke.offset:], poke.bytes)
		b.reopen()
		worst := volume.Worst(b.Findings())
		if got := worst.Level.String() + ": " + worst.String(); got != want {
			t.Errorf("found %v, want %s", b.Findings(), want)
		}
		data, err := b.find("A").Read(volume.Data)
		b.must(err)
		b.wantBytes("the sound file", data, string(contentsOf("A", 2)))

		before, f := bytes.Clone(b.dev.Bytes), b.Root().List()[1]
		if _, err := b.Repair(); worst.Level == volume.Damage {
			volumetest.RefusesChange(t, System, b.dev, "A")
		} else {
			b.must(errors.Join(err, f.SetAttr(f.Entry().Attr)))
		}
		if !bytes.Equal(b.dev.Bytes, before) {
			t.Errorf("%s: the disk has changed", want)
		}
		volumetest.Survive(t, System, b.dev)
	}
}

func TestRepairSortsTheDirectory(t *testing.T) {
	b := newBench(t, 280, 2, 2)
	sound := bytes.Clone(b.dev.Bytes)
	first := bytes.Clone(b.entry(1))
	copy(b.entry(1), b.entry(2))
	copy(b.entry(2), first)
	b.reopen()
	mended, err := b.Repair()
	if len(mended) != 1 || mended[0].Level != volume.Mendable || !slices.Equal(mended, b.Findings()) || err != nil || !bytes.Equal(b.dev.Bytes, sound) {
		t.Errorf("Repair gave %v, %v, or did not restore the disk", mended, err)
	}
}

func TestBadDirectoryBlock(t *testing.T) {
	b := newBench(t, 280, slices.Repeat([]int{1}, 25)...)
	v := volumetest.Open(t, System, volumetest.Flawed{Memory: b.dev, Bad: []int{3}})
	b.wantErr(volume.Damaged(v.Findings()), volume.ErrCorrupt)
	// The entry of the 19th file runs into the bad block.
	if got := len(v.Root().List()); got != 18 {
		t.Errorf("%d files are listed", got)
	}
}

func TestStaleEntryIsNotExposed(t *testing.T) {
	b := newBench(t, 280, 1, 1, 1)
	b.entry(0)[16] = 1
	b.reopen()
	b.create("X", 3)
	b.wantLayout("A6 X7")
	b.wantBytes("the entry after the last", b.entry(3), string(make([]byte, 26)))
}
