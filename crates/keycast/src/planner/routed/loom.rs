//! The prices and scratch space that all the casts of a search share.

use crate::planner::{loads::Loads, router::Labelled, terrain::Link};

/// What an arc of the flow stands for.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// The lane follows its class's tree as far as this twig.
    Tap(usize),
    Cross(Link),
}

/// Shared by all the casts of a search.
pub(super) struct Loom<'a> {
    pub(super) loads: Loads<'a>,
    pub(super) flow: Labelled<Move>,
    /// For each trunk, its price's distortion in 256ths.
    pub(super) noise: Vec<u64>,
    /// All that the present routing has added to the loads.
    pub(super) added: Vec<(usize, f64)>,
}

impl Loom<'_> {
    pub(super) fn price(&self, trunk: usize, symbols: f64, copy: usize) -> u64 {
        (self.loads.price(trunk, symbols, copy) * self.noise[trunk]) >> 8
    }

    pub(super) fn add(&mut self, trunk: usize, symbols: f64) {
        self.loads.add(trunk, symbols);
        self.added.push((trunk, symbols));
    }
}

/// Where the lane leaves its class's tree, if it starts in one.
pub(super) fn tap_of(moves: &[Move]) -> Option<usize> {
    moves.iter().rev().find_map(|step| {
        if let Move::Tap(twig) = step {
            Some(*twig)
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
