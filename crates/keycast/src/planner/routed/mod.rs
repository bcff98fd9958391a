//! `routed`: terminals share lanes, and served terminals and chosen relays deal on.
//!
//! A *routing* serves one group with as few casts as it can ([`weave`]), following a [`recipe`]. The key is
//! cut into equal slots, each with a routing of its own, so that what one loads heavily another can
//! spare. The search takes one slot out, changes its recipe, routes it at the prices that the other
//! slots have set, and keeps the result unless the strain grew. It then cuts the slots finer and goes on.

mod ground;
mod loom;
mod recipe;
mod weave;

use self::{
    ground::Ground,
    loom::Loom,
    recipe::{Dice, Recipe},
    weave::Weave,
};
use super::{
    Contest, Context, Task,
    loads::Loads,
    router::{Labelled, Router},
};
use crate::{Scheme, blueprint::Delivery};

/// The numbers of slots tried, each a multiple of the one before, and each one's share of the effort in 8ths.
const STAGES: [(usize, u64); 4] = [(1, 3), (2, 1), (6, 2), (12, 2)];
/// The effort: this many routings for each terminal, but no more than this much work in all.
const TRIES_PER_TERMINAL: u64 = 400;
const WORK: u64 = 150_000_000;

#[derive(Clone)]
struct Routing {
    recipe: Recipe,
    deliveries: Vec<Delivery>,
    loads: Vec<(usize, f64)>,
}

struct Search<'a> {
    grounds: &'a [Ground<'a>],
    loom: Loom<'a>,
    dice: Dice,
    /// The symbols in each slot.
    length: usize,
    /// For each task, the routing of each slot.
    slots: Vec<Vec<Routing>>,
}

pub(super) fn offer(contest: &mut Contest<'_>) {
    let context = contest.context;
    let tasks = context.separate_tasks();
    let grounds: Vec<Ground<'_>> = tasks
        .iter()
        .map(|task| Ground::new(context, task))
        .collect();
    let noise = vec![256; context.network.trunks().len()];
    let loom = Loom {
        loads: Loads::new(context.network),
        flow: Labelled::new(),
        noise,
        added: Vec::new(),
    };
    let mut search = Search {
        grounds: &grounds,
        loom,
        dice: Dice::new(0),
        length: context.material(),
        slots: Vec::new(),
    };
    if search.open().is_none() {
        return;
    }
    let terminals: u64 = grounds
        .iter()
        .map(|ground| ground.terminals.len() as u64)
        .sum();
    let tries = TRIES_PER_TERMINAL * terminals.min(context.network.node_count() as u64 / 2);
    for (count, effort) in STAGES
        .into_iter()
        .filter(|&(count, _)| count <= context.material())
    {
        search.divide(context, count);
        let best = search.improve(tries * effort / 8, WORK * effort / 8);
        if let Some(executions) = executions(context, &tasks, &best) {
            contest.offer(Scheme::Routed, None, executions);
        }
    }
}

/// Merges equal slots into stripes, and routes the tags, which the search leaves out.
fn executions(
    context: &Context<'_>,
    tasks: &[Task],
    slots: &[Vec<Routing>],
) -> Option<Vec<crate::blueprint::Execution>> {
    let (mut loads, mut router) = (Loads::new(context.network), Router::new());
    slots
        .iter()
        .flatten()
        .for_each(|routing| routing.apply(&mut loads, 1.0));
    let mut executions = Vec::new();
    for (task, slots) in tasks.iter().zip(slots) {
        let mut stripes: Vec<(u16, Vec<Delivery>)> = Vec::new();
        for routing in slots {
            match stripes
                .iter_mut()
                .find(|(_, deliveries)| *deliveries == routing.deliveries)
            {
                Some((weight, _)) => *weight += 1,
                None => stripes.push((1, routing.deliveries.clone())),
            }
        }
        for delivery in stripes.iter_mut().flat_map(|(_, deliveries)| deliveries) {
            loads.centre_on(loads.peak());
            router.deliver_tags(
                delivery,
                &context.threat,
                &context.terrains[task.source],
                &mut loads,
            )?;
        }
        executions.push(context.execution(task, stripes));
    }
    Some(executions)
}

impl Routing {
    fn apply(&self, loads: &mut Loads<'_>, sign: f64) {
        self.loads
            .iter()
            .for_each(|&(trunk, symbols)| loads.add(trunk, sign * symbols));
    }
}

