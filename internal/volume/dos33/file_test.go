package dos33

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// padded returns the parts, with zeros to the end of the last sector.
func padded(parts ...[]byte) []byte {
	raw := slices.Concat(parts...)
	return append(raw, make([]byte, sectorsFor(len(raw))*sectorSize-len(raw))...)
}

func TestEveryType(t *testing.T) {
	b, data := newBench(t, floppy), volumetest.Bytes(0, 300)
	for i, test := range []struct {
		fileType, typeByte byte
		aux                uint16
		header             []byte
		whole              bool
	}{
		{0x04, 0x00, 0, nil, false},
		{0xFA, 0x01, 0, []byte{0x2C, 1}, false},
		{0xFC, 0x02, 0x0801, []byte{0x2C, 1}, false},
		{0x06, 0x04, 0x1234, []byte{0x34, 0x12, 0x2C, 1}, false},
		{0xF2, 0x08, 0, nil, true},
		{0xFE, 0x10, 0, nil, true},
		{0xF3, 0x20, 0, nil, true},
		{0xF4, 0x40, 0, nil, true},
	} {
		name := fmt.Sprint("F", i)
		_, err := b.root.Create(name, volume.Attr{Type: test.fileType, Aux: 0x1234, Access: volume.Locked}, data)
		must(t, err)
		f := b.reopen().root.find(name)
		if got := f.Entry().Attr; got != (volume.Attr{Type: test.fileType, Aux: test.aux, Access: volume.Locked}) || f.slot.entry[2] != test.typeByte|0x80 {
			t.Errorf("type $%02X reads back as %+v, from the byte $%02X", test.fileType, got, f.slot.entry[2])
		}
		if b.expect(name, volume.Raw, padded(test.header, data)); test.whole {
			b.expect(name, volume.Data, padded(data))
		} else {
			b.expect(name, volume.Data, data)
		}
	}
	floppy.SecondOpinion(t, nil, b.memory.Bytes)
	_, err := b.StoredAttr(volume.Attr{Type: volume.TypeSystem})
	refuses(t, err, volume.ErrType)
}

func TestOnlyTypesWithAHeaderStopAt64K(t *testing.T) {
	b, data := newBench(t, floppy), volumetest.Bytes(0, 0x10000)
	for _, k := range kinds {
		f := b.add("F", k, nil)
		if err := f.Write(volume.Data, data); k.header > 0 {
			refuses(t, err, volume.ErrTooBig)
		} else {
			must(t, err)
		}
		must(t, f.Write(volume.Raw, data))
		must(t, f.Remove())
	}
}

func TestTextLength(t *testing.T) {
	full, zeros := bytes.Repeat([]byte{0xC1}, sectorSize), make([]byte, sectorSize)
	for name, test := range map[string]struct {
		raw           []byte
		size, sectors int
	}{
		"empty":                    {nil, 0, 1},
		"no room for a zero":       {full, 256, 2},
		"junk after the zero":      {[]byte("AB\x00CD"), 2, 2},
		"an empty last sector":     {slices.Concat(full[:9], zeros), 9, 3},
		"records without holes":    {slices.Concat(full[:9], zeros[:250], full[:9]), 512, 3},
		"a hole":                   {slices.Concat(full, zeros, full[:1]), 768, 3},
		"wholly empty lists":       {append(make([]byte, 300*sectorSize), 0xC1), 301 * sectorSize, 4},
		"larger than the disk":     {append(make([]byte, 1999*sectorSize), full...), 2000 * sectorSize, 18},
		"a record in a list's end": {append(make([]byte, 121*sectorSize), full...), 122 * sectorSize, 2},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, floppy)
			b.add("T", text, test.raw)
			b.reopen().expectFindings()
			b.expect("T", volume.Raw, padded(test.raw))
			b.expect("T", volume.Data, padded(test.raw)[:test.size])
			if used := b.root.find("T").Entry().Used; used != int64(test.sectors)*sectorSize {
				t.Errorf("it takes %d bytes, want %d sectors", used, test.sectors)
			}
		})
	}
}

func TestHeaderAndSectorsDisagree(t *testing.T) {
	b, data := newBench(t, floppy), volumetest.Bytes(0, 1020)
	short, long := b.add("SHORT", memory, nil), b.add("LONG", memory, nil)
	raw := slices.Concat([]byte{0, 0x20, 8, 0}, data)
	must(t, short.Write(volume.Raw, raw))
	must(t, long.Write(volume.Raw, slices.Concat([]byte{0, 0x20, 0, 0x40}, data)))
	b.expect("SHORT", volume.Data, data[:8])
	b.expect("LONG", volume.Data, data)
	if !short.Entry().Surplus || long.Entry().Surplus {
		t.Error("only SHORT has surplus sectors")
	}

	must(t, short.Move(b.root, "KEPT"))
	for _, k := range []kind{text, program, special, memory} {
		a := short.Entry().Attr
		a.Type, a.Access = k.fileType, volume.Locked
		must(t, short.SetAttr(a))
		b.expect("KEPT", volume.Raw, raw)
	}
	must(t, short.SetAttr(memory.attr(0x0803, false)))
	copy(raw, []byte{3, 8})
	b.reopen().expect("KEPT", volume.Raw, raw)
	b.expectFindings("oddity: LONG: T18 S12: the header counts 15364 bytes more than the sectors hold")
}

