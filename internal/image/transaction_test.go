package image

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

var errTest = errors.New("test failure")

func TestUpdateReachesTheFileAtOnce(t *testing.T) {
	for _, name := range []string{"a.po", "a.do", "a.woz", "a.dc", "a.atr"} {
		path := made(t, name, NewOptions{})
		img := open(t, path, Options{})
		check(t, put(img, 0, "ONE", []byte("1")))
		copied := must(OpenBytes(name, must(os.ReadFile(path)), Options{}))
		if got := names(copied, 0); got != "ONE" || !Sound(must(copied.Check())) {
			t.Errorf("%s holds %q, with findings %v", name, got, must(copied.Check()))
		}
		if img.Generation() != 0 || !img.Dirty() || img.Stats().BlocksWritten == 0 {
			t.Errorf("%s: generation %d, dirty %v, %+v", name, img.Generation(), img.Dirty(), img.Stats())
		}
		if check(t, img.Sync()); img.Dirty() {
			t.Errorf("%s is dirty after Sync", name)
		}
	}
}

func TestAFailedUpdateLeavesNoTrace(t *testing.T) {
	failures := map[string]func(img *Image) error{
		"error": func(*Image) error { return errTest },
		"panic": func(*Image) error { panic(errTest) },
		"nested error that is ignored": func(img *Image) error {
			_ = img.Update(func() error { return errTest })
			if err := put(img, 0, "LATER", nil); !errors.Is(err, errTest) {
				t.Errorf("an update after the failure gave %v", err)
			}
			return nil
		},
	}
	for name, fail := range failures {
		for _, kind := range []string{"a.po", "a.woz", "a.atr", "RAM"} {
			t.Run(name+" on "+kind, func(t *testing.T) {
				img := must(RAM(0, Options{}))
				content := func() []byte { return blocksIn(img) }
				if kind != "RAM" {
					img = open(t, made(t, kind, NewOptions{}), Options{})
					content = func() []byte { return must(os.ReadFile(img.Path())) }
				}
				check(t, put(img, 0, "KEPT", []byte("kept")))
				before, old := content(), must(img.Volumes()[0].Open())
				err := func() (err error) {
					defer func() {
						if p := recover(); p != nil {
							err = p.(error)
						}
					}()
					return img.Update(func() error {
						check(t, put(img, 0, "LOST", bytes.Repeat([]byte("x"), 20*kilo)))
						return fail(img)
					})
				}()
				if !errors.Is(err, errTest) || img.Generation() != 1 || !bytes.Equal(content(), before) {
					t.Fatalf("error %v, generation %d, unchanged: %v", err, img.Generation(), bytes.Equal(content(), before))
				}
				err = img.Update(func() error {
					_, err := old.Root().Create("STALE", old.DefaultAttr(""), nil)
					return err
				})
				if !errors.Is(err, errStale) {
					t.Errorf("writing through a stale volume gave %v", err)
				}
				if check(t, put(img, 0, "NEXT", nil)); names(img, 0) != "KEPT NEXT" {
					t.Errorf("the disk holds %s", names(img, 0))
				}
			})
		}
	}
}

func blocksIn(img *Image) []byte {
	dev := must(img.Device())
	data := make([]byte, must(dev.Status()).Bytes())
	return must(data, dev.ReadBlocks(0, data))
}

func TestWritingNeedsATransaction(t *testing.T) {
	dev := must(open(t, made(t, "a.po", NewOptions{}), Options{Device: true}).Device())
	if err := dev.WriteBlocks(9, make([]byte, blockSize)); !errors.Is(err, errNoTransaction) {
		t.Error(err)
	}
}

func TestOutsideChanges(t *testing.T) {
	other := madeBytes(t, "other.do", NewOptions{FS: "prodos"})
	for name, replace := range map[string]func(path string, data []byte) error{
		"in place": func(path string, data []byte) error { return os.WriteFile(path, data, 0o644) },
		"by rename": func(path string, data []byte) error {
			return errors.Join(os.WriteFile(path+".new", data, 0o644), os.Rename(path+".new", path))
		},
	} {
		t.Run(name, func(t *testing.T) {
			path := made(t, "first.po", NewOptions{})
			first := must(os.ReadFile(path))
			img := open(t, path, Options{})

			check(t, replace(path, other))
			if err := put(img, 0, "A", nil); !errors.Is(err, ErrChanged) || summary(img) != "1:prodos:OTHER" {
				t.Fatalf("before an update: %v, %s", err, summary(img))
			}
			err := img.Update(func() error { return errors.Join(put(img, 0, "B", nil), replace(path, first)) })
			if !errors.Is(err, ErrChanged) || !bytes.Equal(must(os.ReadFile(path)), first) || summary(img) != "1:prodos:FIRST" {
				t.Fatalf("during an update: %v", err)
			}

			check(t, replace(path, []byte("half written")))
			for range 2 {
				if err := img.Refresh(); !errors.Is(err, ErrUnrecognised) || img.Volumes() != nil || img.ReadOnly() == nil {
					t.Fatalf("with junk in the file: %v", err)
				}
			}
			check(t, replace(path, other))
			check(t, img.Refresh())
			check(t, put(img, 0, "C", nil))
			if got := names(must(OpenBytes("", must(os.ReadFile(path)), Options{})), 0); got != "C" {
				t.Errorf("the new file holds %q", got)
			}
		})
	}
}

