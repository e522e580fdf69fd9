package sparta

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs/ataritest"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func config(size, sectors int) volumetest.Config {
	return volumetest.Config{
		System: System, BlockSize: size, Blocks: sectors, MaxFile: 1<<24 - 1,
		BadNames: []string{"A-B", "A.B.C", ".A", "A B", "A>B"},
	}
}

var (
	single  = config(128, 720)
	large   = config(256, 65535)
	configs = []volumetest.Config{single, config(128, 1040), config(256, 1440), config(512, 720)}
)

var (
	sector    = ataritest.Sector
	each      = volumetest.Each
	mkdir     = volumetest.Mkdir
	read      = volumetest.Read
	wantBytes = volumetest.WantBytes
)

func mount(t *testing.T, dev blockdev.Device) volume.Volume {
	t.Helper()
	return volumetest.Open(t, System, dev)
}

func TestConformance(t *testing.T) { each(t, configs, volumetest.Run) }
func TestModel(t *testing.T)       { each(t, configs, volumetest.Model) }
func FuzzVolume(f *testing.F)      { volumetest.Fuzz(f, single, config(256, 400), config(512, 200)) }

func TestFullDisksSatisfyAnotherReader(t *testing.T) {
	each(t, append(configs, config(128, 1024), large), func(t *testing.T, c volumetest.Config) {
		disk := c.Sample(t)
		volumetest.Fill(t, mount(t, disk))
		ataritest.SecondOpinion(t, System, nil, disk)
	})
}

func TestRealDisks(t *testing.T) {
	for name, oddities := range map[string]int{"sparta11.atr": 0, "sparta32d.atr": 0, "sparta-512.atr": 1} {
		t.Run(name, func(t *testing.T) {
			dev := ataritest.Device(t, name)
			if _, ok := System.Probe(dev); !ok {
				t.Error("Probe does not match")
			}
			v := mount(t, dev)
			volumetest.CompareManifest(t, v, testenv.Corpus(t, "atari/"+name+".tsv"), "")
			if got := v.Findings(); len(got) != oddities || volume.Worst(got).Level != volume.Oddity {
				t.Errorf("the findings are %v; want %d oddities", got, oddities)
			}
			before := ataritest.Load(t, name)
			after := volumetest.Clone(before)
			volumetest.Exercise(t, System, after)
			ataritest.SecondOpinion(t, System, before, after)
			// Version 1.1 has code and addresses where the later ones have fields.
			if bootRecord(before.Bytes).version() == version11 {
				wantBytes(t, "the boot code and DOS", after.Bytes[nameAt:], before.Bytes[nameAt:51*128]...)
			}
		})
	}
}

func TestRealDatesAndProtection(t *testing.T) {
	e := volumetest.Find(t, mount(t, ataritest.Device(t, "sparta32d.atr")), "AUTOBAT.COM").Entry()
	if want := time.Date(1985, time.November, 20, 16, 55, 42, 0, time.Local); !e.Modified.Equal(want) || !e.Access.IsLocked() {
		t.Errorf("the entry is %+v", e)
	}
}

func TestFormatAgreesWithRealDisks(t *testing.T) {
	for name, c := range map[string]volumetest.Config{"sparta32d.atr": single, "sparta-512.atr": config(512, 720)} {
		theirs, ours := ataritest.Load(t, name), c.Format(t)
		// These leave out the address to start at, the counts that move, and the name.
		for _, span := range [][2]int{{0, 4}, {6, 13}, {15, 18}, {31, 33}} {
			wantBytes(t, fmt.Sprint(name, span), ours.Bytes[span[0]:], theirs.Bytes[span[0]:span[1]]...)
		}
		if c.BlockSize == 512 {
			wantBytes(t, "the fields of 2.1", ours.Bytes[33:], theirs.Bytes[33:38]...)
		}
	}
}

func TestFormat(t *testing.T) {
	disk := blockdev.NewMemory(256, 720)
	volumetest.Must(t, System.Format(disk, volume.Params{Name: "Games 1"}))
	if got := mount(t, disk).Info(); got.Name != "GAMES 1" || got.Free != 714*256 || ataritest.NewComputer(t, disk).Boot() {
		t.Errorf("a new volume is %+v, or boots", got)
	}
	for name, want := range map[string]error{"NINELONGS": volume.ErrNameTooLong, "A\x1b": volume.ErrName} {
		if err := System.Format(disk, volume.Params{Name: name}); !errors.Is(err, want) {
			t.Errorf("the name %q gives %v", name, err)
		}
	}
}

