//! What a plan costs: link loads and rates.

use std::collections::BTreeMap;

use keycast_graph::{Network, NodeId};

use crate::{Batch, Job, SYMBOL_BYTES, wiring::Wiring};

/// What crosses a link in one direction during the whole job. Parallel links count as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkLoad {
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
    /// Every symbol that crosses, hashes included.
    pub bytes: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub(crate) links: Vec<LinkLoad>,
    /// For each trunk in use, its symbols over its capacity: for the whole job, and for each key
    /// symbol in the limit.
    trunks: BTreeMap<usize, (f64, f64)>,
    /// The index of the busiest trunk, if anything is sent.
    pub(crate) bottleneck: Option<usize>,
    pub(crate) rate: f64,
    pub(crate) asymptotic_rate: f64,
}

/// The job's batches by size: how many are full, and the shorter last one.
pub(crate) fn batch_counts(
    job: &Job,
    batch_symbols: usize,
) -> impl Iterator<Item = (Batch, u64)> + use<> {
    let (full, rest) = (
        job.key_symbols() / batch_symbols as u64,
        job.key_symbols() % batch_symbols as u64,
    );
    let sizes = [
        (Batch::new(0, batch_symbols), full),
        (Batch::new(full, rest as usize), u64::from(rest > 0)),
    ];
    sizes.into_iter().filter(|&(_, count)| count > 0)
}

impl Cost {
    pub(crate) fn new(network: &Network, job: &Job, wiring: &Wiring, batch_symbols: usize) -> Self {
        let mut loads: BTreeMap<(NodeId, NodeId), (u64, f64)> = BTreeMap::new();
        for (index, channel) in wiring.channels.entries() {
            let (symbols, asymptotic) = loads.entry((channel.from, channel.to)).or_default();
            for (batch, count) in batch_counts(job, batch_symbols) {
                *symbols = symbols
                    .saturating_add(count.saturating_mul(wiring.message_len(index, batch) as u64));
            }
            *asymptotic += wiring.asymptotic_len(index);
        }

        let mut trunks: BTreeMap<usize, (f64, f64)> = BTreeMap::new();
        for (&(from, to), &(symbols, asymptotic)) in &loads {
            if let Some(trunk) = network.trunk_between(from, to) {
                let capacity = network.trunks()[trunk].capacity();
                let busy = trunks.entry(trunk).or_default();
                *busy = (
                    busy.0 + symbols as f64 / capacity,
                    busy.1 + asymptotic / capacity,
                );
            }
        }
        let links =
            loads
                .iter()
                .filter(|(_, load)| load.0 > 0)
                .map(|(&(from, to), &(symbols, _))| LinkLoad {
                    from,
                    to,
                    bytes: symbols.saturating_mul(SYMBOL_BYTES as u64),
                });
        Self::of_loads(job, links.collect(), trunks)
    }

    /// The cost of jobs of this one's length that run together. The rates are those at weight 1.
    pub(crate) fn sum<'a>(job: &Job, costs: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let (mut links, mut trunks) = (BTreeMap::<_, u64>::new(), BTreeMap::<_, (f64, f64)>::new());
        for (cost, weight) in costs {
            for link in &cost.links {
                let bytes = links.entry((link.from, link.to)).or_default();
                *bytes = bytes.saturating_add(link.bytes);
            }
            for (&trunk, more) in &cost.trunks {
                let busy = trunks.entry(trunk).or_default();
                *busy = (busy.0 + weight * more.0, busy.1 + weight * more.1);
            }
        }
        let links = links
            .into_iter()
            .map(|((from, to), bytes)| LinkLoad { from, to, bytes });
        Self::of_loads(job, links.collect(), trunks)
    }

    fn of_loads(job: &Job, links: Vec<LinkLoad>, trunks: BTreeMap<usize, (f64, f64)>) -> Self {
        let busiest = trunks
            .iter()
            .filter(|(_, busy)| busy.0 > 0.0)
            .max_by(|a, b| a.1.0.total_cmp(&b.1.0).then(b.0.cmp(a.0)));
        Self {
            links,
            bottleneck: busiest.map(|(&trunk, _)| trunk),
            rate: busiest.map_or(0.0, |(_, busy)| job.key_symbols() as f64 / busy.0),
            asymptotic_rate: tidy(1.0 / trunks.values().map(|busy| busy.1).fold(0.0, f64::max)),
            trunks,
        }
    }
}

/// Rounds away the error of summing fractions, so that a rate of 3 is not 2.9999999999999996.
fn tidy(rate: f64) -> f64 {
    format!("{rate:.11e}").parse().unwrap_or(rate)
}
