//! One secret to be routed, the routings found for it so far, and the share of it that each carries.

use keycast_graph::NodeId;

use super::potential::{Change, Potential, merged};
use crate::{
    Scheme,
    blueprint::Delivery,
    planner::{
        Context, Task,
        chains::{Chains, Prices},
        loads::{Crossing, crossings},
        router::Router,
    },
};

/// Routings that carry nothing are kept up to this number, since prices may turn their way again.
const IDLE_ROUTINGS: usize = 6;
/// A step is found to within 2^−20 of the most that it can be.
const BISECTIONS: usize = 20;

/// The deliveries of one stripe.
pub(super) struct Routing {
    pub(super) deliveries: Vec<Delivery>,
    /// The scheme that made it.
    pub(super) scheme: Scheme,
    pub(super) crossings: Vec<Crossing>,
    /// What it puts on the links if it carries the whole secret.
    pub(super) loads: Change,
    pub(super) share: f64,
}

pub(super) struct Demand<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) task: Task,
    pub(super) terminals: Vec<NodeId>,
    pub(super) chains: Chains<'a>,
    /// Whether routings are found by [`Chains`], and not only by a scheme that was asked for.
    pub(super) takes_chains: bool,
    pub(super) weight: f64,
    /// The symbols of the secret in one batch.
    pub(super) length: usize,
    /// The symbols of key in that batch.
    batch: usize,
    pub(super) routings: Vec<Routing>,
}

impl<'a> Demand<'a> {
    pub(super) fn new(
        context: &'a Context<'a>,
        task: Task,
        weight: f64,
        takes_chains: bool,
        batch: usize,
    ) -> Self {
        Self {
            terminals: context
                .terminals(&task)
                .into_iter()
                .map(|(node, _)| node)
                .collect(),
            chains: Chains::new(context, task.source),
            length: context.job.owed_len(batch),
            batch,
            routings: Vec::new(),
            context,
            task,
            takes_chains,
            weight,
        }
    }

    /// The load of one symbol in each batch, where loads are per symbol of key at weight 1.
    pub(super) fn unit(&self) -> f64 {
        self.weight / self.batch as f64
    }

    /// Adds a routing that carries nothing yet, unless it is known. Returns its index.
    pub(super) fn add(&mut self, deliveries: Vec<Delivery>, scheme: Scheme) -> usize {
        if let Some(known) = self
            .routings
            .iter()
            .position(|known| known.deliveries == deliveries)
        {
            return known;
        }
        let crossings = crossings(self.context.network, &deliveries);
        let loads = crossings
            .iter()
            .map(|crossing| (crossing.trunk, self.unit() * crossing.symbols(self.length)));
        self.routings.push(Routing {
            loads: merged(loads),
            deliveries,
            scheme,
            crossings,
            share: 0.0,
        });
        self.routings.len() - 1
    }

    /// Adds the cheapest chains at these prices. Returns the routing's index.
    pub(super) fn explore(&mut self, router: &mut Router, links: &[u64]) -> Option<usize> {
        let prices = Prices {
            links,
            length: Some(self.length),
        };
        let found = self
            .takes_chains
            .then(|| self.chains.cheapest(router, prices, &self.terminals));
        Some(self.add(found??.1, Scheme::Paths))
    }

    pub(super) fn carry(&mut self, routing: usize, share: f64, potential: &mut Potential) {
        self.routings[routing].share += share;
        potential.add(&self.routings[routing].loads, share);
    }

    /// Moves as much from each routing to the cheapest as lowers the potential. Returns by how much,
    /// at the old prices, the routings in use were dearer than the cheapest.
    pub(super) fn rebalance(&mut self, potential: &mut Potential) -> f64 {
        let cost = |routing: &Routing| {
            routing
                .loads
                .iter()
                .map(|&(trunk, load)| load * potential.price(trunk, 0.0))
                .sum()
        };
        let costs: Vec<f64> = self.routings.iter().map(cost).collect();
        let mut order: Vec<usize> = (0..costs.len()).collect();
        order.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));
        let Some(cheapest) = order.pop() else {
            return 0.0;
        };
        let mut gap = 0.0;
        for from in order {
            let most = self.routings[from].share;
            if most > 0.0 {
                gap += most * (costs[from] - costs[cheapest]);
                let leaving = self.routings[from]
                    .loads
                    .iter()
                    .map(|&(trunk, load)| (trunk, -load));
                let change = merged(leaving.chain(self.routings[cheapest].loads.iter().copied()));
                let step = best_step(potential, &change, most);
                self.carry(from, -step, potential);
                self.carry(cheapest, step, potential);
            }
        }
        gap
    }

    /// Drops the oldest routings that carry nothing.
    pub(super) fn forget_idle(&mut self) {
        let mut idle = self
            .routings
            .iter()
            .filter(|routing| routing.share == 0.0)
            .count();
        self.routings.retain(|routing| {
            let is_dropped = routing.share == 0.0 && idle > IDLE_ROUTINGS;
            idle -= usize::from(is_dropped);
            !is_dropped
        });
    }
}

/// The multiple of the change, up to `most`, at which the potential is least. It is convex, so that
/// is where its slope turns positive.
fn best_step(potential: &Potential, change: &[(usize, f64)], most: f64) -> f64 {
    let falls = |step: f64| {
        let slopes = change
            .iter()
            .map(|&(trunk, load)| load * potential.price(trunk, step * load));
        slopes.sum::<f64>() < 0.0
    };
    if !falls(0.0) {
        return 0.0;
    }
    if falls(most) {
        return most;
    }
    let (mut low, mut high) = (0.0, most);
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        *if falls(middle) { &mut low } else { &mut high } = middle;
    }
    low
}
