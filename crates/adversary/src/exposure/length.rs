//! The length of the batch that is probed and attacked.

use keycast::{Plan, Purpose};

/// With two columns, an error can vanish at a hash point.
const COLUMNS: u64 = 2;

/// A short batch in which every delivery of every stripe fills [`COLUMNS`] whole columns.
pub(crate) fn batch_symbols(plan: &Plan) -> usize {
    let job = plan.job();
    let mut material = 1;
    for execution in &plan.blueprint().executions {
        let total: u64 = execution
            .stripes
            .iter()
            .map(|stripe| u64::from(stripe.weight))
            .sum();
        for stripe in &execution.stripes {
            for delivery in &stripe.deliveries {
                let per_share = match (delivery.share, job.purpose()) {
                    (
                        Some(_),
                        Purpose::Shares {
                            threshold, privacy, ..
                        },
                    ) => threshold - privacy,
                    _ => 1,
                };
                let wanted = COLUMNS * (delivery.width * per_share) as u64;
                material = material.max((wanted * total).div_ceil(stripe.weight.into()));
            }
        }
    }
    let secret_sources = job.sources().len() - job.threat().observed_sources;
    usize::try_from(material * secret_sources as u64).unwrap_or(usize::MAX)
}
