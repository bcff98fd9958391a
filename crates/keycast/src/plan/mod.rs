//! A checked plan, and what can be read off it.

mod cost;
mod file;
mod guarantees;

use std::{
    collections::BTreeSet,
    fmt,
    sync::{Arc, OnceLock},
};

use keycast_gf::{Gf128, Symbol};
use keycast_graph::{Network, NodeId, Trunk};

pub use self::cost::LinkLoad;
use self::cost::batch_counts;
pub(crate) use self::{
    cost::Cost,
    file::{format_of, parse},
};
use crate::{
    Batch, Error, Job, Scheme, Timing, Violation,
    blueprint::Blueprint,
    check::{self, require},
    limits::MAX_BATCH_FOOTPRINT,
    reach::Reach,
    subnetwork,
    wiring::{Channel, ChannelId, Decoder, Detector, Method, Wiring},
};

/// Who sends what to whom for one job. It is public, deterministic, and has passed the checker.
///
/// Clones share their contents.
#[derive(Clone)]
pub struct Plan(Arc<Contents>);

struct Contents {
    network: Network,
    job: Job,
    checked: Checked,
    capacity: OnceLock<f64>,
}

/// A blueprint that has passed the checker, with all that follows from it.
pub(crate) struct Checked {
    pub(crate) blueprint: Blueprint,
    pub(crate) timing: Timing,
    pub(crate) wiring: Wiring,
    pub(crate) cost: Cost,
}

impl Checked {
    /// The job must be valid. `size_batches` may change the batch size once the wiring is known.
    pub(crate) fn new(
        network: &Network,
        job: &Job,
        mut blueprint: Blueprint,
        size_batches: impl FnOnce(&Wiring) -> Option<usize>,
    ) -> Result<Self, Violation> {
        // Only a job that the first release could have saved may keep its sizing.
        blueprint.blind_jammers &= job.fits_version_1();
        let timing = check::check(network, job, &blueprint)?;
        let wiring = Wiring::new(job, &blueprint, timing);
        blueprint.batch_symbols = size_batches(&wiring).unwrap_or(blueprint.batch_symbols);
        let footprint = wiring
            .footprint(Batch::new(0, blueprint.batch_symbols))
            .saturating_add(wiring.fixed_footprint());
        require!(
            footprint <= MAX_BATCH_FOOTPRINT,
            Limits,
            "a batch takes {footprint} symbols, and the limit is {MAX_BATCH_FOOTPRINT}"
        );
        let cost = Cost::new(network, job, &wiring, blueprint.batch_symbols);
        Ok(Self {
            blueprint,
            timing,
            wiring,
            cost,
        })
    }

    pub(crate) fn exempt_terminals(&self, job: &Job) -> Vec<NodeId> {
        let members = job.groups().iter().flat_map(|group| group.members());
        let members: BTreeSet<NodeId> = members.copied().collect();
        let exempt = self.wiring.decoders.iter().filter(|decoder| {
            self.timing == Timing::Rushing
                && matches!(decoder.method, Method::Tags | Method::Votes)
                && members.contains(&decoder.node)
        });
        let detectors = self
            .wiring
            .detectors
            .iter()
            .filter(|_| self.timing == Timing::Rushing);
        let exempt = exempt
            .map(|decoder| decoder.node)
            .chain(detectors.map(|detector| detector.node));
        let exempt: BTreeSet<NodeId> = exempt.filter(|&node| !job.trusts(node)).collect();
        exempt.into_iter().collect()
    }
}

impl Plan {
    /// Checks a blueprint from anywhere.
    ///
    /// # Errors
    ///
    /// [`Error::Unsound`] with the first rule that it breaks, or [`Error::Job`].
    pub fn from_blueprint(
        network: &Network,
        job: &Job,
        blueprint: Blueprint,
    ) -> Result<Self, Error> {
        job.validate(network)?;
        let checked = Checked::new(network, job, blueprint, |_| None)?;
        Ok(Self::assemble(network, job, checked, OnceLock::new()))
    }

    pub(crate) fn assemble(
        network: &Network,
        job: &Job,
        checked: Checked,
        capacity: OnceLock<f64>,
    ) -> Self {
        Self(Arc::new(Contents {
            network: network.clone(),
            job: job.clone(),
            checked,
            capacity,
        }))
    }

    /// The network.
    pub fn network(&self) -> &Network {
        &self.0.network
    }

    /// The job.
    pub fn job(&self) -> &Job {
        &self.0.job
    }

    /// The casts, holders and lanes.
    pub fn blueprint(&self) -> &Blueprint {
        &self.0.checked.blueprint
    }

    /// The scheme that was chosen; never [`Scheme::Auto`].
    pub fn scheme(&self) -> Scheme {
        self.blueprint().scheme
    }

    /// The timing model that the plan withstands. It is rushing, whatever the job says, where the
    /// links used form a cycle.
    pub fn timing(&self) -> Timing {
        self.0.checked.timing
    }

    /// The terminals that a rushing liar can feed a wrong result if they are themselves observed,
    /// because they rely on hashes. The guarantee then covers only the other terminals. With
    /// [`DecoderChoice::Correction`](crate::DecoderChoice::Correction) there are none.
    pub fn exempt_terminals(&self) -> Vec<NodeId> {
        self.0.checked.exempt_terminals(self.job())
    }

    /// Whether it was loaded from a file whose matrices are too small for
    /// [jammers that read](crate::Threat::reading_jammers). It runs as it always did, and
    /// [`Plan::guarantees`] says what holds of it.
    pub fn is_undersized(&self) -> bool {
        let threat = self.job().threat().with_timing(self.timing());
        self.blueprint().blind_jammers && threat.reading_jammers() > 0
    }

