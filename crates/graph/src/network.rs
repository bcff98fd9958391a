//! The network type. It never changes once built, so adjacency is computed once, and networks
//! derived from it share its table of nodes.

use std::fmt;
use std::sync::Arc;

use petgraph::csr::Csr;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::builder::{BuildError, NetworkBuilder};
use crate::names::{NodeTable, UnknownNode};
use crate::unit::RateUnit;

/// A node's place in its network, counted from 0 in the order in which nodes were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(transparent))]
pub struct NodeId(u32);

impl NodeId {
    /// The node at `index`. An index beyond 32 bits gives an id that no network contains.
    pub const fn new(index: usize) -> Self {
        Self(if index > u32::MAX as usize {
            u32::MAX
        } else {
            index as u32
        })
    }

    /// The index, for tables with one entry per node.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// All the parallel links between two nodes: in one direction if the network is directed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trunk {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) links: usize,
    pub(crate) capacity: f64,
    pub(crate) length_km: Option<f64>,
}

impl Trunk {
    /// The sending end; in an undirected network, the end that was named first.
    pub fn from(&self) -> NodeId {
        self.from
    }

    /// The other end.
    pub fn to(&self) -> NodeId {
        self.to
    }

    /// How many parallel links it holds, at least 1.
    pub fn links(&self) -> usize {
        self.links
    }

    /// The sum of its links' capacities, each 1 unless the map says otherwise. Its unit is
    /// [`Network::unit`].
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// The length in kilometres of the longest of its links whose length is known.
    pub fn length_km(&self) -> Option<f64> {
        self.length_km
    }
}

/// Each node's neighbours in ascending order, weighted by the index of the trunk.
type Adjacency = Csr<(), u32>;

/// Named nodes and the links between them, directed or not. Parallel links form one [`Trunk`].
///
/// Build one with [`NetworkBuilder`] or [`Network::from_links`].
#[derive(Clone)]
pub struct Network {
    directed: bool,
    unit: Option<RateUnit>,
    pub(crate) table: Arc<NodeTable>,
    /// No self-loops, and no two that can send between the same nodes the same way.
    trunks: Vec<Trunk>,
    outgoing: Adjacency,
    incoming: Adjacency,
}

