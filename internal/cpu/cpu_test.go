package cpu

import (
	"errors"
	"testing"
)

const (
	origin     = 0x1000
	irqHandler = 0x2000
	nmiHandler = 0x3000
)

func load(model Model, program ...byte) *CPU {
	c := New(model)
	c.PC = origin
	copy(c.Mem[origin:], program)
	c.SetWord(irqVector, irqHandler)
	c.SetWord(nmiVector, nmiHandler)
	c.Mem[irqHandler], c.Mem[nmiHandler] = 0x40, 0x40 // RTI
	return c
}

// stepsTo steps once for each address, which PC must then hold.
func stepsTo(t *testing.T, c *CPU, addrs ...uint16) {
	t.Helper()
	for i, want := range addrs {
		if err := c.Step(); err != nil || c.PC != want {
			t.Fatalf("step %d: PC = $%04X, want $%04X: %v", i+1, c.PC, want, err)
		}
	}
}

func TestUndocumentedOpcodesHalt(t *testing.T) {
	for model, want := range map[Model]int{NMOS: 256 - 151, CMOS: 1} {
		halted := 0
		for opcode := range 256 {
			c := load(model, byte(opcode))
			var halt *HaltError
			if errors.As(c.Step(), &halt) {
				halted++
				if *halt != (HaltError{byte(opcode), origin}) || c.PC != origin {
					t.Errorf("opcode $%02X: %v, with PC = $%04X", opcode, halt, c.PC)
				}
			}
		}
		if halted != want {
			t.Errorf("model %d halts on %d opcodes, want %d", model, halted, want)
		}
	}
}

func TestIRQIsAMaskedLevel(t *testing.T) {
	c := load(NMOS, 0xEA, 0x58, 0xEA) // NOP, CLI, NOP
	c.IRQ(true)
	stepsTo(t, c, origin+1, origin+2, irqHandler)
	if pushed := c.Mem[0x1FD]; pushed != alwaysSet || c.Cycles != 2+2+7 {
		t.Errorf("pushed status $%02X, after %d cycles", pushed, c.Cycles)
	}
	stepsTo(t, c, origin+2, irqHandler)
	c.IRQ(false)
	stepsTo(t, c, origin+2, origin+3)
}

func TestNMIIsAnEdge(t *testing.T) {
	for model, decimal := range map[Model]byte{NMOS: Decimal, CMOS: 0} {
		c := load(model, 0xF8, 0xEA) // SED, NOP
		stepsTo(t, c, origin+1)
		c.NMI()
		stepsTo(t, c, nmiHandler)
		if c.P&Decimal != decimal {
			t.Errorf("model %d entered the handler with status $%02X", model, c.P)
		}
		stepsTo(t, c, origin+1, origin+2)
	}
}

func TestWAIEndsOnAMaskedIRQ(t *testing.T) {
	c := load(CMOS, 0xCB, 0xEA)
	if err := c.Run(1000); err != nil || c.PC != origin+1 || c.Cycles != 1000 {
		t.Fatalf("PC = $%04X after %d cycles: %v", c.PC, c.Cycles, err)
	}
	c.IRQ(true)
	stepsTo(t, c, origin+2)
}

type stopper struct {
	Unconnected
	cpu *CPU
}

func (s stopper) Write(uint16, byte) { s.cpu.Stop() }

func TestRunReturnsEarly(t *testing.T) {
	c := load(NMOS, 0xEA, 0x8D, 0x00, 0xC0, 0xEE, 0x00, 0xD0, 0x4C, 0x07, 0x10) // NOP, STA $C000, INC $D000, JMP *
	c.Break(origin+1, true)
	c.Map(0xC000, 0xC0FF, stopper{cpu: c})
	c.Protect(0xD000, 0xFFFF)
	for _, want := range []uint16{origin + 1, origin + 4, origin + 7} {
		if err := c.Run(100); err != nil || c.PC != want {
			t.Fatalf("PC = $%04X, want $%04X: %v", c.PC, want, err)
		}
	}
	if c.Mem[0xD000] != 0 {
		t.Error("a write changed ROM")
	}
}

// latch is a register that has a byte ready every 32 cycles, like a Disk II's.
type latch struct {
	Unconnected
	cpu *CPU
}

func (l *latch) Read(uint16) byte {
	if l.cpu.Cycles%32 < 8 {
		return 0xD5
	}
	return 0
}

func BenchmarkRun(b *testing.B) {
	for name, program := range map[string][]byte{
		// LDA ($10),Y; ADC $20; ROL $21; STA $4000,Y; INY; BNE; JMP
		"memory": {0xB1, 0x10, 0x65, 0x20, 0x26, 0x21, 0x99, 0x00, 0x40, 0xC8, 0xD0, 0xF4, 0x4C, 0x00, 0x10},
		// LDA $C08C,X; BPL; STA $4000,Y; INY; JMP
		"polling": {0xBD, 0x8C, 0xC0, 0x10, 0xFB, 0x99, 0x00, 0x40, 0xC8, 0x4C, 0x00, 0x10},
	} {
		b.Run(name, func(b *testing.B) {
			c := load(NMOS, program...)
			c.Map(0xC000, 0xC0FF, &latch{cpu: c})
			for b.Loop() {
				if err := c.Run(c.Cycles + 1e6); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(c.Cycles)/b.Elapsed().Seconds()/1e6, "MHz")
		})
	}
}
