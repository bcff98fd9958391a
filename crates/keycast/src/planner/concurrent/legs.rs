//! Routings for a group from the other schemes, which know nothing of trust.
//!
//! Trusted nodes that all paths must pass cut the way into legs. Each leg is an ordinary job, from the
//! source or such a node to the terminals and trusted nodes next behind it.

use std::collections::{BTreeMap, BTreeSet};

use keycast_graph::{Network, NodeId};

use super::demand::Demand;
use crate::{
    DecoderChoice, Error, Group, Job, Keys, Liars, Purpose, SYMBOL_BYTES, Scheme, Threat,
    blueprint::{Delivery, Stripe},
    plan::Checked,
    reach,
};

/// Plans an ordinary job.
pub(in crate::planner) type Planner = fn(&Network, &Job) -> Result<Checked, Error>;

/// The share of the secret that each routing carries.
pub(super) type Routings = Vec<(f64, Vec<Delivery>)>;

/// Plans the demand on `network`, which has the context's links but may have other capacities.
pub(super) fn plan(
    demand: &Demand<'_>,
    network: &Network,
    planner: Planner,
) -> Result<(Routings, Scheme), Error> {
    let job = demand.context.job;
    let source = job.sources()[demand.task.source];
    // By depth first, so that each dealer comes after the leg that brings it the secret.
    let mut legs = BTreeMap::<(usize, NodeId), BTreeSet<NodeId>>::new();
    for &terminal in &demand.terminals {
        let mut stops: Vec<NodeId> = [terminal]
            .into_iter()
            .chain(demand.chains.gates(terminal))
            .chain([source])
            .collect();
        stops.reverse();
        for (depth, step) in stops.windows(2).enumerate() {
            legs.entry((depth, step[0])).or_default().insert(step[1]);
        }
    }
    let view = reach::view(network, job, source);
    let (mut routings, mut scheme) = (vec![(1.0, Vec::new())], Scheme::Paths);
    for ((_, dealer), members) in legs {
        let mut blueprint = planner(&view, &leg(demand, dealer, members))?.blueprint;
        let mut stripes = blueprint.executions.swap_remove(0).stripes;
        for delivery in stripes.iter_mut().flat_map(|stripe| &mut stripe.deliveries) {
            delivery.dealer = Some(dealer).filter(|&dealer| dealer != source);
        }
        routings = followed_by(routings, &stripes);
        if blueprint.scheme != Scheme::Paths {
            scheme = blueprint.scheme;
        }
    }
    Ok((routings, scheme))
}

/// A job for a plain key that is sized like the demand.
fn leg(demand: &Demand<'_>, dealer: NodeId, members: BTreeSet<NodeId>) -> Job {
    let (context, job) = (demand.context, demand.context.job);
    let threat = match job.liars() {
        Liars::Detect => Threat::new().with_observe(context.sizing.readers),
        _ => job
            .planning_threat()
            .with_observed_sources(0)
            .with_timing(context.timing),
    };
    Job {
        sources: vec![dealer],
        groups: vec![Group {
            name: "leg".to_owned(),
            members: members.into_iter().collect(),
        }],
        threat,
        keys: Keys::Independent,
        scheme: job.scheme(),
        purpose: Purpose::Key,
        key_bytes: (demand.length * SYMBOL_BYTES) as u64,
        decoder: if context.sizing.allows_hashes {
            DecoderChoice::Auto
        } else {
            DecoderChoice::Correction
        },
        liars: Liars::Survive,
        trusted: Vec::new(),
        avoided: Vec::new(),
    }
}

/// Lays two ways of cutting the secret over each other. Each piece gets the deliveries of both.
fn followed_by(routings: Routings, stripes: &[Stripe]) -> Routings {
    let total: f64 = stripes.iter().map(|stripe| f64::from(stripe.weight)).sum();
    let (mut pieces, mut start) = (Vec::new(), 0.0);
    for (share, deliveries) in routings {
        let mut from = 0.0;
        for stripe in stripes {
            let to = from + f64::from(stripe.weight) / total;
            let overlap = f64::min(start + share, to) - f64::max(start, from);
            if overlap > 1e-9 {
                pieces.push((overlap, [&deliveries[..], &stripe.deliveries].concat()));
            }
            from = to;
        }
        start += share;
    }
    pieces
}
