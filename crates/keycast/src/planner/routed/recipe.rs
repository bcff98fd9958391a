//! The choices that fix one routing of one stripe, and random changes to them.

use keycast_graph::NodeId;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::ground::Ground;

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
pub(super) struct Recipe {
    pub(super) steps: Vec<Step>,
    /// Whether holders correct errors where they can, in place of checking tags.
    pub(super) correction: bool,
    /// Seeds a distortion of the prices, unless it is 0.
    pub(super) noise: u64,
}

/// The search's own dice. They touch no secret, and are seeded so that plans are deterministic.
pub(super) struct Dice(ChaCha8Rng);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.0.next_u32()) * bound as u64) >> 32) as usize
    }
}

impl Recipe {
    /// Where a search starts: for each width and decoder, the nearest terminal first, the farthest
    /// first, and the nearest first with every relay a holder that can be one as in Theorem 1.
    pub(super) fn openings(ground: &Ground<'_>) -> Vec<Self> {
        let by_distance =
            |nodes: &mut Vec<NodeId>| nodes.sort_by_key(|node| ground.distance[node.index()]);
        let (mut near, mut all) = (
            ground.terminals.clone(),
            [&ground.relays[..], &ground.terminals].concat(),
        );
        by_distance(&mut near);
        by_distance(&mut all);
        let far: Vec<NodeId> = near.iter().rev().copied().collect();
        let mut recipes = Vec::new();
        for order in [&near, &all, &far] {
            for &width in &ground.widths {
                for &correction in &ground.corrections {
                    let steps = order.iter().map(|&node| Step {
                        node,
                        insist: ground.is_member[node.index()],
                        width,
                    });
                    recipes.push(Self {
                        steps: steps.collect(),
                        correction,
                        noise: 0,
                    });
                }
            }
        }
        recipes
    }

    pub(super) fn mutate(&mut self, ground: &Ground<'_>, dice: &mut Dice) {
        for _ in 0..=dice.below(2) {
            let (at, to) = (dice.below(self.steps.len()), dice.below(self.steps.len()));
            let width = ground.widths[dice.below(ground.widths.len())];
            match dice.below(16) {
                0..=4 => {
                    let step = self.steps.remove(at);
                    self.steps.insert(to, step);
                }
                5 => (1..self.steps.len())
                    .for_each(|last| self.steps.swap(last, dice.below(last + 1))),
                6..=8 => self.steps[at].insist ^= true,
                9..=10 if !ground.relays.is_empty() => {
                    let node = ground.relays[dice.below(ground.relays.len())];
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
                11 if !ground.is_member[self.steps[at].node.index()] => drop(self.steps.remove(at)),
                12 if ground.widths.len() > 1 => {
                    let old = self.steps[at].width;
                    self.steps
                        .iter_mut()
                        .skip(at * dice.below(2))
                        .filter(|step| step.width == old)
                        .for_each(|step| step.width = width);
                }
                13 if ground.corrections.len() > 1 => self.correction ^= true,
                _ => self.noise = dice.below(1 << 30) as u64 * dice.below(4) as u64,
            }
        }
    }
}
