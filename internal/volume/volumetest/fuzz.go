package volumetest

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// Sample returns a volume with a little of all that it can hold.
func (c Config) Sample(t T) *blockdev.Memory {
	t.Helper()
	r := newRig(t, c)
	r.populate()
	return r.disk.Memory
}

// Fuzz is a whole fuzz target. An input picks the sample of one of the configs,
// cuts blocks off its end and alters bytes in the blocks that Open reads, so
// that no effort goes on the files' data. The result goes to Survive.
func Fuzz(f *testing.F, configs ...Config) {
	samples, structure := make([]*blockdev.Memory, len(configs)), make([][]int, len(configs))
	for i, c := range configs {
		spy := &Spy{Memory: c.Sample(f)}
		Open(f, c.System, spy)
		for _, read := range spy.Reads {
			for n := range read.Count {
				structure[i] = append(structure[i], read.First+n)
			}
		}
		slices.Sort(structure[i])
		samples[i], structure[i] = spy.Memory, slices.Compact(structure[i])
		f.Add(uint8(i), uint16(0), []byte{})
		f.Add(uint8(i), uint16(c.Blocks/2), []byte{})
		for block := range min(len(structure[i]), 16) {
			f.Add(uint8(i), uint16(0), []byte{byte(block), 2, 0, 3, byte(block), 60, 0, 9})
		}
	}
	f.Fuzz(func(t *testing.T, pick uint8, cut uint16, edits []byte) {
		i := int(pick) % len(configs)
		size, disk := configs[i].BlockSize, bytes.Clone(samples[i].Bytes)
		// An edit is a block, an offset of two bytes and a value.
		for ; len(edits) >= 4; edits = edits[4:] {
			block, offset := structure[i][int(edits[0])%len(structure[i])], int(edits[1])|int(edits[2])<<8
			disk[block*size+offset%size] = edits[3]
		}
		if int(cut) <= configs[i].Blocks {
			disk = disk[:len(disk)-int(cut)*size]
		}
		Survive(t, configs[i].System, &blockdev.Memory{BlockSize: size, Bytes: disk})
	})
}

// Survive opens a disk that may hold anything and reads all of it. Unless it
// has Damage, it then writes to it and repairs it, which must harm nothing.
func Survive(t T, system volume.System, dev *blockdev.Memory) {
	t.Helper()
	system.Probe(dev)
	v, err := system.Open(dev)
	if err != nil {
		return
	}
	for _, finding := range v.Findings() {
		if strings.ContainsFunc(finding.String(), func(c rune) bool { return c < ' ' || c > '~' }) {
			t.Fatalf("a finding is not safe to print: %q", finding)
		}
	}
	before := record(v, dev)
	if volume.Damaged(v.Findings()) != nil || v.Info().ReadOnly != nil {
		return
	}

	overlay, err := blockdev.NewOverlay(dev)
	Must(t, err)
	for _, change := range []func(volume.Volume) error{
		func(v volume.Volume) error { return before.withFile(v, 0, volume.File.Remove) },
		func(v volume.Volume) error {
			return before.withFile(v, 1, func(f volume.File) error { return f.Write(volume.Data, Bytes(0, 1500)) })
		},
		func(v volume.Volume) error {
			return before.withFile(v, 3, func(f volume.File) error { return f.Move(v.Root(), "MOVED.NEW") })
		},
		func(v volume.Volume) error {
			plan := volume.Plan{Dir: v.Root(), Attr: defaultAttr(t, v, "FILL.NEW")}
			_, err := v.Root().Create("FILL.NEW", plan.Attr, Bytes(1, max(0, mostThatFits(v, plan, v.Info().Free))))
			return err
		},
	} {
		if change(Open(t, system, overlay)) == nil {
			Must(t, overlay.Flush())
		}
		overlay.Drop()
	}

	_, err = before.compare(t, system, dev).Repair()
	Must(t, err)
	if worst := volume.Worst(before.compare(t, system, dev).Findings()); worst.Level == volume.Mendable {
		t.Fatalf("Repair left %v", worst)
	}
}

// withFile changes the nth file of v, if there is one, and forgets it.
func (s state) withFile(v volume.Volume, n int, change func(volume.File) error) error {
	var chosen volume.File
	walk(v.Root(), "", func(path string, f volume.File) {
		if !f.Entry().Dir {
			if n--; n == -1 {
				chosen = f
				delete(s.contents, path)
			}
		}
	})
	if chosen == nil {
		return nil
	}
	return change(chosen)
}
