package disk2

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

func TestEnginesAgree(t *testing.T) {
	for ext, size := range map[string]int{".woz": 512, ".nib": 256} {
		t.Run(ext, func(t *testing.T) {
			devicetest.Agree(t, 10,
				func(t testing.TB) blockdev.Device { return New(flawed(t, ext)).Device(size) },
				func(t testing.TB) blockdev.Device { return emulated(nil)(t, flawed(t, ext)).Device(size) })
		})
	}
}

func TestRealRecordings(t *testing.T) {
	for _, name := range []string{"dos33-master.nb2", "dos33master-woz1.woz", "prodos-flux.woz", "wizardry3-boot.woz"} {
		m := media.Unprotect(corpus(t, "nibble/"+name))
		want, got := make([]byte, 512), make([]byte, 512)
		inGo, in6502 := New(m).Device(512), emulated(nil)(t, m).Device(512)
		for n := range 280 {
			wantErr, err := inGo.ReadBlocks(n, want), in6502.ReadBlocks(n, got)
			if (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(got, want) {
				t.Fatalf("%s: block %d: %v, but natively %v", name, n, err, wantErr)
			}
			if err == nil && n%9 == 0 && m.Info().ReadOnly == nil {
				must(t, in6502.WriteBlocks(n, random(1, 512)))
			}
		}
	}
}

// prodosDriver cuts it from a disk whose file PRODOS is in consecutive blocks.
func prodosDriver(t testing.TB, name string) []byte {
	code, err := FindProDOSDriver(readAll(t, New(corpus(t, name)).Device(512)))
	must(t, err)
	return code
}

func rwts(t testing.TB, name string) []byte {
	code, err := FindRWTS(readAll(t, New(corpus(t, name)).Device(256)))
	must(t, err)
	return code
}

// TestApplesDrivers has each read every sector of a WOZ that we formatted and
// wrote, and write every sector for us to read.
func TestApplesDrivers(t *testing.T) {
	for name, code := range map[string][]byte{
		"master RWTS": rwts(t, "dos33/system-master-1983.po"),
		"slave RWTS":  rwts(t, "dos33/dos33-bigfiles.do"),
		"ProDOS 2.4":  prodosDriver(t, "prodos/prodos-2.4.2.po"),
		"ProDOS 1.0":  prodosDriver(t, "nibble/prodos-flux.woz"),
	} {
		t.Run(name, func(t *testing.T) {
			m := blank(t, ".woz")
			ours, theirs := New(m).Device(512), emulated(code)(t, m).Device(512)
			must(t, ours.Format())
			must(t, ours.WriteBlocks(0, random(1, 143360)))
			if !bytes.Equal(readAll(t, theirs), random(1, 143360)) {
				t.Error("it reads other data than we wrote")
			}
			must(t, theirs.WriteBlocks(0, random(2, 143360)))
			if !bytes.Equal(readAll(t, ours), random(2, 143360)) {
				t.Error("we read other data than it wrote")
			}
			if err := emulated(code)(t, flawed(t, ".woz")).Device(256).ReadBlocks(3, make([]byte, 256)); !errors.Is(err, blockdev.ErrIO) {
				t.Errorf("a missing sector: %v", err)
			}
		})
	}
}

// TestApplesDriversConform moves DOS sectors, as TestApplesDrivers moves blocks.
func TestApplesDriversConform(t *testing.T) {
	conform(t, emulated(rwts(t, "dos33/system-master-1983.po")), ".do", 35, 16, 256, nil)
	conform(t, emulated(prodosDriver(t, "prodos/prodos-2.4.2.po")), ".po", 35, 16, 256, blockdev.ErrBadRequest)
}

// TestRWTSReadsOurFirmwaresBits keeps the very tracks that our driver wrote,
// which the engine would only decode.
func TestRWTSReadsOurFirmwaresBits(t *testing.T) {
	code, m := rwts(t, "dos33/dos33-bigfiles.do"), blank(t, ".woz")
	must(t, New(m).Device(512).WriteBlocks(0, random(1, 143360)))
	e, want := emulated(nil)(t, m).engine.(*emulator), make([]byte, 143360)
	must(t, e.firmware.format(254))
	for block := 0; block < 280; block += 13 {
		copy(want[block*512:], random(byte(block), 512))
		e.machine.Load(rom.BufferAt, random(byte(block), 512))
		must(t, e.firmware.transfer(rom.Write, 512, block))
	}
	for half, change := range e.card.takeChanges() {
		must(t, m.(media.Recording).SetTrack(half/2, 0, change.after))
		if nibbles, _ := change.after.Latch(); bytes.Count(nibbles, []byte{0xDE, 0xAA, 0xEB}) < 2*32-2 {
			t.Errorf("track %d has lost epilogues", half/2)
		}
	}
	if !bytes.Equal(readAll(t, emulated(code)(t, m).Device(512)), want) {
		t.Error("RWTS reads other data than our driver wrote")
	}
}

// TestP5 needs A2MOUNT_ROMS to name a folder that holds a 16-sector boot ROM.
func TestP5(t *testing.T) {
	folder, tried := os.Getenv("A2MOUNT_ROMS"), false
	if folder == "" {
		t.Skip("A2MOUNT_ROMS is not set")
	}
	paths, err := filepath.Glob(filepath.Join(folder, "*"))
	must(t, err)
	for _, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil || rom.Identify(file) != rom.P5 {
			continue
		}
		tried = true
		for _, m := range []media.Medium{corpus(t, "nibble/dos33master-woz1.woz"), corpus(t, "prodos/prodos-2.4.2.po")} {
			if !bytes.Equal(readAll(t, emulated(file)(t, m).Device(512)), readAll(t, New(m).Device(512))) {
				t.Errorf("%s reads other data than the disk holds", path)
			}
		}
		d, p := emulated(file)(t, flawed(t, ".woz")), make([]byte, 256)
		if err := d.Device(256).ReadBlocks(3, p); !errors.Is(err, blockdev.ErrIO) {
			t.Errorf("a missing sector: %v", err)
		}
		must(t, d.Device(256).ReadBlocks(4, p))
		if err := d.Device(256).WriteBlocks(4, p); !errors.Is(err, blockdev.ErrWriteProtected) || d.ReadOnly() == nil {
			t.Errorf("writing: %v", err)
		}
	}
	if !tried {
		t.Skip("A2MOUNT_ROMS holds no P5 ROM")
	}
}

