package sio

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
)

func TestFirmwareIsCurrent(t *testing.T) { devicetest.Firmware(t, "firmware/handler.s", ownFirmware) }

func agree(t *testing.T, d driver) {
	for _, g := range geometries {
		t.Run(g.String(), func(t *testing.T) { devicetest.Agree(t, 25, g.maker(nativeDriver, false), g.maker(d, false)) })
	}
}

func TestEnginesAgree(t *testing.T) { agree(t, emulatedDriver(rom.Config{})) }

// standIn returns an OS ROM of so many KB whose DSKINV is the least that will
// do. Unless the command is a status, it first runs the code in prelude.
func standIn(kb int, prelude ...byte) []byte {
	length := []byte{0xAE, 0xD5, 0x02, 0xAC, 0xD6, 0x02} // LDX DSCTLN; LDY DSCTLN+1
	if kb == 10 {
		length = []byte{0xA2, 128, 0xA0, 0} // LDX #128; LDY #0
	}
	callSIO := []byte{
		0x8D, 0x03, 0x03, 0x8E, 0x08, 0x03, 0x8C, 0x09, 0x03, // STA DSTATS; STX DBYT; STY DBYT+1
		0xA9, 0x31, 0x8D, 0x00, 0x03, 0x4C, 0x59, 0xE4, // LDA #$31; STA DDEVIC; JMP SIOV
	}
	status := slices.Concat([]byte{
		0xA9, 0xEA, 0x8D, 0x04, 0x03, 0xA9, 0x02, 0x8D, 0x05, 0x03, // DBUF = DVSTAT
		0xA2, 4, 0xA0, 0, 0xA9, 0x40, // LDX #4; LDY #0; LDA #$40
	}, callSIO)
	memory := make([]byte, 0x10000)
	copy(memory[0xE450:], []byte{0x4C, 0x5C, 0xE4, 0x4C, 0x00, 0xF0, 0, 0, 0, 0x4C, 0, 0, 0x60}) // vectors; RTS
	copy(memory[0xF000:], []byte{0xAD, 0x02, 0x03, 0xC9, 0x53, 0xD0, 0x39})                      // LDA DCOMND; CMP #'S'; BNE $F040
	copy(memory[0xF007:], status)
	copy(memory[0xF040:], slices.Concat(prelude, []byte{
		0xA9, 0x40, 0xAE, 0x02, 0x03, 0xE0, 0x57, 0xD0, 0x01, 0x0A, // LDA #$40; LDX DCOMND; CPX #'W'; BNE *+3; ASL
	}, length, callSIO))
	return memory[len(memory)-kb<<10:]
}

func tryROM(t *testing.T, file []byte) {
	d := emulatedDriver(rom.Config{File: file})
	t.Run("conformance", func(t *testing.T) { conform(t, d) })
	t.Run("agreement", func(t *testing.T) { agree(t, d) })
}

func TestStandInROMs(t *testing.T) {
	for _, kb := range []int{10, 16} {
		t.Run(fmt.Sprint(kb, "K"), func(t *testing.T) { tryROM(t, standIn(kb)) })
	}
}

