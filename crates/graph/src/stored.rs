//! The serialised form of a network, for embedding in a file that carries its own version.
//!
//! Loading trusts nothing: it goes through the builder, and also refuses what the builder would
//! quietly merge or drop, since that would shift the indices by which the file refers to things.

use std::borrow::Cow;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::names::Node;
use crate::{Network, NetworkBuilder, NodeId, Trunk};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Network")]
struct Stored<'a> {
    directed: bool,
    nodes: Cow<'a, [Node]>,
    /// From, to, number of parallel links, their total capacity.
    trunks: Vec<(NodeId, NodeId, usize, f64)>,
}

impl Serialize for Network {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let trunks = self
            .trunks()
            .iter()
            .map(|t| (t.from, t.to, t.links, t.capacity));
        Stored {
            directed: self.is_directed(),
            nodes: Cow::Borrowed(self.table.nodes()),
            trunks: trunks.collect(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let mut builder = NetworkBuilder::new(stored.directed);
        for Node {
            id,
            label,
            position,
        } in stored.nodes.iter()
        {
            builder.described_node(id, label.as_deref(), *position);
        }
        for &(from, to, links, capacity) in &stored.trunks {
            if links == 0 {
                return Err(D::Error::custom("a trunk has no links"));
            }
            builder.trunk(Trunk {
                from,
                to,
                links,
                capacity,
            });
        }
        let network = builder.build().map_err(D::Error::custom)?;
        if network.node_count() != stored.nodes.len() {
            return Err(D::Error::custom("two nodes have the same id"));
        }
        if network.trunks().len() != stored.trunks.len() {
            return Err(D::Error::custom(
                "a trunk is repeated, or joins a node to itself",
            ));
        }
        Ok(network)
    }
}
