//! From shares of a secret to stripes: whole numbers of equal slots.
//!
//! Each stripe pays for its own hashes and rounds up to whole columns. So slots are moved by what the
//! stripes would really send, which with a short key leaves a single stripe.

use super::{
    demand::Demand,
    potential::{Change, Potential, merged},
};
use crate::{Scheme, planner::Stripes};

/// Most widths divide this.
const MOST_SLOTS: usize = 240;
/// The audit needs a batch in which the thinnest stripe fills two columns, and probes 4,096 symbols.
const AUDITED_COLUMNS: usize = 2048;
/// A stripe costs framing on every link and room in the plan, so it must lower the potential by
/// this much, shared among all demands.
const STRIPE_COST: f64 = 0.001;

/// How many of a demand's slots each of its routings carries.
pub(super) struct Slots {
    total: usize,
    counts: Vec<usize>,
    stripe_cost: f64,
}

impl Slots {
    /// Replaces the demand's shares in the potential by slots.
    pub(super) fn round(demand: &Demand<'_>, demands: usize, potential: &mut Potential) -> Self {
        let deliveries = demand
            .routings
            .iter()
            .flat_map(|routing| &routing.deliveries);
        let widest = deliveries.map(|delivery| delivery.width).max().unwrap_or(1);
        let audited = AUDITED_COLUMNS / (widest * demand.context.job.secret_sources());
        let total = match demand.task.share {
            Some(_) => 1,
            None => MOST_SLOTS.min(demand.length).min(audited).max(1),
        };
        let mut slots = Self {
            total,
            counts: vec![0; demand.routings.len()],
            stripe_cost: STRIPE_COST / demands as f64,
        };
        for (index, routing) in demand.routings.iter().enumerate() {
            potential.add(&routing.loads, -routing.share);
            slots.apply(
                demand,
                &[(index, (routing.share * total as f64) as isize)],
                potential,
            );
        }
        for _ in slots.counts.iter().sum()..total {
            let moves = (0..demand.routings.len()).map(|to| [(to, 1)]);
            if let Some((_, best)) = slots.cheapest(demand, moves, potential) {
                slots.apply(demand, &best, potential);
            }
        }
        potential.centre();
        slots
    }

    /// The load of one slot.
    pub(super) fn load(&self, demand: &Demand<'_>) -> f64 {
        demand.unit() * demand.length as f64 / self.total as f64
    }

    /// Moves slots between routings for as long as that lowers the potential. Returns whether it did.
    pub(super) fn improve(&mut self, demand: &Demand<'_>, potential: &mut Potential) -> bool {
        let routings = demand.routings.len();
        self.counts.resize(routings, 0);
        let mut improved = false;
        for from in 0..routings {
            // Larger moves get over the step that a new stripe's hashes make.
            while let count @ 1.. = self.counts[from] as isize {
                let mut amounts = vec![1, (count + 7) / 8, (count + 1) / 2, count];
                amounts.dedup();
                let others = (0..routings).filter(|&to| to != from);
                let moves = others.flat_map(|to| {
                    amounts
                        .iter()
                        .map(move |&amount| [(from, -amount), (to, amount)])
                });
                match self.cheapest(demand, moves, potential) {
                    Some((rise, best)) if rise < -1e-9 => self.apply(demand, &best, potential),
                    _ => break,
                }
                improved = true;
            }
        }
        potential.centre();
        improved
    }

    /// Each move gives some routings more slots, or fewer.
    fn cheapest<const N: usize>(
        &self,
        demand: &Demand<'_>,
        moves: impl Iterator<Item = [(usize, isize); N]>,
        potential: &Potential,
    ) -> Option<(f64, [(usize, isize); N])> {
        let rated = moves.map(|each| {
            let stripes = each.iter().map(|&(routing, more)| {
                let before = self.counts[routing] as isize;
                f64::from(before + more > 0) - f64::from(before > 0)
            });
            (
                potential.rise(&self.change(demand, &each))
                    + self.stripe_cost * stripes.sum::<f64>(),
                each,
            )
        });
        rated.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn change(&self, demand: &Demand<'_>, moved: &[(usize, isize)]) -> Change {
        let length = |slots: usize| (demand.length * slots).div_ceil(self.total);
        merged(moved.iter().flat_map(|&(routing, more)| {
            let before = self.counts[routing];
            let (before, after) = (length(before), length(before.saturating_add_signed(more)));
            let crossings = demand.routings[routing].crossings.iter();
            crossings.map(move |each| {
                (
                    each.trunk,
                    demand.unit() * (each.symbols(after) - each.symbols(before)),
                )
            })
        }))
    }

    fn apply(&mut self, demand: &Demand<'_>, moved: &[(usize, isize)], potential: &mut Potential) {
        potential.add(&self.change(demand, moved), 1.0);
        for &(routing, more) in moved {
            self.counts[routing] = self.counts[routing].saturating_add_signed(more);
        }
    }

    /// The stripes, and the scheme of the heaviest one that is not `paths`.
    pub(super) fn stripes(&self, demand: &Demand<'_>) -> (Stripes, Option<Scheme>) {
        let used = self
            .counts
            .iter()
            .zip(&demand.routings)
            .filter(|&(&count, _)| count > 0);
        // Small weights let the audit take a short batch.
        let divides = |divisor: &usize| self.counts.iter().all(|count| count % divisor == 0);
        let divisor = (1..=self.total).rev().find(divides).unwrap_or(1);
        let stripes = used
            .clone()
            .map(|(count, routing)| ((count / divisor) as u16, routing.deliveries.clone()));
        let others = used.filter(|(_, routing)| routing.scheme != Scheme::Paths);
        (
            stripes.collect(),
            others
                .max_by_key(|&(count, _)| count)
                .map(|(_, routing)| routing.scheme),
        )
    }
}