    /// The sources and every node that is sent something, in order.
    pub fn participants(&self) -> Vec<NodeId> {
        self.wiring().stations.keys().copied().collect()
    }

    /// The nodes that must call [`Round::deal`](crate::Round::deal) in each batch: the sources, and then
    /// the trusted nodes that deal the key again with masks of their own.
    pub fn dealers(&self) -> Vec<NodeId> {
        let (sources, trusted) = (self.job().sources(), self.job().trusted());
        let others = trusted
            .iter()
            .filter(|&&node| self.deals(node) && !sources.contains(&node));
        sources.iter().chain(others).copied().collect()
    }

    pub(crate) fn deals(&self, node: NodeId) -> bool {
        let station = self.wiring().stations.get(&node);
        self.job().sources().contains(&node)
            || station.is_some_and(|station| !station.masked.is_empty())
    }

    /// Key symbols per symbol on the busiest link, at the job's length and with every hash counted.
    /// A link's load is both directions added, divided by its capacity. It is 0 for an empty message.
    pub fn rate(&self) -> f64 {
        self.0.checked.cost.rate
    }

    /// The rate of these routes once hashes and rounding no longer count.
    pub fn asymptotic_rate(&self) -> f64 {
        self.0.checked.cost.asymptotic_rate
    }

    /// The paper's [capacity](crate::Threat::capacity) at the least connected terminal, times the
    /// fraction of sources that is unobserved. It takes every link to have capacity 1 and gives a
    /// source's neighbour no credit for its safe link, so a rate can exceed it. Trust gets no
    /// credit either. Where lies are only detected, it is the paths less the readers.
    pub fn capacity(&self) -> f64 {
        *self.0.capacity.get_or_init(|| {
            let usable = subnetwork::without(self.network(), self.job().avoided());
            Reach::new(&usable, self.job()).capacity(self.job())
        })
    }

    /// The load of every link that is used, by direction.
    pub fn links(&self) -> &[LinkLoad] {
        &self.0.checked.cost.links
    }

    /// The link that sets the rate, unless nothing is sent.
    pub fn bottleneck(&self) -> Option<&Trunk> {
        self.0
            .checked
            .cost
            .bottleneck
            .map(|trunk| &self.network().trunks()[trunk])
    }

    /// The base-2 logarithm of a bound on the probability that some forgery passes during the whole
    /// job, or `None` if the plan cannot fail.
    pub fn log2_failure_bound(&self) -> Option<f64> {
        let batches = batch_counts(self.job(), self.blueprint().batch_symbols);
        let bound: f64 = batches
            .map(|(batch, count)| self.failure_bound::<Gf128>(batch) * count as f64)
            .sum();
        (bound > 0.0).then(|| bound.log2())
    }

    /// A bound on the probability that some forgery passes in one batch over the field `F`.
    pub fn failure_bound<F: Symbol>(&self, batch: Batch) -> f64 {
        let wiring = self.wiring();
        let each = wiring.decoders.iter().map(|decoder| {
            match (
                decoder.method,
                wiring.columns(wiring.casts[decoder.cast].delivery, batch),
            ) {
                (Method::Plain | Method::Correction, _) | (_, 0) => 0.0,
                (Method::Tags, columns) => {
                    decoder.faults as f64 * keycast_hash::tag_forgery_bound::<F>(columns)
                }
                (Method::Votes, columns) => {
                    (decoder.faults * decoder.inputs.len()) as f64
                        * keycast_hash::padded_forgery_bound::<F>(columns)
                }
            }
        });
        let material = self.job().owed_len(batch.symbols());
        let undetected =
            wiring.detectors.len() as f64 * keycast_hash::padded_forgery_bound::<F>(material);
        each.fold(undetected, |sum, bound| sum + bound).min(1.0)
    }

    /// The batches that make up the job, in order.
    pub fn batches(&self) -> impl Iterator<Item = Batch> + use<> {
        let sizes = batch_counts(self.job(), self.blueprint().batch_symbols);
        sizes.flat_map(|(first, count)| {
            (0..count).map(move |at| Batch::new(first.index() + at, first.symbols()))
        })
    }

    /// A full-sized batch of an endless stream.
    pub fn batch(&self, index: u64) -> Batch {
        Batch::new(index, self.blueprint().batch_symbols)
    }

    /// Every channel. A [`Message`](crate::Message) names one by its index here.
    pub fn channels(&self) -> &[Channel] {
        &self.wiring().channels
    }

    /// Every decoder.
    pub fn decoders(&self) -> &[Decoder] {
        &self.wiring().decoders
    }

    /// Every detector. There are some only where lies are [detected](crate::Liars::Detect).
    pub fn detectors(&self) -> &[Detector] {
        &self.wiring().detectors
    }

    /// The symbols in the channel's message. It is 0 if the channel does not exist, or if the batch is
    /// too short to use it.
    pub fn message_len(&self, channel: usize, batch: Batch) -> usize {
        if channel < self.channels().len() {
            self.wiring().message_len(ChannelId(channel), batch)
        } else {
            0
        }
    }

    pub(crate) fn cost(&self) -> &Cost {
        &self.0.checked.cost
    }

    pub(crate) fn wiring(&self) -> &Wiring {
        &self.0.checked.wiring
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut plan = f.debug_struct("Plan");
        plan.field("scheme", &self.scheme())
            .field("rate", &self.rate())
            .field("job", self.job())
            .finish_non_exhaustive()
    }
}
