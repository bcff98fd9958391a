//! `partial`: Theorem 2. Weak relays forward lanes of a first matrix, and see nothing of a second.
//!
//! A holder's d disjoint paths, cut back to the last fully connected node on each, are its lanes of the
//! first matrix R. At most z of them pass weak relays, and d − z of the others bring the second, M. An
//! adversary that observes a weak relay may know all of R, but has one node less to spend on M.

use std::collections::{BTreeMap, BTreeSet};

use keycast_graph::{Network, NodeId};

use super::{
    Contest, Context, Task, full,
    loads::Loads,
    router::{Route, Router, route_of},
    rows::{Mode, Rows, Supply, prune},
    topology::Topology,
};
use crate::{
    Error, Scheme,
    blueprint::{Cast, Delivery, Holder, WeakRelays},
};

/// `auto` leaves this scheme out where nodes times links exceed this, since each holder costs a flow.
const AFFORDABLE: usize = 2_000_000;
/// Dearer than any load, so that a holder has as few weak parents as it can.
const WEAK_LANE: u64 = 1 << 47;

/// One source's links, without cycles.
struct Dag {
    topology: Topology,
    order: Vec<NodeId>,
    connectivity: Vec<usize>,
    /// The reduction, which is the network that the theorem speaks of.
    reduced: Network,
    /// Whether a weak neighbour of the source is made a holder over its direct link.
    lifts_neighbours: bool,
}

/// The shapes worth trying for one source. The reduction bounds the load as the theorem does, and the
/// whole orientation often has fewer weak parents.
fn dags(context: &Context<'_>, index: usize) -> Vec<Dag> {
    let (job, source) = (context.job, context.job.sources()[index]);
    let terminals: Vec<NodeId> = job
        .groups()
        .iter()
        .flat_map(|group| group.members())
        .copied()
        .filter(|&node| node != source)
        .collect();
    let mut dags = Vec::new();
    for oriented in keycast_graph::orientations(context.reach.view(index), source, &terminals) {
        let (Ok(order), Ok(reduced)) = (
            keycast_graph::topological_order(&oriented),
            keycast_graph::reduce(&oriented, source),
        ) else {
            continue;
        };
        let connectivity = keycast_graph::connectivities(&oriented, source);
        for (shape, lifts_neighbours) in [(&reduced, false), (&oriented, false), (&oriented, true)]
        {
            let topology = Topology::new(context.network, shape, source, job.sources());
            dags.push(Dag {
                topology,
                order: order.clone(),
                connectivity: connectivity.clone(),
                reduced: reduced.clone(),
                lifts_neighbours,
            });
        }
    }
    dags
}

pub(super) fn offer_if_affordable(contest: &mut Contest<'_>) {
    let Context { network, job, .. } = contest.context;
    let size = network
        .node_count()
        .saturating_mul(network.trunks().len())
        .saturating_mul(job.sources().len() * job.groups().len());
    if size <= AFFORDABLE {
        offer(contest);
    }
}

pub(super) fn offer_or_explain(contest: &mut Contest<'_>) -> Result<(), Error> {
    let context = contest.context;
    full::refuse_cycle(context, Scheme::Partial)?;
    offer(contest);
    if !contest.is_empty() || contest.has_refused() {
        return Ok(());
    }
    let spare = context
        .sizing
        .readers
        .saturating_add(context.sizing.writers);
    let need = format!(
        "each terminal needs enough disjoint paths, of which at most d − {spare} reach any holder \
         through a weak relay"
    );
    if !context.network.is_directed() {
        return Err(Error::Cyclic {
            scheme: Scheme::Partial,
            reason: format!(
                "the map is undirected and no orientation that was tried will do: {need}"
            ),
        });
    }
    let weakest = context
        .reach
        .remote(context.job)
        .min_by_key(|&(.., paths)| paths)
        .and_then(|(index, terminal, paths)| {
            let (view, source) = (context.reach.view(index), context.job.sources()[index]);
            let classes =
                keycast_graph::classify(&keycast_graph::reduce(view, source).ok()?, source, paths)
                    .ok()?;
            Some(format!(
                "; for {:?}, d = {paths} and z = {}",
                context.network.name(terminal),
                classes.weak_parents()
            ))
        });
    Err(Error::Inapplicable {
        scheme: Scheme::Partial,
        reason: format!("{need}{}", weakest.unwrap_or_default()),
    })
}

