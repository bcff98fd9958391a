//! `full`: Theorem 1. Every node used is a holder, and every lane is one link.
//!
//! A node can hold a row if it is next to the source or has d parents that can. It then has d disjoint
//! paths from the source, because removing fewer nodes leaves it a parent that is still reachable.

mod explain;
mod ladder;

pub(super) use self::explain::{explain, refuse_cycle};
use self::ladder::Ladder;
use super::{
    Contest, Context, Task,
    loads::Loads,
    router::{Route, deliver_tags},
    rows::{Mode, Rows, Supply},
    topology::Link,
};
use crate::{
    Scheme,
    blueprint::{Cast, Delivery, Execution},
    limits::MAX_HOPS,
};

/// The lane counts to try for a split of the job: each task then takes the most that it can up to that.
pub(super) fn lane_counts(context: &Context<'_>) -> Vec<usize> {
    let sources = 0..context.topologies.len();
    let terminals = context
        .job
        .groups()
        .iter()
        .flat_map(|group| group.members());
    let pairs = sources.flat_map(|source| terminals.clone().map(move |&node| (source, node)));
    let mut all: Vec<usize> = pairs
        .filter(|&(source, node)| node != context.job.sources()[source])
        .map(|(source, node)| context.reach.connectivity(source, node))
        .collect();
    let least = context.sizing.paths_needed();
    all.push(least);
    let mut counts = context.lane_counts(all.iter().copied().max().unwrap_or(least));
    counts.extend(all.into_iter().filter(|&paths| paths >= least).min());
    counts.extend(
        context
            .reach
            .remote(context.job)
            .map(|(.., paths)| paths)
            .min(),
    );
    // A source's neighbour can take any number of lanes, and these are what the decoders need.
    let size = if let Some((threshold, _)) = context.shares_as_rows() {
        threshold
    } else {
        context.sizing.readers.saturating_add(1)
    };
    let writers = context.sizing.writers;
    let spares =
        [0, context.sizing.fooled_holders, writers].map(|more| writers.saturating_add(more));
    counts.extend(spares.map(|spare| size.saturating_add(spare)));
    counts.sort_unstable();
    counts.dedup();
    counts.retain(|lanes| (least..=crate::limits::MAX_LANES).contains(lanes));
    counts
}

pub(super) fn offer(contest: &mut Contest<'_>) {
    let context = contest.context;
    let counts = lane_counts(context);
    let ladders: Vec<Vec<Ladder>> = (0..context.topologies.len())
        .map(|source| {
            counts
                .iter()
                .map(|&lanes| Ladder::new(context, source, lanes))
                .collect()
        })
        .collect();
    let mut tried = Vec::new();
    for tasks in context.task_splits() {
        // Correction first: it is quick to plan, and often shows that tags need not be routed at all.
        let settings = [false, true].into_iter();
        for (tags, most) in
            settings.flat_map(|tags| (0..counts.len()).rev().map(move |most| (tags, most)))
        {
            let choose = |task: &Task| {
                let mut able = (0..=most).rev().filter(|&at| {
                    ladders[task.source][at]
                        .first_missing(context, task)
                        .is_none()
                });
                able.find_map(|at| Some((at, Mode::new(context, counts[at], tags)?)))
            };
            let Some(choices) = tasks.iter().map(choose).collect::<Option<Vec<_>>>() else {
                continue;
            };
            if !tried.contains(&choices) {
                let ladders = tasks
                    .iter()
                    .zip(&choices)
                    .map(|(task, &(at, mode))| (task, &ladders[task.source][at], mode));
                if let Some(executions) = build(contest, &ladders.collect::<Vec<_>>()) {
                    contest.offer(Scheme::Full, None, executions);
                }
                tried.push(choices);
            }
        }
    }
}

