//! From a job to a blueprint. Each scheme offers candidates; the checker vets them and the best wins.
//!
//! Planning is deterministic. Searches are bounded by counted work, never by time, and use only
//! floating-point operations whose results are the same on every platform.

mod feasibility;
mod full;
mod loads;
mod partial;
mod paths;
mod routed;
mod router;
mod rows;
mod topology;

use keycast_graph::{Network, NodeId};

use self::topology::Topology;
use crate::{
    Batch, Error, Job, Keys, Plan, Purpose, Rule, Scheme, Timing, Violation,
    blueprint::{Blueprint, Delivery, Execution, Stripe, Target, WeakRelays},
    limits::MAX_LANES,
    plan::Checked,
    reach::Reach,
    sizing::Sizing,
    wiring::Wiring,
};

/// The longest batch that planners choose: 4 MiB of key.
const LONGEST_BATCH: usize = 1 << 18;
/// The symbols that all nodes together should compute for a batch, and the most where hashes call
/// for longer batches. Only a fraction of them exists at any one time.
const FOOTPRINT: [u64; 2] = [1 << 24, 1 << 27];

/// What every planner is given.
struct Context<'a> {
    network: &'a Network,
    job: &'a Job,
    sizing: Sizing,
    reach: &'a Reach,
    /// For each source, the links that it may use.
    topologies: Vec<Topology>,
    /// Whether the sizing holds only if the links that a candidate uses form no cycle.
    hopes_for_order: bool,
}

/// The groups that one source serves with one set of matrices.
#[derive(Clone, Debug)]
struct Task {
    /// The source's position in the job.
    source: usize,
    targets: Vec<Target>,
    /// In secret sharing, the position of the one participant that is served, if not all are.
    share: Option<usize>,
}

/// The best candidate so far.
struct Contest<'a> {
    context: &'a Context<'a>,
    best: Option<Checked>,
    refusal: Option<Violation>,
    /// Whether a candidate that was sized for ordered timing turned out to have a cycle.
    met_cycle: bool,
}

impl Plan {
    /// Plans the job.
    ///
    /// # Errors
    ///
    /// [`Error::Infeasible`] if some terminal has too few disjoint paths; [`Error::Inapplicable`] or
    /// [`Error::Cyclic`] if only the scheme that was asked for stands in the way; [`Error::Job`] if
    /// the job is not well formed for this network; [`Error::Unsound`] if the plan would exceed the
    /// [`limits`](crate::limits).
    pub fn new(network: &Network, job: &Job) -> Result<Self, Error> {
        job.validate(network)?;
        let reach = Reach::new(network, job);
        let checked = plan(network, job, &reach)?;
        Ok(Self::assemble(
            network,
            job,
            checked,
            reach.capacity(job).into(),
        ))
    }
}

fn plan(network: &Network, job: &Job, reach: &Reach) -> Result<Checked, Error> {
    feasibility::require_enough(reach, network, job)?;
    let contexts = Context::all(network, job, reach);
    let mut contest = Contest {
        context: &contexts[0],
        best: None,
        refusal: None,
        met_cycle: false,
    };
    let mut obstacle = None;
    for context in &contexts {
        contest.context = context;
        let outcome = contest.invite(job.scheme());
        // The first context asks least of the network, so its obstacle is the one to name.
        if std::ptr::eq(context, &contexts[0]) {
            obstacle = outcome.err();
        }
    }
    match (contest.best, obstacle, contest.refusal) {
        (Some(best), ..) => Ok(best),
        (None, Some(obstacle), _) => Err(obstacle),
        (None, None, _) if contest.met_cycle => Err(Error::Cyclic {
            scheme: job.scheme(),
            reason: "the links that would be used form one, so ordered timing does not hold, and \
                     the paths are too few for rushing"
                .to_owned(),
        }),
        (None, None, Some(refusal)) => Err(refusal.into()),
        (None, None, None) => Err(Error::Inapplicable {
            scheme: job.scheme(),
            reason: "no choice of lanes keeps each node's view within one row".to_owned(),
        }),
    }
}