func TestOwnDriverProtocol(t *testing.T) {
	for _, c := range []struct {
		locked  bool
		command rom.Command
		block   int
		want    error
	}{
		{false, rom.Status, 0, nil},
		{true, rom.Status, 0, blockdev.ErrWriteProtected},
		{true, rom.Write, 0, blockdev.ErrWriteProtected},
		{true, rom.Format, 0, blockdev.ErrWriteProtected},
		{true, rom.Read, 279, nil},
		{false, rom.Read, 280, blockdev.ErrIO},
		{false, rom.Read, 0x0800, blockdev.ErrIO},
		{false, rom.Read, 0x8000, blockdev.ErrIO},
		{false, 4, 0, blockdev.ErrBadCommand},
	} {
		d := emulated(nil)(t, blank(t, ".po"))
		e := d.engine.(*emulator)
		e.card.protected = c.locked
		drive, m := d.Scan().Drives[0], e.machine
		err := m.CallEntry(rom.Entry{Address: drive.Driver, Unit: drive.Unit}, c.command, c.block)
		if blocks := int(m.X) | int(m.Y)<<8; !errors.Is(err, c.want) || blocks != 280 {
			t.Errorf("%+v: got %v and %d blocks", c, err, blocks)
		}
	}
}

// TestWaywardFirmware runs our driver behind a few instructions that lead it astray.
func TestWaywardFirmware(t *testing.T) {
	const patch = 0x0300
	for _, c := range []struct {
		name    string
		command rom.Command
		code    []byte
		want    string
	}{
		{"writes on a read", rom.Read, []byte{0xE6, 0x42}, "not asked of it"},          // INC command
		{"formats on a write", rom.Write, []byte{0xE6, 0x42}, "still running"},         // INC command
		{"writes the next block", rom.Write, []byte{0xE6, 0x46}, "another sector"},     // INC block
		{"writes another track", rom.Write, []byte{0xA9, 0x40, 0x85, 0x46}, "track 8"}, // LDA #64, STA block
		{"writes other data", rom.Write, []byte{0xE6, 0x45}, "without storing"},        // INC buffer+1
		{"does nothing", rom.Write, []byte{0x18, 0x60}, "without storing"},             // CLC, RTS
		{"formats nothing", rom.Format, []byte{0x18, 0x60}, "did not format"},          // CLC, RTS
		{"crashes", rom.Write, []byte{0x02}, "$0300"},                                  // no instruction
		{"hangs erasing", rom.Write, []byte{0xAD, 0xE9, 0xC0, 0xAD, 0xED, 0xC0, 0x8D, 0xEF, 0xC0, // motor on, write mode
			0x4C, 0x09, 0x03}, "PC $0309"},
	} {
		t.Run(c.name, func(t *testing.T) {
			m, s := create(t, ".woz", 35, 16)
			must(t, New(m).Device(512).WriteBlocks(0, random(1, 143360)))
			before, d := slices.Clone(s.Bytes), emulated(nil)(t, m)
			machine, dev := d.engine.(*emulator).machine, d.Device(512)
			machine.Load(patch, append(c.code, ownDriver[:3]...))
			machine.SetWord(driverAt+1, patch)
			var err error
			switch c.command {
			case rom.Read:
				err = dev.ReadBlocks(2, make([]byte, 512))
			case rom.Write:
				err = dev.WriteBlocks(2, random(2, 512))
			default:
				err = dev.Format()
			}
			if !errors.Is(err, blockdev.ErrIO) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an I/O error about %q", err, c.want)
			}
			if !bytes.Equal(s.Bytes, before) {
				t.Error("the image changed")
			}
			machine.Load(driverAt, ownDriver[:3])
			must(t, dev.ReadBlocks(0, make([]byte, 4096)))
		})
	}
}