fn build(contest: &Contest<'_>, tasks: &[(&Task, &Ladder, Mode)]) -> Option<Vec<Execution>> {
    let context = contest.context;
    let mut loads = Loads::new(context.network);
    let mut deliveries = tasks
        .iter()
        .map(|&(task, ladder, mode)| lay_out(context, task, ladder, mode, &mut loads))
        .collect::<Option<Vec<_>>>()?;
    let mut hops = 0;
    for (delivery, &(_, ladder, _)) in deliveries.iter_mut().zip(tasks) {
        // The tags of a deep network cross links by the million, so give up as soon as they have lost.
        let mut peak = loads.peak();
        deliver_tags(
            delivery,
            &context.sizing,
            &ladder.topology,
            &mut loads,
            |loads, node, count, symbols| {
                let routes = ladder.descend(loads, node, count, symbols)?;
                hops += routes.iter().map(Vec::len).sum::<usize>();
                let first_hops = routes
                    .iter()
                    .filter_map(|route| ladder.topology.direct(route[1]));
                peak = first_hops
                    .map(|trunk| loads.utilisation(trunk, symbols))
                    .fold(peak, f64::max);
                let rate = (context.material() * context.job.secret_sources()) as f64 / peak;
                (contest.is_empty() || (hops <= MAX_HOPS && contest.could_win(rate * 1.01)))
                    .then_some(routes)
            },
        )?;
    }
    let striped = tasks.iter().zip(deliveries);
    Some(
        context
            .executions(striped.map(|(&(task, ..), delivery)| (task, vec![(1, vec![delivery])]))),
    )
}

fn lay_out(
    context: &Context<'_>,
    task: &Task,
    ladder: &Ladder,
    mode: Mode,
    loads: &mut Loads<'_>,
) -> Option<Delivery> {
    let source = ladder.topology.source;
    let (width, may_hand_over) = match context.shares_as_rows() {
        Some((threshold, privacy)) => (threshold - privacy, false),
        None => (mode.size - context.sizing.readers, true),
    };
    let symbols = context.material().div_ceil(width) as f64;
    // Keys away from point 0 come from the matrix, so it needs a holder.
    let mut needs_holder = task.targets[0].point != 0;
    let (mut holders, handovers) =
        Rows::new(context, task).lay_out(&ladder.order, |rows, node| {
            let mut parents: Vec<&Link> = ladder
                .topology
                .incoming(node)
                .iter()
                .filter(|link| link.from != source)
                .collect();
            parents.sort_by_key(|link| {
                let other_group = rows
                    .terminal_point(link.from)
                    .is_some_and(|point| Some(point) != rows.terminal_point(node));
                (
                    other_group && may_hand_over,
                    loads.utilisation(link.trunk, symbols).to_bits(),
                    !rows.is_needed(link.from),
                    ladder.rank[link.from.index()],
                )
            });
            // A direct link takes what its capacity allows for free, and all that the parents cannot bring.
            let mut direct = ladder.topology.direct(node).map_or(0, |trunk| {
                let trunk = &context.network.trunks()[trunk];
                (trunk.capacity() as usize)
                    .max(1)
                    .max(mode.lanes.saturating_sub(parents.len()))
                    .min(mode.size)
            });
            if may_hand_over
                && !needs_holder
                && direct >= width
                && rows.terminal_point(node).is_some()
                && !rows.deals_on(node)
            {
                loads.add_route(&[source, node], context.material() as f64);
                return Some(Supply::Handover);
            }
            needs_holder = false;
            parents.truncate(if direct == mode.size {
                0
            } else {
                mode.lanes - direct
            });
            direct = direct.min(mode.lanes - parents.len());
            let origins =
                std::iter::repeat_n(source, direct).chain(parents.iter().map(|link| link.from));
            let routes: Vec<Route> = origins.map(|origin| vec![origin, node]).collect();
            routes
                .iter()
                .for_each(|route| loads.add_route(route, symbols));
            Some(Supply::Lanes(routes))
        })?;
    for holder in &mut holders {
        holder.check = mode.check(&holder.lanes, source);
    }
    let casts = if holders.is_empty() {
        Vec::new()
    } else {
        vec![Cast {
            size: mode.size,
            holders,
        }]
    };
    Some(Delivery::new(width, casts, handovers))
}