func TestAReaderThatIsOvertakenSaysSo(t *testing.T) {
	sound := bare("prodos", "A", 200)
	for name, read := range map[string]func(*Image) error{
		"convert": func(img *Image) error { return img.Save(img.Path()+".2mg", false) },
		"check":   func(img *Image) error { _, err := img.Check(); return err },
	} {
		path := testenv.TempFile(t, "a.po", patched(sound, 3*blockSize+2, "\x02"))
		img := open(t, path, Options{ReadOnly: true})
		must(img.Volumes()[0].Open())
		check(t, os.WriteFile(path, sound, 0o644))
		if err := read(img); !errors.Is(err, ErrChanged) || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
			t.Errorf("%s: %v", name, err)
		}
		check(t, read(img))
	}
}

func TestDevicePatchesADiskWithNoFileSystem(t *testing.T) {
	path := made(t, "a.do", NewOptions{})
	check(t, os.WriteFile(path, make([]byte, 140*kilo), 0o644))
	img := open(t, path, Options{Device: true})
	block := append(bytes.Repeat([]byte{1}, 256), bytes.Repeat([]byte{2}, 256)...)
	check(t, img.Update(func() error { return must(img.Device()).WriteBlocks(1, block) }))
	// Block 1 is DOS sectors 13 and 12.
	if data := must(os.ReadFile(path)); data[13*256] != 1 || data[12*256] != 2 || len(img.Volumes()) != 0 {
		t.Error("block 1 is not where DOS order has it")
	}
}

func TestReadOnlyRefusesUpdates(t *testing.T) {
	img := open(t, made(t, "a.po", NewOptions{}), Options{ReadOnly: true})
	if err := put(img, 0, "A", nil); !errors.Is(err, blockdev.ErrWriteProtected) || img.Generation() != 0 {
		t.Errorf("%v, generation %d", err, img.Generation())
	}
}

func TestDriverCallsAreTraced(t *testing.T) {
	var out strings.Builder
	log := logrus.New()
	log.SetOutput(&out)
	log.SetLevel(logrus.TraceLevel)
	check(t, put(open(t, made(t, "a.2mg", NewOptions{}), Options{Log: log}), 0, "A", nil))
	for _, want := range []string{"smartport: read 512 bytes at block 2: ok", "smartport: write 512 bytes at block 2: ok"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the log lacks %q", want)
		}
	}
}

func TestNewNeverReplacesAnImageInUse(t *testing.T) {
	t.Parallel() // It waits for the lock.
	path := made(t, "a.po", NewOptions{})
	check(t, put(open(t, path, Options{}), 0, "A", nil))
	err := New(path, NewOptions{Force: true})
	if _, busy := errors.AsType[*journal.BusyError](err); !busy {
		t.Errorf("got %v", err)
	}
}

func BenchmarkNestedUpdate(b *testing.B) {
	img := open(b, made(b, "a.hdv", NewOptions{}), Options{})
	check(b, put(img, 0, "A", nil))
	f := must(img.Volumes()[0].Open()).Root().List()[0]
	change := func() error { return f.Write(volume.Data, fmt.Append(nil, img.Stats().BlocksWritten)) }
	b.ReportAllocs()
	check(b, img.Update(func() error {
		for b.Loop() {
			check(b, img.Update(change))
		}
		return nil
	}))
}

func BenchmarkUpdate(b *testing.B) {
	img := open(b, made(b, "a.hdv", NewOptions{}), Options{})
	check(b, put(img, 0, "A", nil))
	f := must(img.Volumes()[0].Open()).Root().List()[0]
	change := func() error { return f.Write(volume.Data, fmt.Append(nil, img.Stats().BlocksWritten)) }
	b.ReportAllocs()
	for b.Loop() {
		check(b, img.Update(change))
	}
}
