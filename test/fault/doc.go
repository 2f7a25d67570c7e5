// Package fault tests the product's promise while things break: an acknowledged
// change holds on every node, and is never lost.
//
// Real nodes run in network namespaces under recorded traffic, and every test
// ends by judging its history. docs/testing.md describes the suite.
package fault
