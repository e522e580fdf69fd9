package apple_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/testenv"
)

var le = binary.LittleEndian

func TestRawOrderFollowsTheExtension(t *testing.T) {
	for _, c := range []struct {
		ext  string
		size int
		want media.Order
	}{
		{".po", 143360, media.ProDOSOrder}, {".do", 143360, media.DOSOrder}, {".dsk", 143360, media.DOSOrder},
		{".do", 819200, media.DOSOrder}, {".dsk", 819200, media.ProDOSOrder}, {"", 143360, media.ProDOSOrder},
	} {
		if got := open(t, &media.Memory{Bytes: make([]byte, c.size)}, c.ext).(media.Flat).Order(); got != c.want {
			t.Errorf("%d bytes in %q: order %d, want %d", c.size, c.ext, got, c.want)
		}
	}
}

func TestTwoMGKeepsAllButTheData(t *testing.T) {
	s, _ := create(t, ".2mg", floppy(35, 16))
	le.PutUint16(s.Bytes[0x08:], 52)               // an early header length
	le.PutUint16(s.Bytes[0x0A:], 0)                // version
	le.PutUint32(s.Bytes[0x10:], 1<<31|1<<8|42)    // locked, volume 42
	le.PutUint32(s.Bytes[0x1C:], 0)                // no data length
	le.PutUint32(s.Bytes[0x20:], uint32(s.Size())) // a comment
	le.PutUint32(s.Bytes[0x24:], 5)
	s.Bytes = append(s.Bytes, "hellocreator data"...)
	want := slices.Clone(s.Bytes)

	m := open(t, s, ".po")
	if info := m.Info(); info.Shape != floppy(35, 16) || !info.WriteProtected || info.VolumeNumber != 42 {
		t.Errorf("opened as %+v", info)
	}
	if media.Unprotect(m).Info().WriteProtected {
		t.Error("Unprotect left the flag showing")
	}
	write(t, media.Unprotect(m), noise(143360), 0)
	if copy(want[64:], noise(143360)); !bytes.Equal(s.Bytes, want) {
		t.Error("something other than the data changed")
	}

	if err := m.(media.Numbered).SetVolumeNumber(7); err != nil {
		t.Fatal(err)
	}
	if want[0x10] = 7; !bytes.Equal(s.Bytes, want) {
		t.Error("setting the volume number did not change just that byte")
	}
}

func TestDiskCopyKeepsTags(t *testing.T) {
	s, _ := create(t, ".dc", blocks(800))
	tags := noise(800 * 12)
	binary.BigEndian.PutUint32(s.Bytes[0x44:], uint32(len(tags)))
	copy(s.Bytes[0x4C:], "TAGS")
	s.Bytes = append(s.Bytes, tags...)
	write(t, open(t, s, ".dsk"), noise(512), 799*512)
	if !bytes.HasSuffix(s.Bytes, tags) || string(s.Bytes[0x4C:0x50]) != "TAGS" {
		t.Error("the tags or their checksum changed")
	}
	if err := open(t, s, ".dc").Info().Damage; err != nil {
		t.Error(err)
	}
	s.Bytes[1000]++
	if open(t, s, ".dc").Info().Damage == nil {
		t.Error("a wrong checksum went unnoticed")
	}
}

func TestRealDiskCopyChecksum(t *testing.T) {
	s := &media.Memory{Bytes: testenv.Corpus(t, "prodos/installer.dc")}
	original := slices.Clone(s.Bytes)
	m := open(t, s, ".dc")
	if info := m.Info(); info.Damage != nil || info.Shape != blocks(2880) {
		t.Fatalf("opened as %+v", info)
	}
	boot := readAll(t, sectors(m))[:512]
	write(t, m, noise(512), 0)
	if bytes.Equal(s.Bytes[:84], original[:84]) {
		t.Error("the checksum stayed the same")
	}
	if write(t, m, boot, 0); !bytes.Equal(s.Bytes, original) {
		t.Error("undoing the write did not restore the file")
	}
}
