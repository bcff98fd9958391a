//! Copies of a network with other links, on which planners work. Nodes keep their numbers and names.

use std::borrow::Cow;

use keycast_graph::{
    Network, NetworkBuilder, NodeId,
    limits::{MAX_CAPACITY, MIN_CAPACITY},
};

/// A builder that has the network's nodes, and each trunk to which `capacity` gives one.
pub(crate) fn reshaped(
    network: &Network,
    capacity: impl Fn(usize) -> Option<f64>,
) -> NetworkBuilder {
    let mut builder = if network.is_directed() {
        NetworkBuilder::directed()
    } else {
        NetworkBuilder::undirected()
    };
    for node in network.nodes() {
        builder.node(network.id(node));
        if let Some(label) = network.label(node) {
            builder.label(node, label);
        }
        if let Some((x, y)) = network.position(node) {
            builder.position(node, x, y);
        }
    }
    for (index, trunk) in network.trunks().iter().enumerate() {
        if let Some(total) = capacity(index) {
            // Well within the limit, so that rounding in the sum cannot pass it.
            let each = (total.min(MAX_CAPACITY / 2.0) / trunk.links() as f64).max(MIN_CAPACITY);
            for _ in 0..trunk.links() {
                builder.link_with_length(trunk.from(), trunk.to(), each, trunk.length_km());
            }
        }
    }
    builder
}

/// The network without the links of these nodes, which are in ascending order.
pub(crate) fn without<'a>(network: &'a Network, avoided: &[NodeId]) -> Cow<'a, Network> {
    if avoided.is_empty() {
        return Cow::Borrowed(network);
    }
    let builder = reshaped(network, |index| {
        let trunk = &network.trunks()[index];
        let is_kept = [trunk.from(), trunk.to()]
            .iter()
            .all(|end| avoided.binary_search(end).is_err());
        is_kept.then_some(trunk.capacity())
    });
    Cow::Owned(builder.build().expect("a part of a valid network is valid"))
}
