//! Building a network. Every network passes through here, so this is where its invariants and the
//! limits are enforced. The first fault is remembered and reported by `build`.

use std::collections::HashMap;
use std::sync::Arc;

use crate::limits::{MAX_CAPACITY, MAX_LINKS, MAX_NAME_BYTES, MAX_NODES, MIN_CAPACITY};
use crate::names::{Node, NodeTable};
use crate::{Network, NodeId, RateUnit, Trunk};

/// Why a network could not be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// There are more than [`MAX_NODES`] nodes.
    #[error("the network has more than the limit of {MAX_NODES} nodes")]
    TooManyNodes,
    /// There are more than [`MAX_LINKS`] links.
    #[error("the network has more than the limit of {MAX_LINKS} links")]
    TooManyLinks,
    /// An id or a label is empty.
    #[error("a node's name is empty")]
    EmptyName,
    /// An id or a label, which starts as given, is longer than [`MAX_NAME_BYTES`].
    #[error("the name that starts {0:?} is longer than the limit of {MAX_NAME_BYTES} bytes")]
    LongName(String),
    /// A node was used that this builder did not hand out.
    #[error("there is no node number {}", .0.index())]
    NoSuchNode(NodeId),
    /// A capacity, or the sum over parallel links, is not a number within the limits.
    #[error(
        "a capacity must lie between {MIN_CAPACITY:e} and {MAX_CAPACITY:e}, and {0:?} does not"
    )]
    Capacity(f64),
    /// A coordinate of the node with this id is infinite or not a number.
    #[error("the position of node {0:?} is not finite")]
    Position(String),
    /// A length is negative, infinite or not a number.
    #[error("a length must be a finite number of kilometres, at least 0, and {0:?} is not")]
    Length(f64),
}

/// Collects nodes and links for a [`Network`].
///
/// ```
/// # use keycast_graph::NetworkBuilder;
/// let mut builder = NetworkBuilder::undirected();
/// let (a, b) = (builder.node("1"), builder.node("2"));
/// builder.label(a, "Wien").position(a, 16.4, 48.2);
/// builder.link(a, b).link_with_capacity(b, a, 2.5);
/// let network = builder.build()?;
/// assert_eq!((network.name(a), network.name(b)), ("Wien", "2"));
/// assert_eq!(network.trunks()[0].capacity(), 3.5);
/// # Ok::<(), keycast_graph::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct NetworkBuilder {
    directed: bool,
    unit: Option<RateUnit>,
    nodes: Vec<Node>,
    by_id: HashMap<String, NodeId>,
    trunks: Vec<Trunk>,
    by_ends: HashMap<(NodeId, NodeId), usize>,
    links: usize,
    fault: Option<BuildError>,
}

impl NetworkBuilder {
    pub(crate) fn new(directed: bool) -> Self {
        Self {
            directed,
            unit: None,
            nodes: Vec::new(),
            by_id: HashMap::new(),
            trunks: Vec::new(),
            by_ends: HashMap::new(),
            links: 0,
            fault: None,
        }
    }

    /// An empty network whose links carry data one way.
    pub fn directed() -> Self {
        Self::new(true)
    }

    /// An empty network whose links carry data both ways.
    pub fn undirected() -> Self {
        Self::new(false)
    }

    /// States the unit of every capacity, whether its link is added before or after. No capacity
    /// is converted.
    pub fn unit(&mut self, unit: impl Into<Option<RateUnit>>) -> &mut Self {
        self.unit = unit.into();
        self
    }

    /// The node with this id, added if it is new. The id is also its name until it gets a label.
    pub fn node(&mut self, id: impl AsRef<str>) -> NodeId {
        let id = id.as_ref();
        if let Some(&node) = self.by_id.get(id) {
            return node;
        }
        let node = NodeId::new(self.nodes.len());
        if self.nodes.len() == MAX_NODES {
            self.fail(BuildError::TooManyNodes);
        } else if self.accepts_name(id) {
            self.by_id.insert(id.to_owned(), node);
            self.nodes.push(Node {
                id: id.to_owned(),
                label: None,
                position: None,
            });
        }
        node
    }

    /// Sets the node's label, which need not be unique.
    pub fn label(&mut self, node: NodeId, label: impl AsRef<str>) -> &mut Self {
        let label = label.as_ref();
        if self.accepts_node(node) && self.accepts_name(label) {
            self.nodes[node.index()].label = Some(label.to_owned());
        }
        self
    }

