//! The local search over routings.
//!
//! The key is cut into equal slots, each with a routing of its own, so that what one loads heavily
//! another can spare. The search takes one slot out, changes its choices, routes it at the prices that
//! the other slots have set, and keeps the result unless the congestion grew.

use std::rc::Rc;

use keycast_graph::NodeId;

use super::{
    cast::CastBuilder,
    choices::{Choices, SearchRng},
    pricing::Pricing,
    problem::Problem,
};
use crate::{blueprint::Delivery, planner::Context};

#[derive(Clone)]
pub(super) struct Routing {
    choices: Choices,
    pub(super) deliveries: Vec<Delivery>,
    loads: Vec<(usize, f64)>,
}

/// For each task, the routing of each slot.
pub(super) type Slots = Vec<Vec<Rc<Routing>>>;

pub(super) struct Search<'a> {
    problems: &'a [Problem<'a>],
    pricing: Pricing<'a>,
    rng: SearchRng,
    /// The symbols in all the slots of a task, and in each.
    material: usize,
    length: usize,
    slots: Slots,
}

impl<'a> Search<'a> {
    /// Gives each task one slot, with the best of the opening choices that `work` pays for.
    pub(super) fn open(
        context: &Context<'a>,
        problems: &'a [Problem<'a>],
        work: u64,
    ) -> Option<Self> {
        let material = context.material();
        let mut search = Self {
            problems,
            pricing: Pricing::new(context.network),
            rng: SearchRng::new(0),
            material,
            length: material,
            slots: Vec::new(),
        };
        for (task, problem) in problems.iter().enumerate() {
            if let Some(&terminal) = problem.terminals.first() {
                search.pricing.loads.centre(terminal, material as f64);
            }
            let mut best: Option<(f64, Routing)> = None;
            let limit = search.pricing.flow.work + work / problems.len() as u64;
            for choices in Choices::openings(problem) {
                if best.is_some() && search.pricing.flow.work > limit {
                    break;
                }
                let ceiling = best.as_ref().map_or(f64::INFINITY, |best| best.0);
                if let Some(routing) = search.route(task, choices, ceiling) {
                    let congestion = search.pricing.loads.total_congestion();
                    search.pricing.apply(&routing.loads, -1.0);
                    best = Some((congestion, routing));
                }
            }
            let (_, routing) = best?;
            search.pricing.apply(&routing.loads, 1.0);
            search.slots.push(vec![Rc::new(routing)]);
        }
        Some(search)
    }

    pub(super) fn slots(&self) -> &Slots {
        &self.slots
    }

    /// Key symbols per symbol on the busiest link, without hashes.
    pub(super) fn rate(&self) -> f64 {
        (self.length * self.slots[0].len()) as f64 / self.pricing.loads.peak()
    }

    /// Cuts the key into `count` slots, each routed like the one that it was part of.
    pub(super) fn divide(&mut self, count: usize) {
        let length = self.material.div_ceil(count);
        let factor = length as f64 / self.length as f64;
        let scaled = |routing: &Rc<Routing>| {
            let mut routing = Routing::clone(routing);
            routing.loads.iter_mut().for_each(|load| load.1 *= factor);
            Rc::new(routing)
        };
        let slots = self
            .slots
            .iter()
            .map(|slots| slots.iter().cycle().take(count).map(scaled).collect());
        self.restore(slots.collect());
        self.length = length;
    }

    fn restore(&mut self, slots: Slots) {
        self.pricing.loads.clear();
        slots
            .iter()
            .flatten()
            .for_each(|routing| self.pricing.apply(&routing.loads, 1.0));
        self.slots = slots;
    }

    /// Searches until the tries or the work are spent, and ends on the best slots that it passed.
    pub(super) fn improve(&mut self, tries: u64, work: u64) {
        let limit = self.pricing.flow.work + work;
        let merit = |pricing: &mut Pricing<'_>| {
            let peak = pricing.loads.peak();
            pricing.loads.centre_on(peak);
            (peak, pricing.loads.total_congestion())
        };
        let mut now = merit(&mut self.pricing);
        let mut best = (now, self.slots.clone());
        for _ in 0..tries {
            if self.pricing.flow.work > limit {
                break;
            }
            // Moves that change nothing are kept too, so that the search can cross a plateau.
            if self.step(now.1 * (1.0 + 1e-9)) {
                now = merit(&mut self.pricing);
                let tie = now.0 <= best.0.0 * (1.0 + 1e-9) && now.1 < best.0.1;
                if tie || now.0 < best.0.0 * (1.0 - 1e-9) {
                    best = (now, self.slots.clone());
                }
            }
        }
        self.restore(best.1);
    }

    /// Routes one slot anew, and keeps that if the congestion stays under `ceiling`.
    fn step(&mut self, ceiling: f64) -> bool {
        let task = self.rng.below(self.slots.len());
        if self.problems[task].terminals.is_empty() {
            return false;
        }
        let slots = &self.slots[task];
        let slot = self.rng.below(slots.len());
        // Now and then start from another slot's choices, so that a good routing can spread.
        let model = if self.rng.below(4) == 0 {
            self.rng.below(slots.len())
        } else {
            slot
        };
        let mut choices = slots[model].choices.clone();
        choices.mutate(&self.problems[task], &mut self.rng);

        self.pricing.apply(&slots[slot].loads, -1.0);
        match self.route(task, choices, ceiling) {
            Some(routing) => self.slots[task][slot] = Rc::new(routing),
            None => {
                self.pricing.apply(&self.slots[task][slot].loads, 1.0);
                return false;
            }
        }
        true
    }

    /// Follows the choices, and leaves the routing in the loads, unless the congestion would pass `ceiling`.
    /// Relays that turn out to be of no use are struck from the choices, which are then followed again,
    /// since they stood in others' way.
    fn route(&mut self, task: usize, mut choices: Choices, ceiling: f64) -> Option<Routing> {
        let problem = &self.problems[task];
        loop {
            self.pricing.begin(choices.noise, ceiling);
            let outcome = follow(problem, &choices, &mut self.pricing, self.length);
            let loads = self.pricing.finish();
            let Some((deliveries, promoted)) = outcome else {
                self.pricing.apply(&loads, -1.0);
                return None;
            };
            let holders = deliveries.iter().flat_map(Delivery::holders);
            let relays: Vec<_> = holders
                .filter(|holder| holder.point != 0)
                .map(|holder| holder.node)
                .collect();
            choices
                .steps
                .retain(|step| problem.is_member[step.node.index()] || relays.contains(&step.node));
            if relays.len() == promoted {
                return Some(Routing {
                    choices,
                    deliveries,
                    loads,
                });
            }
            self.pricing.apply(&loads, -1.0);
        }
    }
}

