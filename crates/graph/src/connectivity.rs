//! Connectivity from one source to every node, without a full flow computation for each.
//!
//! Suppose a largest fan into a node has f routes, direct links included, from anchors whose
//! connectivity is at least j. Then min(f, j) ≤ κ ≤ f. Fewer than min(f, j) losses leave some route
//! whole and its anchor reachable; and paths from the source, cut off at their last anchor, are a
//! fan. So a search may stop at nodes already settled, and j rises until the bounds meet.
//!
//! The answer is exact whatever the order of work. The order, and the sharing of cuts between
//! targets, only keep the searches short.

use std::cmp::Reverse;

use crate::fan::Fan;
use crate::random::Random;
use crate::{Network, NodeId, distances, topological_order};

/// The [`connectivity`](crate::connectivity) from `source` to each node, by [`NodeId::index`].
/// It is 0 for the source itself.
///
/// The time is close to linear on layered networks, meshes, rings, grids and trees. The worst case
/// is a few flow computations per node.
pub fn connectivities(network: &Network, source: NodeId) -> Vec<usize> {
    Survey::new(network, source).run()
}

struct Survey<'a> {
    network: &'a Network,
    source: NodeId,
    fan: Fan<'a>,
    /// An upper bound for each node, and its connectivity once it is settled.
    bound: Vec<usize>,
    /// The fan's work when the whole network was last swept for nodes behind a cut.
    swept_at: usize,
}

impl<'a> Survey<'a> {
    fn new(network: &'a Network, source: NodeId) -> Self {
        let fan = Fan::new(network, source);
        let exits = network.successors(source).len();
        let degree_bound = |node| {
            let direct = network.links_between(source, node);
            direct + fan.parents(node).count().min(exits - direct.min(1))
        };
        let mut bound: Vec<_> = network.nodes().map(degree_bound).collect();
        bound[source.index()] = 0;
        Self {
            network,
            source,
            fan,
            bound,
            swept_at: 0,
        }
    }

    fn run(&mut self) -> Vec<usize> {
        let mut open = topological_order(self.network).unwrap_or_else(|_| {
            let distance = distances(self.network, self.source);
            let mut nodes: Vec<_> = self.network.nodes().collect();
            nodes.sort_by_key(|node| distance[node.index()]);
            nodes
        });
        open.retain(|&node| !self.settle_by_parents(node));
        // Scattered anchors halve the searches again and again, where working outwards from the
        // source would go round a whole ring for each of its nodes. Well-linked nodes go first:
        // they anchor at every level, and find the cuts that bound their neighbours.
        Random::new(0).shuffle(&mut open);
        open.sort_by_key(|node| Reverse(self.bound[node.index()]));
        for node in open {
            self.settle_by_search(node);
        }
        std::mem::take(&mut self.bound)
    }

    /// Settles a node whose own parents already make a fan that meets its bound.
    fn settle_by_parents(&mut self, node: NodeId) -> bool {
        let bound = self.bound[node.index()];
        let strong = self
            .fan
            .parents(node)
            .filter(|&parent| self.fan.strength(parent) >= bound);
        let settled = self.network.links_between(self.source, node) + strong.count() >= bound;
        if settled {
            self.fan.vouch(node, bound);
        }
        settled
    }

    fn settle_by_search(&mut self, node: NodeId) {
        let direct = self.network.links_between(self.source, node);
        // A node with a positive bound is reachable.
        let mut proven = direct.max(1);
        while proven < self.bound[node.index()] {
            let wanted = self.bound[node.index()] - direct;
            let routes = self.fan.grow(node, proven + 1, wanted);
            if routes < wanted {
                // Other nodes can also be reached through this one's direct links.
                self.share_cut(node, routes + direct.min(1));
                self.bound[node.index()] = routes + direct;
            }
            let strengths = self
                .fan
                .starts()
                .iter()
                .map(|&start| self.fan.strength(start));
            proven = strengths.fold(routes + direct, usize::min);
        }
        self.fan.vouch(node, self.bound[node.index()]);
    }

    /// Bounds the other nodes behind the cut that stopped the search for `target`.
    fn share_cut(&mut self, target: NodeId, size: usize) {
        let bound = &mut self.bound;
        let limit = |node: NodeId| {
            if node != target {
                bound[node.index()] = size.min(bound[node.index()]);
            }
        };
        // A sweep finds more of them. It waits until the searches have cost as much as it will.
        let sweep_cost = self.network.node_count() + 2 * self.network.trunks().len();
        if self.fan.work() - self.swept_at >= sweep_cost {
            self.swept_at = self.fan.work();
            self.fan.behind_far_cut().for_each(limit);
        } else {
            self.fan.behind_near_cut().iter().copied().for_each(limit);
        }
    }
}