    /// Sets where to draw the node: x and y, or longitude and latitude.
    pub fn position(&mut self, node: NodeId, x: f64, y: f64) -> &mut Self {
        if !self.accepts_node(node) {
            return self;
        }
        if !(x.is_finite() && y.is_finite()) {
            return self.fail(BuildError::Position(self.nodes[node.index()].id.clone()));
        }
        self.nodes[node.index()].position = Some((x, y));
        self
    }

    #[cfg(any(feature = "read", feature = "serde"))]
    pub(crate) fn described_node(
        &mut self,
        id: &str,
        label: Option<&str>,
        position: Option<(f64, f64)>,
    ) {
        let node = self.node(id);
        if let Some(label) = label {
            self.label(node, label);
        }
        if let Some((x, y)) = position {
            self.position(node, x, y);
        }
    }

    /// Adds a link of capacity 1. A repeated link is a parallel one; a self-loop is dropped.
    pub fn link(&mut self, from: NodeId, to: NodeId) -> &mut Self {
        self.link_with_capacity(from, to, 1.0)
    }

    /// Adds a link of the given capacity, in any unit that all links share.
    pub fn link_with_capacity(&mut self, from: NodeId, to: NodeId, capacity: f64) -> &mut Self {
        self.link_with_length(from, to, capacity, None)
    }

    /// Adds a link of the given capacity and length in kilometres.
    pub fn link_with_length(
        &mut self,
        from: NodeId,
        to: NodeId,
        capacity: f64,
        length_km: impl Into<Option<f64>>,
    ) -> &mut Self {
        self.trunk(Trunk {
            from,
            to,
            links: 1,
            capacity,
            length_km: length_km.into(),
        })
    }

    pub(crate) fn trunk(&mut self, trunk: Trunk) -> &mut Self {
        let Trunk {
            from,
            to,
            links,
            capacity,
            length_km,
        } = trunk;
        if !self.accepts_node(from) || !self.accepts_node(to) || from == to {
            return self;
        }
        if links > MAX_LINKS - self.links {
            return self.fail(BuildError::TooManyLinks);
        }
        if !(MIN_CAPACITY..=MAX_CAPACITY).contains(&capacity) {
            return self.fail(BuildError::Capacity(capacity));
        }
        if let Some(length) = length_km.filter(|length| !(0.0..f64::INFINITY).contains(length)) {
            return self.fail(BuildError::Length(length));
        }
        self.links += links;
        let ends = if self.directed || from < to {
            (from, to)
        } else {
            (to, from)
        };
        let index = *self.by_ends.entry(ends).or_insert(self.trunks.len());
        let Some(known) = self.trunks.get_mut(index) else {
            self.trunks.push(trunk);
            return self;
        };
        known.links += links;
        known.capacity += capacity;
        known.length_km = known
            .length_km
            .into_iter()
            .chain(length_km)
            .reduce(f64::max);
        let total = known.capacity;
        if total > MAX_CAPACITY {
            self.fail(BuildError::Capacity(total));
        }
        self
    }

    /// The finished network.
    ///
    /// # Errors
    /// The first fault in anything that was added.
    pub fn build(self) -> Result<Network, BuildError> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let table = Arc::new(NodeTable::new(self.nodes, self.by_id));
        Ok(Network::assemble(
            self.directed,
            self.unit,
            table,
            self.trunks,
        ))
    }

    fn accepts_node(&mut self, node: NodeId) -> bool {
        let known = node.index() < self.nodes.len();
        if !known {
            self.fail(BuildError::NoSuchNode(node));
        }
        known
    }

    fn accepts_name(&mut self, name: &str) -> bool {
        check_name(name).map_err(|fault| self.fail(fault)).is_ok()
    }

    fn fail(&mut self, fault: BuildError) -> &mut Self {
        self.fault.get_or_insert(fault);
        self
    }
}

pub(crate) fn check_name(name: &str) -> Result<(), BuildError> {
    match name.len() {
        0 => Err(BuildError::EmptyName),
        1..=MAX_NAME_BYTES => Ok(()),
        _ => Err(BuildError::LongName(name.chars().take(24).collect())),
    }
}

/// Starts from an existing network, for example to try what one more link would do.
impl From<&Network> for NetworkBuilder {
    fn from(network: &Network) -> Self {
        let mut builder = Self::new(network.is_directed());
        builder.unit = network.unit();
        builder.nodes = network.table.nodes().to_vec();
        builder.by_id = network
            .nodes()
            .map(|node| (network.id(node).to_owned(), node))
            .collect();
        for &trunk in network.trunks() {
            builder.trunk(trunk);
        }
        builder
    }
}