impl Contest<'_> {
    /// Lets the scheme offer its candidates. An error says why one that was named has none.
    fn invite(&mut self, scheme: Scheme) -> Result<(), Error> {
        match scheme {
            Scheme::Full => full::explain(self.context).map(|()| full::offer(self))?,
            Scheme::Partial => partial::offer_or_explain(self)?,
            Scheme::Paths => paths::offer(self),
            Scheme::Routed => routed::offer(self),
            Scheme::Auto => {
                // Simplest first, since a later one must be strictly better.
                paths::offer(self);
                full::offer(self);
                if !self.context.is_sharing() {
                    partial::offer_if_affordable(self);
                    routed::offer(self);
                }
            }
        }
        Ok(())
    }

    fn offer(
        &mut self,
        scheme: Scheme,
        weak_relays: Option<WeakRelays>,
        executions: Vec<Execution>,
    ) {
        let Context { network, job, .. } = *self.context;
        let blueprint = Blueprint {
            scheme,
            weak_relays,
            batch_symbols: 1,
            executions,
            blind_jammers: false,
        };
        match Checked::new(network, job, blueprint, |wiring| {
            Some(batch_symbols(job, wiring))
        }) {
            Ok(candidate)
                if self
                    .best
                    .as_ref()
                    .is_none_or(|best| is_better(job, &candidate, best)) =>
            {
                self.best = Some(candidate)
            }
            Ok(_) => {}
            Err(refusal) if self.context.hopes_for_order && refusal.rule() != Rule::Limits => {
                self.met_cycle = true;
            }
            Err(refusal) => {
                debug_assert!(refusal.rule() == Rule::Limits, "`{scheme}`: {refusal}");
                self.refusal = Some(refusal);
            }
        }
    }

    /// Whether a candidate with at best this rate could still win.
    fn could_win(&self, rate: f64) -> bool {
        self.context.prefers_correction()
            || self.best.as_ref().is_none_or(|best| rate >= best.cost.rate)
    }
}

/// Shares go first by how many participants could be fed a wrong one. Then all go by rate at the
/// job's length, by asymptotic rate, and by total traffic.
fn is_better(job: &Job, candidate: &Checked, best: &Checked) -> bool {
    if matches!(job.purpose(), Purpose::Shares { .. }) {
        let [new, old] = [candidate, best].map(|checked| checked.exempt_terminals(job).len());
        if new != old && job.threat().timing == Timing::Rushing {
            return new < old;
        }
    }
    let merits = |checked: &Checked| {
        let traffic: f64 = checked
            .cost
            .links
            .iter()
            .map(|link| link.bytes as f64)
            .sum();
        [
            checked.cost.rate,
            checked.cost.asymptotic_rate,
            1.0 / (1.0 + traffic),
        ]
    };
    let mut pairs = merits(candidate).into_iter().zip(merits(best));
    pairs
        .find(|(new, old)| (new - old).abs() > 1e-9 * old)
        .is_some_and(|(new, old)| new > old)
}

/// Long enough that hashes are under 1% of the busiest channel pair's load, and otherwise short
/// enough to stay in the cache.
fn batch_symbols(job: &Job, wiring: &Wiring) -> usize {
    let probe = Batch::new(0, LONGEST_BATCH);
    let mut loads = std::collections::BTreeMap::<_, (f64, f64)>::new();
    let mut thinnest = 1.0_f64;
    for (index, channel) in wiring.channels.iter().enumerate() {
        let (share, load) = (
            wiring.asymptotic_len(index),
            loads.entry((channel.from, channel.to)).or_default(),
        );
        load.0 += share;
        load.1 += if share > 0.0 {
            channel.hash_symbols()
        } else {
            wiring.message_len(index, probe)
        } as f64;
        thinnest = if share > 0.0 {
            thinnest.min(share)
        } else {
            thinnest
        };
    }
    let (payload, hashes) = loads.values().fold((0.0_f64, 0.0_f64), |most, load| {
        (most.0.max(load.0), most.1.max(load.1))
    });
    let [usual, most] = FOOTPRINT
        .map(|symbols| LONGEST_BATCH as f64 * symbols as f64 / wiring.footprint(probe) as f64);
    let for_speed = (1024.0 / thinnest).max(4096.0).min(usual);
    let for_rate = (100.0 * hashes / payload).min(most);
    let symbols = for_speed.max(for_rate).clamp(1.0, LONGEST_BATCH as f64) as usize;
    // Most widths, weights and numbers of sources divide this, so that no column is half empty.
    let symbols = if symbols > 720 {
        symbols / 720 * 720
    } else {
        symbols
    };
    // A last batch that is nearly empty would pay for all its hashes.
    let key = job.key_symbols().max(1);
    if key <= (symbols + symbols / 4) as u64 {
        key as usize
    } else {
        symbols
    }
}

impl<'a> Context<'a> {
    /// One context for each sizing worth planning to. Ordered timing is honoured only where the links
    /// used form no cycle, which on a map with cycles is known only once a candidate is made.
    fn all(network: &'a Network, job: &'a Job, reach: &'a Reach) -> Vec<Self> {
        let [asked, rushing] =
            [job.threat().timing, Timing::Rushing].map(|timing| job.sizing(timing));
        let mut first = Self::new(network, job, reach, asked);
        if asked == rushing || keycast_graph::topological_order(network).is_ok() {
            return vec![first];
        }
        first.hopes_for_order = true;
        let needed = rushing.paths_needed();
        let has_paths = reach.remote(job).all(|(.., paths)| paths >= needed);
        let second = has_paths.then(|| Self::new(network, job, reach, rushing));
        [first].into_iter().chain(second).collect()
    }

