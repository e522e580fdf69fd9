package sparta

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs/ataritest"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// start boots SpartaDOS 3.2d from a disk, up to its command processor.
func start(t *testing.T, disk *blockdev.Memory) *ataritest.Computer {
	t.Helper()
	const (
		dosvec  = 0x000A
		hatabs  = 0x031A
		startUp = 0x0680
		initFMS = 0x07E0
		lsio    = 10 // how far below the table at dosvec the vector to its own SIO lies
	)
	c := ataritest.NewComputer(t, disk)
	c.Mem[hatabs] = 'E' // it hooks the screen editor
	c.Trap(startUp, func() {})
	c.Boot()
	c.Trap(c.Word(c.Word(dosvec)-lsio), c.SIO)
	c.JSR(initFMS)
	return c
}

// The real DOS reads what we wrote, and leaves a disk in which we find nothing
// but the stale lengths that it is known for.
func TestRealDOSAcceptsOurDisks(t *testing.T) {
	const xioDelete, xioRmdir, xioMkdir, xioChdir = 33, 43, 42, 44
	each(t, []volumetest.Config{single, config(128, 1040), config(256, 1440), large}, func(t *testing.T, c volumetest.Config) {
		disk := c.Format(t)
		v := mount(t, disk)
		files := map[string][]byte{"EMPTY": nil, "BIG": volumetest.Bytes(1, 40000), "1_EXACT.TXT": volumetest.Bytes(2, 256)}
		for _, name := range []string{"EMPTY", "BIG", "1_EXACT.TXT"} {
			volumetest.Create(t, v, v.Root(), name, files[name])
		}
		moved := mkdir(t, v.Root(), "OLD")
		for i := range 30 {
			volumetest.Create(t, v, moved, fmt.Sprint("F", i), []byte{byte(i)})
		}
		volumetest.Must(t, moved.Move(mkdir(t, v.Root(), "OUTER"), "INNER"))
		mkdir(t, v.Root(), "DOOMED")
		files["OUTER>INNER>F29"] = []byte{29}

		computer := start(t, ataritest.Load(t, "sparta32d.atr"))
		computer.Disk = disk
		for name, want := range files {
			if got := computer.ReadFile(name); !bytes.Equal(got, want) {
				t.Errorf("DOS reads %d other bytes from %s, which has %d", len(got), name, len(want))
			}
		}
		theirs := volumetest.Bytes(3, 9000)
		computer.XIO(xioMkdir, "OUTER>NEW")
		computer.WriteFile("OUTER>NEW>THEIRS", theirs)
		computer.WriteFile("EMPTY", theirs)
		computer.XIO(xioDelete, "BIG")
		computer.XIO(xioRmdir, "DOOMED")
		computer.XIO(xioChdir, "OUTER>INNER")
		wantBytes(t, "a file reached through the moved folder's parent", computer.ReadFile("<NEW>THEIRS"), theirs...)

		v = mount(t, disk)
		if !bytes.Equal(read(t, v, "OUTER", "NEW", "THEIRS"), theirs) || !bytes.Equal(read(t, v, "EMPTY"), theirs) {
			t.Error("the files that DOS wrote differ")
		}
		for _, f := range v.Findings() {
			if f.Level != volume.Oddity || f.Path != "OUTER" && f.Path != "OUTER/NEW" {
				t.Errorf("after DOS has written: %v", f)
			}
		}
	})
}

func TestRealDOSBootsAfterItsFileIsRewritten(t *testing.T) {
	disk := ataritest.Load(t, "sparta32d.atr")
	v := mount(t, disk)
	volumetest.Must(t, volumetest.Find(t, v, "MENU.COM").Remove())
	volumetest.Must(t, volumetest.Find(t, v, "X32D.DOS").Write(volume.Data, read(t, v, "X32D.DOS")))
	volumetest.Create(t, v, v.Root(), "OURS", []byte{1, 2, 3})
	wantBytes(t, "OURS", start(t, disk).ReadFile("OURS"), 1, 2, 3)
}

func TestNamesAreThoseThatRealDOSOpens(t *testing.T) {
	computer := start(t, ataritest.Load(t, "sparta32d.atr"))
	for i, name := range ataritest.Names() {
		computer.Disk = single.Format(t)
		computer.Disk.Bytes[randomAt] = byte(i) // so that DOS sees another disk
		v := mount(t, computer.Disk)
		volumetest.Create(t, v, v.Root(), name, nil)
		if _, err := v.StoredName(name); computer.Opens(name) != (err == nil) {
			t.Errorf("DOS does not agree with StoredName(%q): %v", name, err)
		}
	}
}

func TestRealDOSSees127Entries(t *testing.T) {
	computer := start(t, ataritest.Load(t, "sparta32d.atr"))
	computer.Disk = single.Format(t)
	v := mount(t, computer.Disk)
	for i := range 128 {
		volumetest.Create(t, v, v.Root(), fmt.Sprint("F", i+1), nil)
	}
	if !computer.Opens("F127") || computer.Opens("F128") {
		t.Error("its limit is another")
	}
}
