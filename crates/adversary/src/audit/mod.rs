//! The audit: exact leakage, and every attack, over the placements within a budget.

mod guessing;
mod placements;
mod report;
mod trial;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    sync::Arc,
};

use keycast::{Keys, Plan, Purpose, Simulation, Threat, graph::NodeId};

pub use self::report::{Distinguisher, Finding, Report};
use self::{placements::Space, trial::Trial};
use crate::{
    Attack, Error, Exposure, Placement, Progress, Stage, Strategy, experiment::Setting,
    exposure::batch_symbols, lanes::Lanes, workers::Workers,
};

/// Unless told otherwise, an audit examines as many placements as take about this many messages.
const MESSAGES: usize = 40_000_000;
/// But never fewer or more than these.
const PLACEMENTS: [usize; 2] = [256, 100_000];
/// All that are examined are held in memory.
const MAX_PLACEMENTS: usize = 1_000_000;

struct Named<'a> {
    name: String,
    strategy: &'a (dyn Strategy + Sync),
    /// A replay needs a batch to draw on.
    batches: u64,
    /// Whether it takes part in the secrecy experiment.
    guesses: Guesses,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Guesses {
    Never,
    /// From placements with a blind jammer. What the others learn is measured exactly, by ranks.
    WithJammers,
    /// From any placement, if it turns out to make guesses.
    Perhaps,
}

/// Checks a plan's guarantees against its real state machines.
///
/// For each placement it computes what leaks (see [`Exposure`] for what that proves), and runs every
/// [`Attack`]. The strategies that guess then play an [`Experiment`](crate::Experiment). Attacks that
/// fail are evidence and no proof: there are others.
#[must_use]
pub struct Audit<'a> {
    plan: &'a Plan,
    threat: Threat,
    strategies: Vec<Named<'a>>,
    max_placements: Option<usize>,
    seed: u64,
    threads: usize,
    progress: Box<dyn Fn(Progress) + Sync + 'a>,
}