func TestProbeRefusesDisksWithNoFileSystem(t *testing.T) {
	disk := &blockdev.Memory{BlockSize: 128, Bytes: volumetest.Bytes(0, 720*128)}
	for seed := range 5000 {
		// Even with the two bytes that a boot program is least likely to have.
		copy(disk.Bytes, volumetest.Bytes(seed, 128))
		disk.Bytes[versionAt], disk.Bytes[sizeCodeAt] = version20, 0x80
		bootRecord(disk.Bytes).set(mainMap, 5)
		if _, ok := System.Probe(disk); ok {
			t.Fatalf("noise %d matches", seed)
		}
	}
	if _, ok := System.Probe(ataritest.Device(t, "dos20s-topdos.atr")); ok {
		t.Error("an Atari DOS disk matches")
	}
}

// The directory outgrows several sector maps on the way.
func TestTheLargestDirectory(t *testing.T) {
	disk := config(128, 2880).Format(t)
	v := mount(t, disk)
	dir := mkdir(t, v.Root(), "D")
	for i := range 1423 {
		free := v.Info().Free
		growth, err := v.Growth(volume.Plan{Dir: dir})
		volumetest.Must(t, err)
		volumetest.Create(t, v, dir, fmt.Sprint(i), nil)
		if took := free - v.Info().Free; took != growth {
			t.Fatalf("file %d took %d bytes; Growth foretold %d", i, took, growth)
		}
	}
	if _, err := dir.Create("MORE", volume.Attr{}, nil); !errors.Is(err, volume.ErrDirFull) {
		t.Errorf("one file more gives %v", err)
	}
	volumetest.Must(t, dir.List()[700].Remove())
	volumetest.Create(t, v, dir, "MORE", nil)
	ataritest.SecondOpinion(t, System, nil, disk)
}

func TestACreateDoesNotCostMoreInAFullerVolume(t *testing.T) {
	spy := &volumetest.Spy{Memory: large.Format(t)}
	v := mount(t, spy)
	for i := range 1000 {
		spy.Reads, spy.Writes = nil, nil
		volumetest.Create(t, v, v.Root(), fmt.Sprint(i), make([]byte, 4*256))
		written := 0
		for _, w := range spy.Writes {
			written += w.Count
		}
		// Its map and data; at most two sectors each of entry, directory map
		// and bitmap; the directory's header; the free count.
		if len(spy.Reads) > 0 || len(spy.Writes) > 8 || written > 5+3*2+2 {
			t.Fatalf("file %d read %v and wrote %v", i, spy.Reads, spy.Writes)
		}
	}
}

func TestTheBootFileStaysTrue(t *testing.T) {
	disk := twoFiles(t)
	b := bootRecord(disk.Bytes)
	b.set(bootFile, 10)
	v := mount(t, disk)
	f := volumetest.Find(t, v, "A")
	volumetest.Must(t, volumetest.Find(t, v, "KEEP").Remove())
	volumetest.Must(t, f.Write(volume.Data, make([]byte, 1000)))
	if got := f.(*file).entry().firstMap(); got != 10 || b.get(bootFile) != 10 {
		t.Errorf("the file starts at %d and the disk boots %d", got, b.get(bootFile))
	}
	volumetest.Must(t, f.Remove())
	if b.get(bootFile) != 0 {
		t.Error("the disk boots a removed file")
	}
}

func TestChangesKeepWhatTheyDoNotOwn(t *testing.T) {
	const hidden = 0x02
	disk := twoFiles(t)
	stored := (*entry)(sector(disk, 6)[2*entrySize:])
	stored.setStatus(statusInUse | hidden | statusArchived)
	*stored.stamp() = stamp{99, 99, 99, 0, 0, 0}
	f := volumetest.Find(t, mount(t, disk), "A")
	volumetest.Must(t, f.SetAttr(volume.Attr{Access: volume.Locked}))
	volumetest.Must(t, f.Write(volume.Data, nil))
	if stored.status() != statusInUse|hidden|statusProtected || stored.stamp()[0] != 99 {
		t.Errorf("the entry is % x", stored[:])
	}
}
