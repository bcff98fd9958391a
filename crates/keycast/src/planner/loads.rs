//! Link loads while a plan is being made, and the price of adding to them.
//!
//! The rate is set by the busiest link alone, which gives a search nothing to follow. So planners
//! lower the sum of a steep power of every link's utilisation instead.

use std::collections::HashSet;

use keycast_graph::{Network, NodeId};

use crate::blueprint::{Check, Delivery, Execution};

/// Prices are integers, in which bringing an idle link to the reference utilisation costs this much.
const UNIT: f64 = (1_u64 << 24) as f64;
const DEAREST: f64 = (1_u64 << 44) as f64;
/// The weight of plain traffic beside the steep term. It keeps routes short where nothing is busy.
const TRAFFIC: f64 = 0.02;

/// What a route pays for a new site: first as much as a thousandth more on the busiest link, which
/// only breaks ties, and then as much as a whole link that is as busy. The contest takes the second
/// only if it costs little rate.
pub(super) const TOLLS: [f64; 2] = [0.008, 1.0];

/// One message of each batch on one link.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub(super) trunk: usize,
    /// How many symbols of the secret go to each of the message's. Tags have no part that grows.
    pub(super) width: Option<usize>,
    hash_symbols: usize,
}

impl Crossing {
    /// The message's length for a secret of this length.
    pub(super) fn symbols(&self, length: usize) -> f64 {
        match length {
            0 => 0.0,
            _ => (self.width.map_or(0, |width| length.div_ceil(width)) + self.hash_symbols) as f64,
        }
    }
}

/// The messages of these deliveries and their tags. A value crosses a link once.
pub(super) fn crossings(network: &Network, deliveries: &[Delivery]) -> Vec<Crossing> {
    let mut all = Vec::new();
    let crossing = |hop: &[NodeId], width, hash_symbols| {
        let trunk = network.trunk_between(hop[0], hop[1])?;
        Some(Crossing {
            trunk,
            width: Some(width),
            hash_symbols,
        })
    };
    for delivery in deliveries {
        for cast in &delivery.casts {
            let mut crossed = HashSet::new();
            for holder in &cast.holders {
                let votes = if holder.check == Check::Votes {
                    3 * holder.lanes.len()
                } else {
                    0
                };
                for lane in &holder.lanes {
                    let value = [holder.point.min(lane.point), holder.point.max(lane.point)];
                    let hops = lane
                        .route
                        .windows(2)
                        .filter(|&hop| votes > 0 || crossed.insert((value, hop)));
                    all.extend(hops.filter_map(|hop| crossing(hop, delivery.width, votes)));
                }
                if let Check::Tags(tags) = &holder.check {
                    let tags = crossings(network, std::slice::from_ref(tags)).into_iter();
                    all.extend(tags.map(|tags| Crossing {
                        width: None,
                        hash_symbols: tags.symbols(1 + holder.lanes.len()) as usize,
                        ..tags
                    }));
                }
            }
        }
        let handovers = delivery.handovers.iter();
        all.extend(handovers.filter_map(|handover| crossing(&[handover.from, handover.to], 1, 0)));
    }
    all
}

#[derive(Clone, Debug)]
pub(super) struct Loads<'a> {
    network: &'a Network,
    symbols: Vec<f64>,
    /// For each trunk, one over its capacity.
    narrowness: Vec<f64>,
    /// One over the utilisation that counts as 1.
    scale: f64,
    toll: f64,
}

fn congestion(utilisation: f64) -> f64 {
    let square = utilisation * utilisation;
    let fourth = square * square;
    fourth * fourth + TRAFFIC * utilisation
}

impl<'a> Loads<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        let narrowness: Vec<f64> = network
            .trunks()
            .iter()
            .map(|trunk| 1.0 / trunk.capacity())
            .collect();
        Self {
            network,
            symbols: vec![0.0; narrowness.len()],
            narrowness,
            scale: 1.0,
            toll: TOLLS[0],
        }
    }

    pub(super) fn with_toll(self, toll: f64) -> Self {
        Self { toll, ..self }
    }

    pub(super) fn clear(&mut self) {
        self.symbols.fill(0.0);
    }

    pub(super) fn add(&mut self, trunk: usize, symbols: f64) {
        self.symbols[trunk] += symbols;
    }

    pub(super) fn add_route(&mut self, route: &[NodeId], symbols: f64) {
        for trunk in route
            .windows(2)
            .filter_map(|hop| self.network.trunk_between(hop[0], hop[1]))
        {
            self.symbols[trunk] += symbols;
        }
    }

    /// Adds a delivery of this many symbols.
    pub(super) fn add_delivery(&mut self, delivery: &Delivery, length: usize) {
        for crossing in crossings(self.network, std::slice::from_ref(delivery)) {
            self.add(crossing.trunk, crossing.symbols(length));
        }
    }

    /// Adds the stripes of executions whose material has this many symbols.
    pub(super) fn add_executions(&mut self, executions: &[Execution], material: f64) {
        for execution in executions {
            let total: f64 = execution
                .stripes
                .iter()
                .map(|stripe| f64::from(stripe.weight))
                .sum();
            for stripe in &execution.stripes {
                let length = (material * f64::from(stripe.weight) / total).ceil() as usize;
                stripe
                    .deliveries
                    .iter()
                    .for_each(|delivery| self.add_delivery(delivery, length));
            }
        }
    }

    /// What a route pays for passing a node that so far carries nothing. Each site that takes part
    /// must run a daemon, so small deliveries should keep to those that do.
    pub(super) fn toll(&self, node: NodeId) -> u64 {
        let mut links = self.network.predecessors(node);
        if links.any(|(_, trunk)| self.symbols[trunk] > 0.0) {
            0
        } else {
            (self.toll * UNIT) as u64
        }
    }

    /// The utilisation of the trunk with so many more symbols on it.
    pub(super) fn utilisation(&self, trunk: usize, more: f64) -> f64 {
        (self.symbols[trunk] + more) * self.narrowness[trunk]
    }

    pub(super) fn peak(&self) -> f64 {
        (0..self.symbols.len())
            .map(|trunk| self.utilisation(trunk, 0.0))
            .fold(0.0, f64::max)
    }

    /// Centres the prices on the present peak, or on the least that sending `symbols` to `node` causes.
    pub(super) fn centre(&mut self, node: NodeId, symbols: f64) {
        let into = self
            .network
            .predecessors(node)
            .map(|(_, trunk)| symbols * self.narrowness[trunk]);
        self.centre_on(self.peak().max(into.reduce(f64::min).unwrap_or(symbols)));
    }

    pub(super) fn centre_on(&mut self, utilisation: f64) {
        self.scale = 1.0 / utilisation;
    }

    /// The congestion added by the lane numbered `copy`, from 0, of several with this many symbols each.
    pub(super) fn rise(&self, trunk: usize, symbols: f64, copy: usize) -> f64 {
        let before = self.utilisation(trunk, symbols * copy as f64) * self.scale;
        congestion(before + symbols * self.narrowness[trunk] * self.scale) - congestion(before)
    }

    /// That rise as a price.
    pub(super) fn price(&self, trunk: usize, symbols: f64, copy: usize) -> u64 {
        // `min` passes over the NaN of two infinite congestions.
        (self.rise(trunk, symbols, copy) * UNIT).min(DEAREST) as u64 + 1
    }

    /// What planners try to lower.
    pub(super) fn total_congestion(&self) -> f64 {
        (0..self.symbols.len())
            .map(|trunk| congestion(self.utilisation(trunk, 0.0) * self.scale))
            .sum()
    }
}
