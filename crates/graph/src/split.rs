//! Node splitting, which turns questions about nodes into questions about arcs.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::{Network, NodeId};

/// A network with each node split into an entry and an exit, joined by an arc of capacity 1.
///
/// The largest flow from one node's exit to another's entry is their
/// [`connectivity`](crate::connectivity). This crate's own searches split nodes implicitly; this
/// form is for other flow algorithms.
///
/// ```
/// use keycast_graph::{Network, SplitGraph, petgraph::algo::ford_fulkerson};
///
/// let network = Network::from_links(true, [("s", "a"), ("s", "a"), ("a", "t"), ("a", "t")])?;
/// let split = SplitGraph::new(&network);
/// let (s, t) = (split.exit(network.find("s")?), split.entry(network.find("t")?));
/// assert_eq!(ford_fulkerson(split.graph(), s, t).0, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SplitGraph {
    graph: DiGraph<NodeId, u32>,
}

impl SplitGraph {
    /// Splits every node of `network`.
    pub fn new(network: &Network) -> Self {
        let mut split = Self {
            graph: DiGraph::new(),
        };
        for node in network.nodes() {
            let (entry, exit) = (split.graph.add_node(node), split.graph.add_node(node));
            split.graph.add_edge(entry, exit, 1);
        }
        for arc in network.arcs() {
            split
                .graph
                .add_edge(split.exit(arc.from), split.entry(arc.to), arc.links as u32);
        }
        split
    }

    /// The graph. A vertex holds the node that it is half of; an arc holds its capacity, which for
    /// a trunk is its number of links.
    pub fn graph(&self) -> &DiGraph<NodeId, u32> {
        &self.graph
    }

    /// The vertex at which the node's incoming links end.
    pub fn entry(&self, node: NodeId) -> NodeIndex {
        NodeIndex::new(2 * node.index())
    }

    /// The vertex at which the node's outgoing links start.
    pub fn exit(&self, node: NodeId) -> NodeIndex {
        NodeIndex::new(2 * node.index() + 1)
    }
}
