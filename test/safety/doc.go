// Package safety holds no code. Its tests crash and fail the whole stack, from
// file system to journal, on a simulated machine, for every writable file
// system and container. docs/safety.md says what they prove.
package safety
