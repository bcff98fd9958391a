//! What plans put on each link, in symbols and in pad, and the key rate that follows in bit/s.

use std::collections::BTreeMap;

use keycast::PlanSet;
use keycast_graph::{NodeId, Trunk};
use keycast_node::pad_per_key;

/// What crosses a link for one key of every group, both directions added.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub(crate) trunk: Trunk,
    pub(crate) bytes: u64,
    /// The bytes per unit of capacity, with each group's weight. The highest sets the rate.
    pub(crate) utilisation: f64,
}

/// The links in use, the busiest first.
pub(crate) fn busiest(plans: &PlanSet) -> Vec<Load> {
    let network = plans.network();
    let mut totals: BTreeMap<usize, Load> = BTreeMap::new();
    for (plan, weight) in plans.plans().iter().zip(plans.jobs().weights()) {
        for link in plan.links() {
            if let Some(index) = network.trunk_between(link.from, link.to) {
                let trunk = network.trunks()[index];
                let total = totals.entry(index).or_insert(Load {
                    trunk,
                    bytes: 0,
                    utilisation: 0.0,
                });
                total.bytes = total.bytes.saturating_add(link.bytes);
                total.utilisation += weight * link.bytes as f64 / trunk.capacity();
            }
        }
    }
    let mut loads: Vec<Load> = totals.into_values().collect();
    let is_bottleneck = |load: &Load| plans.bottleneck() == Some(&load.trunk);
    loads.sort_by(|a, b| {
        (is_bottleneck(b).cmp(&is_bottleneck(a))).then(b.utilisation.total_cmp(&a.utilisation))
    });
    loads
}

/// The one-time pad that the plans would spend.
pub(crate) struct Pad {
    /// For one key of every group, by sender and receiver.
    pub(crate) bytes: BTreeMap<(NodeId, NodeId), u64>,
    /// What a group of weight 1 gets while all run at once, if the links' capacities have a unit.
    pub(crate) bits_per_second: Option<f64>,
}

impl Pad {
    pub(crate) fn of(plans: &PlanSet) -> Self {
        let network = plans.network();
        let mut bytes = BTreeMap::<_, u64>::new();
        let mut utilisations = vec![0.0; network.trunks().len()];
        for (plan, weight) in plans.plans().iter().zip(plans.jobs().weights()) {
            for ((from, to), pad) in pad_per_key(plan) {
                let total = bytes.entry((from, to)).or_default();
                *total = total.saturating_add(pad);
                if let Some(trunk) = network.trunk_between(from, to) {
                    utilisations[trunk] += weight * pad as f64 / network.trunks()[trunk].capacity();
                }
            }
        }
        let peak = utilisations.into_iter().fold(0.0, f64::max);
        let key_bytes = plans.plans()[0].job().key_bytes() as f64;
        let unit = network.unit().filter(|_| peak > 0.0);
        Self {
            bytes,
            bits_per_second: unit.map(|unit| unit.bits_per_second() * key_bytes / peak),
        }
    }

    /// What every group gets at least.
    pub(crate) fn least_bits_per_second(&self, plans: &PlanSet) -> Option<f64> {
        let least = plans.jobs().weights().iter().copied().reduce(f64::min);
        Some(self.bits_per_second? * least?)
    }
}
