package rom_test

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

const driverAt = 0xD000

// dma is a card that moves block v when v is stored in its register 1 (to the
// buffer) or 2 (from it), and formats on a store in register 3.
type dma struct {
	cpu.Unconnected
	m    *rom.Machine
	disk blockdev.Device
}

func (d dma) Write(addr uint16, v byte) {
	switch buffer := d.m.Mem[rom.BufferAt:][:512]; rom.Command(addr & 3) {
	case rom.Read:
		_ = d.disk.ReadBlocks(int(v), buffer)
	case rom.Write:
		_ = d.disk.WriteBlocks(int(v), buffer)
	case rom.Format:
		_ = d.disk.Format()
	}
}

const (
	obey    = "ldx $42\n lda $46\n sta $C0F0,x\n"
	succeed = "clc\n rts\n"
)

func attach(t testing.TB, disk blockdev.Device, c rom.Config, driver []byte) *rom.Device {
	m := rom.NewApple(cpu.NMOS, c)
	g, err := m.Guard(disk)
	if err != nil {
		t.Fatal(err)
	}
	m.Plug(7, rom.Card{IO: dma{m: m, disk: g}})
	dev, err := rom.Attach(g, m.Install(driverAt, driver, 0x70))
	if err != nil {
		t.Fatal(err)
	}
	return dev
}

func assemble(t *testing.T, source string) []byte {
	return devicetest.Assemble(t, ".org $D000\n"+source)
}

func TestConformance(t *testing.T) {
	driver := assemble(t, obey+succeed)
	devicetest.Run(t, devicetest.Config{New: func(t testing.TB) blockdev.Device {
		return attach(t, blockdev.NewMemory(512, 200), rom.Config{}, driver)
	}})
}

func TestFaultyFirmwareChangesNothing(t *testing.T) {
	for name, test := range map[string]struct{ source, want string }{
		"halts":             {obey + ".byte 2", "opcode $02 at $D007"},
		"runs off":          {obey + "jmp $6000", "PC $6000: crashed"},
		"loops":             {obey + "jmp *", "PC $D007: still running"},
		"fails":             {obey + "lda #$27\n sec\n rts", "I/O error ($27)"},
		"does nothing":      {succeed, "firmware re"},
		"garbles":           {"inc $2100\n" + obey + "inc $2100\n" + succeed, "firmware re"},
		"writes elsewhere":  {obey + "lda #3\n sta $C0F2\n" + succeed, "change block 3"},
		"formats":           {obey + "sta $C0F3\n" + succeed, "format the disk"},
		"takes the next on": {"inc $46\n" + obey + succeed, "firmware "},
	} {
		t.Run(name, func(t *testing.T) {
			disk := blockdev.NewMemory(512, 16)
			for i := range disk.Bytes {
				disk.Bytes[i] = byte(i / 512)
			}
			before := bytes.Clone(disk.Bytes)
			dev, block := attach(t, disk, rom.Config{}, assemble(t, test.source)), make([]byte, 512)
			for _, err := range []error{dev.WriteBlocks(9, block), dev.ReadBlocks(9, block)} {
				if !errors.Is(err, blockdev.ErrIO) || !strings.Contains(err.Error(), test.want) {
					t.Errorf("got %v, want an I/O error with %q", err, test.want)
				}
			}
			if !bytes.Equal(disk.Bytes, before) {
				t.Error("the disk has changed")
			}
		})
	}
}

func TestReadingCannotWriteTheSameBlock(t *testing.T) {
	dev := attach(t, blockdev.NewMemory(512, 16), rom.Config{}, assemble(t, obey+"sta $C0F2\n"+succeed))
	block := make([]byte, 512)
	if err := dev.WriteBlocks(9, block); err != nil {
		t.Fatal(err)
	}
	if err := dev.ReadBlocks(9, block); !errors.Is(err, blockdev.ErrIO) {
		t.Errorf("got %v", err)
	}
}

func TestStackedDriversKeepToTheirWindows(t *testing.T) {
	disk := blockdev.NewMemory(512, 100)
	base := attach(t, disk, rom.Config{}, assemble(t, obey+succeed))
	stack := func(adds byte, first int) *rom.Device {
		// LDA $46, CLC, ADC #adds, STA $46, JMP $D000
		dev, err := base.Stack([]byte{0xA5, 0x46, 0x18, 0x69, adds, 0x85, 0x46, 0x4C, 0x00, 0xD0}, first, 20)
		if err != nil {
			t.Fatal(err)
		}
		return dev
	}
	low, high, wrong := stack(20, 20), stack(60, 60), stack(0, 80)
	for _, dev := range []*rom.Device{low, high, low} {
		devicetest.Run(t, devicetest.Config{New: func(testing.TB) blockdev.Device { return dev }, FormatErr: blockdev.ErrBadRequest})
	}
	if err := wrong.WriteBlocks(0, bytes.Repeat([]byte{1}, 512)); !errors.Is(err, blockdev.ErrIO) {
		t.Errorf("a driver that adds the wrong offset: %v", err)
	}
	for n, part := range slices.Collect(slices.Chunk(disk.Bytes, 20*512)) {
		if written := slices.Max(part) != 0; written != (n%2 == 1) {
			t.Errorf("blocks from %d: written is %v", 20*n, written)
		}
	}
	if _, err := base.Stack(nil, 90, 11); !errors.Is(err, blockdev.ErrBadBlock) {
		t.Errorf("a window past the end: %v", err)
	}
}

