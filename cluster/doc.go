// Package cluster keeps an [fsm.Machine] the same on several nodes, and says when
// a node may answer from its own copy. It is for authraft's own packages, which
// build a node on it. A program runs a node through package cmd, and inspects a
// cluster through package client.
//
// Its guarantee: once [Node.Propose] has returned a result, no [Node.Read] that
// begins later, on any node, returns an older view under a live lease. That
// holds for nodes that are frozen, cut off or restarting, as long as monotonic
// clocks run at about the same rate.
//
// Raft orders the writes, gossip finds the nodes, and all traffic between them
// is encrypted under the cluster secret. The package knows nothing of
// passwords or HTTP routes.
package cluster
