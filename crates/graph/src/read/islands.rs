//! Parts of a map that nothing joins to the rest. A stray line or a misspelt name often leaves one.

use petgraph::unionfind::UnionFind;

use super::report::{WarningKind, Warnings, quote};
use crate::{Network, NodeId};

pub(super) fn find_islands(
    network: &Network,
    place: impl Fn(NodeId) -> Option<usize>,
    warnings: &mut Warnings<'_>,
) {
    let mut parts = UnionFind::new(network.node_count());
    for trunk in network.trunks() {
        parts.union(trunk.from().index(), trunk.to().index());
    }
    let part_of = parts.into_labeling();
    let mut sizes = vec![0usize; network.node_count()];
    for &part in &part_of {
        sizes[part] += 1;
    }
    let name = |node| quote(network.name(node));
    let Some(main) = network
        .nodes()
        .rev()
        .max_by_key(|node| sizes[part_of[node.index()]])
    else {
        return;
    };
    for node in network.nodes() {
        let part = part_of[node.index()];
        // Taking the size leaves 0, so that each part is reported once.
        match std::mem::take(&mut sizes[part]) {
            0 => {}
            1 => warnings.add(WarningKind::IsolatedNode, place(node), || {
                format!("the node {} has no links", name(node))
            }),
            _ if node == main => {}
            size => warnings.add(WarningKind::Disconnected, place(node), || {
                let (node, main) = (name(node), name(main));
                format!(
                    "{node} is in a part of {size} nodes that no link joins to the part with \
                     {main}"
                )
            }),
        }
    }
}