/// Candidates without weak lanes are offered too: their lanes are chosen by a flow, and can be
/// better balanced than those of `full`.
fn offer(contest: &mut Contest<'_>) {
    let context = contest.context;
    let dags: Vec<Vec<Dag>> = (0..context.topologies.len())
        .map(|source| dags(context, source))
        .collect();
    let shapes = dags.iter().map(Vec::len).max().unwrap_or_default();
    let counts = full::lane_counts(context).into_iter().rev();
    let modes = counts.flat_map(|lanes| [false, true].map(|tags| Mode::new(context, lanes, tags)));
    let modes: Vec<Mode> = modes.flatten().collect();
    for tasks in context.task_splits() {
        for (shape, &mode) in
            (0..shapes).flat_map(|shape| modes.iter().map(move |mode| (shape, mode)))
        {
            let dag_of = |task: &Task| dags[task.source].get(shape).or(dags[task.source].first());
            let (mut loads, mut router) = (Loads::new(context.network), Router::new());
            let laid_out = tasks
                .iter()
                .map(|task| lay_out(context, task, dag_of(task)?, mode, &mut loads, &mut router));
            let Some(deliveries) = laid_out.collect::<Option<Vec<Delivery>>>() else {
                continue;
            };
            let executions = tasks.iter().zip(deliveries).map(|(task, mut delivery)| {
                router.deliver_tags(
                    &mut delivery,
                    &context.sizing,
                    &dag_of(task)?.topology,
                    &mut loads,
                )?;
                Some(context.execution(task, [(1, vec![delivery])]))
            });
            if let Some(executions) = executions.collect() {
                let used: Vec<_> = tasks
                    .iter()
                    .filter_map(|task| Some((task, dag_of(task)?)))
                    .collect();
                contest.offer(
                    Scheme::Partial,
                    theorem(context, &used, mode.lanes),
                    executions,
                );
            }
        }
    }
}

/// The theorem's z, L and rate, with the width kept within what its matrices can hide. Its d is the
/// terminals' connectivity, although a plan may do better with fewer `lanes` that avoid weak relays.
fn theorem(context: &Context<'_>, dags: &[(&Task, &Dag)], lanes: usize) -> Option<WeakRelays> {
    let terminals = dags.iter().flat_map(|(task, dag)| {
        context
            .terminals(task)
            .into_iter()
            .map(|(node, _)| dag.connectivity[node.index()])
    });
    let at_terminals = theorem_at(context, dags, terminals.min()?.max(lanes));
    let mut both = [at_terminals, theorem_at(context, dags, lanes)]
        .into_iter()
        .flatten();
    both.find(|figures| figures.paper_rate > 0.0)
        .or(at_terminals)
}

fn theorem_at(
    context: &Context<'_>,
    dags: &[(&Task, &Dag)],
    connectivity: usize,
) -> Option<WeakRelays> {
    let (mut weak_parents, mut longest_chain) = (0, 0);
    for (_, dag) in dags {
        let classes =
            keycast_graph::classify(&dag.reduced, dag.topology.source, connectivity).ok()?;
        weak_parents = classes.weak_parents().max(weak_parents);
        longest_chain = classes.longest_weak_chain().max(longest_chain);
    }
    let size = connectivity - context.sizing.writers;
    let width = width(size, weak_parents, context.sizing.readers);
    let load = match longest_chain {
        0 => 1.0,
        _ => (1..longest_chain).fold(size as f64, |load, _| load * (connectivity - 1) as f64) + 1.0,
    };
    let unobserved = context.job.secret_sources() as f64 / context.job.sources().len() as f64;
    Some(WeakRelays {
        connectivity,
        weak_parents,
        longest_chain,
        paper_rate: unobserved * width as f64 / load.max(1.0),
    })
}

/// The paper's k − ℓ − z + 1, except where that would exceed what R hides (z = 0) or R alone will do (ℓ = 0).
fn width(size: usize, weak_parents: usize, readers: usize) -> usize {
    if readers == 0 {
        size
    } else {
        (size + 1).saturating_sub(readers + weak_parents.max(1))
    }
}

