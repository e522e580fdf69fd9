package hostform

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/testenv"
)

type singleEntry struct {
	id   uint32
	data string
}

func single(version uint32, home string, entries ...singleEntry) []byte {
	file := fmt.Appendf(be.AppendUint32(be.AppendUint32(nil, singleMagic), version), "%-16s", home)
	file = be.AppendUint16(file, uint16(len(entries)))
	var body string
	for _, e := range entries {
		offset := singleHeaderSize + descriptorSize*len(entries) + len(body)
		file = be.AppendUint32(be.AppendUint32(be.AppendUint32(file, e.id), uint32(offset)), uint32(len(e.data)))
		body += e.data
	}
	return append(file, body...)
}

func summary(file []byte) string {
	s, ok := Unwrap(file)
	if !ok {
		return "not AppleSingle"
	}
	text := fmt.Sprintf("%q", s.Data)
	if s.Forked {
		text += fmt.Sprintf(" and %q", s.Resource)
	}
	if s.Typed {
		text += fmt.Sprintf(" #%02X%04X access %02X", s.Attr.Type, s.Attr.Aux, s.Attr.Access)
	}
	return text
}

func TestUnwrap(t *testing.T) {
	data := singleEntry{entryData, "abc"}
	second := single(singleVersion2, "", singleEntry{entryResource, ""}, singleEntry{entryProDOSInfo, "\x00\x21\x00\xB3\x00\x00\xDB\x07"},
		singleEntry{entryDates, "\x80\x00\x00\x00\xFF\xFF\xFF\xC4"}, data)
	equal(t, summary(second), `"abc" and "" #B3DB07 access 21`)
	if s, _ := Unwrap(second); !s.Attr.Created.IsZero() || !s.Attr.Modified.Equal(time.Date(1999, 12, 31, 23, 59, 0, 0, time.UTC)) {
		t.Errorf("the dates are %+v", s.Attr)
	}

	first := single(singleVersion1, "ProDOS", data, singleEntry{entryFileInfo, "\x00\x00\x00\x00\xAD\x31\x0C\x22\x00\xC3\x00\x06\x00\x00\x20\x00"})
	equal(t, summary(first), `"abc" #062000 access C3`)
	if s, _ := Unwrap(first); !s.Attr.Created.IsZero() || s.Attr.Modified.Format(time.DateTime) != "1986-09-17 12:34:00" {
		t.Errorf("the dates are %+v", s.Attr)
	}

	for finder, want := range map[string]string{
		"p\xFC\x08\x01pdos": " #FC0801 access C3", "TEXTttxt": " #040000 access C3", "PSYSpdos": " #FF0000 access C3",
		"B3  pdos": " #B30000 access C3", "APPLMSWD": "",
	} {
		equal(t, summary(single(singleVersion2, "", data, singleEntry{entryFinderInfo, finder})), `"abc"`+want)
	}

	bad := [][]byte{single(0x30000, "", data), single(singleVersion2, ""), single(singleVersion2, "", data, data)}
	for n := range second {
		bad = append(bad, second[:n])
	}
	for _, file := range bad {
		equal(t, summary(file), "not AppleSingle")
	}
}

func TestUnwrapWhatCC65Emits(t *testing.T) {
	source := testenv.TempFile(t, "a.s", []byte(".import __EXEHDR__\n.word __EXEHDR__\nrts\n"))
	output := filepath.Join(t.TempDir(), "a")
	cmd := exec.Command(testenv.Program(t, "cl65"), "-t", "apple2", "-C", "apple2-asm.cfg", "--start-addr", "0x4000", "-o", output, source)
	if text, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	file, err := os.ReadFile(output)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, summary(file), "\"\\x01\\x00`\" #064000 access C3")
}
