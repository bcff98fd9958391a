//! The serialised form of a network, for embedding in a file that carries its own version.
//!
//! Loading trusts nothing: it goes through the builder, and also refuses what the builder would
//! quietly merge or drop, since that would shift the indices by which the file refers to things.
//!
//! The unit and the lengths are written only when there are any. Nodes compare a digest of this
//! form, so a network without them must keep the bytes that it has in every release.

use std::borrow::Cow;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::names::Node;
use crate::{Network, NetworkBuilder, NodeId, RateUnit, Trunk};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename = "Network")]
struct Stored<'a> {
    directed: bool,
    nodes: Cow<'a, [Node]>,
    /// From, to, number of parallel links, their total capacity.
    trunks: Vec<(NodeId, NodeId, usize, f64)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unit: Option<RateUnit>,
    /// One for each trunk, or none at all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    lengths_km: Vec<Option<f64>>,
}

impl Serialize for Network {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let trunks = self
            .trunks()
            .iter()
            .map(|t| (t.from, t.to, t.links, t.capacity));
        let mut lengths_km: Vec<_> = self.trunks().iter().map(Trunk::length_km).collect();
        if lengths_km.iter().all(Option::is_none) {
            lengths_km.clear();
        }
        Stored {
            directed: self.is_directed(),
            nodes: Cow::Borrowed(self.table.nodes()),
            trunks: trunks.collect(),
            unit: self.unit(),
            lengths_km,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let mut builder = NetworkBuilder::new(stored.directed);
        builder.unit(stored.unit);
        if ![0, stored.trunks.len()].contains(&stored.lengths_km.len()) {
            return Err(D::Error::custom("there must be one length for each trunk"));
        }
        for Node {
            id,
            label,
            position,
        } in stored.nodes.iter()
        {
            builder.described_node(id, label.as_deref(), *position);
        }
        for (index, &(from, to, links, capacity)) in stored.trunks.iter().enumerate() {
            if links == 0 {
                return Err(D::Error::custom("a trunk has no links"));
            }
            builder.trunk(Trunk {
                from,
                to,
                links,
                capacity,
                length_km: stored.lengths_km.get(index).copied().flatten(),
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