// Genuine ROMs are not ours to ship. A2MOUNT_ROMS names a folder, of whose
// files this tries every one that is an Atari OS.
func TestGenuineROMs(t *testing.T) {
	dir := os.Getenv("A2MOUNT_ROMS")
	if dir == "" {
		t.Skip("needs a folder of ROMs in A2MOUNT_ROMS")
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	tried := false
	for _, entry := range entries {
		if file, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil && rom.Identify(file) == rom.AtariOS {
			tried = true
			t.Run(entry.Name(), func(t *testing.T) { tryROM(t, file) })
		}
	}
	if !tried {
		t.Skipf("no Atari OS ROM in %s", dir)
	}
}

func TestUnusableROMsAreRefused(t *testing.T) {
	deaf := standIn(16)
	deaf[0xF000-0xC000] = 0x60 // RTS
	for want, file := range map[string][]byte{
		"8192 bytes":  standIn(16)[8<<10:],
		"16384 bytes": make([]byte, 16<<10),
		"not Atari":   append([]byte{0xA2, 0x20, 0xA0, 0x00, 0xA2, 0x03}, make([]byte, 250)...),
		"get status":  deaf,
	} {
		if _, err := Emulate(New(newDisk(t, 128, 720)), 1, rom.Config{File: file}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Emulate(New(newDisk(t, 128, 720)), 5, rom.Config{}); !errors.Is(err, blockdev.ErrNoDevice) {
		t.Errorf("drive 5: %v", err)
	}
}

func TestFaultyFirmwareChangesNothing(t *testing.T) {
	for _, c := range []struct {
		name    string
		prelude []byte
		want    string
	}{
		{"wrong sector", []byte{0xEE, 0x0A, 0x03}, "change block 10"},        // INC DAUX1
		{"format", []byte{0xA9, 0x21, 0x8D, 0x02, 0x03}, "change block 0"},   // DCOMND = '!'
		{"wrong data", []byte{0xEE, 0x04, 0x03}, "without storing"},          // INC DBUF
		{"idle", []byte{0xA9, 1, 0x8D, 0x03, 0x03, 0x60}, "without storing"}, // DSTATS = 1; RTS
		{"buffer at the top", []byte{0xA9, 0xFF, 0x8D, 0x04, 0x03, 0x8D, 0x05, 0x03}, "timeout"},
		{"BRK", []byte{0x00}, "PC $F040"},
		{"undocumented opcode", []byte{0x02}, "PC $F040"},
		{"endless loop", []byte{0x4C, 0x40, 0xF0}, "PC $F040"},
	} {
		t.Run(c.name, func(t *testing.T) {
			disk := newDisk(t, 128, 720)
			if err := nativeDriver(t, disk).WriteBlocks(0, filled(1, 720*128)); err != nil {
				t.Fatal(err)
			}
			before := disk.file(t)
			err := emulatedDriver(rom.Config{File: standIn(16, c.prelude...)})(t, disk).WriteBlocks(9, filled(2, 128))
			if !errors.Is(err, blockdev.ErrIO) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an I/O error with %q", err, c.want)
			}
			expectBytes(t, "file", disk.file(t), before)
		})
	}
}

func TestTraceAndCycles(t *testing.T) {
	log, hook := logtest.NewNullLogger()
	log.SetLevel(logrus.TraceLevel)
	var cycles uint64
	dev := emulatedDriver(rom.Config{Cycles: &cycles, Log: log})(t, newDisk(t, 256, 720))
	hook.Reset()
	start := cycles
	if err := dev.ReadBlocks(359, make([]byte, 256)); err != nil {
		t.Fatal(err)
	}
	spent := cycles - start
	if onTheWire := uint64(5+2+256+1) * 140; spent < onTheWire {
		t.Errorf("%d cycles, but the bytes alone take %d", spent, onTheWire)
	}
	line := regexp.MustCompile(fmt.Sprintf(`drive 2: read block 359.*: ok, %d cycles`, spent))
	if len(hook.Entries) != 1 || !line.MatchString(hook.LastEntry().Message) {
		t.Errorf("want one line like %v, got %v", line, hook.Entries)
	}
}

// A noisyLine flips a bit in some of the bytes that pass through the port.
type noisyLine struct {
	*port
	sent, received func(i int) bool
	outs, ins      int
}

func (l *noisyLine) Write(addr uint16, v byte) {
	if addr == regSerial {
		if l.outs++; l.sent != nil && l.sent(l.outs) {
			v ^= 0x10
		}
	}
	l.port.Write(addr, v)
}

func (l *noisyLine) Read(addr uint16) byte {
	v := l.port.Read(addr)
	if addr == regSerial {
		if l.ins++; l.received != nil && l.received(l.ins) {
			v ^= 0x10
		}
	}
	return v
}

func TestFirmwareRetriesOnANoisyLine(t *testing.T) {
	once := func(n int) func(int) bool { return func(i int) bool { return i == n } }
	every := func(period, n int) func(int) bool { return func(i int) bool { return i%period == n } }
	for _, c := range []struct {
		name   string
		line   noisyLine
		put    Status
		get    Status
		frames int // bytes sent
	}{
		{"clean", noisyLine{}, Success, Success, 134 + 5},
		{"command frame", noisyLine{sent: once(3)}, Success, Success, 5 + 134 + 5},
		{"data sent", noisyLine{sent: once(50)}, Success, Success, 2*134 + 5},
		{"data received", noisyLine{received: once(50)}, Success, Success, 134 + 2*5},
		{"every command frame", noisyLine{sent: every(5, 3)}, Timeout, Timeout, 8 * 5},
		{"all data sent", noisyLine{sent: every(134, 50)}, NAK, Success, 4*134 + 5},
		{"all data received", noisyLine{received: every(131, 50)}, Success, BadChecksum, 134 + 4*5},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := New(newDisk(t, 128, 720))
			computer, err := newComputer(h, rom.Config{})
			if err != nil {
				t.Fatal(err)
			}
			c.line.port = &port{cpu: computer.CPU, bus: &h.bus}
			computer.Map(pokeyPage, piaPage, &c.line)
			cause := map[bool]error{false: blockdev.ErrIO}
			call(t, h, DCB{Unit: 1, Command: PutVerify, Sector: 9, Buffer: filled(7, 128)}, c.put, cause[c.put == Success])
			got := call(t, h, DCB{Unit: 1, Command: GetSector, Sector: 9, Buffer: make([]byte, 128)}, c.get, cause[c.get == Success])
			if want := map[bool]byte{true: 7}[c.put == Success]; c.get == Success {
				expectBytes(t, "sector", got.Buffer, filled(want, 128))
			}
			if c.line.outs != c.frames {
				t.Errorf("%d bytes were sent, want %d", c.line.outs, c.frames)
			}
		})
	}
}
