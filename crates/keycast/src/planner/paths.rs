//! `paths`: Lemma 1 to each terminal in turn, with the same key and fresh masks.
//!
//! Each terminal gets the number of lanes and the decoder that congest the network least. Terminals
//! are then taken out and routed again, each in the light of all the others.

use keycast_graph::NodeId;

use super::{
    Contest, Context, LONGEST_BATCH, Task,
    loads::{Loads, TOLLS},
    router::{Route, Router, Unicast},
};
use crate::{Scheme, blueprint::Delivery};

const PASSES: usize = 6;
/// No further pass starts after this much work.
const WORK: u64 = 20_000_000;

/// How one terminal is served: over lanes, or with no `way` by a handover.
struct Service {
    way: Option<Unicast>,
    routes: Vec<Route>,
    symbols: f64,
}

pub(super) fn offer(contest: &mut Contest<'_>) {
    let context = contest.context;
    let length = context.job.owed_len(context.batch_len());
    for toll in TOLLS {
        offer_for(contest, length, toll);
    }
    // Rounding hides the difference between widths from a short key; let the asymptotic rate break ties.
    if length < 64 {
        offer_for(contest, LONGEST_BATCH, TOLLS[0]);
    }
}

fn offer_for(contest: &mut Contest<'_>, length: usize, toll: f64) {
    let context = contest.context;
    let tasks = context.separate_tasks();
    let requests: Vec<(&Task, NodeId)> = tasks
        .iter()
        .flat_map(|task| {
            context
                .terminals(task)
                .into_iter()
                .map(move |(node, _)| (task, node))
        })
        .collect();
    let mut services: Vec<Option<Service>> = requests.iter().map(|_| None).collect();
    let (mut loads, mut router) = (Loads::new(context.network).with_toll(toll), Router::new());
    for _ in 0..PASSES {
        for (&(task, node), service) in requests.iter().zip(&mut services) {
            loads.centre(node, length as f64);
            service.iter().for_each(|old| old.apply(&mut loads, -1.0));
            *service = serve(context, task.source, node, length, &loads, &mut router);
            service.iter().for_each(|new| new.apply(&mut loads, 1.0));
        }
        if router.work > WORK {
            break;
        }
    }

    let mut services = services.into_iter().flatten();
    let sharing = context.is_sharing();
    let executions = tasks.iter().map(|task| {
        let deliveries = context
            .terminals(task)
            .into_iter()
            .zip(&mut services)
            .enumerate()
            .map(|(position, ((node, _), service))| {
                let delivery = match service.way {
                    Some(way) => way.delivery(node, service.routes),
                    None => Delivery::handover(context.topologies[task.source].source, node),
                };
                Delivery {
                    share: sharing.then_some(position),
                    ..delivery
                }
            });
        context.execution(task, [(1, deliveries.collect())])
    });
    contest.offer(Scheme::Paths, None, executions.collect());
}

fn serve(
    context: &Context<'_>,
    source: usize,
    node: NodeId,
    length: usize,
    loads: &Loads<'_>,
    router: &mut Router,
) -> Option<Service> {
    let topology = &context.topologies[source];
    let handover = topology.direct(node).map(|trunk| {
        let symbols = length as f64;
        (
            loads.price(trunk, symbols, 0),
            Service {
                way: None,
                routes: vec![vec![topology.source, node]],
                symbols,
            },
        )
    });
    let counts = context.lane_counts(context.reach.connectivity(source, node));
    let lanes = counts
        .into_iter()
        .flat_map(|lanes| Unicast::all(&context.sizing, lanes))
        .filter_map(|way| {
            let symbols = way.lane_symbols(length);
            let (price, routes) = router.disjoint(topology, loads, node, way.lanes, symbols)?;
            Some((
                price,
                Service {
                    way: Some(way),
                    routes,
                    symbols,
                },
            ))
        });
    handover
        .into_iter()
        .chain(lanes)
        .min_by_key(|(price, service)| {
            let uses_hashes = service.way.as_ref().is_some_and(Unicast::uses_hashes);
            (context.prefers_correction() && uses_hashes, *price)
        })
        .map(|(_, service)| service)
}

impl Service {
    fn apply(&self, loads: &mut Loads<'_>, sign: f64) {
        self.routes
            .iter()
            .for_each(|route| loads.add_route(route, sign * self.symbols));
    }
}
