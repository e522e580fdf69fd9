package fs

import (
	"errors"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

func TestFinderInfo(t *testing.T) {
	for want, a := range map[string]volume.Attr{
		"TEXTpdos":          {Type: 0x04},
		"PS16pdos":          {Type: 0xB3},
		"p\x06\x20\x00pdos": {Type: 0x06, Aux: 0x2000},
		"p\xFF\x20\x00pdos": {Type: 0xFF, Aux: 0x2000}, // PSYS would lose the aux
	} {
		info := encodeFinderInfo(a)
		if len(info) != 32 || string(info[:8]) != want {
			t.Errorf("%+v gives %q", a, info)
		}
		if c := decodeFinderInfo(info); *c.Type != a.Type || *c.Aux != a.Aux {
			t.Errorf("%q gives $%02X $%04X", want, *c.Type, *c.Aux)
		}
	}
	// Finder marks a file that it is copying as "brok".
	for _, foreign := range []string{"brokMACS", "pictprvw", "\x00\x00\x00\x00\x00\x00\x00\x00", "p"} {
		if c := decodeFinderInfo([]byte(foreign)); c != (view.Change{}) {
			t.Errorf("%q changes the type", foreign)
		}
	}
}

func TestFindersAttributes(t *testing.T) {
	ok := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "disk.po")
	ok(image.New(path, image.NewOptions{}))
	v, err := view.Open(path, "", image.Options{}, view.Options{})
	ok(err)
	defer func() { ok(v.Close()) }()
	file, err := view.Put(v.Root(), "APP", []byte("data"), time.Now())
	ok(err)
	if value, err := getFinders(file, resourceFork, 0); value != nil || err != nil {
		t.Errorf("a plain file has the fork %q, %v", value, err)
	}

	ok(setFinders(file, finderInfo, []byte("p\xB3\xDB\x07pdos")))
	ok(setFinders(file, resourceFork+"@0", []byte("first, ")))
	ok(setFinders(file, resourceFork+"@7", []byte("second")))
	ok(setFinders(file, "com.apple.quarantine", []byte("dropped")))
	if err := setFinders(file, "user.other", nil); !errors.Is(err, syscall.ENOTSUP) {
		t.Errorf("a foreign attribute: %v", err)
	}

	stat, err := file.Stat()
	if ok(err); stat.Type != 0xB3 || stat.Aux != 0xDB07 || !slices.Equal(listFinders(stat), []string{finderInfo, resourceFork}) {
		t.Errorf("the file is %+v", stat)
	}
	for _, c := range []struct {
		name string
		room int
		want string
	}{{resourceFork + "@0", 0, "first, second"}, {resourceFork + "@7", 3, "sec"}, {resourceFork + "@99", 3, ""}} {
		if value, err := getFinders(file, c.name, c.room); string(value) != c.want || err != nil {
			t.Errorf("%s with room for %d: %q, %v", c.name, c.room, value, err)
		}
	}
}
