package smartport

import (
	"encoding/binary"

	"github.com/a2mount/a2mount/internal/cpu"
)

// The registers of AppleWin's hard-disk controller.
const (
	hdcExecute        = 0
	hdcStatus         = 1
	hdcCommand        = 2
	hdcUnit           = 3
	hdcBuffer         = 4 // and 5
	hdcBlock          = 6 // to 8
	hdcProDOSQueue    = 9 // when read, the low byte of the number of blocks
	hdcSmartPortQueue = 10
)

// hdcSmartPort marks a command that came through the SmartPort's queue.
const hdcSmartPort = 0x80

// hdc is the hard-disk controller of the emulator AppleWin. It carries out a
// whole call at once and reaches into the computer's memory by itself.
type hdc struct {
	port   *Port
	memory *cpu.CPU
	regs   [hdcBlock + 3]byte
	queued int
	blocks uint16
}

func (h *hdc) Read(addr uint16) byte {
	switch reg := int(addr & 0x0F); {
	case reg == hdcExecute:
		h.regs[hdcStatus], h.queued = 0, 0
		if code := codeOf(h.execute()); code != 0 {
			h.regs[hdcStatus] = code<<1 | 1
		}
		return h.regs[hdcStatus]
	case reg < len(h.regs):
		return h.regs[reg]
	case reg == hdcProDOSQueue:
		return byte(h.blocks)
	case reg == hdcSmartPortQueue:
		return byte(h.blocks >> 8)
	}
	return 0
}

func (h *hdc) Write(addr uint16, v byte) {
	switch reg := int(addr & 0x0F); {
	case reg >= hdcCommand && reg < len(h.regs):
		h.regs[reg] = v
	case reg == hdcProDOSQueue:
		h.enqueue(v, 6)
	case reg == hdcSmartPortQueue:
		h.enqueue(v, 7)
		h.regs[hdcCommand] |= hdcSmartPort
	}
}

func (h *hdc) enqueue(v byte, length int) {
	h.regs[hdcCommand+h.queued] = v
	h.queued = (h.queued + 1) % length
}

func (h *hdc) execute() (err error) {
	le := binary.LittleEndian
	command, block := Command(h.regs[hdcCommand]&^hdcSmartPort), le.Uint16(h.regs[hdcBlock:])
	// A buffer that would reach the I/O page comes out short, and is refused.
	start := min(int(le.Uint16(h.regs[hdcBuffer:])), 0xC000)
	data := h.memory.Mem[start:min(start+blockSize, 0xC000)]
	if h.regs[hdcCommand]&hdcSmartPort == 0 {
		h.blocks, err = h.port.ProDOS(command, Position(h.regs[hdcUnit]), block, data)
		return err
	}
	_, err = h.port.Do(Call{
		Command: command,
		Unit:    int(h.regs[hdcUnit]),
		Code:    h.regs[hdcBlock],
		Block:   int(block) | int(h.regs[hdcBlock+2])<<16,
		Data:    data,
	})
	return err
}
