//! The links that one source may use, and in which direction.

use keycast_graph::{Network, NodeId};

/// A direction of a trunk. The trunk's index is that of the job's own network.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
    pub(super) trunk: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Topology {
    pub(super) source: NodeId,
    /// Sorted by receiver.
    pub(super) links: Vec<Link>,
    /// Where each node's incoming links start, and where the last one's end.
    starts: Vec<usize>,
}

impl Topology {
    /// The links of `shape`, which is `network` or a part of it, but for those into the source and
    /// those out of the other sources.
    pub(super) fn new(
        network: &Network,
        shape: &Network,
        source: NodeId,
        sources: &[NodeId],
    ) -> Self {
        let links = shape.nodes().filter(|&to| to != source).flat_map(|to| {
            let parents = shape
                .predecessors(to)
                .filter(|&(from, _)| from == source || !sources.contains(&from));
            parents.filter_map(move |(from, _)| {
                Some(Link {
                    from,
                    to,
                    trunk: network.trunk_between(from, to)?,
                })
            })
        });
        Self::from_links(source, shape.node_count(), links.collect())
    }

    /// The same without the links that `keep` turns down.
    pub(super) fn filter(&self, keep: impl Fn(&Link) -> bool) -> Self {
        Self::from_links(
            self.source,
            self.nodes(),
            self.links.iter().copied().filter(keep).collect(),
        )
    }

    fn from_links(source: NodeId, nodes: usize, links: Vec<Link>) -> Self {
        let starts = (0..=nodes)
            .map(|node| links.partition_point(|link| link.to.index() < node))
            .collect();
        Self {
            source,
            links,
            starts,
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn incoming(&self, node: NodeId) -> &[Link] {
        &self.links[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    /// The trunk from the source to this node, if there is one.
    pub(super) fn direct(&self, node: NodeId) -> Option<usize> {
        self.incoming(node)
            .iter()
            .find(|link| link.from == self.source)
            .map(|link| link.trunk)
    }
}
