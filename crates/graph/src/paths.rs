//! Menger's theorem for one target: the paths, their number, and a cut of the same size.

use crate::fan::Fan;
use crate::{Network, NodeId};

/// A smallest set of nodes and direct links whose loss separates a target from the source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cut {
    nodes: Vec<NodeId>,
    direct_links: usize,
}

impl Cut {
    /// The nodes, in ascending order. Neither the source nor the target is among them.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The links straight from the source to the target, which the loss of no node can cut.
    pub fn direct_links(&self) -> usize {
        self.direct_links
    }
}

fn largest_fan(network: &Network, source: NodeId, target: NodeId) -> Option<Fan<'_>> {
    (source != target).then(|| {
        let mut fan = Fan::new(network, source);
        fan.grow_from_source(target);
        fan
    })
}

/// The most paths from `source` to `target` that share no inner node (κ). Each parallel direct
/// link counts as a path. It is 0 if the two are the same node.
///
/// For many targets, [`connectivities`](crate::connectivities) is much faster.
pub fn connectivity(network: &Network, source: NodeId, target: NodeId) -> usize {
    let routes = largest_fan(network, source, target).map_or(0, |fan| fan.starts().len());
    routes + network.links_between(source, target)
}

/// As many paths as the [`connectivity`], each with both its ends, shortest first.
///
/// They tend to be short, but for the least total length use [`MinCostFlow`](crate::flow::MinCostFlow).
pub fn disjoint_paths(network: &Network, source: NodeId, target: NodeId) -> Vec<Vec<NodeId>> {
    let mut paths = vec![vec![source, target]; network.links_between(source, target)];
    if let Some(fan) = largest_fan(network, source, target) {
        let from_source = |&start| [source].into_iter().chain(fan.route(start)).collect();
        paths.extend(fan.starts().iter().map(from_source));
    }
    paths.sort_by_key(Vec::len);
    paths
}

/// Of all cuts as small as the [`connectivity`], the one nearest `target`.
pub fn min_cut(network: &Network, source: NodeId, target: NodeId) -> Cut {
    let Some(fan) = largest_fan(network, source, target) else {
        return Cut::default();
    };
    let mut nodes: Vec<_> = fan.near_cut().collect();
    nodes.sort_unstable();
    Cut {
        nodes,
        direct_links: network.links_between(source, target),
    }
}
