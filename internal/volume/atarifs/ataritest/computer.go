package ataritest

import (
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
)

// Addresses of the operating system.
const (
	warmst  = 0x0008
	dosini  = 0x000C
	jiffies = 0x0014
	zIOCB   = 0x0020
	dvstat  = 0x02EA
	dcb     = 0x0300
	hatabs  = 0x031A
	iocb1   = 0x0350
	dskinv  = 0xE453
	ciov    = 0xE456
	siov    = 0xE459

	nameBuffer = 0x0600
	finished   = 0xBFF0
)

const frameCycles = 29868

// Statuses.
const (
	statusOK     = 1
	statusEOF    = 136
	statusNAK    = 139
	statusNoFile = 170
)

// A Computer has as much of an Atari as a DOS needs to boot and handle files:
// a 6502, one drive, and the calls that CIO makes of a device's handler.
type Computer struct {
	*cpu.CPU
	// Disk is in drive 1, and may be changed between calls.
	Disk *blockdev.Memory

	t     testing.TB
	traps map[uint16]func()
}

// NewComputer returns a computer with disk in its drive.
func NewComputer(t testing.TB, disk *blockdev.Memory) *Computer {
	c := &Computer{CPU: cpu.New(cpu.NMOS), Disk: disk, t: t, traps: map[uint16]func(){}}
	c.S = 0xFF
	c.Break(finished, true)
	c.Trap(siov, c.SIO)
	c.Trap(ciov, func() { c.answer(statusNoFile) }) // DOS is looking for a program to run
	c.Trap(dskinv, func() {
		c.Mem[dcb] = 0x31
		c.SetWord(dcb+8, 128)
		if c.Mem[dcb+2] == 'S' {
			c.SetWord(dcb+4, dvstat)
		}
		c.SIO()
	})
	return c
}

// Trap puts routine in the place of the subroutine at addr.
func (c *Computer) Trap(addr uint16, routine func()) {
	c.traps[addr] = routine
	c.Break(addr, true)
}

// JSR calls a subroutine.
func (c *Computer) JSR(addr uint16) {
	c.Call(addr, finished)
	for limit := c.Cycles + 50e6; c.PC != finished; {
		if routine, ok := c.traps[c.PC]; ok {
			routine()
			c.Return()
			continue
		}
		if err := c.Run(c.Cycles + frameCycles); err != nil {
			c.t.Fatal(err)
		}
		c.Mem[jiffies] = byte(c.Cycles / frameCycles)
		if c.Cycles >= limit {
			c.t.Fatalf("the routine at $%04X is stuck near $%04X", addr, c.PC)
		}
	}
}

// SIO carries out the request in the device control block.
func (c *Computer) SIO() {
	size, sectors := c.Disk.BlockSize, len(c.Disk.Bytes)/c.Disk.BlockSize
	buffer, n := c.Mem[c.Word(dcb+4):], int(c.Word(dcb+10))
	length := size
	if n <= 3 {
		length = 128
	}
	c.Y = statusOK
	switch command := c.Mem[dcb+2]; {
	case c.Mem[dcb+1] != 1:
		c.Y = statusNAK
	case command == 'S':
		copy(buffer, []byte{byte(size / 256 << 5), 0xFF, 0xE0, 0})
		if sectors == 1040 {
			buffer[0] |= 0x80
		}
	case command == 'R' && 1 <= n && n <= sectors:
		copy(buffer, Sector(c.Disk, n)[:length])
	case (command == 'W' || command == 'P') && 1 <= n && n <= sectors:
		copy(Sector(c.Disk, n)[:length], buffer)
	default:
		c.Y = statusNAK
	}
	c.Mem[dcb+3] = c.Y
	c.answer(c.Y)
}

func (c *Computer) answer(status byte) {
	c.Y, c.P = status, c.P&^(cpu.Negative|cpu.Zero)|status&cpu.Negative
}

// Boot loads and runs the boot sectors, and reports whether they found a DOS.
func (c *Computer) Boot() bool {
	c.t.Helper()
	head := Sector(c.Disk, 1)
	load := uint16(head[2]) | uint16(head[3])<<8
	for i := range int(head[1]) {
		copy(c.Mem[int(load)+128*i:], Sector(c.Disk, 1+i)[:128])
	}
	copy(c.Mem[dcb:], []byte{0x31, 1, 'R'})
	copy(c.Mem[dosini:], head[4:6])
	c.JSR(load + 6)
	return c.P&cpu.Carry == 0
}

// Start has the DOS that was booted install its handler, as after RESET.
func (c *Computer) Start() {
	c.t.Helper()
	c.Mem[warmst] = 0xFF
	c.JSR(c.Word(dosini))
}

// The entries of a handler's table.
const (
	handlerOpen = 2 * iota
	handlerClose
	handlerGet
	handlerPut
	_
	handlerSpecial
)

// handle calls the D: handler as CIO does, and returns its status.
func (c *Computer) handle(entry uint16, command, data byte) byte {
	for at := uint16(hatabs); at < hatabs+36; at += 3 {
		if c.Mem[at] == 'D' {
			c.Mem[iocb1+2] = command
			copy(c.Mem[zIOCB:], c.Mem[iocb1:iocb1+12])
			c.A, c.X, c.Mem[zIOCB+14] = data, 0x10, 0x10
			c.JSR(c.Word(c.Word(at+1)+entry) + 1)
			return c.Y
		}
	}
	c.t.Fatal("DOS has installed no handler")
	return 0
}

func (c *Computer) try(entry uint16, command, mode byte, name string) (status byte) {
	const closed = 0xFF
	copy(c.Mem[nameBuffer:], "D1:"+name+"\x9B")
	copy(c.Mem[iocb1:], []byte{closed, 1, 0, 0, nameBuffer & 0xFF, nameBuffer >> 8, 0, 0, 0, 0, mode, 0})
	status = c.handle(entry, command, 0)
	c.Mem[iocb1] = 0
	return status
}

func (c *Computer) named(entry uint16, command, mode byte, name string) {
	c.t.Helper()
	c.expect(name, c.try(entry, command, mode, name))
}

// Opens reports whether DOS can open the file of this name.
func (c *Computer) Opens(name string) bool {
	opened := c.try(handlerOpen, 3, 4, name) == statusOK
	c.handle(handlerClose, 12, 0)
	return opened
}

func (c *Computer) expect(name string, status byte) {
	if status >= 128 {
		c.t.Fatalf("%s: DOS gives error %d", name, status)
	}
}

// ReadFile has DOS read a file.
func (c *Computer) ReadFile(name string) (data []byte) {
	c.t.Helper()
	c.named(handlerOpen, 3, 4, name)
	for status := c.handle(handlerGet, 7, 0); status != statusEOF; status = c.handle(handlerGet, 7, 0) {
		c.expect(name, status)
		data = append(data, c.A)
	}
	c.expect(name, c.handle(handlerClose, 12, 0))
	return data
}

// WriteFile has DOS write a file.
func (c *Computer) WriteFile(name string, data []byte) {
	c.t.Helper()
	c.named(handlerOpen, 3, 8, name)
	for _, b := range data {
		c.expect(name, c.handle(handlerPut, 11, b))
	}
	c.expect(name, c.handle(handlerClose, 12, 0))
}

// XIO has DOS carry out a command, such as 32 for rename or 33 for delete.
func (c *Computer) XIO(command byte, name string) {
	c.t.Helper()
	c.named(handlerSpecial, command, 0, name)
}
