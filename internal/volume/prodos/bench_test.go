package prodos

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// fullVolume has 2,000 files of up to 21 KB in 40 folders, and is then filled.
func fullVolume(b *testing.B) *bench {
	v := newBench(b, maxBlocks)
	for i := range 40 {
		dir := v.mkdir(v.Root(), fmt.Sprint("D", i))
		for j := range 50 {
			v.create(dir, fmt.Sprint("F", j), volumetest.Bytes(j, 500+j*420))
		}
	}
	volumetest.Fill(b, v)
	return v
}

func BenchmarkOpen(b *testing.B) {
	v := fullVolume(b)
	b.ReportAllocs()
	for b.Loop() {
		v.reopen()
	}
}

func BenchmarkRead(b *testing.B) {
	f := fullVolume(b).find("D20", "F25")
	b.SetBytes(f.Entry().Size[volume.Data])
	b.ReportAllocs()
	for b.Loop() {
		_, err := f.Read(volume.Data)
		volumetest.Must(b, err)
	}
}

// BenchmarkFolder shows that the number of files in a folder costs nothing. Its
// first file is rewritten too, so that each search for room starts from the
// beginning of the volume and of the directory.
func BenchmarkFolder(b *testing.B) {
	for _, files := range []int{200, 20_000} {
		v := newBench(b, maxBlocks)
		dir, a, data := v.mkdir(v.Root(), "D"), v.DefaultAttr("F"), volumetest.Bytes(1, 10_000)
		for i := range files {
			v.create(dir, fmt.Sprint("F", i), nil)
		}
		first := dir.List()[0]
		run := func(name string, step func() error) {
			b.Run(fmt.Sprintf("%s/%d", name, files), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := step(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		run("Growth", func() error {
			_, err := v.Growth(volume.Plan{Dir: dir, Attr: a, Size: len(data), Data: data})
			return err
		})
		run("Write", func() error { return first.Write(volume.Data, data) })
		v.must(first.Remove())
		run("CreateAndRemove", func() error {
			f, err := dir.Create("NEW", a, data)
			if err != nil {
				return err
			}
			return f.Remove()
		})
	}
}

// BenchmarkOpenWorst opens the volume that costs most: nothing but directory,
// with every entry wrong.
func BenchmarkOpenWorst(b *testing.B) {
	v := newBench(b, maxBlocks)
	nextBlock.set(v.block(5), 22)
	for n := 22; n < maxBlocks; n++ {
		copy(v.block(n), bytes.Repeat([]byte{0x3F}, blockSize))
		nextBlock.set(v.block(n), (n+1)%maxBlocks)
	}
	b.ReportAllocs()
	for b.Loop() {
		v.reopen()
	}
}
