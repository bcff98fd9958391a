//! Choosing among the candidates that the schemes offer.
//!
//! Each scheme puts up its most frugal candidate among those within 1% of its best rate. Among those
//! the best rate wins, so `auto` is never below a scheme that could have been named.

use std::cmp::Ordering;

use keycast_graph::Network;

use super::{Context, batches::batch_symbols, detectors, loads::Loads};
use crate::{
    Error, Job, Rule, Scheme, Violation,
    blueprint::{Blueprint, Execution, WeakRelays},
    plan::Checked,
};

/// The share of the best rate that a more frugal plan must keep.
pub(super) const NEARLY: f64 = 0.99;

pub(super) struct Contest<'a> {
    pub(super) context: &'a Context<'a>,
    /// The candidates that can still be their scheme's choice, in the order offered.
    finalists: Vec<Candidate>,
    refusal: Option<Violation>,
    /// Whether a candidate that was sized for ordered timing turned out to have a cycle.
    met_cycle: bool,
}

struct Candidate {
    checked: Checked,
    /// In secret sharing, how many participants could be fed a wrong share. That comes before rate.
    at_risk: usize,
    /// The rate at the job's length, and in the limit.
    rates: [f64; 2],
    /// The sites that take part, and the bytes that all links carry together.
    costs: (usize, u128),
}

/// Checks the executions, as a plan with batches of a good length.
pub(super) fn checked(
    network: &Network,
    job: &Job,
    scheme: Scheme,
    weak_relays: Option<WeakRelays>,
    executions: Vec<Execution>,
) -> Result<Checked, Violation> {
    let blueprint = Blueprint {
        scheme,
        weak_relays,
        batch_symbols: 1,
        executions,
        blind_jammers: false,
    };
    Checked::new(network, job, blueprint, |wiring| {
        Some(batch_symbols(job, wiring))
    })
}

impl<'a> Contest<'a> {
    pub(super) fn new(context: &'a Context<'a>) -> Self {
        Self {
            context,
            finalists: Vec::new(),
            refusal: None,
            met_cycle: false,
        }
    }

    pub(super) fn offer(
        &mut self,
        scheme: Scheme,
        weak_relays: Option<WeakRelays>,
        mut executions: Vec<Execution>,
    ) {
        let context = self.context;
        if detectors::are_due(context) {
            let mut loads = Loads::new(context.network);
            loads.add_executions(
                &executions,
                context.job.owed_len(context.batch_len()) as f64,
            );
            detectors::add(context, &mut executions, &mut loads);
        }
        match checked(
            context.network,
            context.job,
            scheme,
            weak_relays,
            executions,
        ) {
            Ok(checked) => self.admit(Candidate::new(context, checked)),
            Err(refusal) if context.hopes_for_order && refusal.rule() != Rule::Limits => {
                self.met_cycle = true
            }
            Err(refusal) => {
                debug_assert!(refusal.rule() == Rule::Limits, "`{scheme}`: {refusal}");
                self.refusal = Some(refusal);
            }
        }
    }

    /// Plans can be large, so only those are kept that no other of their scheme outdoes.
    fn admit(&mut self, new: Candidate) {
        if !self.finalists.iter().any(|old| old.outdoes(&new)) {
            self.finalists.retain(|old| !new.outdoes(old));
            self.finalists.push(new);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.finalists.is_empty()
    }

    pub(super) fn has_refused(&self) -> bool {
        self.refusal.is_some() || self.met_cycle
    }

    /// Whether a candidate with at best this rate could still win.
    pub(super) fn could_win(&self, rate: f64) -> bool {
        // A finalist may yet give way to a more frugal one, so only that much of its rate is sure.
        self.context.is_sharing()
            || self
                .finalists
                .iter()
                .all(|old| rate >= NEARLY * NEARLY * old.rates[0])
    }

    /// The winner. Without one, the `obstacle` that the scheme named, or else what went wrong.
    pub(super) fn finish(mut self, obstacle: Option<Error>) -> Result<Checked, Error> {
        let all = &self.finalists;
        let best = |among: &mut dyn Iterator<Item = usize>| {
            among.reduce(|old, new| if all[new].beats(&all[old]) { new } else { old })
        };
        // Simplest first, since a later one must be strictly better.
        let schemes = [Scheme::Paths, Scheme::Full, Scheme::Partial, Scheme::Routed];
        let mut choices = schemes.into_iter().filter_map(|scheme| {
            let own = (0..all.len()).filter(|&at| all[at].scheme() == scheme);
            let fastest = &all[best(&mut own.clone())?];
            own.filter(|&at| all[at].is_near(fastest))
                .min_by_key(|&at| all[at].costs)
        });
        let scheme = self.context.job.scheme();
        match (best(&mut choices), obstacle, self.refusal) {
            (Some(winner), ..) => Ok(self.finalists.swap_remove(winner).checked),
            (None, Some(obstacle), _) => Err(obstacle),
            (None, None, _) if self.met_cycle => Err(Error::Cyclic {
                scheme,
                reason:
                    "the links that would be used form one, so ordered timing does not hold, and \
                         the paths are too few for rushing"
                        .to_owned(),
            }),
            (None, None, Some(refusal)) => Err(refusal.into()),
            (None, None, None) => Err(Error::Inapplicable {
                scheme,
                reason: "no choice of lanes keeps each node's view within one row".to_owned(),
            }),
        }
    }
}

/// Compares rates, but for the error of rounding.
fn compare(a: f64, b: f64) -> Ordering {
    if (a - b).abs() <= 1e-9 * b {
        Ordering::Equal
    } else {
        a.total_cmp(&b)
    }
}

impl Candidate {
    fn new(context: &Context<'_>, checked: Checked) -> Self {
        let cost = &checked.cost;
        Self {
            at_risk: if context.is_sharing() {
                checked.exempt_terminals(context.job).len()
            } else {
                0
            },
            rates: [cost.rate, cost.asymptotic_rate],
            costs: (
                checked.wiring.stations.len(),
                cost.links.iter().map(|link| u128::from(link.bytes)).sum(),
            ),
            checked,
        }
    }

    fn scheme(&self) -> Scheme {
        self.checked.blueprint.scheme
    }

    fn beats(&self, other: &Self) -> bool {
        let order = other.at_risk.cmp(&self.at_risk);
        let order = (0..2).fold(order, |order, at| {
            order.then(compare(self.rates[at], other.rates[at]))
        });
        order.then(other.costs.cmp(&self.costs)).is_gt()
    }

    fn is_near(&self, best: &Self) -> bool {
        self.at_risk == best.at_risk && (0..2).all(|at| self.rates[at] >= NEARLY * best.rates[at])
    }

    /// Whether the other can never be their scheme's choice.
    fn outdoes(&self, other: &Self) -> bool {
        let is_as_good = (0..2).all(|at| compare(self.rates[at], other.rates[at]).is_ge())
            && self.costs <= other.costs;
        let is_far_ahead = other.rates[0] < NEARLY * self.rates[0];
        self.scheme() == other.scheme()
            && (self.at_risk < other.at_risk
                || (self.at_risk == other.at_risk && (is_as_good || is_far_ahead)))
    }
}