func TestCallsAreCountedAndLogged(t *testing.T) {
	var cycles uint64
	var out bytes.Buffer
	log := logrus.New()
	log.Out = &out
	dev := attach(t, blockdev.NewMemory(512, 16), rom.Config{Cycles: &cycles, Log: log}, assemble(t, obey+succeed))
	for _, log.Level = range []logrus.Level{logrus.DebugLevel, logrus.TraceLevel} {
		if err := dev.ReadBlocks(3, make([]byte, 1024)); err != nil {
			t.Fatal(err)
		}
	}
	line := regexp.MustCompile(`ProDOS entry \$D000, unit \$70: read block [34], buffer \$2000: ok, 19 cycles`)
	if len(line.FindAllString(out.String(), -1)) != 2 || cycles != 4*19 {
		t.Errorf("%d cycles; log:\n%s", cycles, &out)
	}
}

func TestTimersAndTraps(t *testing.T) {
	m := rom.NewMachine(cpu.NMOS, rom.Config{})
	m.LoadROM(driverAt, assemble(t, "jsr $E000\n jsr $E000\n jmp *"))
	var seen []uint64
	note := func() { seen = append(seen, m.Cycles) }
	m.Trap(0xE000, func() { note(); m.Return() })
	m.After(300, func() { note(); m.Finish() })
	m.After(30, func() { note(); m.After(30, note) })
	if err := m.Call(driverAt, 1000); err != nil || !slices.Equal(seen, []uint64{6, 12, 30, 60, 300}) {
		t.Errorf("events at cycles %v: %v", seen, err)
	}
}

// page returns a slot's ROM with these bytes at $Cn07, $CnFB, $CnFE and $CnFF.
func page(at07, atFB, atFE, atFF byte) []byte {
	p := make([]byte, 0x100)
	p[1], p[5], p[7], p[0xFB], p[0xFE], p[0xFF] = 0x20, 3, at07, atFB, atFE, atFF
	return p
}

func TestScan(t *testing.T) {
	m := rom.NewApple(cpu.NMOS, rom.Config{})
	smart := page(0, 0, 0xBF, 0x0A)
	copy(smart[0x0D:], assemble(t, "lda #4\n sta $2000\n pla\n clc\n adc #3\n pha\n rts"))
	for slot, p := range map[int][]byte{
		7: page(0x3C, 0, 0x0C, 0x0A), 6: page(0x3C, 0, 0, 0), 5: smart,
		4: page(0x3C, 0, 0, 0xFF), 3: {1, 2, 3}, 2: page(1, 0, 0x47, 0x40),
	} {
		m.Plug(slot, rom.Card{ROM: p})
	}
	scan, err := m.ScanSlots()
	want := []string{
		"slot 7: ProDOS block device",
		"slot 6: Disk II",
		"slot 5: SmartPort, characteristics $BF, ProDOS entry $C50A, SmartPort entry $C50D, type $00, units 4",
		"slot 4: 13-sector Disk II",
		"slot 2: ProDOS block device, characteristics $47, ProDOS entry $C240",
		"unit $60: slot 6, drive 1",
		"unit $E0: slot 6, drive 2",
		"unit $50: slot 5, drive 1, driver at $C50A",
		"unit $D0: slot 5, drive 2, driver at $C50A",
		"unit $20: slot 2, drive 1, driver at $C240",
		"unit $A0: slot 2, drive 2, driver at $C50A",
	}
	if err != nil || !slices.Equal(scan.Lines(), want) {
		t.Errorf("%v:\n%s", err, strings.Join(scan.Lines(), "\n"))
	}
}

func TestIdentify(t *testing.T) {
	memoryCard := page(0, 1, 0x4F, 0x4E)
	for _, test := range []struct {
		file []byte
		want rom.Kind
	}{
		{nil, rom.Unknown},
		{page(0x3C, 0, 0, 0), rom.P5},
		{page(0x3C, 0, 0, 0xFF), rom.P5Thirteen},
		{page(0x3C, 0, 0xD7, 0x0A), rom.AppleWinProDOS},
		{page(0, 0, 0xFF, 0x0A), rom.AppleWinSmartPort},
		{bytes.Repeat(memoryCard, 16), rom.Slinky},
		{bytes.Repeat(memoryCard, 32), rom.RAMFactor},
		{bytes.Repeat(page(0, 2, 0x4F, 0x4E), 16), rom.Unknown}, // a SCSI card
		{bytes.Repeat([]byte{0x4C}, 0x2800), rom.AtariOS},
		{bytes.Repeat([]byte{0x4C}, 0x4000), rom.AtariOS},
	} {
		if got := rom.Identify(test.file); got != test.want {
			t.Errorf("%d bytes: got %v, want %v", len(test.file), got, test.want)
		}
		if got := rom.Identify(make([]byte, len(test.file))); got != rom.Unknown {
			t.Errorf("%d zeros are %v", len(test.file), got)
		}
	}
	_, err := rom.Expect(bytes.Repeat(memoryCard, 32), media.SIO)
	if want := "the ROM file is a RAMFactor's ROM, which is for 3.5-inch disks and hard disks, not Atari disks"; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
