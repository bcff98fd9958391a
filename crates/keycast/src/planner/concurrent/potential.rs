//! A smooth stand-in for the utilisation of the busiest link.
//!
//! It is the sum of the p-th powers of all links' utilisations. Its slope at a link is that link's
//! price. A small p spreads load widely and settles quickly; a large one counts only the busiest links.
//! p is a power of two, so that powers need only multiplications, which are the same on every platform.

use keycast_graph::Network;

/// Doubling the link key that all links spend together counts as this much on the busiest link.
const TRAFFIC: f64 = 0.005;
/// The dearest link's price as an integer. Sums over routes stay far below 2^62.
const DEAREST: f64 = (1_u64 << 40) as f64;

/// Loads to add, by trunk. No trunk appears twice.
pub(super) type Change = Vec<(usize, f64)>;

pub(super) struct Potential {
    capacities: Vec<f64>,
    loads: Vec<f64>,
    /// The base-2 logarithm of p.
    squarings: u32,
    /// The busiest link's utilisation, the sum of powers and all load, when last centred.
    peak: f64,
    sum: f64,
    traffic: f64,
}

/// Adds up the loads on each trunk.
pub(super) fn merged(loads: impl Iterator<Item = (usize, f64)>) -> Change {
    let mut loads: Change = loads.collect();
    loads.sort_by_key(|&(trunk, _)| trunk);
    loads.dedup_by(|next, first| {
        let is_same = next.0 == first.0;
        first.1 += if is_same { next.1 } else { 0.0 };
        is_same
    });
    loads
}

impl Potential {
    pub(super) fn new(network: &Network) -> Self {
        let capacities: Vec<f64> = network
            .trunks()
            .iter()
            .map(|trunk| trunk.capacity())
            .collect();
        Self {
            loads: vec![0.0; capacities.len()],
            capacities,
            squarings: 1,
            peak: 1.0,
            sum: 1.0,
            traffic: 1.0,
        }
    }

    pub(super) fn sharpen(&mut self, squarings: u32) {
        self.squarings = squarings;
        self.centre();
    }

    pub(super) fn add(&mut self, change: &[(usize, f64)], times: f64) {
        for &(trunk, load) in change {
            self.loads[trunk] = (self.loads[trunk] + times * load).max(0.0);
        }
    }

    /// Scales everything to the present loads, so that the powers stay in range.
    pub(super) fn centre(&mut self) {
        let utilisations = self
            .loads
            .iter()
            .zip(&self.capacities)
            .map(|(load, capacity)| load / capacity);
        self.peak = utilisations.fold(f64::MIN_POSITIVE, f64::max);
        self.sum = self
            .trunks()
            .map(|trunk| self.power(trunk, 0.0))
            .sum::<f64>()
            .max(1.0);
        self.traffic = self.loads.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    }

    fn trunks(&self) -> std::ops::Range<usize> {
        0..self.loads.len()
    }

    pub(super) fn capacity(&self, trunk: usize) -> f64 {
        self.capacities[trunk]
    }

    /// The load that the trunk can still take before it is the busiest.
    pub(super) fn room(&self, trunk: usize) -> f64 {
        self.peak * self.capacities[trunk] - self.loads[trunk]
    }

    pub(super) fn peak(&self) -> f64 {
        self.peak
    }

    fn power(&self, trunk: usize, more: f64) -> f64 {
        let mut power = (self.loads[trunk] + more).max(0.0) / (self.capacities[trunk] * self.peak);
        for _ in 0..self.squarings {
            // Subnormal numbers are slow, and an infinite one would make a sum meaningless.
            power = if power < 1e-100 {
                0.0
            } else {
                (power * power).min(1e100)
            };
        }
        power
    }

    /// The share by which the busiest link's load rises for one more unit on this trunk.
    fn congestion(&self, trunk: usize, more: f64) -> f64 {
        match self.power(trunk, more) {
            0.0 => 0.0,
            power => power / ((self.loads[trunk] + more) * self.sum),
        }
    }

    /// The slope of the potential, once so much more is on the trunk.
    pub(super) fn price(&self, trunk: usize, more: f64) -> f64 {
        self.congestion(trunk, more) + TRAFFIC / self.traffic
    }

    /// How much the potential rises with this change.
    pub(super) fn rise(&self, change: &[(usize, f64)]) -> f64 {
        let exponent = f64::from(1 << self.squarings);
        let each = change.iter().map(|&(trunk, more)| {
            (self.power(trunk, more) - self.power(trunk, 0.0)) / (exponent * self.sum)
                + TRAFFIC * more / self.traffic
        });
        each.sum()
    }

    /// Every trunk's price with so much more on it, as an integer of at least 1.
    pub(super) fn prices(&self, more: f64) -> Vec<u64> {
        // A link that this would flood must not make all the others look free.
        let limit = 1e6
            * self
                .trunks()
                .map(|trunk| self.price(trunk, 0.0))
                .fold(0.0, f64::max);
        let prices = integers(
            self.trunks()
                .map(|trunk| self.price(trunk, more).min(limit))
                .collect(),
        );
        prices.into_iter().map(|price| price.max(1)).collect()
    }

    /// The prices of congestion alone. They are the candidate for the dual of the linear programme.
    pub(super) fn dual(&self) -> Vec<u64> {
        integers(
            self.trunks()
                .map(|trunk| self.congestion(trunk, 0.0))
                .collect(),
        )
    }

    /// Prices for an empty network: each link costs as much as it is narrow.
    pub(super) fn opening_prices(&self) -> Vec<u64> {
        integers(
            self.capacities
                .iter()
                .map(|capacity| 1.0 / capacity)
                .collect(),
        )
    }
}

fn integers(prices: Vec<f64>) -> Vec<u64> {
    let dearest = prices.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    prices
        .into_iter()
        .map(|price| (price / dearest * DEAREST) as u64)
        .collect()
}
