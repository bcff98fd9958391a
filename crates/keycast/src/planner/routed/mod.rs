//! `routed`: terminals share lanes, and served terminals and chosen relays deal on.
//!
//! A *routing* serves one group with as few casts as it can ([`cast`]), following its [`choices`]. A
//! [`search`] on the map's [`skeleton`] improves those, first with the key in one piece and then
//! with it cut ever finer. Each stage's result is a candidate, since more pieces need more hashes.

mod cast;
mod choices;
mod pricing;
mod problem;
mod search;
mod skeleton;

use self::{
    problem::Problem,
    search::{Search, Slots},
    skeleton::Skeleton,
};
use super::{
    Contest, Context, Task,
    loads::{Loads, TOLLS},
    router::Router,
};
use crate::{
    Scheme,
    blueprint::{Delivery, Execution},
    reach::Reach,
};

/// The numbers of slots tried, each a multiple of the one before, and each one's share of the effort in 8ths.
const STAGES: [(usize, u64); 4] = [(1, 3), (2, 1), (6, 2), (12, 2)];

pub(super) fn offer(contest: &mut Contest<'_>) {
    let map = contest.context;
    let skeleton = Skeleton::new(map.network, map.job);
    let reach = skeleton
        .as_ref()
        .map(|skeleton| Reach::new(&skeleton.network, &skeleton.job));
    let smaller = skeleton
        .as_ref()
        .zip(reach.as_ref())
        .map(|(skeleton, reach)| Context::new(&skeleton.network, &skeleton.job, reach, map.timing));
    let context = smaller.as_ref().unwrap_or(map);

    let tasks = context.separate_tasks();
    let problems: Vec<Problem<'_>> = tasks
        .iter()
        .map(|task| Problem::new(context, task))
        .collect();
    let (tries, work) = effort(context, &problems);
    let Some(mut search) = Search::open(context, &problems, work / 4) else {
        return;
    };
    let ceiling = problems
        .iter()
        .map(|problem| problem.best_rate(context.network))
        .fold(f64::INFINITY, f64::min);
    for (count, share) in STAGES
        .into_iter()
        .filter(|&(count, _)| count <= context.material())
    {
        search.divide(count);
        search.improve(tries * share / 8, work * share / 8);
        let routed =
            TOLLS.map(|toll| executions(map, &tasks, skeleton.as_ref(), search.slots(), toll));
        let mut candidates: Vec<Vec<Execution>> = routed.into_iter().flatten().collect();
        candidates.dedup();
        for executions in candidates {
            contest.offer(Scheme::Routed, None, executions);
        }
        if search.rate() >= 0.99 * ceiling {
            break;
        }
    }
}

/// The most routings to try, and the most work to spend on them. Both grow with the terminals.
fn effort(context: &Context<'_>, problems: &[Problem<'_>]) -> (u64, u64) {
    let terminals: u64 = problems
        .iter()
        .map(|problem| problem.terminals.len() as u64)
        .sum();
    let links = context.network.trunks().len() as u64;
    (
        30 * terminals.min(64) * links.min(40),
        3_000_000 * terminals.clamp(4, 32),
    )
}

/// Merges equal slots into stripes on the real map, and routes the tags, which the search leaves out.
fn executions(
    context: &Context<'_>,
    tasks: &[Task],
    skeleton: Option<&Skeleton>,
    slots: &Slots,
    toll: f64,
) -> Option<Vec<Execution>> {
    let mut loads = Loads::new(context.network).with_toll(toll);
    let mut striped: Vec<Vec<(u16, Vec<Delivery>)>> = Vec::new();
    for slots in slots {
        let mut stripes: Vec<(u16, Vec<Delivery>)> = Vec::new();
        for routing in slots {
            let mut deliveries = routing.deliveries.clone();
            for delivery in &mut deliveries {
                skeleton.inspect(|skeleton| skeleton.restore(delivery));
                loads.add_delivery(delivery, context.material().div_ceil(slots.len()));
            }
            match stripes.iter_mut().find(|(_, others)| *others == deliveries) {
                Some((weight, _)) => *weight += 1,
                None => stripes.push((1, deliveries)),
            }
        }
        striped.push(stripes);
    }
    let mut router = Router::new();
    let executions = tasks.iter().zip(striped).map(|(task, mut stripes)| {
        for delivery in stripes.iter_mut().flat_map(|(_, deliveries)| deliveries) {
            loads.centre_on(loads.peak());
            router.deliver_tags(
                delivery,
                &context.sizing,
                &context.topologies[task.source],
                &mut loads,
            )?;
        }
        Some(context.execution(task, stripes))
    });
    executions.collect()
}