impl<'a> Audit<'a> {
    /// An audit against the budget that the plan is held to, on one thread, with the seed 0.
    pub fn new(plan: &'a Plan) -> Self {
        let named = |attack: &'a Attack| Named {
            name: attack.to_string(),
            strategy: attack,
            batches: if *attack == Attack::Replay { 2 } else { 1 },
            guesses: match attack {
                Attack::Guess | Attack::PartialOverwrite => Guesses::WithJammers,
                _ => Guesses::Never,
            },
        };
        Self {
            plan,
            threat: plan.job().planning_threat(),
            strategies: Attack::ALL.iter().map(named).collect(),
            max_placements: None,
            seed: 0,
            threads: 1,
            progress: Box::new(|_| {}),
        }
    }

    /// Audits against another budget, jamming or timing, to see what then goes wrong.
    pub fn threat(self, threat: Threat) -> Self {
        Self { threat, ..self }
    }

    /// Runs this strategy too, for two batches from each placement. If it
    /// [guesses](Strategy::guess), it also takes part in the secrecy experiment.
    pub fn strategy(mut self, name: &str, strategy: &'a (dyn Strategy + Sync)) -> Self {
        self.strategies.push(Named {
            name: name.to_owned(),
            strategy,
            batches: 2,
            guesses: Guesses::Perhaps,
        });
        self
    }

    /// Examines a sample of this size, from 1 to a million, if there are more placements. The default
    /// falls from 100,000 to 256 as the plan grows.
    pub fn max_placements(self, most: usize) -> Self {
        Self {
            max_placements: Some(most.clamp(1, MAX_PLACEMENTS)),
            ..self
        }
    }

    /// Sets the seed of the hash points, the sample and the attacks.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Works on up to this many threads.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Calls this after each step, from any thread but never from two at once.
    pub fn progress(self, progress: impl Fn(Progress) + Sync + 'a) -> Self {
        Self {
            progress: Box::new(progress),
            ..self
        }
    }

    /// Runs the audit. A leak or a successful attack is no error: see [`Report::is_ok`].
    ///
    /// # Errors
    ///
    /// Those of [`Exposure::new`].
    pub fn run(self) -> Result<Report, Error> {
        let (plan, symbols) = (self.plan, batch_symbols(self.plan));
        let workers = Workers {
            threads: self.threads,
            progress: &*self.progress,
        };
        let exposure = Exposure::probe(plan, symbols, self.seed, None, workers)?;
        let (placements, mut report) = self.choose_placements();
        report.batch_symbols = symbols;
        report.other_keys_leak_symbols = other_keys_leak(plan, &exposure);
        let setting = Setting {
            lanes: Arc::new(Lanes::new(plan)),
            exposure: Arc::new(exposure),
            simulation: Simulation::new(plan)?,
            threat: self.threat,
            symbols,
            seed: self.seed,
        };
        let trial = Trial::new(&setting, &self.strategies);

        let coalitions: BTreeSet<_> = placements.iter().map(|at| trial.coalition(at)).collect();
        let coalitions: Vec<_> = coalitions.into_iter().collect();
        let heard = workers.map(Stage::Ranks, &coalitions, |nodes| trial.listen(nodes));
        let heard: BTreeMap<_, _> = coalitions.into_iter().zip(heard).collect();
        let (mut writing, mut reading) = (Vec::new(), Vec::new());
        for placement in placements {
            let mut finding = heard[&trial.coalition(&placement)].clone();
            finding.placement = placement;
            report.exempt_leak_symbols =
                report.exempt_leak_symbols.max(finding.exempt_leak_symbols);
            report.max_leak_symbols = report.max_leak_symbols.max(finding.leak_symbols);
            report.max_exposed_hash_points = finding
                .exposed_hash_points
                .max(report.max_exposed_hash_points);
            if finding.placement.writers().next().is_some() {
                writing.push(finding);
            } else {
                report.worst = report.worst.or_worse(finding.clone());
                reading.push(finding);
            }
        }
        // Findings can be large, so only their weight is kept, and the worst is made again.
        let results = workers.map(Stage::Attacks, &writing, |heard| {
            let attacked = trial.attack(heard)?;
            Ok((attacked.worst.severity(), attacked.counts))
        });
        let results = results.into_iter().collect::<Result<Vec<_>, Error>>()?;
        report.attacks_run = (results.len() * self.strategies.len()) as u64;
        for (_, counts) in &results {
            report.attacks_succeeded += counts.succeeded;
            report.attacks_stopped_keys += counts.stopped_keys;
            report.exempt_harms += counts.exempt_harms;
        }
        if let Some(worst) = (0..results.len()).rev().max_by_key(|&at| results[at].0) {
            report.worst = report.worst.or_worse(trial.attack(&writing[worst])?.worst);
        }
        if let Some(first) = results.iter().position(|result| result.1.exempt_harms > 0) {
            report.worst_exempt = trial.attack(&writing[first])?.exempt;
        }
        writing.append(&mut reading);
        report.distinguisher = guessing::best(&trial, &writing, workers)?;
        Ok(report)
    }

    /// The placements to examine, and a report that so far only counts them.
    fn choose_placements(&self) -> (Vec<Placement>, Report) {
        let (plan, threat) = (self.plan, self.threat);
        let job = plan.job();
        let is_open = |node: &NodeId| job.trusted().binary_search(node).is_err();
        let sources = &job
            .sources()
            .iter()
            .copied()
            .filter(is_open)
            .collect::<Vec<_>>();
        let is_other = |node: &NodeId| is_open(node) && !job.sources().contains(node);
        let all: Vec<NodeId> = plan.network().nodes().filter(is_other).collect();
        let taking_part: Vec<NodeId> = plan.participants().into_iter().filter(is_other).collect();
        let [on_map, in_plan] = [&all, &taking_part].map(|others| Space {
            threat,
            sources,
            others,
        });
        let runs = if threat.writers() > 0 {
            self.strategies.len()
        } else {
            1
        };
        let affordable = MESSAGES / (runs * plan.channels().len()).max(1);
        let most = self
            .max_placements
            .unwrap_or(affordable.clamp(PLACEMENTS[0], PLACEMENTS[1]));
        let exhaustive = in_plan.count() <= most as f64;
        let placements = if exhaustive {
            in_plan.list()
        } else {
            in_plan.sample(most, self.seed)
        };
        let examined = placements.len() as u64;
        let report = Report {
            placements: if exhaustive {
                on_map.count() as u64
            } else {
                examined
            },
            exhaustive,
            examined,
            population: in_plan.count(),
            batch_symbols: 0,
            max_leak_symbols: 0,
            max_exposed_hash_points: 0,
            other_keys_leak_symbols: 0,
            attacks_run: 0,
            attacks_succeeded: 0,
            attacks_stopped_keys: 0,
            exempt_leak_symbols: 0,
            exempt_harms: 0,
            worst_exempt: None,
            distinguisher: None,
            worst: Finding::default(),
            promises_independence: plan.job().keys() == Keys::Independent,
            has_writers: threat.writers() > 0,
        };
        (placements, report)
    }
}

impl fmt::Debug for Audit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Audit")
            .field("plan", self.plan)
            .field("threat", &self.threat)
            .finish_non_exhaustive()
    }
}

fn other_keys_leak(plan: &Plan, exposure: &Exposure) -> usize {
    let groups = 0..plan.job().groups().len();
    if plan.job().purpose() != Purpose::Key || groups.len() == 1 {
        return 0;
    }
    let leak = |group: usize| {
        let others: Vec<usize> = groups.clone().filter(|&other| other != group).collect();
        exposure.leak(group, &[], &others)
    };
    groups.clone().map(leak).max().unwrap_or(0)
}
