//! What a plan guarantees, and what it does not, in words.

use std::collections::HashSet;

use keycast_graph::NodeId;

use super::Plan;
use crate::{DecoderChoice, Jamming, Liars, Purpose, Timing, wiring::Method};

const CONDITIONS: &str = "Secrecy is perfect only with true randomness, private and authentic links, \
                          and no successful forgery. Sources are trusted not to lie.";
const TRUST: &str = "A trusted node may learn and change what it carries.";

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Plan {
    /// The guarantees, their limits, and the reasons for a lower rate, a sentence or two each. The
    /// wording is for people and may change.
    pub fn guarantees(&self) -> Vec<String> {
        let mut lines = vec![
            self.secrecy(self.job().groups().len()),
            self.reliability(self.log2_failure_bound()),
        ];
        lines.extend(self.trust());
        lines.extend(self.limits());
        lines.push(CONDITIONS.to_owned());
        lines
    }

    /// The same for plans that run together, whose failure bounds add up to `log2_failure_bound`.
    pub(crate) fn joint_guarantees(plans: &[Self], log2_failure_bound: Option<f64>) -> Vec<String> {
        let groups = plans.iter().map(|plan| plan.job().groups().len()).sum();
        let mut lines: Vec<String> = plans.iter().map(|plan| plan.secrecy(groups)).collect();
        for liars in [Liars::Survive, Liars::Detect] {
            // A plan that uses no hash promises more than the others of its kind.
            let kind = plans.iter().filter(|plan| plan.job().liars() == liars);
            if let Some(plan) = kind.max_by_key(|plan| plan.log2_failure_bound().is_some()) {
                let odds = plan.log2_failure_bound().and(log2_failure_bound);
                lines.push(format!(
                    "Groups marked `{liars}`: {}",
                    plan.reliability(odds)
                ));
            }
        }
        if plans.iter().any(|plan| plan.trust().is_some()) {
            lines.push(format!("For each group, all this holds only if the adversary is never at a node that it trusts. {TRUST}"));
        }
        lines.extend(plans.iter().flat_map(Self::limits));
        lines.push(CONDITIONS.to_owned());
        let mut seen = HashSet::new();
        lines.retain(|line| seen.insert(line.clone()));
        lines
    }

    fn limits(&self) -> impl Iterator<Item = String> {
        let before = self.jammers().into_iter().chain(self.shared_matrix());
        before
            .chain(self.timing_limits())
            .chain(self.unpacked())
            .chain(self.correction_reason())
    }

    /// What whoever runs the plan should be told without asking: the ways in which it gives less
    /// than its job asks for. The wording is for people and may change.
    pub fn warnings(&self) -> Vec<String> {
        let threat = self.job().planning_threat();
        let undersized = self.is_undersized().then(|| {
            format!(
                "the plan is sized as an earlier release sized it, and is not secret from its whole \
                 budget. A jammer that overwrites can test guesses, so the plan withstands only {} in \
                 all, whether read or jammed. Plan the job again from its map",
                count(threat.readers(), "node")
            )
        });
        // It takes one node to watch the participant and another to lie to it.
        let can_harm = threat.readers() > 0 && threat.observe.saturating_add(threat.writers()) > 1;
        let shares = self.shares_by_hashes().filter(|_| can_harm);
        undersized.into_iter().chain(shares).collect()
    }

    fn reading_jammers(&self) -> usize {
        let readers = self.job().planning_threat().readers();
        self.job().sizing(self.timing()).readers - readers
    }

    /// How many nodes together learn nothing.
    fn readers(&self) -> usize {
        let jammers = if self.is_undersized() {
            0
        } else {
            self.reading_jammers()
        };
        self.job().threat().readers().saturating_add(jammers)
    }

    fn names(&self, nodes: &[NodeId]) -> String {
        let name = |&node| format!("{:?}", self.network().name(node));
        nodes.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    fn trust(&self) -> Option<String> {
        let trusted = self.job().trusted();
        (!trusted.is_empty()).then(|| {
            format!(
                "All this holds only if the adversary is never at {}. {TRUST}",
                self.names(trusted)
            )
        })
    }

    fn jammers(&self) -> Option<String> {
        let text = if self.is_undersized() {
            "A jammer that overwrites can test a guess at what it carries, so each jammed node \
             counts as one of the nodes that learn nothing. This plan has no room for jammers \
             beside them."
        } else if matches!(self.job().purpose(), Purpose::Shares { .. }) {
            "A jammer that overwrites can test a guess at what it carries, so the plan also hides \
             every share from the jammed nodes. That lowers the rate."
        } else {
            "A jammer that overwrites can test a guess at what it carries, so it counts as a \
             reader: the plan allows for that at a lower rate, and a jammed member counts as a \
             member that is read."
        };
        (self.reading_jammers() > 0).then(|| text.to_owned())
    }

    fn shares_by_hashes(&self) -> Option<String> {
        let exempt = self.exempt_terminals();
        if exempt.is_empty() || !matches!(self.job().purpose(), Purpose::Shares { .. }) {
            return None;
        }
        if self.job().liars() == Liars::Detect {
            return Some(format!(
                "Lies about the shares of {} are detected by hashes. If such a participant is observed, \
                 a liar can give it a wrong share unnoticed. Only spare shares show that when they are \
                 combined",
                self.names(&exempt)
            ));
        }
        Some(format!(
            "The shares of {} are checked by hashes, since this plan's scheme found no way to \
             give them the {} disjoint paths that error correction needs. If such a participant is observed, a liar \
             can give it a wrong share unnoticed. Only spare shares show that when they are combined",
            self.names(&exempt),
            self.job().sizing(self.timing()).paths_for_correction(),
        ))
    }

    /// `groups` is the number of all that get the same message.
    fn secrecy(&self, groups: usize) -> String {
        let threat = self.job().threat();
        let readers = self.readers();
        let what = match self.job().purpose() {
            Purpose::Shares { threshold, privacy } => {
                let (learn, recover) = (count(privacy, "node"), count(threshold, "share"));
                return format!(
                    "Nothing about the secret is learnt by any {learn}, participants or relays; \
                     it is recovered from any {recover}."
                );
            }
            Purpose::Message => "message",
            Purpose::Key => "key",
        };
        let sources = match threat.observed_sources {
            0 => String::new(),
            observed => format!("any {}", count(observed, "source")),
        };
        // Every group gets the same message, so a member of one knows that of the others.
        let group = match (self.job().purpose(), groups) {
            (Purpose::Message, 2..) => "all the groups",
            _ => "the group",
        };
        let outside = format!("any {} outside {group}", count(readers, "node"));
        let readers = match (readers, sources.is_empty()) {
            (0, true) => return format!("No secrecy is promised: relays may see the {what}."),
            (0, false) => format!("{sources} outside the group, but relays may see it"),
            (_, true) => format!("{outside}, sources aside"),
            (_, false) => format!("{outside}, even together with {sources} outside it"),
        };
        format!("Nothing about the {what} is learnt by {readers}.")
    }

    fn reliability(&self, log2_failure_bound: Option<f64>) -> String {
        let threat = self.job().threat();
        if threat.writers() == 0 {
            return "No reliability is promised: a node that lies or stays silent can spoil the \
                    result unnoticed."
                .to_owned();
        }
        let blind = match (threat.jam, threat.jamming) {
            (0, _) => String::new(),
            (jam, Jamming::Overwrite) => format!(" ({jam} of them blind)"),
            (jam, Jamming::Additive) => format!(" ({jam} of them blind, and only adding errors)"),
        };
        let odds = match log2_failure_bound {
            Some(log2) => format!("except with probability at most 2^{}", log2.ceil()),
            None => "with certainty".to_owned(),
        };
        if self.job().liars() == Liars::Detect && !self.detectors().is_empty() {
            return format!(
                "Lies are detected, not survived: {}{blind}, members included, can stop a terminal's \
                 result but cannot change it, {odds}.",
                count(threat.writers(), "lying node")
            );
        }
        format!(
            "Terminals decode correctly despite {}{blind}, {odds}.",
            count(threat.writers(), "lying node")
        )
    }

    fn shared_matrix(&self) -> Option<String> {
        let shared = self
            .blueprint()
            .executions
            .iter()
            .any(|execution| execution.targets.len() > 1);
        let readers = self.readers();
        shared.then(|| {
            format!(
                "The groups' keys come from one matrix and are not jointly independent: each key \
                 that is known counts as an observed node, so part of a key follows from {} of \
                 other groups.",
                count(readers.saturating_add(1), "key")
            )
        })
    }

    fn unpacked(&self) -> Option<String> {
        let paper_rate = self.blueprint().weak_relays?.paper_rate;
        let reason = "Weak relays forward each lane in place of one row, which can put the rate below the \
                      paper's: a jammer that overwrites part of a row could steer it to an observer.";
        let costs =
            !self.job().sizing(self.timing()).allows_packing && self.asymptotic_rate() < paper_rate;
        costs.then(|| reason.to_owned())
    }

    fn timing_limits(&self) -> Vec<String> {
        let threat = self.job().planning_threat();
        let mut lines = Vec::new();
        if threat.timing != self.timing() {
            lines.push(
                "The links used form a cycle, so the plan allows for rushing, not only for \
                 ordered timing."
                    .to_owned(),
            );
        }
        if self.timing() == Timing::Ordered
            && threat.with_timing(Timing::Rushing).reading_jammers() > self.reading_jammers()
        {
            lines.push(
                "Under ordered timing a jammer is assumed never to find out whether its lane was \
                 rejected. If it can, it learns what the lane held."
                    .to_owned(),
            );
        }
        if threat.readers() == 0 || threat.writers() == 0 || self.log2_failure_bound().is_none() {
            return lines;
        }
        if self.timing() == Timing::Ordered {
            lines.push(
                "Ordered timing is assumed: no liar uses what is observed downstream of it. Real \
                 networks do not enforce that."
                    .to_owned(),
            );
            return lines;
        }
        if let Some(shares) = self.shares_by_hashes() {
            lines.push(shares + ".");
        } else if !self.exempt_terminals().is_empty() {
            lines.push(String::from(
                "A terminal that is itself observed can be fed a wrong result by a liar that waits; \
                 the bound covers the others. Only surviving liars by error correction covers it too."
            ));
        }
        if self
            .decoders()
            .iter()
            .any(|decoder| decoder.faults > threat.writers())
        {
            lines.push(
                "A liar that waits can fool an observed node that deals on, so those are counted as \
                 controlled, which lowers the rate."
                    .to_owned(),
            );
        }
        lines
    }

    fn correction_reason(&self) -> Option<String> {
        let corrects = self
            .decoders()
            .iter()
            .any(|decoder| decoder.method == Method::Correction);
        let job = self.job();
        let reason = if job.threat().observed_sources > 0 {
            "An observed source reveals its hash points, so error correction is used in place of \
             hashes. It takes two spare paths for each liar, not one, which is why the rate is \
             below the paper's."
        } else if job.decoder() == DecoderChoice::Correction {
            "Error correction is used in place of hashes, as the job asks. It takes two spare \
             paths for each liar, not one."
        } else if matches!(job.purpose(), Purpose::Shares { .. })
            && self.timing() == Timing::Rushing
        {
            "Shares travel by error correction wherever the paths allow it, so that even an \
             observed participant gets the right one."
        } else {
            "Error correction is used in place of hashes where it gives the better rate at this \
             length."
        };
        corrects.then(|| reason.to_owned())
    }
}
