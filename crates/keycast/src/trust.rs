//! Connectivity where some nodes are trusted.
//!
//! The adversary is never at a trusted node, so any number of paths may pass through one. What counts
//! is the fewest *other* nodes that separate a terminal from its source.

use std::collections::{BTreeSet, HashSet};

use keycast_graph::{Network, NodeId, flow::MinCostFlow, petgraph};

use crate::limits::MAX_LANES;

const IN: usize = 0;
const OUT: usize = 1;

/// The ways from a source to one terminal.
#[derive(Clone, Copy)]
pub(crate) struct Ways<'a> {
    pub(crate) network: &'a Network,
    pub(crate) source: NodeId,
    pub(crate) terminal: NodeId,
    /// In ascending order.
    pub(crate) trusted: &'a [NodeId],
}

impl Ways<'_> {
    /// The paths that share only trusted nodes, or `enough` if there are that many. A way that passes
    /// no other node counts as any number.
    pub(crate) fn count(&self, enough: usize) -> usize {
        if self
            .network
            .trunk_between(self.source, self.terminal)
            .is_some()
        {
            return enough;
        }
        if self.trusted.is_empty() {
            return keycast_graph::connectivity(self.network, self.source, self.terminal)
                .min(enough);
        }
        let most = enough.min(MAX_LANES + 1);
        match self.paths(most).len() {
            found if found == most => enough,
            found => found,
        }
    }

    /// As many untrusted nodes as there are paths, through one of which each of them leads. There must
    /// be fewer paths than `enough`.
    pub(crate) fn cut(&self, enough: usize) -> Vec<NodeId> {
        if self.trusted.is_empty() {
            return keycast_graph::min_cut(self.network, self.source, self.terminal)
                .nodes()
                .to_vec();
        }
        let paths = self.paths(enough.min(MAX_LANES + 1));
        let hops: HashSet<&[NodeId]> = paths.iter().flat_map(|path| path.windows(2)).collect();
        let passed: BTreeSet<NodeId> = paths.iter().flatten().copied().collect();
        // Go back from the terminal through all that the paths leave room on, or could give up. A node
        // is visited on its way in and on its way out, and those where the search stops between the
        // two are the cut.
        let mut seen = vec![[false; 2]; self.network.node_count()];
        let mut pending = vec![(self.terminal, IN)];
        while let Some((node, side)) = pending.pop() {
            if std::mem::replace(&mut seen[node.index()][side], true) {
                continue;
            }
            if side == IN {
                pending.extend(
                    self.network
                        .predecessors(node)
                        .map(|(before, _)| (before, OUT)),
                );
                pending.extend(passed.contains(&node).then_some((node, OUT)));
            } else {
                pending
                    .extend((self.is_safe(node) || !passed.contains(&node)).then_some((node, IN)));
                let next = self
                    .network
                    .successors(node)
                    .filter(|&(next, _)| hops.contains(&[node, next][..]));
                pending.extend(next.map(|(next, _)| (next, IN)));
            }
        }
        passed
            .into_iter()
            .filter(|node| seen[node.index()] == [false, true])
            .collect()
    }

    fn is_safe(&self, node: NodeId) -> bool {
        node == self.source || node == self.terminal || self.trusted.binary_search(&node).is_ok()
    }

    /// Up to `most` paths, each with both its ends.
    fn paths(&self, most: usize) -> Vec<Vec<NodeId>> {
        let is_safe = |node| self.is_safe(node);
        // Node v is entered at vertex 2v and left at 2v + 1.
        let (mut flow, mut passes) = (MinCostFlow::new(), Vec::new());
        flow.reset(2 * self.network.node_count());
        for node in self.network.nodes() {
            let exit = 2 * node.index() + 1;
            for _ in 0..if is_safe(node) { most } else { 1 } {
                flow.add_arc(exit - 1, exit, 1);
                passes.push(None);
            }
            for (next, _) in self.network.successors(node) {
                for _ in 0..if is_safe(node) && is_safe(next) {
                    most
                } else {
                    1
                } {
                    flow.add_arc(exit, 2 * next.index(), 0);
                    passes.push(Some(next));
                }
            }
        }
        flow.solve(2 * self.source.index() + 1, 2 * self.terminal.index(), most);
        let nodes = |arcs: Vec<usize>| {
            [self.source]
                .into_iter()
                .chain(arcs.into_iter().filter_map(|arc| passes[arc]))
                .collect()
        };
        flow.paths().into_iter().map(nodes).collect()
    }
}

/// For each node, the last one before it that all paths from a source must pass.
#[derive(Clone, Debug)]
pub(crate) struct Dominators(Vec<Option<NodeId>>);

impl Dominators {
    pub(crate) fn new(network: &Network, source: NodeId) -> Self {
        let index = |node: NodeId| petgraph::graph::NodeIndex::new(node.index());
        let found = petgraph::algo::dominators::simple_fast(&network.to_petgraph(), index(source));
        let parent = |node| {
            found
                .immediate_dominator(index(node))
                .map(|parent| NodeId::new(parent.index()))
        };
        Self(
            network
                .nodes()
                .map(|node| parent(node).filter(|&parent| parent != source))
                .collect(),
        )
    }

    /// The nodes between the source and this one that all its paths pass, the nearest to it first.
    pub(crate) fn cut_nodes(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(self.0[node.index()], |node| self.0[node.index()])
    }
}
