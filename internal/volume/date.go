package volume

import "time"

// FullYear reads a year as the disks abbreviate it: 40 to 99 are 1940 to 1999
// and 0 to 39 are 2000 to 2039. Some programs count on from 100 instead.
func FullYear(short int) int {
	if short < 40 {
		return 2000 + short
	}
	return 1900 + short
}

// ShortYear abbreviates a year to two digits, if FullYear can undo that.
func ShortYear(year int) (short int, ok bool) { return year % 100, 1940 <= year && year <= 2039 }

// Date makes a local time of the numbers in a directory. It is zero if there
// is no such day, and midnight if there is no such time of day.
func Date(year, month, day, hour, minute, second int) time.Time {
	if month < 1 || month > 12 || day < 1 || day > 28 && time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() != day {
		return time.Time{}
	}
	if hour > 23 || minute > 59 || second > 59 {
		hour, minute, second = 0, 0, 0
	}
	t := time.Date(year, time.Month(month), day, hour, minute, second, 0, time.Local)
	if t.Day() != day {
		// Summer time skipped this midnight, and Go answered with the day before.
		return t.Add(time.Hour)
	}
	return t
}

// ProDOSDate reads a date and time as ProDOS packs them.
func ProDOSDate(date uint16, hour, minute byte) time.Time {
	// ProDOS 2.5 has its own uses for the top bits of the hour and the minute.
	return Date(FullYear(int(date>>9)), int(date>>5&0x0F), int(date&0x1F), int(hour&0x1F), int(minute&0x3F), 0)
}
