package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// cp copies what a folder holds into another.
func (b *bench) cp(from, to string) time.Duration { return b.time("cp", "-r", from+"/.", to) }

// cpIn copies files into a mount of an empty image.
func (b *bench) cpIn(files, image string) (took time.Duration) {
	b.mounted(func() { took = b.cp(files, b.path("mnt")) }, image)
	return took
}

// cpOut copies everything out of a new read-only mount.
func (b *bench) cpOut(image string) (took time.Duration) {
	b.mounted(func() { took = b.cp(b.path("mnt"), b.empty("out")) }, "-r", image)
	return took
}

func (b *bench) plainCopy() time.Duration { return b.cp(b.path("files"), b.empty("plain")) }

func (b *bench) sameAsImage(files, image string) {
	b.a2mount("get", image, "/", b.empty("out"))
	b.same(files, b.path("out"))
}

func (b *bench) copyIn() {
	files, image := b.path("files"), b.path("work.po")
	b.ratio("`cp -r` into a mount", "loopback, entry timeout 0", 1.15,
		func() time.Duration { return b.cpIn(files, b.blank(image)) },
		func() (took time.Duration) {
			b.onFloor(b.empty("plain"), 0, func() { took = b.cp(files, b.path("mnt")) })
			return took
		})
	b.sameAsImage(files, image)
}

func (b *bench) copyOut() {
	b.ratio("`cp -r` out of a `-r` mount, first read", "loopback, entry timeout 1 s", 0.7,
		func() time.Duration { return b.cpOut(b.path("full.po")) },
		func() (took time.Duration) {
			b.onFloor(b.path("files"), time.Second, func() { took = b.cp(b.path("mnt"), b.empty("plain")) })
			return took
		})
	b.same(b.path("files"), b.path("out"))
}

func (b *bench) put() {
	files, image := b.path("files"), b.path("work.po")
	b.ratio("`put` of everything", "`cp -r`", 2,
		func() time.Duration { return b.a2mount("put", b.blank(image), files+"/.", "/") }, b.plainCopy)
	b.sameAsImage(files, image)
}

func (b *bench) get() {
	b.ratio("`get` of everything", "`cp -r`", 1.5,
		func() time.Duration { return b.a2mount("get", b.path("full.po"), "/", b.empty("out")) }, b.plainCopy)
	b.same(b.path("files"), b.path("out"))
}

// floppy makes a 5.25-inch image that is nearly full.
func (b *bench) floppy(name string) string {
	b.a2mount("new", "--force", "--fs", "dos33", b.path(name))
	b.a2mount("put", b.path(name), b.tree("floppy", 30, 1, 2<<10, 5<<10)+"/DIR0/.", "/")
	return b.path(name)
}

func (b *bench) convert() {
	woz, ours, theirs := b.floppy("floppy.woz"), b.path("ours.do"), b.path("theirs.do")
	b.ratio("`convert` a 5.25\" WOZ to .do", "`floptool`", 0.15,
		func() time.Duration { return b.a2mount("convert", "--force", woz, ours) },
		func() time.Duration { return b.time("floptool", "flopconvert", "woz", "a2_16sect_dos", woz, theirs) })
	b.same(theirs, ours)
}

func (b *bench) rom() {
	const hertz = 1.02e6
	woz := b.floppy("floppy.woz")
	var emulated time.Duration
	took := b.medians(func() (took time.Duration) {
		b.mounted(func() {
			before := b.status().Cycles
			took = b.cp(b.path("mnt"), b.empty("out"))
			emulated = time.Duration(float64(b.status().Cycles-before) / hertz * float64(time.Second))
		}, "-r", "--device", "--engine", "rom", woz)
		return took
	})[0]
	r := emulated.Seconds() / took.Seconds()
	row("Reading a whole floppy, `--engine rom`", ms(took), fmt.Sprintf("its cycles at 1.02 MHz: %.1f s", emulated.Seconds()),
		fmt.Sprintf("%.0f x faster", r), "at least 100 x", r >= 100)
}

