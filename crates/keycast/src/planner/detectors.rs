//! Routing the detectors. A plan that only detects lies is one for readers alone, and these.

use super::{
    Context,
    chains::{Chains, Prices},
    loads::Loads,
    router::Router,
};
use crate::{
    Liars,
    blueprint::{Detector, Execution},
    wiring::DETECTOR_SYMBOLS,
};

pub(super) fn are_due(context: &Context<'_>) -> bool {
    context.job.liars() == Liars::Detect
}

/// Gives a detector to each member whose material a liar could alter, over routes that spare the
/// busiest links and bring in few new sites.
pub(super) fn add(context: &Context<'_>, executions: &mut [Execution], loads: &mut Loads<'_>) {
    let (job, mut router) = (context.job, Router::new());
    for (index, &source) in job
        .sources()
        .iter()
        .enumerate()
        .filter(|_| are_due(context))
    {
        let chains = Chains::new(context, index);
        for execution in executions
            .iter_mut()
            .filter(|execution| execution.source == source)
        {
            let alterable = execution.alterable(job);
            let groups = execution
                .targets
                .iter()
                .map(|target| &job.groups()[target.group]);
            for &member in groups
                .flat_map(|group| group.members())
                .filter(|node| alterable.contains(node))
            {
                let symbols = DETECTOR_SYMBOLS as f64;
                loads.centre(member, symbols);
                let price = |(trunk, ends): (usize, &keycast_graph::Trunk)| {
                    loads.price(trunk, symbols, 0)
                        + (loads.toll(ends.from()) + loads.toll(ends.to())) / 2
                };
                let links: Vec<u64> = context
                    .network
                    .trunks()
                    .iter()
                    .enumerate()
                    .map(price)
                    .collect();
                let prices = Prices {
                    links: &links,
                    length: Some(DETECTOR_SYMBOLS),
                };
                // The member has the paths for this, or the job would have been refused.
                if let Some((_, deliveries)) = chains.cheapest(&mut router, prices, &[member]) {
                    deliveries
                        .iter()
                        .for_each(|delivery| loads.add_delivery(delivery, DETECTOR_SYMBOLS));
                    execution.detectors.push(Detector { member, deliveries });
                }
            }
        }
    }
}
