//! The choices that fix one routing of one stripe, and random changes to them.

use keycast_graph::NodeId;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::problem::Problem;

/// A node to be served: a terminal, or a relay that is to hold a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) node: NodeId,
    /// A terminal takes its row even where a handover is cheaper, so that it can deal on. A relay takes
    /// one even where its lanes must cross other relays.
    pub(super) insist: bool,
    /// The width of a cast that starts with this terminal.
    pub(super) width: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Choices {
    pub(super) steps: Vec<Step>,
    /// Whether holders correct errors where they can, in place of checking tags.
    pub(super) correction: bool,
    /// Seeds a distortion of the prices, unless it is 0.
    pub(super) noise: u64,
}

/// The search's random numbers. They touch no secret, and are seeded so that plans are deterministic.
pub(super) struct SearchRng(ChaCha8Rng);

impl SearchRng {
    pub(super) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.0.next_u32()) * bound as u64) >> 32) as usize
    }
}

impl Choices {
    /// Where a search starts: for each width and decoder, the nearest terminal first, the farthest
    /// first, and the nearest first with every relay a holder that can be one as in Theorem 1.
    pub(super) fn openings(problem: &Problem<'_>) -> Vec<Self> {
        let by_distance =
            |nodes: &mut Vec<NodeId>| nodes.sort_by_key(|node| problem.distance[node.index()]);
        let (mut near, mut all) = (
            problem.terminals.clone(),
            [&problem.relays[..], &problem.terminals].concat(),
        );
        by_distance(&mut near);
        by_distance(&mut all);
        let far: Vec<NodeId> = near.iter().rev().copied().collect();
        let mut openings = Vec::new();
        for order in [&near, &all, &far] {
            for &width in &problem.widths {
                for &correction in &problem.corrections {
                    let steps = order.iter().map(|&node| Step {
                        node,
                        insist: problem.is_member[node.index()],
                        width,
                    });
                    openings.push(Self {
                        steps: steps.collect(),
                        correction,
                        noise: 0,
                    });
                }
            }
        }
        openings
    }

    /// Makes one or two random moves.
    pub(super) fn mutate(&mut self, problem: &Problem<'_>, rng: &mut SearchRng) {
        for _ in 0..=rng.below(2) {
            let (at, to) = (rng.below(self.steps.len()), rng.below(self.steps.len()));
            let width = problem.widths[rng.below(problem.widths.len())];
            match rng.below(16) {
                // Serve a node earlier or later. Those served first take the best routes, and deal on.
                0..=4 => {
                    let step = self.steps.remove(at);
                    self.steps.insert(to, step);
                }
                // Shuffle the whole order, to get away from one that no single move improves.
                5 => (1..self.steps.len())
                    .for_each(|last| self.steps.swap(last, rng.below(last + 1))),
                // Let a terminal take a handover or insist on its row; likewise a relay on its lanes.
                6..=8 => self.steps[at].insist ^= true,
                // Make a relay a holder. Lanes can then start there, and need not cross the map.
                9..=10 if !problem.relays.is_empty() => {
                    let node = problem.relays[rng.below(problem.relays.len())];
                    self.steps.retain(|step| step.node != node);
                    self.steps.insert(
                        to.min(self.steps.len()),
                        Step {
                            node,
                            insist: true,
                            width,
                        },
                    );
                }
                // Let a relay only forward again.
                11 if !problem.is_member[self.steps[at].node.index()] => {
                    self.steps.remove(at);
                }
                // Change the width of a cast, for all its terminals or only for the later ones.
                12 if problem.widths.len() > 1 => {
                    let old = self.steps[at].width;
                    self.steps
                        .iter_mut()
                        .skip(at * rng.below(2))
                        .filter(|step| step.width == old)
                        .for_each(|step| step.width = width);
                }
                // Swap tags for correction, which takes more lanes and no hashes.
                13 if problem.corrections.len() > 1 => self.correction ^= true,
                // Distort the prices anew, or not at all, to get other routes in the same order.
                _ => self.noise = rng.below(1 << 30) as u64 * rng.below(4) as u64,
            }
        }
    }
}