impl Network {
    /// A network of the nodes that `links` names. Self-loops are dropped.
    ///
    /// # Errors
    /// If a name is empty or one of the [`limits`](crate::limits) is passed.
    pub fn from_links(
        directed: bool,
        links: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self, BuildError> {
        let mut builder = NetworkBuilder::new(directed);
        for (from, to) in links {
            let (from, to) = (builder.node(from), builder.node(to));
            builder.link(from, to);
        }
        builder.build()
    }

    pub(crate) fn assemble(
        directed: bool,
        unit: Option<RateUnit>,
        table: Arc<NodeTable>,
        trunks: Vec<Trunk>,
    ) -> Self {
        let adjacency = |forward: bool| {
            let mut arcs = Vec::with_capacity(trunks.len());
            for (index, trunk) in (0u32..).zip(&trunks) {
                if forward || !directed {
                    arcs.push((trunk.from.0, trunk.to.0, index));
                }
                if !forward || !directed {
                    arcs.push((trunk.to.0, trunk.from.0, index));
                }
            }
            arcs.sort_unstable();
            let mut csr =
                Adjacency::from_sorted_edges(&arcs).expect("arcs are sorted and distinct");
            while csr.node_count() < table.len() {
                csr.add_node(());
            }
            csr
        };
        let (outgoing, incoming) = (adjacency(true), adjacency(false));
        Self {
            directed,
            unit,
            table,
            trunks,
            outgoing,
            incoming,
        }
    }

    /// A directed network on the same nodes, with the arcs that `keep` accepts or alters.
    pub(crate) fn filter_arcs(&self, keep: impl FnMut(Trunk) -> Option<Trunk>) -> Self {
        Self::assemble(
            true,
            self.unit,
            Arc::clone(&self.table),
            self.arcs().filter_map(keep).collect(),
        )
    }

    /// Every trunk, once for each direction in which it can send.
    pub(crate) fn arcs(&self) -> impl Iterator<Item = Trunk> {
        self.trunks.iter().flat_map(|&trunk| {
            let back = Trunk {
                from: trunk.to,
                to: trunk.from,
                ..trunk
            };
            [Some(trunk), (!self.directed).then_some(back)]
                .into_iter()
                .flatten()
        })
    }

    /// Whether links carry data one way only.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// The unit of every [`Trunk::capacity`], if capacities are key rates in a known unit.
    pub fn unit(&self) -> Option<RateUnit> {
        self.unit
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.table.len()
    }

    /// The number of links, parallel ones counted.
    pub fn link_count(&self) -> usize {
        self.trunks.iter().map(Trunk::links).sum()
    }

    /// Every node, in ascending order.
    pub fn nodes(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        (0..self.node_count()).map(NodeId::new)
    }

    /// Whether `node` is one of this network's.
    pub fn contains(&self, node: NodeId) -> bool {
        node.index() < self.node_count()
    }

    /// The node's unique name, which [`find`](Self::find) accepts: its label if no other node has
    /// it, else its id, written `id:7` where the bare id could mean another node.
    pub fn name(&self, node: NodeId) -> &str {
        self.table.name(node)
    }

    /// The id by which the map's links refer to the node.
    pub fn id(&self, node: NodeId) -> &str {
        &self.table.node(node).id
    }

    /// The node's label, which other nodes may share.
    pub fn label(&self, node: NodeId) -> Option<&str> {
        self.table.node(node).label.as_deref()
    }

    /// Where to draw the node, as (x, y) or (longitude, latitude). Both are finite.
    pub fn position(&self, node: NodeId) -> Option<(f64, f64)> {
        self.table.node(node).position
    }

    /// The node with this label, or else this id. `id:7` always means the node whose id is 7.
    ///
    /// # Errors
    /// If there is none (with a suggestion where one is close), or several share the label.
    pub fn find(&self, name: &str) -> Result<NodeId, UnknownNode> {
        self.table.find(name)
    }

    /// The links, parallel ones merged, in order of first mention.
    pub fn trunks(&self) -> &[Trunk] {
        &self.trunks
    }

    /// The index in [`trunks`](Self::trunks) of the one over which `from` can send to `to`.
    /// `None` also if either is not a node of this network.
    pub fn trunk_between(&self, from: NodeId, to: NodeId) -> Option<usize> {
        if !self.contains(from) {
            return None;
        }
        let at = self
            .outgoing
            .neighbors_slice(from.0)
            .binary_search(&to.0)
            .ok()?;
        Some(self.outgoing.edges_slice(from.0)[at] as usize)
    }

    /// The number of parallel links over which `from` can send to `to`.
    pub fn links_between(&self, from: NodeId, to: NodeId) -> usize {
        self.trunk_between(from, to)
            .map_or(0, |trunk| self.trunks[trunk].links)
    }

    /// The nodes that `node` can send to, in ascending order, each with its trunk's index.
    pub fn successors(
        &self,
        node: NodeId,
    ) -> impl ExactSizeIterator<Item = (NodeId, usize)> + Clone {
        neighbours(&self.outgoing, node)
    }

    /// The nodes that can send to `node`, in ascending order, each with its trunk's index.
    pub fn predecessors(
        &self,
        node: NodeId,
    ) -> impl ExactSizeIterator<Item = (NodeId, usize)> + Clone {
        neighbours(&self.incoming, node)
    }

    /// A directed network on the same nodes, in which `nodes` can receive but not send.
    ///
    /// An undirected trunk becomes one in each direction, so trunk indices change.
    pub fn without_transit(&self, nodes: &[NodeId]) -> Self {
        let mut mute = vec![false; self.node_count()];
        for node in nodes {
            mute[node.index()] = true;
        }
        self.filter_arcs(|arc| (!mute[arc.from.index()]).then_some(arc))
    }

    /// A copy for petgraph's algorithms, with the same node indices and an edge for each
    /// direction in which a trunk can send.
    pub fn to_petgraph(&self) -> DiGraph<NodeId, Trunk> {
        let mut graph = DiGraph::new();
        for node in self.nodes() {
            graph.add_node(node);
        }
        for arc in self.arcs() {
            graph.add_edge(NodeIndex::from(arc.from.0), NodeIndex::from(arc.to.0), arc);
        }
        graph
    }
}

fn neighbours(
    adjacency: &Adjacency,
    node: NodeId,
) -> impl ExactSizeIterator<Item = (NodeId, usize)> + Clone {
    let trunks = adjacency.edges_slice(node.0);
    let nodes = adjacency.neighbors_slice(node.0);
    nodes
        .iter()
        .zip(trunks)
        .map(|(&node, &trunk)| (NodeId(node), trunk as usize))
}

impl PartialEq for Network {
    fn eq(&self, other: &Self) -> bool {
        self.directed == other.directed
            && self.unit == other.unit
            && self.trunks == other.trunks
            && self.table.nodes() == other.table.nodes()
    }
}

// Capacities, lengths and positions are never NaN.
impl Eq for Network {}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Network")
            .field("directed", &self.directed)
            .field("unit", &self.unit)
            .field("nodes", &self.table.nodes())
            .field("trunks", &self.trunks)
            .finish()
    }
}
