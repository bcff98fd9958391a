//! Ordered timing: nodes act one after another, and a writer is blind to what lies downstream.

use std::collections::BTreeMap;

use keycast::graph::NodeId;

use crate::board::Board;

#[derive(Debug)]
pub(crate) struct Order {
    /// For each node, its turn.
    turns: Vec<usize>,
    /// For each writer and node: whether a chain of used links leads from the one to the other.
    downstream: BTreeMap<NodeId, Vec<bool>>,
}

impl Order {
    /// There is none if the links that the plan uses form a cycle.
    pub(crate) fn new(board: &Board) -> Option<Self> {
        let nodes = board.plan().network().node_count();
        let (mut children, mut parents) = (vec![Vec::new(); nodes], vec![0_usize; nodes]);
        for channel in board.plan().channels() {
            children[channel.from().index()].push(channel.to().index());
            parents[channel.to().index()] += 1;
        }
        let mut sorted: Vec<usize> = (0..nodes).filter(|&node| parents[node] == 0).collect();
        for done in 0..nodes {
            for &child in &children[*sorted.get(done)?] {
                parents[child] -= 1;
                sorted.extend((parents[child] == 0).then_some(child));
            }
        }

        let below = |writer: NodeId| {
            let mut below = vec![false; nodes];
            for &node in &sorted {
                if node == writer.index() || below[node] {
                    children[node].iter().for_each(|&child| below[child] = true);
                }
            }
            (writer, below)
        };
        let downstream: BTreeMap<_, _> = board.placement.writers().map(below).collect();
        // Still a topological order, and one in which writers act as late as they can.
        sorted.sort_by_cached_key(|&node| downstream.values().filter(|below| below[node]).count());
        let mut turns = vec![0; nodes];
        for (turn, node) in sorted.into_iter().enumerate() {
            turns[node] = turn;
        }
        Some(Self { turns, downstream })
    }

    pub(crate) fn turn(&self, node: NodeId) -> usize {
        self.turns[node.index()]
    }

    /// Whether the writer may use what is seen at the node.
    pub(crate) fn may_use(&self, writer: NodeId, node: NodeId) -> bool {
        let below = self.downstream.get(&writer);
        below.and_then(|below| below.get(node.index())) == Some(&false)
    }
}