func TestEmulateRefuses(t *testing.T) {
	thirteen, _ := create(t, ".d13", 35, 13)
	forty, _ := create(t, ".po", 40, 16)
	prodos, p5Thirteen := make([]byte, prodosDriverBytes), slices.Clone(idROM)
	copy(prodos, "\xD8\x20\xBE\xD6")
	p5Thirteen[0xFF] = 0xFF
	rwtsThirteen := make([]byte, rwtsBytes)
	copy(rwtsThirteen[0x500:], "\x84\x48\x85\x49\xC9\xB5")
	for _, c := range []struct {
		m    media.Medium
		file []byte
		want string
	}{
		{thirteen, nil, "13-sector"},
		{forty, prodos, "40 tracks"},
		{forty, p5Thirteen, "cannot read a 16-sector disk"},
		{forty, rwtsThirteen, "DOS 3.2"},
		{forty, random(1, 256), "not known"},
		{forty, idROM, "PC $"},
	} {
		if _, err := Emulate(c.m, rom.Config{File: c.file}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error about %q", err, c.want)
		}
	}
	for _, junk := range [][]byte{nil, random(1, 20000)} {
		_, errProDOS := FindProDOSDriver(junk)
		if _, errRWTS := FindRWTS(junk); errProDOS == nil || errRWTS == nil {
			t.Errorf("found firmware in %d bytes of junk", len(junk))
		}
	}
}

func TestCardHoldsANibbleEightCycles(t *testing.T) {
	track := gcr.NewTrack(100)
	for at := 0; at < 90; {
		at = track.Put(at, 0xFF, 10)
	}
	track.Put(90, 0xD5, 10)
	c := &card{cpu: cpu.New(cpu.NMOS), load: func(int) *gcr.Track { return track }}
	c.Read(0xC0E9)
	var seen []uint64
	for ; c.cpu.Cycles < 800; c.cpu.Cycles++ {
		if c.Read(0xC0EC) == 0xD5 {
			seen = append(seen, c.cpu.Cycles)
		}
	}
	if got, want := fmt.Sprint(seen), "[392 393 394 395 396 397 398 399 792 793 794 795 796 797 798 799]"; got != want {
		t.Errorf("the nibble showed at cycles %s, want %s", got, want)
	}
}

// BenchmarkReadFloppy reports how many times faster than a real Apple II the
// rom engine reads a whole disk.
func BenchmarkReadFloppy(b *testing.B) {
	for _, ext := range []string{".po", ".woz"} {
		for _, size := range []int{512, 256} {
			b.Run(fmt.Sprint(ext[1:], "/", size), func(b *testing.B) {
				m := blank(b, ext)
				must(b, New(m).Device(512).WriteBlocks(0, random(1, 143360)))
				var cycles uint64
				for b.Loop() {
					d, err := Emulate(m, rom.Config{Cycles: &cycles})
					must(b, err)
					readAll(b, d.Device(size))
				}
				b.ReportMetric(float64(cycles)/float64(b.N), "cycles/op")
				b.ReportMetric(float64(cycles)/1.02e6/b.Elapsed().Seconds(), "x-real")
			})
		}
	}
}

func TestFirmwareMatchesSource(t *testing.T) { devicetest.Firmware(t, "firmware/driver.s", ownDriver) }