/// The deliveries, and how many relays were made holders on the way. Only the first cast has those, and
/// terminals that a cast cannot reach wait for the next.
fn follow(
    problem: &Problem<'_>,
    choices: &Choices,
    pricing: &mut Pricing<'_>,
    length: usize,
) -> Option<(Vec<Delivery>, usize)> {
    let is_member = |node: NodeId| problem.is_member[node.index()];
    let (mut deliveries, mut promoted) = (Vec::new(), 0);
    let mut waiting = choices.steps.clone();
    while let Some(first) = waiting.iter().find(|step| is_member(step.node)) {
        let (width, correction) = problem.settle(first.node, first.width, choices.correction);
        let mut builder = CastBuilder::new(problem, width, correction, length);
        let mut served = 0;
        // A terminal that is served can open the way to one that was out of reach.
        let mut retry = true;
        while std::mem::take(&mut retry) {
            let mut failed = false;
            waiting.retain(|step| {
                let done =
                    !pricing.is_congested() && builder.serve(pricing, step.node, step.insist);
                *if is_member(step.node) {
                    &mut served
                } else {
                    &mut promoted
                } += usize::from(done);
                retry |= done && failed;
                failed |= !done && is_member(step.node);
                !done && is_member(step.node)
            });
        }
        if served == 0 || pricing.is_congested() {
            return None;
        }
        deliveries.push(builder.finish());
    }
    Some((deliveries, promoted))
}
