//! What is done with one placement.

use std::sync::Arc;

use keycast::{
    Batch, Entropy, Purpose, Simulation, Threat, Timing, Verdict, graph::NodeId, wiring::Method,
};

use super::{Finding, Named};
use crate::{
    Adversary, Error, Exposure, Placement,
    board::Board,
    coins::{Coins, Purse},
    lanes::Lanes,
    order::Order,
};

pub(super) struct Trial<'a> {
    pub(super) lanes: Arc<Lanes>,
    pub(super) exposure: &'a Exposure,
    pub(super) simulation: Simulation,
    pub(super) strategies: &'a [Named<'a>],
    pub(super) threat: Threat,
    pub(super) symbols: usize,
    pub(super) seed: u64,
}

impl Trial<'_> {
    /// What these nodes learn. The finding has no placement.
    pub(super) fn listen(&self, readers: &[NodeId]) -> Finding {
        let job = self.lanes.plan.job();
        let is_observed = |group: usize| {
            let members = job.groups()[group].members();
            members.iter().any(|member| readers.contains(member))
        };
        let groups = 0..job.groups().len();
        let owed: Vec<usize> = match job.purpose() {
            // No participant may know the secret, and any group may know the message.
            Purpose::Shares { .. } => vec![0],
            Purpose::Message if groups.clone().any(is_observed) => Vec::new(),
            _ => groups.filter(|&group| !is_observed(group)).collect(),
        };
        let knowledge = self.exposure.knowledge(readers);
        let leaks = owed.into_iter().map(|group| (knowledge.leak(group), group));
        let worst = leaks
            .rev()
            .max_by_key(|leak| leak.0)
            .filter(|leak| leak.0 > 0);
        Finding {
            leak_symbols: worst.map_or(0, |(symbols, _)| symbols),
            leaked_group: worst.map(|(_, group)| group),
            exposed_hash_points: knowledge.exposed_hash_points().len(),
            ..Finding::default()
        }
    }

    /// Runs every attack from the placement of `heard`. Returns the worst, and how many succeeded.
    pub(super) fn attack(&self, heard: &Finding) -> Result<(Finding, u64), Error> {
        let plan = &self.lanes.plan;
        let board = Arc::new(Board::new(self.lanes.clone(), heard.placement.clone()));
        let order = (self.threat.timing == Timing::Ordered).then(|| Order::new(&board));
        let order = order.flatten().map(Arc::new);
        let chosen = (plan.job().purpose() != Purpose::Key)
            .then(|| Coins::new(Purse::Secret, self.seed, [0; 2]).symbols(self.symbols));
        let (mut worst, mut succeeded) = (heard.clone(), 0);
        for named in self.strategies {
            let mut adversary = Adversary::on(board.clone(), order.clone(), named.strategy)
                .jamming(self.threat.jamming)
                .seed(self.seed);
            let mut finding = Finding {
                attack: Some(named.name.clone()),
                ..heard.clone()
            };
            for index in 0..named.batches {
                let mut outcome = self.simulation.run(
                    Batch::new(index, self.symbols),
                    &mut Entropy::seeded(self.seed),
                    chosen.as_deref(),
                    &mut adversary,
                )?;
                finding.suspects.append(&mut outcome.suspects);
                let harmed = outcome.received.iter().filter(|member| {
                    member.verdict != Verdict::Correct
                        && self.is_covered(&heard.placement, member.node, order.is_some())
                });
                let harmed = harmed.map(|member| (member.group, member.node, member.verdict));
                finding.harmed.extend(harmed);
            }
            finding
                .harmed
                .sort_by_key(|harm| (harm.0, harm.1, std::cmp::Reverse(harm.2)));
            finding.harmed.dedup_by_key(|harm| (harm.0, harm.1));
            succeeded += u64::from(!finding.harmed.is_empty());
            worst = worst.or_worse(finding);
        }
        Ok((worst, succeeded))
    }

    /// Every terminal is promised its key, but for one that is observed and relies on hashes while
    /// the adversary rushes.
    fn is_covered(&self, placement: &Placement, terminal: NodeId, is_ordered: bool) -> bool {
        let relies_on_hashes = || {
            self.lanes.plan.decoders().iter().any(|decoder| {
                decoder.node() == terminal
                    && matches!(decoder.method(), Method::Tags | Method::Votes)
            })
        };
        is_ordered || !placement.reads(terminal) || !relies_on_hashes()
    }
}