// scale uses small files throughout, since 20,000 of the usual size would not fit.
func (b *bench) scale() {
	few, image := b.tree("few", 2000, 40, 100, 1000), b.path("work.po")
	for _, folders := range []int{400, 1} {
		many := b.tree(fmt.Sprint("many", folders), 20000, folders, 100, 1000)
		filled := func(files string) string {
			b.a2mount("put", b.blank(image), files+"/.", "/")
			return image
		}
		for _, w := range []struct {
			name string
			work func(files string) time.Duration
		}{
			{"`cp -r` in", func(files string) time.Duration { return b.cpIn(b.nested(files), b.blank(image)) }},
			{"`cp -r` out", func(files string) time.Duration { return b.cpOut(filled(b.nested(files))) }},
			{"`put`", func(files string) time.Duration { return b.a2mount("put", b.blank(image), files, "/") }},
			{"`get`", func(files string) time.Duration {
				return b.a2mount("get", filled(b.nested(files)), "/", b.empty("out"))
			}},
		} {
			b.ratio(fmt.Sprintf("%s, per 2,000 of 20,000 files in %d folder(s)", w.name, folders), "2,000 files", 1.5,
				func() time.Duration { return w.work(many) / 10 }, func() time.Duration { return w.work(few) })
		}
	}
}

// nested returns a folder that holds only a copy of files, since the top of a
// ProDOS volume has room for just 51 entries.
func (b *bench) nested(files string) string {
	top := files + ".nested"
	if _, err := os.Stat(top); err != nil {
		check(os.Mkdir(top, 0o777))
		b.command("cp", "-rl", files, top)
	}
	return top
}

func (b *bench) realDisk() {
	b.ratio("`cp -r` into an image on a real disk", "on tmpfs", 1.5,
		func() time.Duration { return b.cpIn(b.path("files"), b.blank(filepath.Join(b.disk, "work.po"))) },
		func() time.Duration { return b.cpIn(b.path("files"), b.blank(b.path("work.po"))) })
}

func (b *bench) mountTime(args ...string) int64 {
	return b.medians(func() time.Duration {
		took, _ := b.mounted(func() { must(os.ReadDir(b.path("mnt"))) }, args...)
		return took
	})[0].Milliseconds()
}

func (b *bench) start() {
	b.limit("Mounting the full 32 MB volume", b.mountTime(b.path("full.po")), 100, "ms")

	// A CFFA card is volumes at steps of 32 MB.
	card := must(os.Create(b.path("card.img")))
	volume := must(os.Open(b.blank(b.path("work.po"))))
	start := make([]byte, 16<<10)
	must(volume.Read(start))
	for i := range int64(60) {
		must(card.WriteAt(start, i<<25))
	}
	check(card.Truncate(60 << 25))
	check(card.Close())
	check(volume.Close())
	b.mounted(func() { must(os.ReadDir(b.path("mnt/60-WORK"))) }, card.Name())
	b.limit("Mounting a 2 GB card of 60 volumes", b.mountTime(card.Name()), 200, "ms")

	b.limit("`put` of one small file into the full volume", b.medians(func() time.Duration {
		b.command("cp", b.path("full.po"), b.path("work.po"))
		return b.a2mount("put", b.path("work.po"), b.path("files/DIR0/F0"), "NEW")
	})[0].Milliseconds(), 25, "ms")
}

func (b *bench) sparta() {
	files := b.tree("thousand", 1000, 20, 512, 21<<10)
	b.ratio("`cp -r` of 1,000 files into 16 MB of SpartaDOS", "ProDOS", 1.5,
		func() time.Duration {
			return b.cpIn(files, b.blank(b.path("work.atr"), "--size", "16M", "--fs", "sparta"))
		},
		func() time.Duration { return b.cpIn(files, b.blank(b.path("work.po"), "--size", "16M")) })
}

func (b *bench) collection() {
	images, floppy := b.empty("images"), b.floppy("floppy.do")
	for i := range 5000 {
		check(os.Link(floppy, filepath.Join(images, fmt.Sprintf("disk%d.do", i))))
	}
	peak := b.peak
	b.limit("Mounting a folder of 5,000 images", b.mountTime(images), 200, "ms")
	var took time.Duration
	_, resident := b.mounted(func() { took = b.time("grep", "-rc", "", b.path("mnt")) }, images)
	b.limit(fmt.Sprintf("Memory for `grep -r` of their 150,000 files (%.0f s)", took.Seconds()), resident>>20, 200, "MB")
	b.peak = peak
}
