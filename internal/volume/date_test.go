package volume

import (
	"testing"
	"time"
	_ "time/tzdata"
)

func TestYears(t *testing.T) {
	for year := 1900; year < 2100; year++ {
		short, ok := ShortYear(year)
		if ok != (FullYear(short) == year) || short > 99 {
			t.Errorf("%d is abbreviated to %d, %t", year, short, ok)
		}
	}
	for short, want := range map[int]int{0: 2000, 39: 2039, 40: 1940, 99: 1999, 100: 2000, 127: 2027} {
		if got := FullYear(short); got != want {
			t.Errorf("%d is %d, want %d", short, got, want)
		}
	}
}

func TestDate(t *testing.T) {
	zone, err := time.LoadLocation("America/Sao_Paulo")
	if err != nil {
		t.Fatal(err)
	}
	local := time.Local
	time.Local = zone
	t.Cleanup(func() { time.Local = local })

	const none = "0001-01-01 00:00:00"
	for n, want := range map[[6]int]string{
		{1984, 2, 29, 23, 59, 59}: "1984-02-29 23:59:59",
		{1984, 2, 29, 24, 1, 1}:   "1984-02-29 00:00:00",
		{2017, 10, 15, 0, 0, 0}:   "2017-10-15 01:00:00", // that day had no midnight there
		{1985, 2, 29}:             none,
		{1985, 0, 1}:              none,
		{1985, 13, 1}:             none,
		{1985, 1, 0}:              none,
	} {
		if got := Date(n[0], n[1], n[2], n[3], n[4], n[5]).Format(time.DateTime); got != want {
			t.Errorf("%v is %s, want %s", n, got, want)
		}
	}
}
