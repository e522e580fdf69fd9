package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"time"
)

// A bench runs programs and prints rows. Any failure ends the whole run.
type bench struct {
	runs      int
	dir, disk string
	program   string
	peak      int64  // the most resident memory of any a2mount so far
	unmount   func() // ends the mount that is up, if any
}

type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) cleanUp() {
	if b.unmount != nil {
		b.unmount()
	}
	check(os.RemoveAll(b.dir))
	check(os.RemoveAll(b.disk))
}

// command runs a program, and returns how long it took and what it printed.
func (b *bench) command(name string, args ...string) (time.Duration, []byte) {
	cmd := exec.Command(name, args...)
	start := time.Now()
	out, err := cmd.CombinedOutput()
	took := time.Since(start)
	if err != nil {
		check(fmt.Errorf("%v: %w: %s", cmd, err, out))
	}
	if name == b.program {
		b.peak = max(b.peak, cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss<<10)
	}
	return took, out
}

func (b *bench) time(name string, args ...string) time.Duration {
	took, _ := b.command(name, args...)
	return took
}

func (b *bench) a2mount(args ...string) time.Duration { return b.time(b.program, args...) }

type status struct {
	Dir    string
	PID    int
	Cycles int64 `json:"cpu_cycles"`
}

func (b *bench) status() status {
	_, out := b.command(b.program, "status", "--json")
	var all []status
	check(json.Unmarshal(out[slices.Index(out, '['):], &all))
	return all[slices.IndexFunc(all, func(s status) bool { return s.Dir == b.path("mnt") })]
}

var highWater = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// mounted mounts with args on "mnt", and runs work. It returns how long the
// mounting took and the server's most resident memory.
func (b *bench) mounted(work func(), args ...string) (time.Duration, int64) {
	took := b.a2mount(append(args, b.path("mnt"))...)
	b.unmount = func() {
		b.unmount = nil
		b.a2mount("unmount", b.path("mnt"))
	}
	work()
	text := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", b.status().PID)))
	resident := must(strconv.ParseInt(string(highWater.FindSubmatch(text)[1]), 10, 64)) << 10
	b.peak = max(b.peak, resident)
	b.unmount()
	return took, resident
}

// medians runs the contestants in turn, so that each meets the same machine.
func (b *bench) medians(contestants ...func() time.Duration) []time.Duration {
	times := make([][]time.Duration, len(contestants))
	for range b.runs {
		for i, run := range contestants {
			times[i] = append(times[i], run())
		}
	}
	medians := make([]time.Duration, len(times))
	for i, all := range times {
		slices.Sort(all)
		medians[i] = all[len(all)/2]
	}
	return medians
}

func ms(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

func row(work, ours, theirs, result, target string, met bool) {
	fmt.Printf("| %s | %s | %s | %s | %s | %s |\n", work, ours, theirs, result, target, map[bool]string{true: "yes", false: "**no**"}[met])
}

// ratio prints a row for a target of at most so many times the other's time.
func (b *bench) ratio(work, other string, target float64, ours, theirs func() time.Duration) {
	t := b.medians(ours, theirs)
	r := t[0].Seconds() / t[1].Seconds()
	row(work, ms(t[0]), other+": "+ms(t[1]), fmt.Sprintf("%.2f x", r), fmt.Sprintf("at most %g x", target), r <= target)
}

func (b *bench) limit(work string, value, limit int64, unit string) {
	row(work, fmt.Sprint(value, " ", unit), "", "", fmt.Sprint("under ", limit, " ", unit), value < limit)
}