fn lay_out(
    context: &Context<'_>,
    task: &Task,
    dag: &Dag,
    mode: Mode,
    loads: &mut Loads<'_>,
    router: &mut Router,
) -> Option<Delivery> {
    let (source, readers) = (dag.topology.source, context.sizing.readers);
    let symbols = context.material().div_ceil(mode.size - readers) as f64;
    let terminals: BTreeMap<NodeId, u32> = context.terminals(task).into_iter().collect();
    let is_full = |node: NodeId| {
        let lifted = dag.lifts_neighbours || terminals.contains_key(&node);
        dag.connectivity[node.index()] >= mode.lanes
            || (lifted && dag.topology.direct(node).is_some())
    };
    let (mut first, handovers) = Rows::new(context, task).lay_out(&dag.order, |rows, node| {
        if dag.connectivity[node.index()] < mode.lanes
            && task.targets.len() == 1
            && !rows.deals_on(node)
        {
            loads.add(dag.topology.direct(node)?, context.material() as f64);
            return Some(Supply::Handover);
        }
        loads.centre(node, symbols);
        let routes = fan(dag, loads, router, &is_full, node, mode.lanes, symbols)
            .filter(|_| is_full(node))?;
        routes
            .iter()
            .for_each(|route| loads.add_route(route, symbols));
        Some(Supply::Lanes(routes))
    })?;

    let weak_lanes = |holder: &Holder| {
        holder
            .lanes
            .iter()
            .filter(|lane| lane.route.len() > 2)
            .count()
    };
    let weak_parents = first.iter().map(weak_lanes).max().unwrap_or_default();
    let width = Some(width(mode.size, weak_parents, readers)).filter(|&width| width > 0)?;
    let is_terminal = |holder: &Holder| terminals.get(&holder.node) == Some(&holder.point);
    let finish = |holders: &mut Vec<Holder>, size: usize| {
        for holder in holders.iter_mut() {
            // Direct lanes are safe, so enough of them need no others.
            holder.lanes.sort_by_key(|lane| !lane.is_direct(source));
            let safe = holder
                .lanes
                .iter()
                .filter(|lane| lane.is_direct(source))
                .count()
                >= size;
            holder.lanes.truncate(if safe {
                size
            } else {
                size + mode.lanes - mode.size
            });
            holder.check = mode.check(&holder.lanes, source);
        }
        prune(holders, is_terminal);
        Cast {
            size,
            holders: std::mem::take(holders),
        }
    };
    let mut second = if weak_parents > 0 && readers > 0 {
        first.clone()
    } else {
        Vec::new()
    };
    second
        .iter_mut()
        .for_each(|holder| holder.lanes.retain(|lane| lane.route.len() == 2));
    let mut casts = vec![
        finish(&mut first, mode.size),
        finish(&mut second, mode.size.saturating_sub(weak_parents)),
    ];
    casts.retain(|cast| !cast.holders.is_empty());
    Some(Delivery::new(width, casts, handovers))
}

/// Routes to a holder from the source and from distinct full nodes, through distinct weak ones.
fn fan(
    dag: &Dag,
    loads: &Loads<'_>,
    router: &mut Router,
    is_full: &impl Fn(NodeId) -> bool,
    target: NodeId,
    lanes: usize,
    symbols: f64,
) -> Option<Vec<Route>> {
    let source = dag.topology.source;
    // Only the weak region behind the target and its rim matter. Vertex 0 feeds them; 1 is the target.
    let mut vertices = BTreeMap::from([(target, 1)]);
    let mut pending = BTreeSet::from([target]);
    let mut arcs = Vec::new();
    while let Some(node) = pending.pop_first() {
        for &link in dag.topology.incoming(node) {
            let is_weak = link.from != source && !is_full(link.from);
            let next = 2 * vertices.len();
            let from = *vertices.entry(link.from).or_insert_with(|| {
                pending.extend(is_weak.then_some(link.from));
                let copies = if link.from == source { lanes } else { 1 };
                arcs.extend(std::iter::repeat_n(
                    (if is_weak { next } else { 0 }, next + 1, 0, None),
                    copies,
                ));
                next
            });
            let surcharge = if is_weak && node == target {
                WEAK_LANE
            } else {
                0
            };
            let direct = (link.from, node) == (source, target);
            let copies = if !direct {
                1
            } else if dag.connectivity[target.index()] < lanes {
                lanes
            } else {
                dag.reduced.links_between(source, target).max(1)
            };
            arcs.extend((0..copies.min(lanes)).map(|copy| {
                (
                    from + 1,
                    vertices[&node],
                    surcharge + loads.price(link.trunk, symbols, copy),
                    Some(link),
                )
            }));
        }
    }
    router.reset(2 * vertices.len());
    arcs.into_iter()
        .for_each(|(from, to, price, link)| router.add(from, to, price, link));
    let (_, paths) = router.solve(0, 1, lanes)?;
    Some(paths.iter().map(|links| route_of(links)).collect())
}
