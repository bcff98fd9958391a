//! The local search over routings.
//!
//! The key is cut into equal slots, each with a routing of its own, so that what one loads heavily
//! another can spare. The search takes one slot out, changes its recipe, routes it at the prices that
//! the other slots have set, and keeps the result unless the strain  grew.

use std::rc::Rc;

use keycast_graph::NodeId;

use super::{
    ground::Ground,
    loom::Loom,
    recipe::{Dice, Recipe},
    weave::Weave,
};
use crate::{blueprint::Delivery, planner::Context};

#[derive(Clone)]
pub(super) struct Routing {
    recipe: Recipe,
    pub(super) deliveries: Vec<Delivery>,
    loads: Vec<(usize, f64)>,
}

/// For each task, the routing of each slot.
pub(super) type Slots = Vec<Vec<Rc<Routing>>>;

pub(super) struct Search<'a> {
    grounds: &'a [Ground<'a>],
    loom: Loom<'a>,
    dice: Dice,
    /// The symbols in all the slots of a task, and in each.
    material: usize,
    length: usize,
    slots: Slots,
}

impl<'a> Search<'a> {
    /// Gives each task one slot, with the best of the opening recipes that `work` pays for.
    pub(super) fn open(
        context: &Context<'a>,
        grounds: &'a [Ground<'a>],
        work: u64,
    ) -> Option<Self> {
        let material = context.material();
        let mut search = Self {
            grounds,
            loom: Loom::new(context.network),
            dice: Dice::new(0),
            material,
            length: material,
            slots: Vec::new(),
        };
        for (task, ground) in grounds.iter().enumerate() {
            if let Some(&terminal) = ground.terminals.first() {
                search.loom.loads.centre(terminal, material as f64);
            }
            let mut best: Option<(f64, Routing)> = None;
            let limit = search.loom.flow.work + work / grounds.len() as u64;
            for recipe in Recipe::openings(ground) {
                if best.is_some() && search.loom.flow.work > limit {
                    break;
                }
                let ceiling = best.as_ref().map_or(f64::INFINITY, |best| best.0);
                if let Some(routing) = search.route(task, recipe, ceiling) {
                    let strain = search.loom.loads.total_strain();
                    search.loom.apply(&routing.loads, -1.0);
                    best = Some((strain, routing));
                }
            }
            let (_, routing) = best?;
            search.loom.apply(&routing.loads, 1.0);
            search.slots.push(vec![Rc::new(routing)]);
        }
        Some(search)
    }

    pub(super) fn slots(&self) -> &Slots {
        &self.slots
    }

    /// Key symbols per symbol on the busiest link, without hashes.
    pub(super) fn rate(&self) -> f64 {
        (self.length * self.slots[0].len()) as f64 / self.loom.loads.peak()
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
        self.loom.loads.clear();
        slots
            .iter()
            .flatten()
            .for_each(|routing| self.loom.apply(&routing.loads, 1.0));
        self.slots = slots;
    }

    /// Searches until the tries or the work are spent, and ends on the best slots that it passed.
    pub(super) fn improve(&mut self, tries: u64, work: u64) {
        let limit = self.loom.flow.work + work;
        let merit = |loom: &mut Loom<'_>| {
            let peak = loom.loads.peak();
            loom.loads.centre_on(peak);
            (peak, loom.loads.total_strain())
        };
        let mut now = merit(&mut self.loom);
        let mut best = (now, self.slots.clone());
        for _ in 0..tries {
            if self.loom.flow.work > limit {
                break;
            }
            if self.step(now.1 * (1.0 + 1e-9)) {
                now = merit(&mut self.loom);
                let tie = now.0 <= best.0.0 * (1.0 + 1e-9) && now.1 < best.0.1;
                if tie || now.0 < best.0.0 * (1.0 - 1e-9) {
                    best = (now, self.slots.clone());
                }
            }
        }
        self.restore(best.1);
    }

    /// Routes one slot anew, and keeps that if the strain stays under `ceiling`.
    fn step(&mut self, ceiling: f64) -> bool {
        let task = self.dice.below(self.slots.len());
        if self.grounds[task].terminals.is_empty() {
            return false;
        }
        let slots = &self.slots[task];
        let slot = self.dice.below(slots.len());
        let model = if self.dice.below(4) == 0 {
            self.dice.below(slots.len())
        } else {
            slot
        };
        let mut recipe = slots[model].recipe.clone();
        recipe.mutate(&self.grounds[task], &mut self.dice);

        self.loom.apply(&slots[slot].loads, -1.0);
        match self.route(task, recipe, ceiling) {
            Some(routing) => self.slots[task][slot] = Rc::new(routing),
            None => {
                self.loom.apply(&self.slots[task][slot].loads, 1.0);
                return false;
            }
        }
        true
    }

    /// Follows a recipe, and leaves the routing in the loads, unless the strain would pass `ceiling`.
    /// Relays that turn out to be of no use are struck from the recipe, which is then followed again,
    /// since they stood in others' way.
    fn route(&mut self, task: usize, mut recipe: Recipe, ceiling: f64) -> Option<Routing> {
        let ground = &self.grounds[task];
        loop {
            self.loom.begin(recipe.noise, ceiling);
            let outcome = follow(ground, &recipe, &mut self.loom, self.length);
            let loads = self.loom.finish();
            let Some((deliveries, promoted)) = outcome else {
                self.loom.apply(&loads, -1.0);
                return None;
            };
            let holders = deliveries.iter().flat_map(Delivery::holders);
            let relays: Vec<_> = holders
                .filter(|holder| holder.point != 0)
                .map(|holder| holder.node)
                .collect();
            recipe
                .steps
                .retain(|step| ground.is_member[step.node.index()] || relays.contains(&step.node));
            if relays.len() == promoted {
                return Some(Routing {
                    recipe,
                    deliveries,
                    loads,
                });
            }
            self.loom.apply(&loads, -1.0);
        }
    }
}

/// The deliveries, and how many relays were made holders on the way. Only the first cast has those, and
/// terminals that a cast cannot reach wait for the next.
fn follow(
    ground: &Ground<'_>,
    recipe: &Recipe,
    loom: &mut Loom<'_>,
    length: usize,
) -> Option<(Vec<Delivery>, usize)> {
    let is_member = |node: NodeId| ground.is_member[node.index()];
    let (mut deliveries, mut promoted) = (Vec::new(), 0);
    let mut waiting = recipe.steps.clone();
    while let Some(first) = waiting.iter().find(|step| is_member(step.node)) {
        let (width, correction) = ground.settle(first.node, first.width, recipe.correction);
        let mut weave = Weave::new(ground, width, correction, length);
        let mut served = 0;
        // A terminal that is served can open the way to one that was out of reach.
        let mut retry = true;
        while std::mem::take(&mut retry) {
            let mut failed = false;
            waiting.retain(|step| {
                let done = !loom.is_overstrained() && weave.serve(loom, step.node, step.insist);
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
        if served == 0 || loom.is_overstrained() {
            return None;
        }
        deliveries.push(weave.finish());
    }
    Some((deliveries, promoted))
}
