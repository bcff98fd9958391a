//! What is done with one placement.

use keycast::{Batch, Entropy, Jamming, Liars, Purpose, Verdict, graph::NodeId, wiring::Method};

use super::{Finding, Named};
use crate::{
    Adversary, Error, Placement,
    coins::{Coins, Purse},
    experiment::Setting,
};

pub(super) struct Trial<'a> {
    pub(super) setting: &'a Setting,
    pub(super) strategies: &'a [Named<'a>],
    is_rushing: bool,
}

/// The nodes of a placement that can learn something.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Coalition {
    readers: Vec<NodeId>,
    /// Those that can test guesses at what they send.
    jammers: Vec<NodeId>,
}

/// How many attacks had each outcome; see [`Report`](super::Report).
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) succeeded: u64,
    pub(super) stopped_keys: u64,
    pub(super) exempt_harms: u64,
}

/// What all the attacks from one placement came to.
pub(super) struct Attacked {
    pub(super) worst: Finding,
    pub(super) counts: Counts,
    /// The worst attack on terminals that the plan does not cover.
    pub(super) exempt: Option<Finding>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(setting: &'a Setting, strategies: &'a [Named<'a>]) -> Self {
        Self {
            setting,
            strategies,
            is_rushing: setting.place(Placement::new()).1.is_none(),
        }
    }

    pub(super) fn coalition(&self, placement: &Placement) -> Coalition {
        let can_test = self.is_rushing && self.setting.threat.jamming == Jamming::Overwrite;
        Coalition {
            readers: placement.readers().collect(),
            jammers: placement.jammers().filter(|_| can_test).collect(),
        }
    }

    /// The groups whose secrets the plan promises to keep from the coalition.
    pub(super) fn hidden_groups(&self, coalition: &Coalition) -> Vec<usize> {
        let job = self.setting.lanes.plan.job();
        let is_inside = |group: usize| {
            let mut nodes = coalition.readers.iter().chain(&coalition.jammers);
            nodes.any(|node| job.groups()[group].members().contains(node))
        };
        let groups = 0..job.groups().len();
        match job.purpose() {
            // No participant may know the secret, and any group may know the message.
            Purpose::Shares { .. } => vec![0],
            Purpose::Message if groups.clone().any(is_inside) => Vec::new(),
            _ => groups.filter(|&group| !is_inside(group)).collect(),
        }
    }

    /// What the coalition learns. The finding has no placement.
    pub(super) fn listen(&self, coalition: &Coalition) -> Finding {
        let owed = self.hidden_groups(coalition);
        let knowledge = self
            .setting
            .exposure
            .knowledge(&coalition.readers, &coalition.jammers);
        let readers_only = Coalition {
            jammers: Vec::new(),
            ..coalition.clone()
        };
        let unread = self.hidden_groups(&readers_only).into_iter();
        let exempt = unread
            .filter(|group| !owed.contains(group))
            .map(|group| knowledge.leak(group))
            .max();
        let leaks = owed.into_iter().map(|group| (knowledge.leak(group), group));
        let worst = leaks
            .rev()
            .max_by_key(|leak| leak.0)
            .filter(|leak| leak.0 > 0);
        Finding {
            leak_symbols: worst.map_or(0, |(symbols, _)| symbols),
            exempt_leak_symbols: exempt.unwrap_or(0),
            leaked_group: worst.map(|(_, group)| group),
            exposed_hash_points: knowledge.exposed_hash_points().len(),
            ..Finding::default()
        }
    }

    /// Runs every attack from the placement of `heard`.
    pub(super) fn attack(&self, heard: &Finding) -> Result<Attacked, Error> {
        let setting = self.setting;
        let (board, order) = setting.place(heard.placement.clone());
        let chosen = (board.plan().job().purpose() != Purpose::Key)
            .then(|| Coins::new(Purse::Secret, setting.seed, [0; 2]).symbols(setting.symbols));
        let mut all = Attacked {
            worst: heard.clone(),
            counts: Counts::default(),
            exempt: None,
        };
        for named in self.strategies {
            let mut adversary = Adversary::on(board.clone(), order.clone(), named.strategy)
                .jamming(setting.threat.jamming)
                .seed(setting.seed);
            let mut finding = Finding {
                attack: Some(named.name.clone()),
                ..heard.clone()
            };
            let mut harms = Vec::new();
            for index in 0..named.batches {
                let mut outcome = setting.simulation.run(
                    Batch::new(index, setting.symbols),
                    &mut Entropy::seeded(setting.seed),
                    chosen.as_deref(),
                    &mut adversary,
                )?;
                finding.suspects.append(&mut outcome.suspects);
                let harmed = outcome
                    .received
                    .iter()
                    .filter(|member| member.verdict != Verdict::Correct);
                harms.extend(harmed.map(|member| (member.group, member.node, member.verdict)));
            }
            if board.plan().job().liars() == Liars::Detect {
                let is_stopped = |harm: &(_, _, Verdict)| harm.2 == Verdict::Missing;
                all.counts.stopped_keys += u64::from(harms.iter().any(is_stopped));
                harms.retain(|harm| !is_stopped(harm));
            }
            // Each terminal counts once, with its worst verdict.
            harms.sort_by_key(|harm| (harm.0, harm.1, std::cmp::Reverse(harm.2)));
            harms.dedup_by_key(|harm| (harm.0, harm.1));
            let (covered, exempt): (Vec<_>, Vec<_>) = harms
                .into_iter()
                .partition(|harm| self.is_covered(&heard.placement, harm.1));
            if !exempt.is_empty() {
                all.counts.exempt_harms += 1;
                let found = Finding {
                    harmed: exempt,
                    ..finding.clone()
                };
                all.exempt = Some(all.exempt.unwrap_or_default().or_worse(found));
            }
            finding.harmed = covered;
            all.counts.succeeded += u64::from(!finding.harmed.is_empty());
            all.worst = all.worst.or_worse(finding);
        }
        Ok(all)
    }

    /// Every terminal is promised its key, but for one that is observed and relies on hashes while
    /// the adversary rushes.
    fn is_covered(&self, placement: &Placement, terminal: NodeId) -> bool {
        let relies_on_hashes = || {
            self.setting.lanes.plan.decoders().iter().any(|decoder| {
                decoder.node() == terminal
                    && matches!(decoder.method(), Method::Tags | Method::Votes)
            })
        };
        let mut detectors = self.setting.lanes.plan.detectors().iter();
        !self.is_rushing
            || !placement.reads(terminal)
            || !(relies_on_hashes() || detectors.any(|detector| detector.node() == terminal))
    }
}