impl Search<'_> {
    /// Gives each task one slot, with the best of its opening recipes.
    fn open(&mut self) -> Option<()> {
        for (task, ground) in self.grounds.iter().enumerate() {
            if let Some(&terminal) = ground.terminals.first() {
                self.loom.loads.centre(terminal, self.length as f64);
            }
            let mut best: Option<(f64, Routing)> = None;
            let limit = self.loom.flow.work + WORK / 4 / self.grounds.len() as u64;
            for recipe in Recipe::openings(ground) {
                if let Some(routing) = (best.is_none() || self.loom.flow.work < limit)
                    .then(|| self.route(task, recipe))
                    .flatten()
                {
                    let strain = self.loom.loads.total_strain();
                    routing.apply(&mut self.loom.loads, -1.0);
                    best = best
                        .filter(|(least, _)| *least <= strain)
                        .or(Some((strain, routing)));
                }
            }
            let (_, routing) = best?;
            routing.apply(&mut self.loom.loads, 1.0);
            self.slots.push(vec![routing]);
        }
        Some(())
    }

    /// Cuts the key into `count` slots, each routed like the one that it was part of.
    fn divide(&mut self, context: &Context<'_>, count: usize) {
        let length = context.material().div_ceil(count);
        self.loom.loads.clear();
        for slots in &mut self.slots {
            *slots = slots.iter().cycle().take(count).cloned().collect();
            for routing in slots {
                routing
                    .loads
                    .iter_mut()
                    .for_each(|load| load.1 *= length as f64 / self.length as f64);
                routing.apply(&mut self.loom.loads, 1.0);
            }
        }
        self.length = length;
    }

    /// Searches, and returns the slots with the lowest peak that it passed.
    fn improve(&mut self, tries: u64, work: u64) -> Vec<Vec<Routing>> {
        let limit = self.loom.flow.work + work;
        let mut best = (self.loom.loads.peak(), self.slots.clone());
        for _ in 0..tries {
            let task = self.dice.below(self.slots.len());
            if self.loom.flow.work > limit || self.grounds[task].terminals.is_empty() {
                continue;
            }
            self.loom.loads.centre_on(self.loom.loads.peak());
            let strain = self.loom.loads.total_strain();
            let slots = &self.slots[task];
            let slot = self.dice.below(slots.len());
            let model = if self.dice.below(4) == 0 {
                self.dice.below(slots.len())
            } else {
                slot
            };
            let mut recipe = slots[model].recipe.clone();
            recipe.mutate(&self.grounds[task], &mut self.dice);

            slots[slot].apply(&mut self.loom.loads, -1.0);
            match self.route(task, recipe) {
                Some(routing) if self.loom.loads.total_strain() <= strain * (1.0 + 1e-9) => {
                    self.slots[task][slot] = routing
                }
                worse => {
                    worse
                        .iter()
                        .for_each(|routing| routing.apply(&mut self.loom.loads, -1.0));
                    self.slots[task][slot].apply(&mut self.loom.loads, 1.0);
                    continue;
                }
            }
            let peak = self.loom.loads.peak();
            if peak <= best.0 * (1.0 + 1e-9) {
                best = (peak.min(best.0), self.slots.clone());
            }
        }
        best.1
    }

    /// Follows a recipe, and leaves the routing in the loads. Relays that turn out to be of no use are
    /// struck from the recipe, which is then followed again, since they stood in others' way.
    fn route(&mut self, task: usize, mut recipe: Recipe) -> Option<Routing> {
        let ground = &self.grounds[task];
        let mut dice = Dice::new(recipe.noise);
        self.loom.noise.fill_with(|| {
            if recipe.noise == 0 {
                256
            } else {
                128 + dice.below(512) as u64
            }
        });
        loop {
            let outcome = follow(ground, &recipe, &mut self.loom, self.length);
            let loads = std::mem::take(&mut self.loom.added);
            let undo = |loom: &mut Loom<'_>| {
                loads
                    .iter()
                    .for_each(|&(trunk, symbols)| loom.loads.add(trunk, -symbols))
            };
            let Some((deliveries, promoted)) = outcome else {
                undo(&mut self.loom);
                return None;
            };
            let relays: Vec<_> = deliveries
                .iter()
                .flat_map(Delivery::holders)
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
            undo(&mut self.loom);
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
    let is_member = |node: keycast_graph::NodeId| ground.is_member[node.index()];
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
                let done = weave.serve(loom, step.node, step.insist);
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
        if served == 0 {
            return None;
        }
        deliveries.push(weave.finish());
    }
    Some((deliveries, promoted))
}
