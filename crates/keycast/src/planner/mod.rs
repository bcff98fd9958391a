//! From a job to a blueprint. Each scheme offers candidates; the checker vets them and the best wins.
//!
//! Planning is deterministic. Searches are bounded by counted work, never by time, and use only
//! floating-point operations whose results are the same on every platform.

pub(crate) mod feasibility;
mod full;
mod loads;
mod partial;
mod paths;
mod routed;
mod router;
mod rows;
mod terrain;

use keycast_graph::{Network, NodeId};

use self::{feasibility::Reach, terrain::Terrain};
use crate::{
    Batch, Error, Job, Keys, Purpose, Rule, Scheme, Threat, Timing, Violation,
    blueprint::{Blueprint, Delivery, Execution, Stripe, Target, WeakRelays},
    limits::MAX_LANES,
    plan::Checked,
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
    threat: Threat,
    reach: &'a Reach,
    /// For each source, the links that it may use.
    terrains: Vec<Terrain>,
    /// The timing to plan for on the map's own links.
    timing: Timing,
}

/// The groups that one source serves with one set of matrices.
#[derive(Clone, Debug)]
struct Task {
    /// The source's position in the job.
    source: usize,
    targets: Vec<Target>,
}

/// The best candidate so far.
struct Contest<'a> {
    context: &'a Context<'a>,
    best: Option<Checked>,
    refusal: Option<Violation>,
}

pub(crate) fn plan(network: &Network, job: &Job, reach: &Reach) -> Result<Checked, Error> {
    reach.require_enough(network, job)?;
    let context = Context::new(network, job, reach);
    let mut contest = Contest {
        context: &context,
        best: None,
        refusal: None,
    };

    let sharing = matches!(job.purpose(), Purpose::Shares { .. });
    let obstacle = match job.scheme() {
        Scheme::Full => full::explain(&context)
            .inspect(|()| full::offer(&mut contest))
            .err(),
        Scheme::Partial => partial::offer_or_explain(&mut contest).err(),
        Scheme::Paths => {
            paths::offer(&mut contest);
            None
        }
        Scheme::Routed => {
            routed::offer(&mut contest);
            None
        }
        Scheme::Auto => {
            // Simplest first, since a later one must be strictly better.
            paths::offer(&mut contest);
            full::offer(&mut contest);
            if !sharing {
                partial::offer_if_affordable(&mut contest);
                routed::offer(&mut contest);
            }
            None
        }
    };
    match (contest.best, obstacle, contest.refusal) {
        (Some(best), ..) => Ok(best),
        (None, Some(obstacle), _) => Err(obstacle),
        (None, None, Some(refusal)) if refusal.rule() == Rule::Parameters => Err(Error::Cyclic {
            scheme: job.scheme(),
            reason: "the links that the sources use form one together, so ordered timing does not \
                     hold, and the paths are too few for rushing"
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
        };
        match Checked::new(network, job, blueprint, |wiring| {
            Some(batch_symbols(job, wiring))
        }) {
            Ok(candidate)
                if self
                    .best
                    .as_ref()
                    .is_none_or(|best| is_better(&candidate, best)) =>
            {
                self.best = Some(candidate)
            }
            Ok(_) => {}
            Err(refusal) => {
                // Orientations chosen for different sources can close a cycle, and void ordered timing.
                let hoped = self.context.threat.timing != self.context.timing
                    && refusal.rule() == Rule::Parameters;
                debug_assert!(
                    hoped || refusal.rule() == Rule::Limits,
                    "`{scheme}`: {refusal}"
                );
                self.refusal = Some(refusal);
            }
        }
    }

    /// Whether a candidate with at best this rate could still win.
    fn could_win(&self, rate: f64) -> bool {
        self.best.as_ref().is_none_or(|best| rate >= best.cost.rate)
    }
}

/// By rate at the job's length, then by asymptotic rate, then by total traffic.
fn is_better(candidate: &Checked, best: &Checked) -> bool {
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
    fn new(network: &'a Network, job: &'a Job, reach: &'a Reach) -> Self {
        let threat = job.planning_threat();
        let ordered =
            threat.timing == Timing::Ordered && keycast_graph::topological_order(network).is_ok();
        let terrains = job
            .sources()
            .iter()
            .map(|&source| Terrain::new(network, network, source, job.sources()));
        Self {
            network,
            job,
            threat,
            reach,
            terrains: terrains.collect(),
            timing: if ordered {
                Timing::Ordered
            } else {
                Timing::Rushing
            },
        }
    }

    /// One task for each source and group.
    fn separate_tasks(&self) -> Vec<Task> {
        let groups = self.job.groups().len();
        let pairs = (0..self.terrains.len())
            .flat_map(|source| (0..groups).map(move |group| (source, group)));
        let tasks = pairs.map(|(source, group)| Task {
            source,
            targets: vec![Target { group, point: 0 }],
        });
        tasks.collect()
    }

    /// The ways to split the job: groups together, where they may share a matrix, and apart.
    fn task_splits(&self) -> Vec<Vec<Task>> {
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
        let together = (0..self.terrains.len()).map(|source| Task {
            source,
            targets: targets.clone(),
        });
        vec![together.collect(), self.separate_tasks()]
    }

    /// The task's terminals, each with the point of its row.
    fn terminals(&self, task: &Task) -> Vec<(NodeId, u32)> {
        let sharing = matches!(self.job.purpose(), Purpose::Shares { .. });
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

    /// The symbols that an execution delivers in such a batch.
    fn material(&self) -> usize {
        self.batch_len().div_ceil(self.job.secret_sources())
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
        let (least, most) = (self.threat.paths_needed(), most.min(MAX_LANES));
        let span = most.saturating_sub(least);
        let useful = |&lanes: &usize| {
            lanes - least < 6 || lanes == most || (lanes - least).is_multiple_of(span.div_ceil(4))
        };
        (least..=most).filter(useful).collect()
    }
}
