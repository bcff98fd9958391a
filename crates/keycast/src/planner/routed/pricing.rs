//! The prices and scratch space that all the casts of a search share.

use keycast_graph::Network;

use super::choices::SearchRng;
use crate::planner::{loads::Loads, router::Labelled, topology::Link};

/// What an arc of the flow stands for.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// The lane follows its class's tree as far as this tree node.
    Tap(usize),
    Cross(Link),
}

/// Shared by all the casts of a search.
pub(super) struct Pricing<'a> {
    pub(super) loads: Loads<'a>,
    pub(super) flow: Labelled<Move>,
    /// For each trunk, its price's distortion in 256ths.
    noise: Vec<u64>,
    /// For each trunk, the symbols and the price of the last first lane asked about, until its load changes.
    quotes: Vec<(f64, u64)>,
    /// All that the present routing has added to the loads.
    added: Vec<(usize, f64)>,
    /// The congestion that the present routing may still add.
    allowance: f64,
}

impl<'a> Pricing<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        let trunks = network.trunks().len();
        Self {
            loads: Loads::new(network),
            flow: Labelled::new(),
            noise: vec![256; trunks],
            quotes: vec![(0.0, 0); trunks],
            added: Vec::new(),
            allowance: 0.0,
        }
    }

    /// Starts a routing that may raise the congestion to `ceiling`. A seed other than 0 distorts its prices.
    pub(super) fn begin(&mut self, seed: u64, ceiling: f64) {
        let mut rng = SearchRng::new(seed);
        self.noise.fill_with(|| {
            if seed == 0 {
                256
            } else {
                128 + rng.below(512) as u64
            }
        });
        self.quotes.fill((0.0, 0));
        self.allowance = ceiling - self.loads.total_congestion();
    }

    pub(super) fn is_congested(&self) -> bool {
        self.allowance < 0.0
    }

    /// What the routing has added to the loads.
    pub(super) fn finish(&mut self) -> Vec<(usize, f64)> {
        std::mem::take(&mut self.added)
    }

    /// Puts a finished routing's loads in, or takes them out.
    pub(super) fn apply(&mut self, loads: &[(usize, f64)], sign: f64) {
        loads
            .iter()
            .for_each(|&(trunk, symbols)| self.loads.add(trunk, sign * symbols));
    }

    pub(super) fn price(&mut self, trunk: usize, symbols: f64, copy: usize) -> u64 {
        let price = || (self.loads.price(trunk, symbols, copy) * self.noise[trunk]) >> 8;
        if copy > 0 {
            return price();
        }
        if self.quotes[trunk].0 != symbols {
            self.quotes[trunk] = (symbols, price());
        }
        self.quotes[trunk].1
    }

    pub(super) fn add(&mut self, trunk: usize, symbols: f64) {
        self.allowance -= self.loads.rise(trunk, symbols, 0);
        self.loads.add(trunk, symbols);
        self.quotes[trunk].0 = 0.0;
        self.added.push((trunk, symbols));
    }
}

/// Where the lane leaves its class's tree, if it starts in one.
pub(super) fn tap_of(moves: &[Move]) -> Option<usize> {
    moves.iter().rev().find_map(|step| {
        if let Move::Tap(tree_node) = step {
            Some(*tree_node)
        } else {
            None
        }
    })
}

/// The links that it crosses after that.
pub(super) fn links_of(moves: &[Move]) -> impl Iterator<Item = Link> + '_ {
    let start = moves
        .iter()
        .rposition(|step| matches!(step, Move::Tap(_)))
        .map_or(0, |tap| tap + 1);
    moves[start..].iter().filter_map(|step| {
        if let Move::Cross(link) = step {
            Some(*link)
        } else {
            None
        }
    })
}
