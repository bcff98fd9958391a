//! The placements within a budget: counted, listed or sampled.

use std::collections::BTreeSet;

use keycast::{Threat, graph::NodeId};

use crate::{
    Placement, Role,
    coins::{Coins, Purse},
};

/// The placements with at most the budget's number of nodes in each role.
pub(super) struct Space<'a> {
    pub(super) threat: Threat,
    pub(super) sources: &'a [NodeId],
    /// The nodes that are not sources.
    pub(super) others: &'a [NodeId],
}

impl Space<'_> {
    /// For each role in turn: the nodes that can have it, and how many of them.
    fn roles(&self) -> [(&[NodeId], Role, usize); 4] {
        [
            (self.others, Role::Control, self.threat.control),
            (self.others, Role::Jam, self.threat.jam),
            (self.others, Role::Observe, self.threat.observe),
            (self.sources, Role::Observe, self.threat.observed_sources),
        ]
    }

    /// Exact up to 2^53 or so, and the largest `f64` where that is exceeded.
    pub(super) fn count(&self) -> f64 {
        let threat = self.threat;
        let others = ways(
            self.others.len(),
            &[threat.control, threat.jam, threat.observe],
        );
        (others * ways(self.sources.len(), &[threat.observed_sources])).min(f64::MAX)
    }

    /// All of them, the empty one first.
    pub(super) fn list(&self) -> Vec<Placement> {
        let mut placements = vec![Placement::new()];
        for (nodes, role, most) in self.roles() {
            // Each placement comes with the number of nodes that it may still take in this role.
            let mut open: Vec<_> = placements.into_iter().map(|start| (start, most)).collect();
            for &node in nodes.iter().filter(|_| most > 0) {
                for at in 0..open.len() {
                    let (placement, left) = &open[at];
                    if *left > 0 && placement.role(node).is_none() {
                        open.push((placement.clone().with(node, role), left - 1));
                    }
                }
            }
            placements = open.into_iter().map(|(placement, _)| placement).collect();
        }
        placements
    }

    /// Up to `size` different ones, uniform among those that spend the whole budget.
    pub(super) fn sample(&self, size: usize, seed: u64) -> Vec<Placement> {
        let mut coins = Coins::new(Purse::Sample, seed, [0; 2]);
        let mut sample = BTreeSet::new();
        for _ in 0..size.saturating_mul(20) {
            if sample.len() == size {
                break;
            }
            let mut placement = Placement::new();
            for (nodes, role, most) in self.roles() {
                let is_free = |node: &&NodeId| placement.role(**node).is_none();
                let mut free: Vec<NodeId> = nodes.iter().filter(is_free).copied().collect();
                for _ in 0..most.min(free.len()) {
                    placement = placement.with(free.swap_remove(coins.below(free.len())), role);
                }
            }
            sample.insert(placement);
        }
        sample.into_iter().collect()
    }
}

/// The ways to pick disjoint sets, of at most these sizes, from this many nodes.
fn ways(nodes: usize, sizes: &[usize]) -> f64 {
    let Some((&most, rest)) = sizes.split_first() else {
        return 1.0;
    };
    let (mut total, mut choices) = (0.0_f64, 1.0);
    for taken in 0..=most.min(nodes) {
        total += choices * ways(nodes - taken, rest);
        if total.is_infinite() {
            break;
        }
        choices = choices * (nodes - taken) as f64 / (taken + 1) as f64;
    }
    total
}
