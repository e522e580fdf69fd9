package cpu

import (
	"compress/gzip"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

type state struct {
	PC            uint16
	S, A, X, Y, P byte
	RAM           [][2]uint16
}

// An access is one cycle on the bus.
type access struct {
	Addr  uint16
	Value byte
	Kind  string
}

func (a *access) UnmarshalJSON(text []byte) error {
	return json.Unmarshal(text, &[]any{&a.Addr, &a.Value, &a.Kind})
}

type vector struct {
	Name           string
	Initial, Final state
	Cycles         []access
}

func readVectors(t *testing.T, name string) (vectors []vector) {
	file, err := os.Open(testenv.Shared(t, filepath.Join("cpu", name)))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(text); decoder.More(); {
		var v vector
		if err := decoder.Decode(&v); err != nil {
			t.Fatal(err)
		}
		vectors = append(vectors, v)
	}
	return vectors
}

func (v *vector) run(t *testing.T, c *CPU) {
	in, want := v.Initial, v.Final
	c.PC, c.S, c.A, c.X, c.Y, c.P, c.Cycles = in.PC, in.S, in.A, in.X, in.Y, in.P, 0
	for _, cell := range in.RAM {
		c.Mem[cell[0]] = byte(cell[1])
	}
	if err := c.Step(); err != nil {
		t.Fatalf("%s: %v", v.Name, err)
	}
	const unreal = breakFlag | alwaysSet
	got := [...]int{int(c.PC), int(c.S), int(c.A), int(c.X), int(c.Y), int(c.P | unreal), int(c.Cycles)}
	if want := [...]int{int(want.PC), int(want.S), int(want.A), int(want.X), int(want.Y), int(want.P | unreal), len(v.Cycles)}; got != want {
		t.Errorf("%s: PC, S, A, X, Y, P and cycles are %X, want %X", v.Name, got, want)
	}
	for _, cell := range want.RAM {
		if c.Mem[cell[0]] != byte(cell[1]) {
			t.Errorf("%s: $%04X holds $%02X, want $%02X", v.Name, cell[0], c.Mem[cell[0]], cell[1])
		}
	}
}

func TestVectors(t *testing.T) {
	for name, test := range map[string]struct {
		model   Model
		opcodes int
	}{"6502.jsonl.gz": {NMOS, 151}, "65c02.jsonl.gz": {CMOS, 210}} {
		t.Run(name, func(t *testing.T) {
			c, opcodes := New(test.model), map[string]bool{}
			for _, v := range readVectors(t, name) {
				v.run(t, c)
				opcodes[v.Name[:2]] = true
			}
			if len(opcodes) != test.opcodes {
				t.Errorf("ran %d opcodes, want %d", len(opcodes), test.opcodes)
			}
		})
	}
}

// A probe is memory on a Bus that notes each access by its cycle.
type probe struct {
	cpu  *CPU
	seen map[uint64]access
}

func (p *probe) Read(addr uint16) byte {
	p.seen[p.cpu.Cycles] = access{addr, p.cpu.Mem[addr], "read"}
	return p.cpu.Mem[addr]
}

func (p *probe) Write(addr uint16, v byte) {
	p.seen[p.cpu.Cycles] = access{addr, v, "write"}
	p.cpu.Mem[addr] = v
}

// Every access that a real 6502 makes to data, idle or not, must reach a Bus
// in the very cycle, and no other.
func TestBusSeesEachAccessInItsCycle(t *testing.T) {
	c := New(NMOS)
	bus := &probe{c, map[uint64]access{}}
	c.Map(0x200, 0xFFFF, bus)
	for _, v := range readVectors(t, "6502.jsonl.gz") {
		clear(bus.seen)
		v.run(t, c)
		in := nmosSet[v.Cycles[0].Value]
		hasData := in.op != jmp && in.op != jsr && slices.Contains([]mode{abs, absX, absXW, absY, absYW, indX, indY, indYW}, in.mode)
		for i, want := range v.Cycles {
			got, seen := bus.seen[uint64(i+1)]
			if due := hasData && i >= 3 && want.Addr >= 0x200; seen != due || seen && got != want {
				t.Errorf("%s: in cycle %d the bus saw %v; the 6502 does %v", v.Name, i+1, got, want)
			}
		}
	}
}

// TestFunctional runs Klaus Dormann's tests, if A2MOUNT_DORMANN names the
// folder bin_files of github.com/Klaus2m5/6502_65C02_functional_tests.
func TestFunctional(t *testing.T) {
	folder := os.Getenv("A2MOUNT_DORMANN")
	if folder == "" {
		t.Skip("A2MOUNT_DORMANN does not name a folder with Klaus Dormann's binaries")
	}
	for _, test := range []struct {
		file    string
		model   Model
		success uint16
	}{
		{"6502_functional_test.bin", NMOS, 0x3469},
		{"6502_functional_test.bin", CMOS, 0x3469},
		{"65C02_extended_opcodes_test.bin", CMOS, 0x24F1},
	} {
		program, err := os.ReadFile(filepath.Join(folder, test.file))
		if err != nil {
			t.Fatal(err)
		}
		c := New(test.model)
		copy(c.Mem[:], program)
		c.PC = 0x400
		steps := 0
		// Success and every failure are jumps to themselves.
		for last := uint16(0); c.PC != last && err == nil && steps < 50e6; steps++ {
			last = c.PC
			err = c.Step()
		}
		if c.PC != test.success || err != nil {
			t.Errorf("%s stopped at $%04X, want $%04X: %v", test.file, c.PC, test.success, err)
		}
		t.Logf("%s: %d instructions", test.file, steps)
	}
}
