// Package releasetest holds today's code to what the first release generated and stored.
//
// The packages below it and the files in testdata were written by that release,
// and are never regenerated: see testdata/README.md.
package releasetest
