//! Connectivity from one source to every node, without a full flow computation for each.
//!
//! Suppose a largest fan into a node has f routes, direct links included, from anchors whose
//! connectivity is at least j. Then min(f, j) ≤ κ ≤ f. Fewer than min(f, j) losses leave some route
//! whole and its anchor reachable; and paths from the source, cut off at their last anchor, are a
//! fan. So a search may stop at nodes already settled, and j rises until the bounds meet.
//!
//! In a long, narrow network it is cheaper still to carry one set of paths from each node to the
//! next. That is tried first, for as long as it stays cheap.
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
/// The time is linear on layered networks, and somewhat more on meshes, rings and grids. The worst
/// case is a few flow computations per node.
pub fn connectivities(network: &Network, source: NodeId) -> Vec<usize> {
    let survey = Survey::new(network, source);
    let allowance = 4 * survey.sweep_cost();
    survey.run(allowance, CARRY_EFFORT)
}

/// The links that carrying paths may examine for a node with κ paths, as a multiple of κ².
const CARRY_EFFORT: usize = 32;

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

    /// Carries paths while that costs no more than `allowance`, plus what each node earns.
    fn run(mut self, mut allowance: usize, effort: usize) -> Vec<usize> {
        let mut open = topological_order(self.network).unwrap_or_else(|_| {
            let distance = distances(self.network, self.source);
            let mut nodes: Vec<_> = self.network.nodes().collect();
            nodes.sort_by_key(|node| distance[node.index()]);
            nodes
        });
        open.retain(|&node| {
            if self.settle_by_parents(node) {
                return false;
            }
            if self.fan.work() > allowance {
                return true;
            }
            let paths = self.settle_by_carrying(node);
            let earned = effort.saturating_mul(paths).saturating_mul(paths);
            allowance = allowance.saturating_add(earned);
            false
        });
        // Scattered anchors halve the searches again and again, where working outwards from the
        // source would go round a whole ring for each of its nodes. Well-linked nodes go first:
        // they anchor at every level, and find the cuts that bound their neighbours.
        Random::new(0).shuffle(&mut open);
        open.sort_by_key(|node| Reverse(self.bound[node.index()]));
        for node in open {
            self.settle_by_search(node);
        }
        self.bound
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

    /// Settles a node by moving the last paths to it, and returns how many pass through relays.
    fn settle_by_carrying(&mut self, node: NodeId) -> usize {
        let direct = self.network.links_between(self.source, node);
        let wanted = self.bound[node.index()].saturating_sub(direct);
        let routes = self.fan.move_to(node, wanted);
        if routes < wanted {
            self.accept_cut(node, routes);
        }
        self.fan.vouch(node, self.bound[node.index()]);
        routes
    }

    fn settle_by_search(&mut self, node: NodeId) {
        let direct = self.network.links_between(self.source, node);
        // A node with a positive bound is reachable.
        let mut proven = direct.max(1);
        while proven < self.bound[node.index()] {
            let wanted = self.bound[node.index()] - direct;
            let routes = self.fan.grow(node, proven + 1, wanted);
            if routes < wanted {
                self.accept_cut(node, routes);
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

    fn sweep_cost(&self) -> usize {
        self.network.node_count() + 2 * self.network.trunks().len()
    }

    /// Bounds `target`, whose search stopped at so many routes, and the others behind that cut.
    fn accept_cut(&mut self, target: NodeId, routes: usize) {
        let direct = self.network.links_between(self.source, target);
        self.bound[target.index()] = routes + direct;
        // The others can also be reached through the target's direct links.
        let size = routes + direct.min(1);
        let sweep_cost = self.sweep_cost();
        let bound = &mut self.bound;
        let limit = |node: NodeId| {
            if node != target {
                bound[node.index()] = size.min(bound[node.index()]);
            }
        };
        // A sweep finds more of them. It waits until the searches have cost as much as it will.
        if self.fan.work() - self.swept_at >= sweep_cost {
            self.swept_at = self.fan.work();
            self.fan.behind_far_cut().for_each(limit);
        } else {
            self.fan.behind_near_cut().iter().copied().for_each(limit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{NetworkBuilder, connectivity};

    /// Networks small enough to check never use up the real allowance, so it is varied here.
    #[test]
    fn the_answer_is_the_same_wherever_carrying_stops() {
        let mut random = Random::new(1);
        for round in 0..1500 {
            let (count, reach) = (8 + random.below(70), 2 + random.below(12));
            let mut builder = NetworkBuilder::new(round % 3 != 0);
            let nodes: Vec<_> = (0..count).map(|i| builder.node(i.to_string())).collect();
            for _ in 0..count + random.below(5 * count) {
                let from = random.below(count);
                let to = (from + 1 + random.below(reach)).min(count - 1);
                if round % 3 == 1 && random.below(3) == 0 {
                    builder.link(nodes[to], nodes[from]);
                } else {
                    builder.link(nodes[from], nodes[to]);
                }
            }
            let source = nodes[0];
            for _ in 0..random.below(9) {
                let span = if round % 2 == 0 { count } else { 8 };
                builder.link(source, nodes[random.below(span)]);
            }
            let network = builder.build().unwrap();
            let one_by_one = |&node| connectivity(&network, source, node);
            let expected: Vec<_> = nodes.iter().map(one_by_one).collect();
            for allowance in [0, 200, 2000, usize::MAX] {
                let found = Survey::new(&network, source).run(allowance, 0);
                assert_eq!(found, expected, "allowance {allowance} in {network:?}");
            }
        }
    }
}
