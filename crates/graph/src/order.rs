//! Orders of nodes: by distance, and along the links.

use std::collections::VecDeque;
use std::fmt;

use crate::{Network, NodeId};

/// A cycle in a network that had to be acyclic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle {
    nodes: Vec<NodeId>,
    names: Vec<String>,
}

impl Cycle {
    /// The nodes in order: each can send to the next, and the last to the first.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the network has a cycle: ")?;
        for name in &self.names {
            write!(f, "{name:?} -> ")?;
        }
        if self.names.len() < self.nodes.len() {
            f.write_str("... -> ")?;
        }
        write!(f, "{:?}", self.names[0])
    }
}

impl std::error::Error for Cycle {}

/// All nodes, each after every node that can send to it.
///
/// # Errors
/// If there is a cycle. An undirected link is a cycle of two nodes.
pub fn topological_order(network: &Network) -> Result<Vec<NodeId>, Cycle> {
    let mut waiting: Vec<_> = network
        .nodes()
        .map(|node| network.predecessors(node).len())
        .collect();
    let mut order: Vec<_> = network
        .nodes()
        .filter(|node| waiting[node.index()] == 0)
        .collect();
    let mut done = 0;
    while let Some(&node) = order.get(done) {
        done += 1;
        for (next, _) in network.successors(node) {
            waiting[next.index()] -= 1;
            if waiting[next.index()] == 0 {
                order.push(next);
            }
        }
    }
    match network.nodes().find(|node| waiting[node.index()] > 0) {
        Some(stuck) => Err(cycle_behind(network, stuck, &waiting)),
        None => Ok(order),
    }
}

/// Every stuck node has a stuck predecessor, so walking backwards must come round.
fn cycle_behind(network: &Network, mut node: NodeId, waiting: &[usize]) -> Cycle {
    const NAMED: usize = 12;
    let mut walk = Vec::new();
    let mut step = vec![None; network.node_count()];
    let start = loop {
        if let Some(start) = step[node.index()] {
            break start;
        }
        step[node.index()] = Some(walk.len());
        walk.push(node);
        let stuck = network
            .predecessors(node)
            .find(|(from, _)| waiting[from.index()] > 0);
        node = stuck.expect("a node waits only for stuck nodes").0;
    };
    let mut nodes = walk.split_off(start);
    nodes[1..].reverse();
    let names = nodes
        .iter()
        .take(NAMED)
        .map(|&node| network.name(node).to_owned())
        .collect();
    Cycle { nodes, names }
}

/// For each node, the fewest links on a path to it from `source`; `None` if there is no path.
pub fn distances(network: &Network, source: NodeId) -> Vec<Option<usize>> {
    hops(network, &[source], |node| network.successors(node))
}

/// Breadth-first distances from the nearest of `starts`, stepping by `neighbours`.
pub(crate) fn hops<I: Iterator<Item = (NodeId, usize)>>(
    network: &Network,
    starts: &[NodeId],
    neighbours: impl Fn(NodeId) -> I,
) -> Vec<Option<usize>> {
    let mut distance = vec![None; network.node_count()];
    let mut queue = VecDeque::new();
    for &start in starts {
        distance[start.index()] = Some(0);
        queue.push_back((start, 0));
    }
    while let Some((node, so_far)) = queue.pop_front() {
        for (next, _) in neighbours(node) {
            if distance[next.index()].is_none() {
                distance[next.index()] = Some(so_far + 1);
                queue.push_back((next, so_far + 1));
            }
        }
    }
    distance
}