func TestLoadAddressNeedsASector(t *testing.T) {
	for _, data := range [][]byte{nil, padded(make([]byte, 3*sectorSize), []byte{1})} {
		b := newBench(t, floppy)
		must(t, b.add("F", text, data).SetAttr(memory.attr(0x0300, false)))
		b.reopen().expectFindings()
		b.expect("F", volume.Raw, padded([]byte{0, 3}, data[min(2, len(data)):]))
	}
}

// The shared model keeps to one type and the Data fork. This one takes the rest.
func TestGrowthOfEveryTypeAndFork(t *testing.T) {
	testenv.Seed(t, 100)
	rapid.Check(t, func(rt *rapid.T) {
		b := newBench(t, floppy)
		f := b.add("F", text, nil)
		for range 4 {
			a := f.Entry().Attr
			a.Type = rapid.SampledFrom(kinds).Draw(rt, "kind").fileType
			must(rt, f.SetAttr(a))
			data := make([]byte, rapid.IntRange(0, 250).Draw(rt, "sectors")*sectorSize+rapid.IntRange(0, 255).Draw(rt, "bytes"))
			for range min(len(data), rapid.IntRange(0, 5).Draw(rt, "records")) {
				data[rapid.IntRange(0, len(data)-1).Draw(rt, "at")] = 0xC1
			}
			fork, free := rapid.SampledFrom([]volume.Fork{volume.Data, volume.Raw}).Draw(rt, "fork"), b.Info().Free
			growth, err := b.Growth(volume.Plan{Dir: b.root, File: f, Attr: a, Fork: fork, Size: len(data), Data: data})
			must(rt, err)
			must(rt, f.Write(fork, data))
			before := f.Entry()
			f = b.reopen().root.find("F")
			raw, err := f.Read(volume.Raw)
			must(rt, err)
			if fork == volume.Data {
				raw = raw[f.kind().header:]
			}
			if took := free - b.Info().Free; took != growth || f.Entry() != before || !bytes.HasPrefix(raw, data) {
				rt.Fatalf("took %d, Growth foretold %d; the file was %+v and reopens as %+v", took, growth, before, f.Entry())
			}
		}
	})
}

func TestOddNames(t *testing.T) {
	b := newBench(t, floppy)
	names := []string{"A/B#1", "BELL\a", "CASE", "case", "", "  INDENTED", "INVERSE"}
	for i, name := range names {
		b.add(name, memory, []byte{byte(i)})
	}
	b.at(17, 15).entry(6).nameField()[0] = 'I'
	must(t, b.reopen().root.find("INVERSE").Move(b.root, "INVERSE"))
	for i, name := range names {
		b.expect(name, volume.Data, []byte{byte(i)})
	}
	if got := b.at(17, 15).entry(6).nameField()[:2]; string(got) != "I\xCE" {
		t.Errorf("the name now begins %q", got)
	}
}

func TestOddTypeByteSurvivesLocking(t *testing.T) {
	b := newBench(t, floppy)
	b.add("F", program, []byte{1})
	b.at(17, 15).entry(0).setType(0x03, false)
	b.reopen().expectFindings("oddity: F: T17 S15: has the type byte $03, and is shown as type S")
	must(t, b.root.find("F").SetAttr(special.attr(0, true)))
	if got := b.at(17, 15).entry(0)[2]; got != 0x83 {
		t.Errorf("the type byte is $%02X", got)
	}
}

func TestDeletedEntryIsResetWhenReused(t *testing.T) {
	b := newBench(t, floppy)
	old := b.add("A RATHER LONG NAME", memory, make([]byte, 999))
	b.add("NEXT", text, nil)
	must(t, old.Remove())
	e := b.at(17, 15).entry(0)
	if e[0] != 0xFF || e[0x20] != 18 {
		t.Errorf("the deleted entry is % X", e[:])
	}
	b.reopen().add("B", text, nil)
	if want := slices.Concat([]byte{18, 15, 0, 0xC2}, bytes.Repeat([]byte{0xA0}, 29), []byte{1, 0}); !bytes.Equal(e[:], want) {
		t.Errorf("the reused entry is % X", e[:])
	}
}
