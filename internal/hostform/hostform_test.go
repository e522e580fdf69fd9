package hostform

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/a2mount/a2mount/internal/volume"
)

var (
	onProDOS = volume.Info{Text: volume.PlainText}
	onDOS    = volume.Info{Text: volume.HighText}
	onPascal = volume.Info{Text: volume.PascalText}
	onAtari  = volume.Info{Text: volume.ATASCIIText}
)

func encode(t *testing.T, f *Form, host, previous string) string {
	t.Helper()
	disk, err := f.Encode([]byte(host), []byte(previous))
	if err != nil {
		t.Fatalf("%q: %v", host, err)
	}
	return string(disk)
}

func decode(t *testing.T, f *Form, disk string) string {
	t.Helper()
	host, ok := f.Decode([]byte(disk))
	if !ok {
		t.Fatalf("%q does not convert", disk)
	}
	return string(host)
}

func equal(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func refused(t *testing.T, f *Form, host, want string) {
	t.Helper()
	if _, err := f.Encode([]byte(host), nil); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("%.40q gives %v, want %s", host, err, want)
	}
}

func unclean(t *testing.T, f *Form, disks ...string) {
	t.Helper()
	for _, disk := range disks {
		if host, ok := f.Decode([]byte(disk)); ok {
			t.Errorf("%.40q converts to %.40q", disk, host)
		}
	}
}

func TestFor(t *testing.T) {
	for _, test := range []struct {
		info     volume.Info
		name     string
		fileType byte
		aux      uint16
		size     int64
		want     []*Form
	}{
		{onProDOS, "A", 0x04, 0, 9, []*Form{prodosText}},
		{onDOS, "A", 0x04, 0, 9, []*Form{dosText}},
		{onProDOS, "A", 0x03, 0, 2048, []*Form{pascalText}},
		{onDOS, "A", 0xFC, 0x801, 9, []*Form{applesoft}},
		{onDOS, "A", 0xFA, 0, 9, []*Form{integerListing}},
		{onDOS, "A.TXT", 0x06, 0, 9, nil},
		{onDOS, "A", 0x06, 0x2000, 8184, []*Form{screenPicture}},
		{onDOS, "A", 0x06, 0x2000, 8000, nil},
		{onDOS, "A", 0x06, 0x0803, 8192, nil},
		{onProDOS, "A.Pic", 0x06, 0, 8192, []*Form{screenPicture}},
		{onProDOS, "A", 0xFF, 0x2000, 8192, nil},
		{onProDOS, "A", 0x08, 0, 16384, []*Form{screenPicture}},
		{onProDOS, "A", 0x08, 0x4001, 99, []*Form{packedPicture}},
		{onProDOS, "A", 0xC1, 0, 32768, []*Form{screenPicture}},
		{onProDOS, "A", 0xC0, 2, 99, []*Form{preferredPicture}},
		{onAtari, "A.BAS", 0x06, 0, 99, []*Form{atasciiIfText, atariListing}},
	} {
		e := volume.Entry{Name: test.name, Attr: volume.Attr{Type: test.fileType, Aux: test.aux}}
		if e.Size[volume.Data] = test.size; !slices.Equal(For(test.info, e), test.want) {
			t.Errorf("the wrong forms for %+v", test)
		}
	}
}

func TestForNew(t *testing.T) {
	for _, test := range []struct {
		info     volume.Info
		name     string
		fileType byte
		typed    bool
		form     *Form
		stored   string
	}{
		{onProDOS, "game", 0x06, false, nil, "game 060000"},
		{onDOS, "README", 0x06, false, nil, "README 060000"},
		{onDOS, "README", 0x04, true, dosText, "README 040000"},
		{onProDOS, "hello.BAS", 0x06, false, applesoft, "hello FC0801"},
		{onProDOS, "hello.bas", 0x04, true, prodosText, "hello.bas 040000"},
		{onProDOS, "hello", 0xFC, true, nil, "hello FC0000"},
		{onProDOS, ".bas", 0x06, false, nil, ".bas 060000"},
		{onPascal, "hello.bas", 0x05, false, nil, "hello.bas 050000"},
		{onPascal, "a.text", 0x03, false, pascalText, "a.text 030000"},
		{onAtari, "hello.bas", 0x06, false, atasciiIfText, "hello.bas 060000"},
		{onAtari, "a.txt", 0x06, false, atasciiText, "a.txt 060000"},
	} {
		form, name, a := ForNew(test.info, test.name, volume.Attr{Type: test.fileType}, test.typed)
		if got := fmt.Sprintf("%s %02X%04X", name, a.Type, a.Aux); form != test.form || got != test.stored {
			t.Errorf("%+v gives %s, or the wrong form", test, got)
		}
	}
}

// FuzzForms takes one input as a file on a disk, and another as an edit of it.
func FuzzForms(f *testing.F) {
	forms := []*Form{
		dosText, prodosText, pascalText, atasciiText, atasciiIfText, applesoft,
		integerListing, atariListing, packedPicture, preferredPicture,
	}
	for i, disk := range []string{
		"\xC1 \xC2\x8D", "A\rB", string(make([]byte, pascalPage)) + "\x10\x24A\r", "A\x7F\x9B", "A\x9B", helloProgram + "\xA9\x00\x60",
		integerProgram, atariProgram, strings.Repeat("\xFF\x2A", 32), preferredFile,
	} {
		f.Add(uint8(i), []byte(disk), []byte("10 print \"a\": data b, «04»\r\n  20 rem\n"))
	}
	f.Add(uint8(0), single(singleVersion2, "", singleEntry{entryData, "A"}, singleEntry{entryFinderInfo, "p\x06\x20\x00pdos"}), []byte{})
	f.Fuzz(func(t *testing.T, pick uint8, disk, edited []byte) {
		if s, ok := Unwrap(disk); ok && max(len(s.Data), len(s.Resource)) >= len(disk) {
			t.Fatal("a fork is no smaller than its wrapper")
		}
		form := forms[int(pick)%len(forms)]
		host, ok := form.Decode(disk)
		isControl := func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\n\t\f", r) }
		if ok && form.Suffix != ".png" && (!utf8.Valid(host) || bytes.ContainsFunc(host, isControl)) {
			t.Fatalf("%q is not safe to print", host)
		}
		if form.Beside {
			return
		}
		if again, err := form.Encode(host, disk); ok && len(disk) > 0 && (err != nil || !bytes.Equal(again, disk)) {
			t.Fatalf("saved unchanged, it becomes %q, %v", again, err)
		}
		stored, err := form.Encode(edited, disk)
		if err != nil {
			if !errors.Is(err, ErrInput) {
				t.Fatal(err)
			}
			return
		}
		if _, ok := form.Decode(stored); !ok && !bytes.Equal(stored, edited) {
			t.Fatalf("%q was stored as %q, which does not convert", edited, stored)
		}
	})
}