    fn new(network: &'a Network, job: &'a Job, reach: &'a Reach, sizing: Sizing) -> Self {
        let topologies = job
            .sources()
            .iter()
            .map(|&source| Topology::new(network, network, source, job.sources()));
        Self {
            network,
            job,
            sizing,
            reach,
            topologies: topologies.collect(),
            hopes_for_order: false,
        }
    }

    fn is_sharing(&self) -> bool {
        matches!(self.job.purpose(), Purpose::Shares { .. })
    }

    /// Whether correction comes before rate. A key that came out wrong can be dealt again, but a
    /// wrong share shows only when the secret is needed.
    fn prefers_correction(&self) -> bool {
        self.is_sharing() && self.job.threat().timing == Timing::Rushing
    }

    /// The threshold and privacy, if shares can be dealt as the rows of one matrix. That matrix has
    /// the threshold for its size, so it withstands `privacy` readers and no jammer on top.
    fn shares_as_rows(&self) -> Option<(usize, usize)> {
        match self.job.purpose() {
            Purpose::Shares { threshold, privacy } if self.sizing.readers <= privacy => {
                Some((threshold, privacy))
            }
            _ => None,
        }
    }

    /// One task for each source and group.
    fn separate_tasks(&self) -> Vec<Task> {
        let groups = self.job.groups().len();
        let pairs = (0..self.topologies.len())
            .flat_map(|source| (0..groups).map(move |group| (source, group)));
        let tasks = pairs.map(|(source, group)| Task {
            source,
            targets: vec![Target { group, point: 0 }],
            share: None,
        });
        tasks.collect()
    }

    /// The ways to split the job: groups together, where they may share a matrix, and apart.
    fn task_splits(&self) -> Vec<Vec<Task>> {
        if self.is_sharing() && self.shares_as_rows().is_none() {
            let whole = &self.separate_tasks()[0];
            let one = |position| Task {
                share: Some(position),
                ..whole.clone()
            };
            return vec![(0..self.job.groups()[0].members().len()).map(one).collect()];
        }
        let groups = self.job.groups().len();
        if self.job.keys() == Keys::Independent || self.job.purpose() != Purpose::Key || groups == 1
        {
            return vec![self.separate_tasks()];
        }
        let targets: Vec<Target> = (0..groups)
            .map(|group| Target {
                group,
                point: group as u32 + 1,
            })
            .collect();
        let together = (0..self.topologies.len()).map(|source| Task {
            source,
            targets: targets.clone(),
            share: None,
        });
        vec![together.collect(), self.separate_tasks()]
    }

    /// The task's terminals, each with the point of its row.
    fn terminals(&self, task: &Task) -> Vec<(NodeId, u32)> {
        if let Some(position) = task.share {
            return vec![(self.job.groups()[0].members()[position], 0)];
        }
        let sharing = self.is_sharing();
        let members = task.targets.iter().flat_map(|target| {
            let members = (1..).zip(self.job.groups()[target.group].members());
            members
                .map(move |(share, &member)| (member, if sharing { share } else { target.point }))
        });
        members
            .filter(|&(member, _)| member != self.job.sources()[task.source])
            .collect()
    }

    /// The symbols of key in one long batch, or in the only one.
    fn batch_len(&self) -> usize {
        self.job.key_symbols().clamp(1, LONGEST_BATCH as u64) as usize
    }

    /// The symbols that a task delivers in such a batch.
    fn material(&self) -> usize {
        match self.shares_as_rows() {
            Some(_) => self.batch_len(),
            None => self.job.owed_len(self.batch_len()),
        }
    }

    fn execution(
        &self,
        task: &Task,
        stripes: impl IntoIterator<Item = (u16, Vec<Delivery>)>,
    ) -> Execution {
        let stripes = stripes.into_iter().map(|(weight, mut deliveries)| {
            // A source that is a group's only member has nothing to send for it.
            deliveries
                .retain(|delivery| !delivery.casts.is_empty() || !delivery.handovers.is_empty());
            Stripe { weight, deliveries }
        });
        Execution {
            source: self.job.sources()[task.source],
            targets: task.targets.clone(),
            stripes: stripes.collect(),
        }
    }

    /// The lane counts worth trying, up to `most`: all of them, or a spread where there are many.
    fn lane_counts(&self, most: usize) -> Vec<usize> {
        let (least, most) = (self.sizing.paths_needed(), most.min(MAX_LANES));
        let span = most.saturating_sub(least);
        let useful = |&lanes: &usize| {
            lanes - least < 6 || lanes == most || (lanes - least).is_multiple_of(span.div_ceil(4))
        };
        (least..=most).filter(useful).collect()
    }
}
