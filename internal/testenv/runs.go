package testenv

import (
	"flag"
	"os"
	"strconv"
	"testing"
)

// Runs says how often a randomised test repeats: quick times, or as often as
// the variable A2MOUNT_RUNS asks for a long run.
func Runs(t testing.TB, quick int) int {
	t.Helper()
	text := os.Getenv("A2MOUNT_RUNS")
	if text == "" {
		return quick
	}
	runs, err := strconv.Atoi(text)
	if err != nil || runs < 1 {
		t.Fatalf("A2MOUNT_RUNS=%s is not a positive number", text)
	}
	return runs
}

// Seed makes the rapid properties of this test repeatable and sets how many
// cases each tries. The flags -rapid.seed and -rapid.checks override it.
func Seed(t testing.TB, checks int) {
	t.Helper()
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for name, value := range map[string]int{"rapid.seed": 1, "rapid.checks": checks} {
		// Setting the value and not the flag leaves it "not given" for the next test.
		if f := flag.Lookup(name); f != nil && !given[name] {
			if err := f.Value.Set(strconv.Itoa(value)); err != nil {
				t.Fatal(err)
			}
		}
	}
}
