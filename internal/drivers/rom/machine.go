// Package rom runs disk drivers as 6502 firmware.
//
// It owns the emulated machine with its slots, the calling conventions of
// ProDOS and SmartPort, the slot scan, and the guard that stands between
// firmware and a disk. Each driver keeps its own card, and its firmware in a
// folder of that name, where Go's assembler does not see it. go generate runs
// cl65 on each source, and devicetest.Firmware checks the embedded binary.
//
// Of this module it imports blockdev, cpu and media.
package rom

import (
	"fmt"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
)

// Config is what the user chose for the engine.
type Config struct {
	File   []byte             // the user's firmware; nil for our own
	Cycles *uint64            // if not nil, every emulated cycle is added to it
	Log    logrus.FieldLogger // if not nil, gets a line for each call at the trace level
}

// The engine's own use of memory. It keeps above $08FF, where firmware has its
// variables, and below $3800, where drivers are loaded.
const (
	returned  = 0x0908 // where a call comes back to; a SmartPort's inline parameters come before
	crashed   = 0x0909 // where BRK leads unless firmware sets the vector
	paramList = 0x0910
	StackedAt = 0x1000 // where Device.Stack loads a driver, of up to 4K
	BufferAt  = 0x2000 // where a block is passed
	brkVector = 0xFFFE
)

// A Machine is a computer that exists to call firmware. Time passes only
// during a call.
type Machine struct {
	*cpu.CPU
	cycles *uint64
	log    *logrus.Entry

	traps  map[uint16]func()
	timers []timer // soonest first
	done   bool
	fault  error

	slots   slotIO
	scan    Scan
	stacked *Device // whose driver is at StackedAt
}

type timer struct {
	at  uint64
	run func()
}

// NewMachine returns a processor with 64K of RAM and nothing else. Add ROM
// with LoadROM and hardware with Map.
func NewMachine(model cpu.Model, c Config) *Machine {
	m := &Machine{CPU: cpu.New(model), cycles: c.Cycles, traps: map[uint16]func(){}}
	if c.Log != nil {
		m.log = c.Log.WithFields(nil)
	}
	m.Trap(returned, m.Finish)
	m.SetWord(brkVector, crashed)
	m.Trap(crashed, func() {
		m.PC = m.Word(0x100+uint16(m.S+2)) - 2
		m.Fail(fmt.Errorf("crashed into a BRK: %w", blockdev.ErrIO))
	})
	return m
}

// Load copies code into RAM.
func (m *Machine) Load(addr uint16, code []byte) { copy(m.Mem[addr:], code) }

// LoadROM copies code into pages that can then only be read.
func (m *Machine) LoadROM(addr uint16, code []byte) {
	m.Load(addr, code)
	m.Protect(addr, addr+uint16(len(code)-1))
}

// Trap calls f whenever PC arrives at addr, before the instruction there. The
// program then goes on from PC, which f may move, as with Return. A nil f
// removes the trap.
func (m *Machine) Trap(addr uint16, f func()) {
	m.traps[addr] = f
	m.Break(addr, f != nil)
}

// After calls f once so many more cycles have passed.
func (m *Machine) After(cycles uint64, f func()) {
	t := timer{m.Cycles + cycles, f}
	i := len(m.timers)
	for i > 0 && m.timers[i-1].at > t.at {
		i--
	}
	m.timers = slices.Insert(m.timers, i, t)
	m.Stop()
}

// Finish ends the present call as though the routine had returned.
func (m *Machine) Finish() {
	m.done = true
	m.Stop()
}

// Fail ends the present call with err, unless it has failed already.
func (m *Machine) Fail(err error) {
	if m.fault == nil {
		m.fault = err
	}
	m.Finish()
}

// Call runs the subroutine at entry, with the registers as they are and an
// empty stack. A crash, or not returning within limit cycles, is an ErrIO
// that gives the program counter.
func (m *Machine) Call(entry uint16, limit uint64) error { return m.call(entry, returned, limit) }

func (m *Machine) call(entry, next uint16, limit uint64) error {
	start := m.Cycles
	m.S, m.P, m.done, m.fault = 0xFF, m.P&^cpu.Decimal, false, nil
	m.CPU.Call(entry, next)
	for end := start + limit; !m.done; {
		if trap := m.traps[m.PC]; trap != nil {
			trap()
		}
		if !m.done {
			m.advance(end)
		}
		if !m.done && m.Cycles >= end {
			m.Fail(fmt.Errorf("still running after %d cycles: %w", limit, blockdev.ErrIO))
		}
	}
	if m.cycles != nil {
		*m.cycles += m.Cycles - start
	}
	if m.fault != nil {
		return fmt.Errorf("firmware at PC $%04X: %w", m.PC, m.fault)
	}
	return nil
}

// advance runs to the next trap or timer, or to the cycle end.
func (m *Machine) advance(end uint64) {
	if len(m.timers) > 0 {
		end = min(end, m.timers[0].at)
	}
	// At least one instruction, or a trap would be taken twice.
	if err := m.Run(max(end, m.Cycles+1)); err != nil {
		m.Fail(fmt.Errorf("%w: %w", err, blockdev.ErrIO))
	}
	for len(m.timers) > 0 && m.timers[0].at <= m.Cycles {
		run := m.timers[0].run
		m.timers = slices.Delete(m.timers, 0, 1)
		run()
	}
}

// Trace runs call, which calls firmware, and logs what describe says of it
// with its result and the cycles that it took.
func (m *Machine) Trace(describe func() string, call func() error) error {
	start := m.Cycles
	err := call()
	if m.log != nil && m.log.Logger.IsLevelEnabled(logrus.TraceLevel) {
		result := "ok"
		if err != nil {
			result = err.Error()
		}
		m.log.Tracef("firmware: %s: %s, %d cycles", describe(), result, m.Cycles-start)
	}
	return err
}
